package openfga

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/api/openfga"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func objectsOf(user, relation, typeName string, more ...string) string {
	return `{` + strings.Join(append(more, fmt.Sprintf(`"user": %q, "relation": %q, "type": %q`, user, relation, typeName)), ", ") + `}`
}

func usersOf(object model.Ref, relation, filter string, more ...string) string {
	typeName, set, _ := strings.Cut(filter, "#")
	return `{` + strings.Join(append(more, fmt.Sprintf(`"object": {"type": %q, "id": %q}, "relation": %q, "user_filters": [{"type": %q, "relation": %q}]`,
		object.Type(), object.ID(), relation, typeName, set)), ", ") + `}`
}

// objects asks for the list and for its stream, which must agree.
func (s store) objects(body string) []string {
	s.T.Helper()
	listed, streamed := mayitest.Strings(s.send("POST $S/list-objects", body).is(200).Get("objects")), []string{}
	stream := s.send("POST $S/streamed-list-objects", body)
	stream.is(200)
	for line := range strings.Lines(stream.Body) {
		streamed = append(streamed, gjson.Get(line, "result.object").String())
	}
	require.Equal(s.T, listed, streamed)
	require.NotEmpty(s.T, stream.Header.Get(openfga.ModelHeader))
	return listed
}

// addDocs lets user:ana view that many.
func (s store) addDocs(count int) (docs []string) {
	var relationships []string
	for i := range count {
		docs = append(docs, fmt.Sprintf("doc:%06d", i))
		if relationships = append(relationships, "user:ana viewer "+docs[i]); len(relationships) == 10_000 || i == count-1 {
			s.add(relationships...)
			relationships = nil
		}
	}
	return docs
}

func TestListObjects(t *testing.T) {
	s := start(t, sharingModel).add("user:ana member group:legal", "group:legal#member viewer doc:plan", "user:* viewer doc:open", "user:bo blocked doc:open")
	assert.Equal(t, []string{"doc:open", "doc:plan"}, s.objects(objectsOf("user:ana", "reader", "doc")))
	assert.Equal(t, []string{"doc:plan"}, s.objects(objectsOf("group:legal#member", "viewer", "doc")))
	assert.Equal(t, []string{"doc:open"}, s.objects(objectsOf("user:*", "viewer", "doc")))
	assert.Empty(t, s.objects(objectsOf("user:bo", "reader", "doc")))
	assert.JSONEq(t, `{"objects": []}`, s.send("POST $S/list-objects", objectsOf("user:bo", "reader", "doc")).Body)
	limited := assuming(keyWith("user:bo viewer doc:new", "below", `{"most": 10}`))
	assert.Equal(t, []string{"doc:new"}, s.objects(objectsOf("user:bo", "reader", "doc", limited, `"context": {"x": 1}`)))

	for body, code := range map[string]string{
		objectsOf("user:bo", "reader", "page"): "type_not_found", objectsOf("user:bo", "owner", "doc"): "relation_not_found",
		objectsOf("robot:bo", "reader", "doc"): "validation_error", objectsOf("robot:bo", "owner", "doc"): "relation_not_found",
		objectsOf("user:bo", "reader", "doc", limited):                                                    "validation_error",
		objectsOf("user:bo", "owner", "doc", assuming(key("user:* blocked doc:new"))):                     "invalid_tuple",
		objectsOf("user:bo", "reader", "doc", assuming(keyWith("user:bo viewer doc:new", "other", `{}`))): "validation_error",
	} {
		s.send("POST $S/list-objects", body).fails(400, code)
		assert.EqualValues(t, 3, s.send("POST $S/streamed-list-objects", body).is(400).Get("error.code").Int())
	}
}

