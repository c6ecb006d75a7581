package apitest_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const documentModel = "model\n  schema 1.1\ntype document\n  relations\n    define reader: [%s]\n"

func writeModel(c mayitest.Client, readers string, dryRun bool) string {
	c.T.Helper()
	return c.Must(`mutation($m: String!, $d: Boolean!) { writeModel(source: $m, dryRun: $d) { putToSleep woken } }`,
		vars{"m": fmt.Sprintf(documentModel, readers), "d": dryRun}).Get("writeModel").Raw
}

func TestTypedAPI(t *testing.T) {
	node := mayitest.Start(t)
	t.Run("search and order", func(t *testing.T) {
		c := newRealm(t, node, "STANDARD")
		for _, name := range []string{"Đặng Thị Hương", "zebra", "100%", "a_b", "Élan", "axb"} {
			mutate(c, fmt.Sprintf(`createFile(input: {name: %q})`, name))
		}
		for search, want := range map[string][]string{
			"": {"100%", "a_b", "axb", "Đặng Thị Hương", "Élan", "zebra"}, "huong DANG": {"Đặng Thị Hương"}, "ĐẶNG": {"Đặng Thị Hương"},
			"%": {"100%"}, "_": {"a_b"}, "e\u0301lan": {"Élan"}, `\`: {},
		} {
			assert.Equal(t, want, mayitest.Strings(c.Must(`query($s: String) { files(search: $s) { nodes { name } } }`, vars{"s": search}).Get("files.nodes.#.name")), search)
		}
		assert.Equal(t, "axb", c.Must(`{ files(orderBy: NEWEST) { nodes { name } } }`).Get("files.nodes.0.name").String())
	})
	t.Run("null clears and an unset variable keeps", func(t *testing.T) {
		c := office(t, node)
		const update = `mutation($f: String) { updateUser(id: "ann", input: {firstName: $f}) { name } }`
		assert.Equal(t, "Anna", c.Must(update, vars{"f": "Anna"}).Get("updateUser.name").String())
		assert.Equal(t, "Anna", c.Must(update).Get("updateUser.name").String())
		assert.Equal(t, "ann", c.Must(update, vars{"f": nil}).Get("updateUser.name").String())
	})
	t.Run("a custom model sleeps and wakes", func(t *testing.T) {
		c := office(t, node)
		writeModel(c, "user, group#member", false)
		granted := mutate(c, `writeRelationships(writes: [{subject: "group:team#member", relation: "reader", resource: "document:1"}])`)
		assert.JSONEq(t, `{"putToSleep":1,"woken":0}`, writeModel(c, "user", true))
		assert.True(t, c.Allowed("user:ann", "reader", "document:1"))
		writeModel(c, "user", false)
		assert.False(t, c.Allowed("user:ann", "reader", "document:1"))
		requireBatch(t, c, []vars{{"subject": "user:ann", "permission": "reader", "resource": "document:1"}}, []bool{true}, vars{"atRevision": granted})
		assert.JSONEq(t, `{"putToSleep":0,"woken":1}`, writeModel(c, "group#member", false))
		assert.True(t, c.Allowed("user:ann", "reader", "document:1"))
	})
	t.Run("ten thousand at once", func(t *testing.T) {
		c := office(t, node)
		writeModel(c, "user", false)
		var writes, checks []vars
		var want []bool
		for i := range 10_000 {
			writes = append(writes, vars{"subject": "user:ann", "relation": "reader", "resource": fmt.Sprint("document:", 2*i)})
			checks, want = append(checks, vars{"subject": "user:ann", "permission": "reader", "resource": fmt.Sprint("document:", i)}), append(want, i%2 == 0)
		}
		const write = `mutation($w: [RelationshipInput!]) { writeRelationships(writes: $w) { revision } }`
		c.Fails(model.BadUserInput, write, vars{"w": append(writes[:9999:9999], vars{"subject": "user:*", "relation": "reader", "resource": "document:x"})})
		c.Fails(model.LimitExceeded, write, vars{"w": append(writes, writes[0])})
		assert.False(t, c.Allowed("user:ann", "reader", "document:0"))
		c.Must(write, vars{"w": writes})
		requireBatch(t, c, checks, want, nil)
		assert.EqualValues(t, 10_000, c.Must(`{ relationships(filter: {resourceType: "document"}) { totalCount } }`).Get("relationships.totalCount").Int())
	})
	t.Run("a preview stores nothing", func(t *testing.T) {
		c := office(t, node)
		mutate(c, entry("ALLOW", "VIEW", "user:bob", "file:doc"))
		assert.JSONEq(t, `[{"gains":["user:ann"],"loses":["user:bob"]}]`, c.Must(`{ a: previewAccess(resource: "file:doc", permissions: ["VIEW"],
			assign: [{roleId: "viewer", subject: "group:team"}], revoke: [{permission: "VIEW", subject: "user:bob"}]) { gains loses } }`).Get("a").Raw)
		assert.False(t, c.Allowed("user:ann", "VIEW", "file:doc"))
	})
	t.Run("a cursor keeps its question and revision on any node", func(t *testing.T) {
		c := office(t, node)
		mutate(c, entry("ALLOW", "VIEW", "user:ann", ""))
		const list = `query($p: String! = "VIEW", $a: String, $ids: [ID!]) { a: accessibleResources(subject: "user:ann", permission: $p, type: "folder", first: 1, after: $a, ids: $ids) {
			nodes pageInfo { endCursor } } }`
		cursor := c.Must(list).Get("a.pageInfo.endCursor").String()
		assert.Equal(t, "[]", c.Must(list, vars{"ids": []string{}}).Get("a.nodes").Raw)
		mutate(c, creation("folder:new"))
		other := mayitest.StartOn(t, node.DatabaseURL).Admin.In(c.Realm)
		assert.Equal(t, `["folder:outer"]`, other.Must(list, vars{"a": cursor}).Get("a.nodes").Raw)
		c.Fails(model.BadUserInput, list, vars{"a": cursor, "p": "EDIT"})
	})
	t.Run("both logs filter and page", func(t *testing.T) {
		c := office(t, node)
		mutate(c, entry("ALLOW", "VIEW", "user:bob", "file:doc"), `revokePermission(permission: "VIEW", subject: "user:bob", resource: "file:doc")`)
		c.Allowed("user:bob", "VIEW", "file:doc")
		c.Allowed("user:ann", "VIEW", "file:doc")
		c.Allowed("user:bob", "EDIT", "file:doc")
		for _, log := range [][4]string{{"changes", "operation", "revokePermission", "grantPermission"}, {"decisions", "permission", "EDIT", "VIEW"}} {
			query := fmt.Sprintf(`query($f: LogFilter, $a: String) { a: %s(filter: $f, first: 1, after: $a) { nodes { v: %s } pageInfo { hasNextPage endCursor } } }`, log[0], log[1])
			filter := vars{"actor": "admin", "subject": "user:bob", "resource": "file:doc", "since": "2001-01-01T00:00:00Z", "until": "2999-01-01T00:00:00Z"}
			first := c.Must(query, vars{"f": filter})
			second := c.Must(query, vars{"f": filter, "a": first.Get("a.pageInfo.endCursor").String()})
			paged := []string{first.Get("a.nodes.0.v").String(), second.Get("a.nodes.0.v").String()}
			require.Equal(t, log[2:], paged)
			assert.False(t, second.Get("a.pageInfo.hasNextPage").Bool())
			for name, value := range (vars{"actor": "key:x", "subject": "user:x", "resource": "file:x", "since": filter["until"], "until": filter["since"]}) {
				assert.Equal(t, "[]", c.Must(query, vars{"f": vars{name: value}}).Get("a.nodes").Raw, name)
			}
		}
	})
}

func TestAnEmptyListIsNotNull(t *testing.T) {
	lists := mayitest.Start(t).WithDemo().Admin.Must(`{ permission(code: "USER_MANAGEMENT") { roles { id } } group(id: "sample-co") { groups { id } } }`)
	assert.JSONEq(t, `{"permission": {"roles": []}, "group": {"groups": []}}`, lists.Raw)
}
