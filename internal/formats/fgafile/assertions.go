package fgafile

import (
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

// ReadAssertions encodes a list in the JSON of OpenFGA's API.
func ReadAssertions(list []byte) ([]byte, error) {
	if len(list) > maxAssertionJSONBytes {
		return nil, model.Errorf(model.LimitExceeded, "the assertions of a model have at most %d bytes of JSON, not %d", maxAssertionJSONBytes, len(list))
	}
	var read openfgav1.Assertions
	if err := (protojson.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(slices.Concat([]byte(`{"assertions":`), list, []byte("}")), &read); err != nil {
		return nil, model.Errorf(model.BadUserInput, "they are no list of assertions: %.200v", err)
	}
	return EncodeAssertions(read.GetAssertions())
}
