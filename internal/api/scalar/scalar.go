// Package scalar reads and writes the scalars and enums of the GraphQL schema. The generator finds them by their names.
package scalar

import (
	"slices"
	"strconv"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"github.com/mayi-authz/mayi/model"
)

// MarshalRef writes a ref.
func MarshalRef(ref model.Ref) graphql.Marshaler { return graphql.MarshalString(string(ref)) }

// UnmarshalRef leaves its form unchecked, so that in a batch a bad ref fails alone.
func UnmarshalRef(value any) (model.Ref, error) {
	text, ok := value.(string)
	if !ok {
		return "", model.Errorf(model.BadUserInput, "a ref is a string, such as \"user:ana\"")
	}
	return model.Ref(text), nil
}

// MarshalRevision writes a string, since JavaScript's numbers have 53 bits.
func MarshalRevision(revision model.Revision) graphql.Marshaler {
	return graphql.MarshalString(revision.String())
}

// UnmarshalRevision takes a number too.
func UnmarshalRevision(value any) (model.Revision, error) {
	text, _ := graphql.UnmarshalID(value) // What is no id is no number either.
	number, err := strconv.ParseInt(text, 10, 64)
	if err != nil || number < 0 {
		return 0, model.Errorf(model.BadUserInput, "a revision is a decimal string, such as \"42\"")
	}
	return model.Revision(number), nil
}

// MarshalTime writes UTC, and null for the zero time.
func MarshalTime(moment time.Time) graphql.Marshaler { return graphql.MarshalTime(moment.UTC()) }

// UnmarshalTime takes RFC 3339 alone: a time without a zone would be a guess. It keeps what Postgres can hold.
func UnmarshalTime(value any) (time.Time, error) {
	text, _ := value.(string)
	moment, err := time.Parse(time.RFC3339Nano, text)
	if err != nil || !model.HasValidOffset(moment) {
		return time.Time{}, model.Errorf(model.BadUserInput, "a time is RFC 3339, such as \"2030-01-31T09:00:00Z\"")
	}
	return moment.Truncate(time.Microsecond), nil
}

// MarshalJSON writes an object.
func MarshalJSON(object model.Context) graphql.Marshaler { return graphql.MarshalMap(object) }

// UnmarshalJSON takes an object.
func UnmarshalJSON(value any) (model.Context, error) {
	object, ok := value.(map[string]any)
	if !ok {
		return nil, model.Errorf(model.BadUserInput, "it must be a JSON object")
	}
	return object, nil
}

// oneOf is strict, while the parser's check of variables ignores letter case.
func oneOf[E ~string](value any, known ...E) (E, error) {
	text, _ := value.(string)
	if !slices.Contains(known, E(text)) {
		return "", model.Errorf(model.BadUserInput, "%q is not one of %v", text, known)
	}
	return E(text), nil
}
