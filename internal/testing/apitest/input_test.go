package apitest_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func TestBadInputIsNamedAndChangesNothing(t *testing.T) {
	c := office(t, mayitest.Start(t))
	before := c.Must(`{ revision }`).Raw
	const bad, write = model.BadUserInput, "mutation { "
	for _, test := range []struct {
		code         model.Code
		field, names string
	}{
		{bad, `{ checkAccess(subject: "ann", permission: "VIEW", resource: "file:doc")`, "subject"},
		{bad, `{ checkAccess(subject: "user:ann", permission: "VIEW", resource: "file:*")`, "resource"},
		{bad, `{ checkAccess(subject: "user:a\u0000", permission: "VIEW", resource: "file:doc")`, "subject"},
		{bad, `{ checkAccess(subject: "user:ann", permission: "VEIW", resource: "file:doc")`, "VIEW"},
		{bad, `{ checkAccess(subject: "user:ann", permission: "VIEW", resource: "fodler:inner")`, "folder"},
		{bad, `{ checkAccess(subject: "user:ann", permission: "VIEW", resource: "file:doc", options: {context: "{"})`, "JSON"},
		{bad, `{ checkAccess(subject: "user:ann", permission: "VIEW", resource: "file:doc", options: {atRevision: "99999999999999999999"})`, "evision"},
		{bad, `{ checkAccess(subject: "user:ann", permission: "VIEW", resource: "file:doc", options: {atRevision: "9999"})`, "atRevision"},
		{bad, `{ users(search: "a\u0000")`, "search"},
		{bad, `{ users(first: -1)`, "first"},
		{bad, write + `grantPermission(permission: "READ_REPORTS", subject: "user:ann", resource: "file:doc")`, "only realm-wide"},
		{bad, `{ users(first: 99999999999999999999)`, "99999"},
		{bad, `{ users(after: "nonsense")`, "after"},
		{bad, `{ changes(filter: {actor: "\u0000"})`, "actor"},
		{bad, `{ relationships(filter: {relation: "\u0000"})`, "relation"},
		{bad, write + `createUser(input: {username: "a\u0000"})`, "username"},
		{bad, write + `createUser(input: {id: "a#b", username: "x"})`, "id"},
		{bad, write + `createUser(input: {id: "` + strings.Repeat("é", 129) + `", username: "x"})`, "256"},
		{bad, write + `updateUser(id: "ann", input: {username: null})`, "username"},
		{bad, write + `createRole(input: {name: "x", permissions: ["NEW", "a#b"]})`, "permissions"},
		{bad, write + `moveFolder(id: "outer", parentId: "inner")`, "parentId"},
		{bad, write + `grantPermission(permission: "READ_REPORTS", subject: "user:ann", resource: "file:doc")`, "permission"},
		{bad, write + `assignRole(roleId: "viewer", subject: "user:ann", only: ["EDIT"])`, "only"},
		{bad, write + `writeModel(source: "model\n  schema 1.1\ntype a\n  relations\n    define b: [nothing]")`, `"line":5`},
		{bad, write + `writeRelationships(writes: [{subject: "user:bob", relation: "member", resource: "group:team"},
			{subject: "file:doc", relation: "member", resource: "group:team"}])`, "writes[1]"},
		{model.Conflict, write + `createUser(input: {username: "ANN"})`, "username"},
		{model.Conflict, write + `createUser(input: {id: "ann", username: "other"})`, "id"},
		{model.NotFound, write + `createFile(input: {name: "x", folderId: "nowhere"})`, "folderId"},
		{model.NotFound, write + `addGroupMember(groupId: "team", member: "user:nobody")`, "member"},
	} {
		query := test.field + " { __typename } }"
		failure := c.Do(query).Get("errors.0")
		assert.EqualValues(t, test.code, failure.Get("extensions.code").String(), "%s gave %s", query, failure.Raw)
		assert.Contains(t, failure.Raw, test.names, query)
	}
	assert.Equal(t, before, c.Must(`{ revision }`).Raw)
}

func TestOddIDsStayText(t *testing.T) {
	c := office(t, mayitest.Start(t, mayitest.NoCache))
	for _, id := range []string{`o'brien`, `a"b`, `a\`, `?`, `?0`, `$1`, `{a,b}`, `NULL`, `%_`, `auth0|123`, `urn:x:y`, `a@b.example`, `a/b c`, `名😀`} {
		v := vars{"id": id, "name": id, "u": "user:" + id, "f": "file:" + id}
		c.Must(`mutation($id: ID!, $name: String!, $u: Ref!, $f: Ref!) { createUser(input: {id: $id, username: $name}) { id }
			createFile(input: {id: $id, name: $name}) { id } assignRole(roleId: "viewer", subject: $u, resource: $f) { revision } }`, v)
		got := c.Must(`query($id: ID!, $name: String!, $u: Ref!, $f: Ref!) { files(visibleTo: $id, search: $name) { nodes { id roleAssignments { nodes { subject } } } }
			authorizedSubjects(resource: $f, permission: "VIEW") { nodes } roleAssignments(subject: $u) { nodes { resource } } }`, v)
		for path, want := range map[string]string{
			"files.nodes.#.id": id, "files.nodes.0.roleAssignments.nodes.#.subject": "user:" + id,
			"authorizedSubjects.nodes": "user:" + id, "roleAssignments.nodes.#.resource": "file:" + id,
		} {
			assert.Equal(t, []string{want}, mayitest.Strings(got.Get(path)), path)
		}
	}
}
