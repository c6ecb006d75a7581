package apitest_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// office has ann in team, and the file doc, made from the template form, in the folder inner within outer.
func office(t *testing.T, node *mayitest.Node) mayitest.Client {
	t.Helper()
	c := newRealm(t, node, "STANDARD")
	mutate(c, creation("user:ann"), creation("user:bob"), creation("group:team"), creation("folder:outer"), creation("template:form"),
		`createGroup(input: {id: "org", name: "org", kind: ORGANIZATION})`, `addGroupMember(groupId: "team", member: "user:ann")`,
		`createFolder(input: {id: "inner", name: "inner", parentId: "outer"})`,
		`createFile(input: {id: "doc", name: "doc", folderId: "inner", templateCode: "form"})`)
	return c
}

func entry(effect, action, subject, place string) string {
	return fmt.Sprintf(`grantPermission(effect: %s, permission: %q, subject: %q, resource: %s)`, effect, action, subject, literal(place))
}

func TestStandardRules(t *testing.T) {
	node := mayitest.Start(t)
	const (
		ann, team, all, doc, form = "user:ann", "group:team", "user:*", "file:doc", "template:form"
		own                       = `updateFile(id: "doc", input: {ownerId: "ann"})`
		gate                      = `updateTemplate(code: "form", input: {organizationId: "org"})`
		six                       = "APPROVE CREATE DELETE EDIT SHARE VIEW"
	)
	allow := func(subject, place string) string { return entry("ALLOW", "DELETE", subject, place) }
	deny := func(subject, place string) string { return entry("DENY", "DELETE", subject, place) }
	role := func(id string) string { return fmt.Sprintf(`assignRole(roleId: %q, subject: "user:ann")`, id) }
	for name, test := range map[string]struct {
		want  string
		steps []string
	}{
		"no entry":                         {"", nil},
		"viewer":                           {"VIEW", []string{role("viewer")}},
		"editor":                           {"CREATE EDIT VIEW", []string{role("editor")}},
		"approver":                         {"APPROVE VIEW", []string{role("approver")}},
		"manager":                          {six, []string{role("manager")}},
		"super admin implies nothing":      {"", []string{role("super_admin")}},
		"owner":                            {six, []string{own, deny(team, doc)}},
		"denied owner":                     {"APPROVE CREATE EDIT SHARE VIEW", []string{own, deny(ann, doc)}},
		"user beats group":                 {"DELETE", []string{allow(ann, doc), deny(team, doc)}},
		"group beats everyone":             {"DELETE", []string{allow(team, doc), deny(all, doc)}},
		"deny wins a tie":                  {"", []string{`addGroupMember(groupId: "org", member: "group:team")`, allow(team, doc), deny("group:org", doc)}},
		"file beats template":              {"DELETE", []string{allow(all, doc), deny(ann, form)}},
		"template beats folder":            {"", []string{deny(all, form), allow(ann, "folder:inner")}},
		"inner beats outer":                {"DELETE", []string{allow(all, "folder:inner"), deny(ann, "folder:outer")}},
		"folder beats realm":               {"", []string{deny(all, "folder:outer"), allow(ann, "")}},
		"template passes on two actions":   {"APPROVE DELETE", []string{`assignRole(roleId: "manager", subject: "user:ann", resource: "template:form")`}},
		"closed template gives nothing":    {"", []string{gate, allow(ann, form)}},
		"closed template still denies":     {"", []string{gate, deny(ann, form), allow(ann, "")}},
		"disabled":                         {"", []string{allow(all, doc), own, `updateUser(id: "ann", input: {disabled: true})`}},
		"created anew":                     {"", []string{allow(ann, doc), `deleteUser(id: "ann")`, creation(ann)}},
		"restored":                         {"DELETE", []string{allow(team, doc), `deleteUser(id: "ann")`, `restoreUser(id: "ann")`}},
		"restored beside a namesake group": {"", []string{`deleteUser(id: "ann")`, `deleteGroup(id: "team")`, creation(team), allow(team, doc), `restoreUser(id: "ann")`}},
		"restored with its denial":         {"", []string{allow(all, ""), deny(team, doc), `deleteFile(id: "doc")`, `deleteGroup(id: "team")`, `restoreFile(id: "doc")`, `restoreGroup(id: "team")`}},
	} {
		t.Run(name, func(t *testing.T) {
			c := office(t, node)
			if test.steps != nil {
				mutate(c, test.steps...)
			}
			got := mayitest.Strings(c.Must(`{ file(id: "doc") { permissions(userId: "ann") } }`).Get("file.permissions"))
			assert.Equal(t, "["+test.want+"]", fmt.Sprint(got))
		})
	}
	t.Run("unknown and deleted users lack what everyone has", func(t *testing.T) {
		c := office(t, node)
		mutate(c, allow(all, doc), `deleteUser(id: "bob")`)
		assert.True(t, c.Allowed(ann, "DELETE", doc))
		assert.False(t, c.Allowed("user:bob", "DELETE", doc))
		assert.False(t, c.Allowed("user:nobody", "DELETE", doc))
	})
	t.Run("an explanation grants by itself", func(t *testing.T) {
		c := office(t, node)
		mutate(c, allow(team, "folder:outer"))
		const ask = `query($o: AccessOptions) { a: checkAccess(subject: "user:ann", permission: "DELETE", resource: "file:doc", options: $o) {
			allowed explanation { summary relationships { subject relation resource } } } }`
		why := c.Must(ask).Get("a.explanation")
		assert.Contains(t, why.Get("summary").String(), "team")
		assert.Contains(t, why.Get("summary").String(), "outer")
		chain := why.Get("relationships").Value()
		assert.False(t, c.Must(ask, vars{"o": vars{"ignore": chain}}).Get("a.allowed").Bool())
		mutate(c, `deleteRelationships(ref: "group:team")`, `moveFile(id: "doc")`)
		assert.False(t, c.Must(ask).Get("a.allowed").Bool())
		assert.True(t, c.Must(ask, vars{"o": vars{"assume": chain}}).Get("a.allowed").Bool())
	})
	t.Run("expiry is judged at the moment asked about", func(t *testing.T) {
		c := office(t, node)
		// The grant must be stored before the moment that is asked about, so try until one is.
		var ends time.Time
		for span := 200 * time.Millisecond; !lastChangeAt(c).Before(ends.Add(-time.Millisecond)); span *= 2 {
			ends = time.Now().Add(span)
			mutate(c, fmt.Sprintf(`grantPermission(permission: "VIEW", subject: "user:ann", expiresAt: %q)`, ends.Format(time.RFC3339Nano)))
		}
		time.Sleep(time.Until(ends) + 10*time.Millisecond)
		checks := []vars{{"subject": ann, "permission": "VIEW", "resource": doc}}
		requireBatch(t, c, checks, []bool{false}, nil)
		requireBatch(t, c, checks, []bool{true}, vars{"atTime": ends.Add(-time.Millisecond)})
	})
	t.Run("a folder with content stays", func(t *testing.T) {
		office(t, node).Fails(model.Conflict, `mutation { deleteFolder(id: "inner") { revision } }`)
	})
}
