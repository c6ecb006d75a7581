package console_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestEachKindIsCreatedEditedDeletedAndRestored(t *testing.T) {
	node, b := start(t)
	admin := node.Admin
	admin.Must(`mutation { defineResourceType(input: {name: "invoice"}) { revision } }`)
	b.signInWithKey(mayitest.AdminKey)
	for _, c := range []struct{ kind, idLabel, nameLabel, editedLabel, query string }{
		{"user", "Id", "Username", "First name", `user(id: "new") { edited: firstName }`},
		{"group", "Id", "Name", "Name", `group(id: "new") { edited: name }`},
		{"role", "Id", "Name", "Description", `role(id: "new") { edited: description }`},
		{"permission", "Code", "Description", "Description", `permission(code: "new") { edited: description }`},
		{"template", "Code", "Name", "Name", `template(code: "new") { edited: name }`},
		{"folder", "Id", "Name", "Name", `folder(id: "new") { edited: name }`},
		{"file", "Id", "Name", "Name", `file(id: "new") { edited: name }`},
		{"invoice", "Id", "Name", "Name", `resource(ref: "invoice:new") { edited: name }`},
	} {
		stored := func() string { return admin.Must("{ found: " + c.query + " }").Get("found.edited").String() }
		b.click(strings.ToUpper(c.kind[:1]) + c.kind[1:] + "s")
		b.click("New " + c.kind)
		b.fill(c.nameLabel, "First")
		b.fill(c.idLabel, "new")
		b.snap("flow-new-" + c.kind)
		b.submit("Create")
		b.click("Edit")
		b.fill(c.editedLabel, "Second")
		b.submit("Save")
		b.shows("main", "Second")
		assert.Equal(t, "Second", stored(), c.kind)

		b.click("Delete")
		b.submit("Delete " + c.kind)
		assert.Empty(t, stored(), c.kind)
		b.click("Deleted", "Restore")
		if slices.Contains([]string{"user", "group", "role"}, c.kind) {
			b.shows("[role=alertdialog]", "it makes administrators")
			assert.Empty(t, stored(), c.kind)
			b.submit("Restore " + c.kind)
		}
		b.shows("main", "No deleted "+c.kind+"s")
		assert.Equal(t, "Second", stored(), c.kind)
	}
}

func TestANewUsersIdIsByDefaultTheUsername(t *testing.T) {
	admin, b := startAsAdmin(t)
	admin.Must(`mutation { updateUser(id: "ana", input: {username: "anna"}) { id } deleteUser(id: "ben") { revision } }`)
	idOf := func(username string) string {
		b.open("users")
		b.click("New user")
		b.fill("Username", username)
		b.submit("Create")
		return strings.TrimPrefix(run(b, chromedp.Evaluate[string](`document.querySelector("main header code").textContent`)), "user:")
	}
	assert.Equal(t, "Kim", idOf(" Kim "))
	for _, unusable := range []string{"ana", "no#id"} {
		id := idOf(unusable)
		assert.NotEqual(t, unusable, id)
		assert.Equal(t, unusable, admin.Must(`query($id: ID!) { user(id: $id) { username } }`, mayitest.Vars{"id": id}).Get("user.username").String())
	}
	b.open("users")
	b.click("New user")
	b.fill("Username", "ben")
	b.click("Create")
	b.shows("dialog [role=alert]", "A deleted user has the id ben")
	assert.Equal(t, "Ben Sample", admin.Must(`mutation { restoreUser(id: "ben") { name } }`).Get("restoreUser.name").String())
}

func TestARefusalShowsAtItsFieldAndAnEditKeepsTheRest(t *testing.T) {
	admin, b := startAsAdmin(t)
	ana := admin.Login("ana")
	b.open("users/ana")
	b.click("Edit")
	b.fill("Username", "BEN")
	b.click("Save")
	b.probe("holds", "[name=username][aria-invalid=true]:focus", true)
	b.snap("flow-refusal")
	b.fill("Username", "anna")
	admin.Must(`mutation { updateUser(id: "ana", input: {email: "meanwhile@example.com"}) { id } }`)
	b.submit("Save")
	// Her login would have ended with her password.
	assert.JSONEq(t, `{"username": "anna", "email": "meanwhile@example.com"}`, ana.Must(`{ me { username email } }`).Get("me").Raw)
}

func TestListsAreSearchedAndPagedByKeyboard(t *testing.T) {
	admin, b := startAsAdmin(t)
	for i := range 30 {
		admin.Must(`mutation($u: String!) { createUser(input: {username: $u, lastName: "Müller"}) { id } }`, mayitest.Vars{"u": fmt.Sprintf("sample%02d", i)})
	}
	b.open("users")
	b.shows("main", "34 users", "1–25 of 34")
	b.press("/MULLER")
	b.shows("main", "30 users", "sample24")
	b.click("Next page")
	b.shows("main", "26–30 of 30", "sample29")
	b.lacks("main", "sample24")
	b.click("Previous page")
	b.shows("main", "sample00")

	b.open("groups/sample-visitors")
	b.click("Add member")
	b.press("chi" + kb.Escape)
	b.press("chi")
	b.press(kb.Enter)
	b.press(kb.Enter)
	b.shows("main", "Chi Sample")
	assert.True(t, admin.Allowed("user:chi", "member", "group:sample-visitors"))
	b.probe("holds", "main button:focus", true)
	b.press(kb.Enter)
	b.shows("dialog", "Add member")
	b.press(kb.Escape)
	b.probe("holds", "dialog", false)
	b.click("Remove from the group")
	b.submit("Remove")
	assert.False(t, admin.Allowed("user:chi", "member", "group:sample-visitors"))
}

func TestTheGridGivesARoleInWholeOrInPart(t *testing.T) {
	admin, b := startAsAdmin(t)
	held := func(want ...string) {
		t.Helper()
		b.probe("settled")
		assert.ElementsMatch(t, want, mayitest.Strings(admin.Must(`{ user(id: "ana") { permissions } }`).Get("user.permissions")))
	}
	b.open("users/ana")
	b.click("READ_REPORTS of analyst")
	b.shows("main", "Ana Sample has READ_REPORTS of the role analyst realm-wide")
	held("READ_REPORTS")
	b.click("The whole role editor")
	held("READ_REPORTS", "VIEW", "EDIT", "CREATE")
	b.click("EDIT of editor")
	held("READ_REPORTS", "VIEW", "CREATE")
	b.snap("flow-grid")
	b.click("READ_REPORTS of analyst", "The whole role editor", "The whole role editor")
	held()

	admin.Must(`mutation { assignRole(roleId: "approver", subject: "user:ben", expiresAt: "2099-01-01T00:00:00Z") { revision } }`)
	b.open("users/ben")
	b.click("VIEW of approver")
	b.probe("settled")
	assert.JSONEq(t, `[{"only": ["APPROVE"], "expiresAt": "2099-01-01T00:00:00Z"}]`,
		admin.Must(`{ roleAssignments(subject: "user:ben") { nodes { only expiresAt } } }`).Get("roleAssignments.nodes").Raw)

	b.open("roles/analyst")
	b.click("Edit", "EXPORT_REPORTS")
	b.fill("New permissions", "PRINT_REPORTS")
	b.submit("Save")
	assert.True(t, admin.Allowed("user:ben", "PRINT_REPORTS", "realm:default"))
	assert.False(t, admin.Allowed("user:ben", "EXPORT_REPORTS", "realm:default"))
}
