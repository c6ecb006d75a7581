package apitest_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func TestTypedListsSearchOrderAndCountWhatIsVisible(t *testing.T) {
	node := mayitest.Start(t)
	for kind, id := range map[string]string{"file": "id", "folder": "id", "template": "code"} {
		t.Run(kind, func(t *testing.T) {
			c := newRealm(t, node, "STANDARD")
			mutate(c, creation("user:ann"), entry("ALLOW", "VIEW", "user:ann", ""))
			for i, name := range []string{"Hợp đồng thuê", "zebra", "HOP DONG mua", "Hợp đồng mật", "Élan", "hợp tác"} {
				mutate(c, fmt.Sprintf(`create%c%s(input: {%s: "%d", name: %q})`, kind[0]-'a'+'A', kind[1:], id, i, name))
			}
			mutate(c, entry("DENY", "VIEW", "user:ann", kind+":3"), entry("ALLOW", "EDIT", "user:ann", kind+":2"))
			ann := c.Login("ann")
			listed := func(c mayitest.Client, arguments string) (ids string) {
				query := paged(kind+"s("+arguments, "{ id: "+id+" }")
				for _, item := range allPages(c, query, vars{}) {
					ids += item.Get("id").String()
				}
				assert.EqualValues(t, len(ids), c.Must(query).Get("a.totalCount").Int(), arguments)
				return ids
			}
			for arguments, want := range map[string]string{
				`orderBy: NAME`: "42051", `orderBy: NEWEST`: "54210", `search: "hop dong"`: "20", `search: "ĐỒNG HỢP", orderBy: NEWEST`: "20",
				`search: "ho\u031b\u0323p"`: "205", `search: "mat"`: "", `search: "hop", permission: "edit"`: "2",
			} {
				assert.Equal(t, want, listed(ann, arguments), arguments)
				assert.Equal(t, want, listed(c, arguments+`, visibleTo: "ann"`), arguments)
			}
			assert.Equal(t, "320", listed(c, `search: "hop dong"`))
			assert.Empty(t, listed(c, `visibleTo: "nobody"`))
		})
	}
	c := office(t, node)
	mutate(c, creation("file:loose"), entry("ALLOW", "VIEW", "user:ann", ""))
	assert.JSONEq(t, `{"a": {"nodes": [{"id": "doc"}]}, "b": {"nodes": []}, "c": {"nodes": [{"id": "loose"}]}, "d": {"nodes": [{"id": "inner"}]}}`,
		c.Login("ann").Must(`{ a: files(folderId: "inner") { nodes { id } } b: files(folderId: "outer") { nodes { id } }
			c: files(topLevel: true) { nodes { id } } d: folders(parentId: "outer") { nodes { id } } }`).Raw)
}

func TestPermissionHoldersFollowEveryPath(t *testing.T) {
	c := office(t, mayitest.Start(t))
	for _, id := range []string{"denied", "disabled", "expired", "local", "partly", "roled"} {
		mutate(c, creation("user:"+id))
	}
	before := mutate(c, `createRole(input: {id: "r", name: "r", permissions: ["AUDIT", "OTHER", "VIEW"]})`)
	mutate(c, `addGroupMember(groupId: "org", member: "group:team")`, `assignRole(roleId: "r", subject: "group:org")`,
		entry("ALLOW", "AUDIT", "user:bob", ""), `assignRole(roleId: "r", subject: "user:roled", only: ["AUDIT"])`,
		`assignRole(roleId: "r", subject: "user:partly", only: ["OTHER"])`, `assignRole(roleId: "r", subject: "user:local", resource: "file:doc")`,
		`addGroupMember(groupId: "team", member: "user:denied")`, entry("DENY", "AUDIT", "user:denied", ""),
		entry("ALLOW", "AUDIT", "user:disabled", ""), `updateUser(id: "disabled", input: {disabled: true})`,
		`addGroupMember(groupId: "team", member: "user:expired", expiresAt: "2001-01-01T00:00:00Z")`)
	const holders = `query($o: AccessOptions) { a: permissionHolders(permission: "audit", options: $o) { nodes except totalCount } }`
	assert.JSONEq(t, `{"nodes": ["user:ann", "user:bob", "user:roled"], "except": [], "totalCount": 3}`, c.Must(holders).Get("a").Raw)
	assert.JSONEq(t, `{"nodes": [], "except": [], "totalCount": 0}`, c.Must(holders, vars{"o": vars{"atRevision": before}}).Get("a").Raw)

	mutate(c, entry("ALLOW", "AUDIT", "user:*", ""))
	assert.JSONEq(t, `{"nodes": ["user:*", "user:ann", "user:bob", "user:roled"], "except": ["user:denied", "user:disabled"], "totalCount": 4}`, c.Must(holders).Get("a").Raw)
	assert.Contains(t, c.Fails(model.BadUserInput, `{ permissionHolders(permission: "AUDTI") { nodes } }`).Get("message").String(), `"AUDIT"`)
}