func TestALongListIsCompleteOrAnError(t *testing.T) {
	s := start(t, sharingModel)
	docs := s.addDocs(25_000)
	assert.Equal(t, docs, s.objects(objectsOf("user:ana", "reader", "doc")))

	undecidedAtTheEnd := objectsOf("user:ana", "reader", "doc", assuming(keyWith("user:ana viewer doc:z", "below", `{"most": 10}`)))
	s.send("POST $S/list-objects", undecidedAtTheEnd).fails(400, "validation_error")
	assert.NotContains(t, s.send("POST $S/streamed-list-objects", undecidedAtTheEnd).is(400).Raw, "result")
}

func TestListUsers(t *testing.T) {
	s := start(t, sharingModel).add("user:ana member group:legal", "group:legal#member viewer doc:plan", "user:* viewer doc:open", "user:bo blocked doc:open")
	users := func(body string) string { return s.send("POST $S/list-users", body).is(200).Get("users").Raw }
	assert.JSONEq(t, `[{"object": {"type": "user", "id": "ana"}}]`, users(usersOf("doc:plan", "reader", "user")))
	assert.JSONEq(t, `[{"userset": {"type": "group", "id": "legal", "relation": "member"}}]`, users(usersOf("doc:plan", "viewer", "group#member")))
	assert.JSONEq(t, `[{"wildcard": {"type": "user"}}]`, users(usersOf("doc:open", "reader", "user")), "as in OpenFGA, whose answer cannot name user:bo")
	assert.JSONEq(t, `[]`, users(usersOf("doc:plan", "reader", "user", `"contextual_tuples": [`+key("user:ana blocked doc:plan")+`]`)))

	for body, code := range map[string]string{
		usersOf("page:plan", "reader", "user"): "type_not_found", usersOf("doc:plan", "owner", "user"): "relation_not_found",
		usersOf("doc:plan", "reader", "robot"): "type_not_found", usersOf("doc:plan", "reader", "group#owner"): "relation_not_found",
		usersOf("doc:plan", "reader", "user", `"contextual_tuples": [`+key("user:* blocked doc:plan")+`]`): "invalid_tuple",
	} {
		s.send("POST $S/list-users", body).fails(400, code)
	}
}

func TestAStandardRealmHasItsActionsCodesAndActiveUsers(t *testing.T) {
	t.Parallel()
	s := storeOf(mayitest.Start(t), model.DefaultRealm)
	s.Must(`mutation {
		a: createUser(input: {id: "ana", username: "ana"}) { id } b: createUser(input: {id: "bo", username: "bo"}) { id }
		c: createUser(input: {id: "cy", username: "cy"}) { id } disableUser(id: "cy") { revision }
		defineResourceType(input: {name: "invoice", actions: ["PAY"]}) { revision }
		createResource(input: {ref: "invoice:7", name: "Seven"}) { ref }
		all: grantPermission(subject: "user:*", permission: "PAY", resource: "invoice:7") { revision }
		but: grantPermission(effect: DENY, subject: "user:bo", permission: "PAY", resource: "invoice:7") { revision }
		wide: grantPermission(subject: "user:ana", permission: "USER_MANAGEMENT") { revision } }`)
	for user, want := range map[string]bool{"user:ana": true, "user:bo": false, "user:cy": false, "user:unknown": false} {
		assert.Equal(t, want, s.allows(user+" PAY invoice:7"), user)
		assert.Equal(t, want, s.allows(user+" USER_MANAGEMENT realm:default"), user)
		assert.Equal(t, want, len(s.objects(objectsOf(user, "PAY", "invoice"))) == 1, user)
	}
	assert.JSONEq(t, `{"users": [{"object": {"type": "user", "id": "ana"}}]}`, s.send("POST $S/list-users", usersOf("invoice:7", "PAY", "user")).Body,
		"a wildcard would read as a yes for the other three")
	s.send("POST $S/list-objects", objectsOf("user:ana", "SIGN", "invoice")).fails(400, "relation_not_found")
	s.send("POST $S/list-objects", objectsOf("user:ana", "PAY", "bill")).fails(400, "type_not_found")
	s.send("POST $S/list-objects", objectsOf("ana", "pay", "invoice")).fails(400, "validation_error")
}
