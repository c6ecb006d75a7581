package openfga

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

func TestAStoredNumberIsNeverRounded(t *testing.T) {
	key, err := keyOf(model.Relationship{Subject: "user:ana", Relation: "viewer", Resource: "doc:plan", Condition: &model.Condition{Name: "below", Context: model.Context{
		"small": json.Number("7"), "part": json.Number("0.1"), "nested": []any{model.Context{"odd": json.Number("9007199254740993")}}, "huge": json.Number("1e999"),
	}}})
	require.NoError(t, err)
	assert.Equal(t, model.Context{"small": 7.0, "part": 0.1, "nested": []any{model.Context{"odd": "9007199254740993"}}, "huge": "1e999"}, relationshipOf(key).Condition.Context)
}