func TestAPreviewSaysWhatTheChangeThenDoes(t *testing.T) {
	node := mayitest.Start(t)
	for name, test := range map[string]struct{ setup, preview, mutation, gains, loses string }{
		"a role for a group": {
			entry("ALLOW", "EDIT", "user:bob", ""), `assign: [{roleId: "editor", subject: "group:team"}]`,
			`assignRole(roleId: "editor", subject: "group:team", resource: "folder:inner")`, `["user:ann"]`, `[]`,
		},
		"part of a role in place of the whole": {
			`assignRole(roleId: "editor", subject: "user:ann", resource: "folder:inner")`, `assign: [{roleId: "editor", subject: "user:ann", only: ["VIEW"]}]`,
			`assignRole(roleId: "editor", subject: "user:ann", resource: "folder:inner", only: ["VIEW"])`, `[]`, `["user:ann"]`,
		},
		"a role taken away": {
			`assignRole(roleId: "editor", subject: "group:team", resource: "folder:inner")`, `unassign: [{roleId: "editor", subject: "group:team"}]`,
			`unassignRole(roleId: "editor", subject: "group:team", resource: "folder:inner")`, `[]`, `["user:ann"]`,
		},
		"a denial over what is inherited": {
			entry("ALLOW", "EDIT", "user:*", "folder:outer"), `grant: [{permission: "EDIT", subject: "group:team", effect: DENY}]`,
			entry("DENY", "EDIT", "group:team", "folder:inner"), `[]`, `["user:ann"]`,
		},
		"an allowance in place of a denial": {
			entry("DENY", "EDIT", "user:bob", "folder:inner"), `grant: [{permission: "EDIT", subject: "user:bob"}]`,
			entry("ALLOW", "EDIT", "user:bob", "folder:inner"), `["user:bob"]`, `[]`,
		},
		"a revocation of what is inherited": {
			entry("ALLOW", "EDIT", "user:ann", "folder:outer"), `revoke: [{permission: "EDIT", subject: "user:ann"}]`,
			`revokePermission(permission: "EDIT", subject: "user:ann", resource: "folder:inner")`, `[]`, `[]`,
		},
		"everyone": {
			entry("DENY", "EDIT", "user:bob", "folder:inner"), `grant: [{permission: "EDIT", subject: "user:*"}]`,
			entry("ALLOW", "EDIT", "user:*", "folder:inner"), `["user:*"]`, `[]`,
		},
		"a relationship": {
			entry("ALLOW", "EDIT", "group:team", ""), `options: {assume: [{subject: "user:bob", relation: "member", resource: "group:team"}],
				ignore: [{subject: "user:ann", relation: "member", resource: "group:team"}]}`,
			`writeRelationships(writes: [{subject: "user:bob", relation: "member", resource: "group:team"}],
				deletes: [{subject: "user:ann", relation: "member", resource: "group:team"}])`, `["user:bob"]`, `["user:ann"]`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := office(t, node)
			revision := mutate(c, test.setup)
			ann, bob := c.Allowed("user:ann", "EDIT", "folder:inner"), c.Allowed("user:bob", "EDIT", "folder:inner")
			got := c.Must(`{ revision a: previewAccess(resource: "folder:inner", ` + test.preview + `) { permission gains loses } }`)
			require.Len(t, got.Get("a").Array(), len(model.Actions()))
			assert.JSONEq(t, fmt.Sprintf(`{"permission": "EDIT", "gains": %s, "loses": %s}`, test.gains, test.loses), got.Get(`a.#(permission=="EDIT")`).Raw)
			require.Equal(t, revision, c.Must(`{ revision }`).Get("revision").String())

			mutate(c, test.mutation)
			if name == "everyone" {
				test.gains = `["user:ann"]`
			}
			for user, had := range map[string]bool{"user:ann": ann, "user:bob": bob} {
				named := `["` + user + `"]`
				assert.Equal(t, had && test.loses != named || test.gains == named, c.Allowed(user, "EDIT", "folder:inner"), user)
			}
		})
	}
	refusal := office(t, node).Fails(model.NotFound, `{ previewAccess(resource: "file:doc", assign: [{roleId: "none", subject: "user:ann"}]) { gains } }`)
	assert.Equal(t, "assign[0].roleId", refusal.Get("extensions.field").String())
}

