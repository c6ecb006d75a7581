package openfga

import (
	"encoding/json"
	"math/big"
	"strconv"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/mayi-authz/mayi/model"
)

// tupleKey is any of OpenFGA's messages with a user, a relation and an object.
type tupleKey interface {
	GetUser() string
	GetRelation() string
	GetObject() string
}

// checkRequest is a Check, or an item of a BatchCheck.
type checkRequest interface {
	GetTupleKey() *openfgav1.CheckRequestTupleKey
	GetContextualTuples() *openfgav1.ContextualTupleKeys
	GetContext() *structpb.Struct
}

// modelRequest names a store, and one of its models or with "" the newest.
type modelRequest interface {
	GetStoreId() string
	GetAuthorizationModelId() string
}

// tripleOf leaves the form of the refs to the use case.
func tripleOf(key tupleKey) model.Triple {
	return model.Triple{Subject: model.Ref(key.GetUser()), Relation: key.GetRelation(), Resource: model.Ref(key.GetObject())}
}

func relationshipOf(key *openfgav1.TupleKey) model.Relationship {
	relationship := tripleOf(key).Plain()
	if condition := key.GetCondition(); condition != nil {
		relationship.Condition = &model.Condition{Name: condition.GetName(), Context: contextOf(condition.GetContext())}
	}
	return relationship
}

func relationshipsOf(keys []*openfgav1.TupleKey) []model.Relationship {
	relationships := make([]model.Relationship, len(keys))
	for i, key := range keys {
		relationships[i] = relationshipOf(key)
	}
	return relationships
}

// contextOf is nil for no values.
func contextOf(values *structpb.Struct) model.Context {
	if len(values.GetFields()) == 0 {
		return nil
	}
	return values.AsMap()
}

// keyOf drops the expiry, for which a tuple has no field.
func keyOf(relationship model.Relationship) (_ *openfgav1.TupleKey, err error) {
	key := &openfgav1.TupleKey{User: string(relationship.Subject), Relation: relationship.Relation, Object: string(relationship.Resource)}
	if condition := relationship.Condition; condition != nil {
		key.Condition = &openfgav1.RelationshipCondition{Name: condition.Name}
		key.Condition.Context, err = structOf(condition.Context)
	}
	return key, err
}

// structOf writes a number that a double would change as a string, which the numeric types of a condition take too.
func structOf(values model.Context) (*structpb.Struct, error) {
	return structpb.NewStruct(withExactNumbers(values).(map[string]any))
}

func withExactNumbers(value any) any {
	switch value := value.(type) {
	case map[string]any:
		exact := make(map[string]any, len(value))
		for name, item := range value {
			exact[name] = withExactNumbers(item)
		}
		return exact
	case []any:
		exact := make([]any, len(value))
		for i, item := range value {
			exact[i] = withExactNumbers(item)
		}
		return exact
	case json.Number:
		double, err := value.Float64()
		if whole, isWhole := new(big.Int).SetString(value.String(), 10); err != nil || isWhole && !survives(whole, double) {
			return value.String()
		}
		return double
	}
	return value
}

// survives reports whether a whole number reads the same after it was rounded to a double.
func survives(whole *big.Int, double float64) bool {
	return whole.String() == strconv.FormatFloat(double, 'f', -1, 64)
}
