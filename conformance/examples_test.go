package conformance

import (
	"strings"
	"testing"

	"github.com/openfga/language/pkg/go/transformer"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// example is a difference in a Check that the random requests steer clear of, since it has no simple bound.
type example struct {
	// name is its row in the manual's table.
	name, story string
	// viewer is the rule of doc#viewer. The question is whether Ana views doc:1.
	viewer             string
	stored, contextual []string
	mayi, openfga      string
}

var examples = []example{
	{
		name: "Cycles", story: "two groups that hold only each other bar nobody",
		viewer: "[user] but not barred",
		stored: []string{"user:ana viewer doc:1", "group:a#member barred doc:1", "group:a#member owner group:b", "group:b#owner member group:a"},
		mayi:   "true", openfga: "false",
	},
	{
		name: "Contextual tuples", story: "one that repeats a stored tuple replaces its condition",
		viewer: "[group#member, group#member with never]",
		stored: []string{"user:ana member group:a", "group:a#member viewer doc:1"}, contextual: []string{"group:a#member viewer doc:1 never"},
		mayi: "false", openfga: "true",
	},
	{
		name: "Refused models", story: "one with $expression, which OpenFGA stores but by default does not evaluate",
		viewer: "[user, user with $expression]",
		stored: []string{"user:ana viewer doc:1"},
		mayi:   "invalid_authorization_model", openfga: "validation_error",
	},
}

func TestExamplesStillDiffer(t *testing.T) {
	mayi, openfga := startMayi(t), startOpenFGA(t)
	for _, e := range examples {
		t.Run(e.story, func(t *testing.T) {
			assert.Equal(t, e.openfga, e.outcome(newPeer(t, openfga)), "OpenFGA")
			if !*control {
				assert.Equal(t, e.mayi, e.outcome(newPeer(t, mayi)), "Mayi")
			}
		})
	}
}

func (e example) outcome(p *peer) string {
	model := transformer.MustTransformDSLToProto(`model
  schema 1.1
type user
type group
  relations
    define member: [user, group#owner]
    define owner: [user, group#member]
type doc
  relations
    define barred: [group#member]
    define viewer: ` + e.viewer + `
condition never(x: int) {
  x != x
}`)
	tuples := func(lines []string) object {
		var keys []any
		for _, line := range lines {
			words := strings.Fields(line)
			key := object{"user": words[0], "relation": words[1], "object": words[2]}
			if len(words) > 3 {
				key["condition"] = object{"name": words[3]}
			}
			keys = append(keys, key)
		}
		return object{"tuple_keys": keys}
	}
	require.True(p.t, p.ask(newRequest("CreateStore", object{"name": "example"}), mainStore).ok())
	if written := p.send(modelRequest(mainStore, model)); !written.ok() {
		return written.Code
	}
	require.Empty(p.t, p.send(newRequest("Write", object{"store_id": mainStore, "writes": tuples(e.stored)})).Message)
	answer := p.send(newRequest("Check", object{
		"store_id": mainStore, "tuple_key": object{"user": "user:ana", "relation": "viewer", "object": "doc:1"},
		"context": object{"x": 1}, "contextual_tuples": tuples(e.contextual),
	}))
	return answer.Code + answer.get("allowed").Raw
}