func deleteRelationships(c mayitest.Client, ref string) int {
	c.T.Helper()
	return int(c.Must(`mutation($r: Ref!) { deleteRelationships(ref: $r) { deleted } }`, vars{"r": ref}).Get("deleteRelationships.deleted").Int())
}

func TestDeletingTheRelationshipsOfARef(t *testing.T) {
	node := mayitest.Start(t)
	t.Run("both sides, and no ref that only starts alike", func(t *testing.T) {
		c := newRealm(t, node, "BLANK")
		c.Must(`mutation($m: String!) { writeModel(source: $m) { revision } }`,
			vars{"m": "model\n  schema 1.1\ntype user\ntype team\n  relations\n    define member: [user, team, team#member]\n"})
		for _, pair := range [][2]string{{"user:ann", "team:a"}, {"team:a#member", "team:b"}, {"team:a", "team:b"}, {"user:bob", "team:ab"}, {"team:ab#member", "team:b"}} {
			mutate(c, fmt.Sprintf(`writeRelationships(writes: [{subject: %q, relation: "member", resource: %q}])`, pair[0], pair[1]))
		}
		require.True(t, c.Allowed("user:ann", "member", "team:b"))
		assert.Equal(t, 3, deleteRelationships(c, "team:a"))
		assert.False(t, c.Allowed("user:ann", "member", "team:b"))
		assert.Equal(t, `["user:bob","team:ab#member"]`, c.Must(`{ relationships { nodes { subject } } }`).Get("relationships.nodes.#.subject").Raw)
		assert.Zero(t, deleteRelationships(c, "team:a"))
		c.Fails(model.BadUserInput, `mutation { deleteRelationships(ref: "team") { deleted } }`)
	})
	t.Run("a user loses all access for good", func(t *testing.T) {
		c := office(t, node)
		mutate(c, entry("ALLOW", "AUDIT", "user:ann", ""), entry("ALLOW", "VIEW", "group:team", "template:form"), `updateFile(id: "doc", input: {ownerId: "ann"})`,
			`assignRole(roleId: "editor", subject: "user:ann", resource: "folder:outer")`, `assignRole(roleId: "editor", subject: "user:bob", resource: "folder:outer")`,
			`setRouteRule(subject: "user:ann", verb: "GET", path: "/a", effect: ALLOW)`)
		assert.Equal(t, 5, deleteRelationships(c, "user:ann"))
		mutate(c, `deleteUser(id: "ann")`, `restoreUser(id: "ann")`)
		assert.JSONEq(t, `{"user": {"permissions": [], "groups": []}, "checkRoute": {"allowed": false}, "template": {"permissions": []},
			"file": {"owner": null, "ann": [], "bob": ["CREATE", "EDIT", "VIEW"]}}`,
			c.Must(`{ user(id: "ann") { permissions groups { id } } checkRoute(userId: "ann", verb: "GET", path: "/a") { allowed }
				template(code: "form") { permissions(userId: "ann") } file(id: "doc") { owner { id } ann: permissions(userId: "ann") bob: permissions(userId: "bob") } }`).Raw)
	})
	t.Run("a folder keeps its place and what it holds", func(t *testing.T) {
		c := office(t, node)
		mutate(c, entry("ALLOW", "VIEW", "user:ann", "folder:outer"), entry("DENY", "VIEW", "user:ann", "folder:inner"),
			`assignRole(roleId: "editor", subject: "user:bob", resource: "folder:inner")`)
		assert.Equal(t, 2, deleteRelationships(c, "folder:inner"))
		assert.True(t, c.Allowed("user:ann", "VIEW", "file:doc"))
		assert.False(t, c.Allowed("user:bob", "VIEW", "file:doc"))
	})
	t.Run("a template stays closed", func(t *testing.T) {
		c := office(t, node)
		mutate(c, entry("ALLOW", "VIEW", "user:ann", ""), `updateTemplate(code: "form", input: {organizationId: "org"})`)
		deleteRelationships(c, "group:org")
		deleteRelationships(c, "template:form")
		assert.False(t, c.Allowed("user:ann", "VIEW", "template:form"))
	})
}
