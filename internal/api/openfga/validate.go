package openfga

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/proto"
)

// validateRequest applies the rules that OpenFGA's protos declare.
func validateRequest(request proto.Message) error {
	if isPlainlyValid(request) {
		return nil
	}
	err := request.(interface{ ValidateAll() error }).ValidateAll()
	if err == nil {
		return nil
	}
	broken, message := innermost(err)
	return refuse(codeOfRule(broken), "%s", message).as(http.StatusBadRequest, codes.InvalidArgument)
}

// brokenRule is an error of the generated validators.
type brokenRule interface {
	error
	Field() string
	Reason() string
	Cause() error
}

// innermost finds the rule that OpenFGA reports: the first of the last message that breaks any.
func innermost(err error) (broken brokenRule, message string) {
	all := []error{err}
	if several, ok := err.(interface{ AllErrors() []error }); ok {
		all = several.AllErrors()
	}
	for _, one := range slices.Backward(all) {
		if broken, _ = errors.AsType[brokenRule](one); broken != nil && broken.Cause() != nil {
			return innermost(broken.Cause())
		}
	}
	return broken, err.Error()
}

// namedRules have codes of their own over HTTP. The validators tell the rules of one field apart only by their reasons.
var namedRules = []struct {
	field, reason string
	code          openfgav1.ErrorCode
}{
	{"Assertions", "value must contain no more", openfgav1.ErrorCode_assertions_too_many_items},
	{"Base", "value is required", openfgav1.ErrorCode_difference_base_missing_value},
	{"Subtract", "value is required", openfgav1.ErrorCode_subtract_base_missing_value},
	{"TupleKey", "value is required", openfgav1.ErrorCode_tuple_key_value_not_specified},
	{"PageSize", "value must be inside", openfgav1.ErrorCode_page_size_invalid},
	{"Object", "value length must be at most", openfgav1.ErrorCode_object_too_long},
	{"Relation", "value length must be at most", openfgav1.ErrorCode_relation_too_long},
	{"Type", "value does not match", openfgav1.ErrorCode_type_invalid_pattern},
	{"TypeDefinitions", "value must contain at least", openfgav1.ErrorCode_type_definitions_too_few_items},
	{"Relations", "value does not match", openfgav1.ErrorCode_relations_invalid_pattern},
}

func codeOfRule(broken brokenRule) openfgav1.ErrorCode {
	if broken != nil {
		field, _, _ := strings.Cut(broken.Field(), "[")
		for _, rule := range namedRules {
			if field == rule.field && strings.HasPrefix(broken.Reason(), rule.reason) {
				return rule.code
			}
		}
	}
	return openfgav1.ErrorCode_validation_error
}

// isPlainlyValid spares the usual checks and writes the validators' regular expressions, which cost more than a check does.
// It never passes what those refuse.
func isPlainlyValid(request proto.Message) bool {
	switch r := request.(type) {
	case *openfgav1.CheckRequest:
		return hasPlainIDs(r) && isKnown(r.GetConsistency()) && isPlainCheck(r)
	case *openfgav1.BatchCheckRequest:
		return hasPlainIDs(r) && isKnown(r.GetConsistency()) && isEach(r.GetChecks(), func(item *openfgav1.BatchCheckItem) bool {
			return isPlainCheck(item) && correlationBytes.spell(item.GetCorrelationId(), 1, 36)
		})
	case *openfgav1.WriteRequest:
		return hasPlainIDs(r) && (r.GetWrites() == nil || isEach(r.GetWrites().GetTupleKeys(), isPlainTuple)) &&
			(r.GetDeletes() == nil || isEach(r.GetDeletes().GetTupleKeys(), isPlainKey))
	}
	return false
}

func hasPlainIDs(r modelRequest) bool {
	return ulidBytes.spell(r.GetStoreId(), 26, 26) && (r.GetAuthorizationModelId() == "" || ulidBytes.spell(r.GetAuthorizationModelId(), 26, 26))
}

func isKnown(consistency openfgav1.ConsistencyPreference) bool {
	_, known := openfgav1.ConsistencyPreference_name[int32(consistency)]
	return known
}

func isPlainCheck(check checkRequest) bool {
	contextual := check.GetContextualTuples().GetTupleKeys()
	return isPlainKey(check.GetTupleKey()) && (len(contextual) == 0 || len(contextual) <= 100 && isEach(contextual, isPlainTuple))
}

func isPlainTuple(key *openfgav1.TupleKey) bool {
	return isPlainKey(key) && (key.GetCondition() == nil || refBytes.spell(key.GetCondition().GetName(), 2, 256))
}

func isPlainKey[K tupleKey](key K) bool {
	return refBytes.spell(key.GetUser(), 2, 512) && relationBytes.spell(key.GetRelation(), 1, 50) && refBytes.spell(key.GetObject(), 2, 256)
}

// isEach is false for no items.
func isEach[T any](items []T, holds func(T) bool) bool {
	return len(items) > 0 && !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}

type byteSet [256]bool

const (
	digits   = "0123456789"
	wordlike = digits + "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_-"
)

var (
	ulidBytes        = setOf(digits + "ABCDEFGHJKMNPQRSTVWXYZ")
	correlationBytes = setOf(wordlike)
	relationBytes    = setOf(wordlike + "./")
	refBytes         = setOf(wordlike + "./:#@*|+=,~%")
)

func setOf(members string) *byteSet {
	var set byteSet
	for i := range len(members) {
		set[members[i]] = true
	}
	return &set
}

func (s *byteSet) spell(text string, least, most int) bool {
	for i := range len(text) {
		if !s[text[i]] {
			return false
		}
	}
	return least <= len(text) && len(text) <= most
}
