package openfga

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const (
	postModel = "POST $S/authorization-models"
	getModels = "GET $S/authorization-models"

	toReader = `{"computedUserset": {"object": "", "relation": "reader"}}`
	// The modeling language cannot spell this: all readers but those who are stored under the relation itself.
	readersButOwn = `{"difference": {"base": ` + toReader + `, "subtract": {"this": {}}}}`
)

// jsonModel has doc#reader, and doc#read with a rule. It is spelled as OpenFGA gives a model back.
func jsonModel(rule string) string {
	const user = `{"directly_related_user_types": [{"type": "user", "condition": ""}], "module": "docs", "source_info": {"file": "docs.fga"}}`
	admitted := `"reader": ` + user
	if strings.Contains(rule, "this") {
		admitted += `, "read": ` + user
	}
	return `{"schema_version": "1.2", "conditions": {}, "type_definitions": [{"type": "user", "relations": {}, "metadata": null},
		{"type": "doc", "relations": {"reader": {"this": {}}, "read": ` + rule + `}, "metadata": {"relations": {` + admitted + `}, "module": "", "source_info": null}}]}`
}

func (s store) writeModel(body string) string {
	s.T.Helper()
	return s.send(postModel, body).is(http.StatusCreated).Get("authorization_model_id").String()
}

func TestAModelIsReadBackAsItWasWrittenAndAskedByItsID(t *testing.T) {
	s := start(t, "")
	assert.JSONEq(t, `{"authorization_models": [], "continuation_token": ""}`, s.send(getModels, "").is(http.StatusOK).Raw)
	older, newest := s.writeModel(jsonModel(toReader)), s.writeModel(jsonModel(readersButOwn))
	assert.JSONEq(t, `{"id": "`+newest+`", `+jsonModel(readersButOwn)[1:], s.send(getModels+"/"+newest, "").is(http.StatusOK).Get("authorization_model").Raw)
	s.send(getModels+"/"+unknownID, "").fails(http.StatusBadRequest, "authorization_model_not_found")

	s.add("user:ana reader doc:1", "user:ana read doc:1")
	for id, allowed := range map[string]bool{older: true, newest: false, "": false} {
		assert.Equal(t, allowed, s.send("POST $S/check", `{"authorization_model_id": "`+id+`", "tuple_key": `+key("user:ana read doc:1")+`}`).is(http.StatusOK).Get("allowed").Bool())
	}
	assert.Equal(t, []string{newest, older}, mayitest.Strings(s.Must(`{ modelVersions { nodes { id } } }`).Get("modelVersions.nodes.#.id")))
}

func TestModelsAreListedNewestFirstWhicheverAPIWroteThem(t *testing.T) {
	s := start(t, "model\n  schema 1.1\ntype user\ntype doc\n  relations\n    define reader: [user with small]\ncondition small(n: int) {\n  n < 3\n}\n")
	second, third := s.writeModel(jsonModel(toReader)), s.writeModel(jsonModel(toReader))
	page := s.send(getModels+"?page_size=2", "").is(http.StatusOK)
	assert.Equal(t, []string{third, second}, mayitest.Strings(page.Get("authorization_models.#.id")))
	s.writeModel(jsonModel(toReader))
	page = s.send(getModels+"?page_size=2&continuation_token="+page.Get("continuation_token").String(), "").is(http.StatusOK)
	assert.JSONEq(t, `[1, "", "1.1", "small", "n < 3", "TYPE_NAME_INT"]`, page.Get(`[authorization_models.#,continuation_token,authorization_models.0.schema_version,`+
		`authorization_models.0.type_definitions.1.metadata.relations.reader.directly_related_user_types.0.condition,`+
		`authorization_models.0.conditions.small.expression,authorization_models.0.conditions.small.parameters.n.type_name]`).Raw)
	s.send(getModels+"?continuation_token=abcd", "").fails(http.StatusBadRequest, "invalid_continuation_token")
}

func TestAModelThatOpenFGARefusesIsRefused(t *testing.T) {
	s := start(t, "")
	valid := jsonModel(toReader)
	for text, body := range map[string]string{
		`type "doc" has no relation "x"`: jsonModel(`{"computedUserset": {"relation": "x"}}`),
		`relation "read" of type "doc"`:  jsonModel(`{"union": {"child": [{"this": {}}, {"computedUserset": {"relation": "read"}}]}}`),
		"this union needs at least two":  jsonModel(`{"union": {"child": [{"this": {}}]}}`),
		"a rule has exactly one of":      jsonModel(`{}`),
		"schema 1.0 is not supported":    strings.Replace(valid, "1.2", "1.0", 1),
		`type "doc" is declared twice`:   strings.Replace(valid, `"user"`, `"doc"`, 1),
		`the name "self" is reserved`:    strings.Replace(valid, `"user"`, `"self"`, 1),
		`condition "c" must give a bool`: strings.Replace(valid, `"conditions": {}`, `"conditions": {"c": {"name": "c", "expression": "1"}}`, 1),
	} {
		message := s.send(postModel, body).fails(http.StatusBadRequest, "invalid_authorization_model")
		assert.True(t, strings.HasPrefix(message, text), message)
	}
	s.send(postModel, `{"schema_version": "1.1", "type_definitions": []}`).fails(http.StatusBadRequest, "type_definitions_too_few_items")
	assert.Empty(t, s.send(getModels, "").is(http.StatusOK).Get("authorization_models").Array())
}

