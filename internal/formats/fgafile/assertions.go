package fgafile

import (
	"encoding/json"
	"slices"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/mayi-authz/mayi/model"
)

// Limits on the assertions of one model.
const (
	maxAssertions         = 100
	maxAssertionBytes     = 64_000
	maxAssertionJSONBytes = 1 << 20
)

// EncodeAssertions gives those of one model in the form that a realm keeps. The same assertions give the same bytes.
func EncodeAssertions(assertions []*openfgav1.Assertion) ([]byte, error) {
	size := 0
	for _, assertion := range assertions {
		size += proto.Size(assertion)
	}
	switch {
	case len(assertions) > maxAssertions:
		return nil, model.Errorf(model.LimitExceeded, "a model has at most %d assertions, not %d", maxAssertions, len(assertions))
	case size > maxAssertionBytes:
		return nil, model.Errorf(model.LimitExceeded, "the assertions of a model have at most %d bytes, not %d", maxAssertionBytes, size)
	}
	return proto.MarshalOptions{Deterministic: true}.Marshal(&openfgav1.Assertions{Assertions: assertions})
}

// ReadAssertions encodes a list in the JSON of OpenFGA's API. It refuses an unknown field, which may be a misspelt expectation.
func ReadAssertions(list []byte) ([]byte, error) {
	_, encoded, err := readAssertions(list, protojson.UnmarshalOptions{})
	return encoded, err
}

// KnownAssertions makes a server's list one that ReadAssertions takes, by dropping the fields of a later OpenFGA.
func KnownAssertions(list []byte) (known json.RawMessage, count int, err error) {
	read, _, err := readAssertions(list, protojson.UnmarshalOptions{DiscardUnknown: true})
	if err != nil {
		return nil, 0, err
	}
	each := make([]json.RawMessage, len(read))
	for i, assertion := range read {
		if each[i], err = protojson.Marshal(assertion); err != nil {
			return nil, 0, err
		}
	}
	known, err = json.Marshal(each)
	return known, len(read), err
}

func readAssertions(list []byte, options protojson.UnmarshalOptions) (_ []*openfgav1.Assertion, encoded []byte, err error) {
	if len(list) > maxAssertionJSONBytes {
		return nil, nil, model.Errorf(model.LimitExceeded, "the assertions of a model have at most %d bytes of JSON, not %d", maxAssertionJSONBytes, len(list))
	}
	var read openfgav1.Assertions
	if err := options.Unmarshal(slices.Concat([]byte(`{"assertions":`), list, []byte("}")), &read); err != nil {
		return nil, nil, model.Errorf(model.BadUserInput, "they are no list of assertions: %.200v", err)
	}
	if slices.ContainsFunc(read.GetAssertions(), func(a *openfgav1.Assertion) bool { return a.GetTupleKey() == nil }) {
		return nil, nil, model.Errorf(model.BadUserInput, "an assertion needs a tuple_key")
	}
	encoded, err = EncodeAssertions(read.GetAssertions())
	return read.GetAssertions(), encoded, err
}
