package openfga

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/openfga"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const sharingModel = `model
  schema 1.1
type user
type group
  relations
    define member: [user, group#member]
type doc
  relations
    define blocked: [user]
    define viewer: [user, user:*, group#member, user with below]
    define reader: viewer but not blocked
condition below(x: int, most: int) {
  x < most
}
`

// asking is the body of a check. Each of more is a further member of it.
func asking(tuple string, more ...string) string {
	return `{` + strings.Join(append(more, `"tuple_key": `+key(tuple)), ", ") + `}`
}

func assuming(keys ...string) string {
	return `"contextual_tuples": {"tuple_keys": [` + strings.Join(keys, ", ") + `]}`
}

func keyWith(tuple, condition, context string) string {
	return strings.TrimSuffix(key(tuple), "}") + `, "condition": {"name": "` + condition + `", "context": ` + context + `}}`
}

func (s store) allows(tuple string, more ...string) bool {
	s.T.Helper()
	return s.send("POST $S/check", asking(tuple, more...)).is(200).Get("allowed").Bool()
}

func TestCheckTakesEveryKindOfSubject(t *testing.T) {
	s := start(t, sharingModel).add("user:ana member group:legal", "group:legal#member viewer doc:plan", "user:* viewer doc:open", "user:bo blocked doc:open")
	for tuple, want := range map[string]bool{
		"user:ana reader doc:plan": true, "user:bo reader doc:plan": false, "user:* reader doc:plan": false,
		"group:legal#member viewer doc:plan": true, "group:sales#member viewer doc:plan": false,
		"user:* viewer doc:open": true, "user:new reader doc:open": true, "user:bo reader doc:open": false,
	} {
		assert.Equal(t, want, s.allows(tuple), tuple)
	}
	denied := s.send("POST $S/check", asking("user:bo reader doc:plan", `"consistency": "HIGHER_CONSISTENCY"`, `"unknown": 1`))
	assert.JSONEq(t, `{"allowed": false, "resolution": ""}`, denied.is(200).Raw)
	assert.Regexp(t, `^[0-9A-Z]{26}$`, denied.Header.Get(openfga.ModelHeader))
	assert.JSONEq(t, `["openfga", "user:bo", false]`, awaitDecision(s, "user:bo", "doc:plan").Get("[entryPoint,subject,hypothetical]").Raw)
}

func TestCheckTakesContextualTuplesAndAContext(t *testing.T) {
	s := start(t, sharingModel).add("group:legal#member viewer doc:plan")
	assert.True(t, s.allows("user:ana reader doc:plan", assuming(key("user:ana member group:legal"))))
	assert.False(t, s.allows("user:ana reader doc:plan"), "they are not stored")
	assert.False(t, s.allows("user:ana reader doc:plan", assuming(key("user:ana member group:legal"), key("user:ana blocked doc:plan"))))

	limited := keyWith("user:ana viewer doc:plan", "below", `{"most": 10}`)
	assert.True(t, s.allows("user:ana reader doc:plan", assuming(limited), `"context": {"x": 9}`))
	assert.False(t, s.allows("user:ana reader doc:plan", assuming(limited), `"context": {"x": 10, "most": 99}`), "the tuple's value wins")
	assert.False(t, s.allows("user:ana reader doc:plan", assuming(limited, key("user:ana viewer doc:plan")), `"context": {"x": 10}`), "the first of two holds")
	assert.Contains(t, s.send("POST $S/check", asking("user:ana reader doc:plan", assuming(limited))).fails(400, "validation_error"), "lacks: x")
}

func TestCheckRefusesWithOpenFGAsCodes(t *testing.T) {
	s := start(t, sharingModel)
	bad := assuming(key("group:legal viewer doc:plan"))
	for body, code := range map[string]string{
		asking("user:ana reader page:plan"): "validation_error", asking("user:ana owner doc:plan"): "validation_error",
		asking("ana reader doc:plan"): "validation_error", asking("user:ana reader doc:*"): "validation_error",
		asking("user:ana reader doc:plan", bad): "invalid_tuple", asking("user:ana owner doc:plan", bad): "validation_error",
		asking("user:ana reader doc:plan", assuming(keyWith("user:ana viewer doc:plan", "other", `{}`))): "invalid_tuple",
		asking("user:ana reader doc:plan", `"authorization_model_id": "`+unknownID+`"`):                  "authorization_model_not_found",
	} {
		s.send("POST $S/check", body).fails(400, code)
	}
	valid := asking("user:ana reader doc:plan")
	newStore(s.node, "empty", "").send("POST $S/check", valid).fails(400, "latest_authorization_model_not_found")
	s.send("POST /stores/"+unknownID+"/check", valid).fails(404, "store_id_not_found")
}

func TestBatchCheckAnswersEachItemByItself(t *testing.T) {
	s := start(t, sharingModel).add("user:ana viewer doc:plan")
	item := func(id, tuple string, more ...string) string {
		return asking(tuple, append(more, `"correlation_id": "`+id+`"`)...)
	}
	batch := func(items ...string) answer {
		return s.send("POST $S/batch-check", `{"checks": [`+strings.Join(items, ",")+`]}`)
	}
	limited := assuming(keyWith("user:cy viewer doc:plan", "below", `{"most": 10}`))
	result := batch(
		item("assumed", "user:bo reader doc:plan", assuming(key("user:bo viewer doc:plan"))), item("plain", "user:bo reader doc:plan"),
		item("stored", "user:ana reader doc:plan"), item("blocked", "user:ana reader doc:plan", assuming(key("user:ana blocked doc:plan"))),
		item("low", "user:cy reader doc:plan", limited, `"context": {"x": 1}`), item("same", "user:cy viewer doc:plan", limited, `"context": {"x": 1}`),
		item("high", "user:cy reader doc:plan", limited, `"context": {"x": 11}`), item("none", "user:cy reader doc:plan", limited),
		item("unknown", "user:ana owner doc:plan"), item("invalid", "user:ana reader doc:plan", assuming(key("user:* blocked doc:plan"))),
	).is(200).Get("result")
	for id, want := range map[string]bool{"assumed": true, "plain": false, "stored": true, "blocked": false, "low": true, "same": true, "high": false} {
		assert.JSONEq(t, fmt.Sprintf(`{"allowed": %v}`, want), result.Get(id).Raw, id)
	}
	for id, want := range map[string]string{"none": "validation_error", "unknown": "validation_error", "invalid": "invalid_tuple"} {
		assert.Equal(t, want, result.Get(id+".error.input_error").String(), id)
		assert.False(t, result.Get(id+".allowed").Exists(), id)
	}
	batch(item("1", "user:ana reader doc:plan"), item("1", "user:bo reader doc:plan")).fails(400, "validation_error")

	var many []string
	for i := range 10_001 {
		many = append(many, item(fmt.Sprint(i), fmt.Sprint("user:ana reader doc:", i)))
	}
	assert.Len(t, batch(many[1:]...).is(200).Get("result").Map(), 10_000)
	batch(many...).fails(400, "validation_error")
}

func TestTheCallerRulesApply(t *testing.T) {
	t.Parallel()
	node := mayitest.Start(t).WithDemo()
	s, other := storeOf(node, model.DefaultRealm), newStore(node, "other", sharingModel)
	own, whatIf := asking("user:ana EDIT file:nda"), asking("user:ana EDIT file:nda", assuming(key("user:ana edit_deny_user file:nda")))
	list := `{"user": "user:ana", "relation": "EDIT", "type": "file"}`

	s.as("").send("POST $S/check", own).fails(401, "bearer_token_missing")
	for _, foreign := range []string{"wrong", other.Key(model.KeyScopeAdmin).Credential} {
		s.as(foreign).send("POST $S/check", own).fails(401, "unauthenticated")
		s.as(foreign).send("POST $S/check", own+strings.Repeat(" ", 1<<20)).fails(401, "unauthenticated")
		s.as(foreign).send("POST /stores/"+unknownID+"/check", own).fails(401, "unauthenticated")
	}
	s.as(s.Key(model.KeyScopeProvision).Credential).send("POST $S/check", own).fails(401, "forbidden")

	checker := s.as("Bearer " + s.Key(model.KeyScopeCheck).Credential)
	assert.True(t, checker.send("POST $S/check", own).is(200).Get("allowed").Bool())
	assert.False(t, checker.send("POST $S/check", whatIf).is(200).Get("allowed").Bool())
	checker.send("POST $S/list-objects", list).fails(401, "forbidden")

	ana := s.as(s.Login("ana").Credential)
	assert.True(t, ana.allows("user:ana EDIT file:nda"))
	ana.send("POST $S/list-objects", list).is(200)
	ana.send("POST $S/check", whatIf).fails(401, "forbidden")
	ana.send("POST $S/check", asking("user:ana EDIT file:nda", assuming(key("user:ana unknown file:nda")))).fails(401, "forbidden")
	ana.send("POST $S/check", asking("user:dev EDIT file:nda")).fails(401, "forbidden")
	ana.send("POST $S/check", asking("user:ana edit_deny_user file:nda")).fails(400, "validation_error")
	ana.send("POST $S/list-users", usersOf("file:nda", "EDIT", "user")).fails(401, "forbidden")
	mixed := ana.send("POST $S/batch-check", `{"checks": [`+asking("user:ana EDIT file:nda", `"correlation_id": "own"`)+`,`+
		asking("user:ben EDIT file:nda", `"correlation_id": "other"`)+`]}`).is(200)
	assert.JSONEq(t, `[true, "validation_error"]`, mixed.Get("[result.own.allowed,result.other.error.input_error]").Raw)
}

func TestAPageOfAnotherOriginCanReadTheModelsID(t *testing.T) {
	const origin = "https://app.example"
	s := start(t, sharingModel, func(config *server.Config) { config.CORSOrigins = []string{origin} })
	preflight := s.send("OPTIONS $S/check", "", "Origin", origin, "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "authorization")
	assert.Equal(t, origin, preflight.Header.Get("Access-Control-Allow-Origin"))
	assert.Contains(t, s.send("POST $S/check", asking("user:ana reader doc:plan"), "Origin", origin).Header.Get("Access-Control-Expose-Headers"), openfga.ModelHeader)
}

func TestABodyIsBounded(t *testing.T) {
	s := start(t, sharingModel)
	valid := asking("user:ana reader doc:plan")
	s.send("POST $S/check", valid+strings.Repeat(" ", server.MaxBodyBytes-len(valid))).is(200)
	dense := asking("user:ana reader doc:plan", `"context": {"x": [`+strings.Repeat("0,", server.MaxJSONValues)+`0]}`)
	s.send("POST $S/check", dense).fails(400, "exceeded_entity_limit")
}

// awaitDecision reads the decision log, which is stored in the background.
func awaitDecision(s store, subject, resource string) (found gjson.Result) {
	require.Eventually(s.T, func() bool {
		for _, found = range s.Must(`{ decisions { nodes { entryPoint subject resource hypothetical } } }`).Get("decisions.nodes").Array() {
			if found.Get("subject").String() == subject && found.Get("resource").String() == resource {
				return true
			}
		}
		return false
	}, time.Minute, 50*time.Millisecond)
	return found
}