func TestAModelOfOpenFGAsLargestSizeIsTaken(t *testing.T) {
	s := start(t, "")
	// Each of these has 4 bytes as protobuf, which makes for the longest JSON.
	rule := func(count int) string {
		return `{"union": {"child": [` + strings.Repeat(`{"this":{}},`, count) + `{"this":{}}]}}`
	}
	s.writeModel(jsonModel(rule(256 << 10 / 4)))
	assert.True(t, s.add("user:ana read doc:1").Allowed("user:ana", "read", "doc:1"))
	s.send(postModel, jsonModel(rule(180_000))).fails(http.StatusBadRequest, "exceeded_entity_limit")
}

func TestAStandardRealmShowsItsWholeModelAndTakesItBack(t *testing.T) {
	t.Parallel()
	s := storeOf(mayitest.Start(t).WithDemo(), model.DefaultRealm)
	whole := s.send(getModels, "").is(http.StatusOK).Get("authorization_models.0")
	require.True(t, whole.Get(`type_definitions.#(type=="file").relations.VIEW`).Exists())

	edited := strings.Replace(whole.Raw, `"type_definitions":[`, `"type_definitions":[{"type": "note"},`, 1)
	id := s.writeModel(edited)
	assert.Equal(t, "model\n  schema 1.1\n\ntype note\n", s.Must(`{ model { version { text } } }`).Get("model.version.text").String())
	assert.Len(t, s.send(getModels+"/"+id, "").is(http.StatusOK).Get("authorization_model.type_definitions").Array(), len(whole.Get("type_definitions").Array())+1)
	assert.True(t, s.Allowed("user:ana", "EDIT", "file:nda"))

	redefined := strings.Replace(edited, `"relation":"edit_deny_user"`, `"relation":"view_deny_user"`, 1)
	assert.Contains(t, s.send(postModel, redefined).fails(http.StatusBadRequest, "invalid_authorization_model"), "is built in")
}

func TestAssertionsAreValidatedAndKeptForTheirModel(t *testing.T) {
	s := start(t, "")
	older, newest := s.writeModel(jsonModel(readersButOwn)), s.writeModel(jsonModel(toReader))
	assertions := func(asked, contextual, context string) string {
		return fmt.Sprintf(`{"assertions": [{"tuple_key": %s, "expectation": true, "contextual_tuples": [%s], "context": %s}]}`, key(asked), contextual, context)
	}
	const own = `{"user": "user:ana", "relation": "read", "object": "doc:1", "condition": null}`
	kept := assertions("user:ana read doc:1", own, `{"text": "a\u0000b", "n": 1.5}`)
	s.send("PUT $S/assertions/"+older, assertions("user:ben read doc:2", "", "null")).is(http.StatusNoContent)
	s.send("PUT $S/assertions/"+older, kept).is(http.StatusNoContent)

	for _, body := range []string{kept, assertions("cat:tom read doc:1", "", "null"), assertions("user:ana x doc:1", "", "null"), assertions("user:ana read doc:*", "", "null")} {
		s.send("PUT $S/assertions/"+newest, body).fails(http.StatusBadRequest, "validation_error")
	}
	s.send("PUT $S/assertions/"+newest, assertions("user:ana read doc:1", "", `{"x": "`+strings.Repeat("x", 64_000)+`"}`)).fails(http.StatusBadRequest, "exceeded_entity_limit")
	s.send("PUT $S/assertions/"+unknownID, kept).fails(http.StatusBadRequest, "authorization_model_not_found")
	s.send("GET $S/assertions/"+unknownID, "").fails(http.StatusBadRequest, "authorization_model_not_found")

	assert.JSONEq(t, `{"authorization_model_id": "`+older+`", `+kept[1:], s.send("GET $S/assertions/"+older, "").is(http.StatusOK).Raw)
	assert.JSONEq(t, `{"authorization_model_id": "`+newest+`", "assertions": []}`, s.send("GET $S/assertions/"+newest, "").is(http.StatusOK).Raw)
	assert.Equal(t, "Set the assertions of the model "+older, s.Must(`{ history(first: 1) { nodes { summary { text } } } }`).Get("history.nodes.0.summary.text").String())
}

func TestModelsAndAssertionsFollowTheCallerRules(t *testing.T) {
	s := start(t, "")
	id := s.writeModel(jsonModel(toReader))
	for scope, admitted := range map[model.KeyScope]int{model.KeyScopeCheck: 0, model.KeyScopeRead: 3, model.KeyScopeWrite: 3, model.KeyScopeAdmin: 5} {
		caller := s.as(s.Key(scope).Credential)
		for i, call := range [][2]string{
			{getModels, ""}, {getModels + "/" + id, ""}, {"GET $S/assertions/" + id, ""}, {"PUT $S/assertions/" + id, `{"assertions": []}`}, {postModel, jsonModel(toReader)},
		} {
			if reply := caller.send(call[0], call[1]); i < admitted {
				assert.Less(t, reply.Status, http.StatusMultipleChoices, "%s for %s", call[0], scope)
			} else {
				assert.Equal(t, "forbidden", reply.Get("code").String(), "%s for %s", call[0], scope)
			}
		}
	}
}
