package storage_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

// importRelationship imports a realm file with one relationship of ann to doc:1, which has the given JSON members too.
func importRelationship(c mayitest.Client, members string) servetest.Reply {
	return servetest.Call(c, "POST /import?name=realm.jsonl", `{"mayiRealm": {"format": 1, "id": "docs", "preset": "BLANK"}}
{"relationship": {"subject": "user:ann", "relation": "viewer", "resource": "doc:1", `+members+`}}
{"end": {"items": 1}}`)
}

func TestAStoredContextThatIsAcceptedCanBeReadBack(t *testing.T) {
	node := mayitest.Start(t)
	c := newRealm(node)
	cold := mayitest.StartOn(t, node.DatabaseURL, mayitest.NoCache).Admin.In(c.Realm)
	write := func(context string) vars {
		written := relationship("user:ann", "viewer", "doc:1")
		written["condition"] = vars{"name": "small", "context": json.RawMessage(context)}
		return vars{"w": written}
	}
	const list = `{ accessibleResources(subject: "user:ann", permission: "read", type: "doc") { totalCount } }`
	for _, number := range []string{"1e-401", "-1e-999", "0e-999", "0." + strings.Repeat("7", 400) + "e-999", "-1e308"} {
		c.Must(writing, write(fmt.Sprintf(`{"x": %s, "extra": [{"deep": %[1]s}]}`, number)))
		assert.EqualValues(t, 1, cold.Must(list).Get("accessibleResources.totalCount").Int(), number)

		exported := servetest.Call(cold, "GET /export?what=realm", "").Body
		again := servetest.Call(c, "POST /import?name=realm.jsonl", exported)
		assert.Equal(t, http.StatusOK, again.Status, again.Body)
	}

	c.Fails(model.BadUserInput, writing, write(`{"x": 1e-1000}`))
	// Postgres gives each of these back as a thousand digits.
	c.Fails(model.LimitExceeded, writing, write(`{"extra": [0`+strings.Repeat(",1e-999", 20_000)+`]}`))
	for _, context := range []string{`{"x": 1e999999}`, `{"x": [1e-99999]}`, `{"\u0000": 1}`} {
		reply := importRelationship(c, `"sleeping": true, "condition": "unknown", "context": `+context)
		assert.Equal(t, string(model.BadUserInput), reply.Get("problems.0.code").String(), reply.Body)
	}
}

func TestTheEarliestExpiryDoesNotReadBackAsNone(t *testing.T) {
	c := newRealm(mayitest.Start(t))
	written := relationship("user:ann", "viewer", "doc:1")
	written["expiresAt"] = "0001-01-01T00:00:00Z"
	c.Must(writing, vars{"w": written})
	assert.False(t, c.Allowed("user:ann", "read", "doc:1"))
	assert.Contains(t, c.Must(`{ relationships { nodes { expiresAt } } }`).Get("relationships.nodes.0.expiresAt").String(), "0001-01-01T00:00:00")
}

func TestATimeWithAnOffsetOfADayIsBadInput(t *testing.T) {
	c := newRealm(mayitest.Start(t))
	const assuming = `query($t: Time) { accessibleResources(subject: "user:ann", permission: "read", type: "doc",
		options: {assume: [{subject: "user:ann", relation: "viewer", resource: "doc:1", expiresAt: $t}]}) { totalCount } }`
	for _, offset := range []string{"+24:00", "-24:00", "+23:60"} {
		moment := "2999-01-01T00:00:00" + offset
		for _, query := range []string{
			assuming,
			`query($t: Time) { changes(filter: {since: $t}) { nodes { revision } } }`,
			`query($t: Time) { decisions(filter: {until: $t}) { nodes { allowed } } }`,
		} {
			c.Fails(model.BadUserInput, query, vars{"t": moment})
		}
		reply := importRelationship(c, fmt.Sprintf(`"expiresAt": %q`, moment))
		assert.Equal(t, string(model.BadUserInput), reply.Get("problems.0.code").String(), reply.Body)
	}
	for _, moment := range []string{"2999-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59"} {
		assert.EqualValues(t, 1, c.Must(assuming, vars{"t": moment}).Get("accessibleResources.totalCount").Int(), moment)
	}
}
