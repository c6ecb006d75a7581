package console_test

import (
	"cmp"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestEveryWayToMakeAnAdministratorAsksFirst(t *testing.T) {
	admin, b := startAsAdmin(t)
	admin.Must(`mutation {
		a: createGroup(input: {id: "admins", name: "Admins"}) { id }
		b: createGroup(input: {id: "inner", name: "Inner"}) { id }
		c: createGroup(input: {id: "barred", name: "Barred"}) { id }
		d: createGroup(input: {id: "joining", name: "Joining"}) { id }
		addGroupMember(groupId: "admins", member: "group:inner") { revision }
		assignRole(roleId: "super_admin", subject: "group:admins") { revision }
		grantPermission(permission: "ADMIN_ACCESS", subject: "group:barred", effect: DENY) { revision }
		createRole(input: {id: "clerk", name: "clerk", permissions: ["VIEW"]}) { id }
	}`)
	file := filepath.Join(t.TempDir(), "members.csv")
	require.NoError(t, os.WriteFile(file, []byte("group,username\ninner,imported\n"), 0o600))

	// Each way has a user of its name. Its last click is what asks.
	for _, way := range []struct {
		user, setup, address string
		steps                func()
		click, named, yes    string
	}{
		{user: "ticked", address: "users/ticked", click: "The whole role super_admin"},
		{user: "part", address: "users/part", click: "ADMIN_ACCESS of super_admin"},
		{user: "assigned", address: "roles/super_admin", click: "Give access", steps: func() { b.click("Assign"); b.pick("Who", "assigned") }},
		{user: "allowed", address: "permissions/admin_access", click: "Give access", steps: func() { b.click("Allow or deny"); b.pick("Who", "allowed") }},
		{user: "joined", address: "groups/inner", click: "Add", steps: func() { b.click("Add member"); b.pick("User or group", "joined") }},
		{
			user: "nested", setup: `addGroupMember(groupId: "joining", member: "user:nested") { revision }`,
			address: "groups/joining?tab=member-of", click: "Add", steps: func() { b.click("Add to a group"); b.pick("Group", "Admins") },
		},
		{
			user: "holder", setup: `assignRole(roleId: "clerk", subject: "user:holder") { revision }`, named: "All realm-wide holders of clerk", yes: "Make administrators",
			address: "roles/clerk", click: "Save", steps: func() { b.click("Edit"); b.fill("New permissions", "Admin_Access") },
		},
		{
			user: "enabled", setup: `assignRole(roleId: "super_admin", subject: "user:enabled") { revision } updateUser(id: "enabled", input: {disabled: true}) { id }`,
			address: "users/enabled", click: "Save", steps: func() { b.click("Edit", "Disabled: no access, but keeps what is assigned") },
		},
		{
			user: "undenied", setup: `addGroupMember(groupId: "admins", member: "user:undenied") { revision } grantPermission(permission: "ADMIN_ACCESS", subject: "user:undenied", effect: DENY) { revision }`,
			address: "users/undenied?tab=direct-grants", click: "Remove", steps: func() { b.click("Remove entry") },
		},
		{
			user: "unbarred", setup: `a: addGroupMember(groupId: "admins", member: "user:unbarred") { revision } b: addGroupMember(groupId: "barred", member: "user:unbarred") { revision }`,
			address: "groups/barred", click: "Remove", steps: func() { b.click("Remove from the group") },
		},
		{
			user: "unrelated", setup: `a: addGroupMember(groupId: "admins", member: "user:unrelated") { revision } b: addGroupMember(groupId: "barred", member: "user:unrelated") { revision }`,
			address: "relationships?subject=user:unrelated&resource=group:barred", click: "Remove", steps: func() { b.click("Remove relationship") },
		},
		{user: "related", address: "relationships", click: "Save", steps: func() {
			b.click("New relationship")
			b.fill("Subject", "user:related")
			b.fill("Relation", "member")
			b.fill("Resource", "group:admins")
		}},
		{user: "imported", address: "transfer", click: "Import", steps: func() {
			b.do(chromedp.SetUploadFiles(chromedp.CSS("input[type=file]"), []string{file}))
			b.click("Check")
		}},
	} {
		admin.Must(`mutation($id: ID!, $name: String!) { createUser(input: {id: $id, username: $name}) { id } `+way.setup+`}`, mayitest.Vars{"id": way.user, "name": way.user})
		administers := func() bool {
			b.probe("settled")
			return admin.Allowed("user:"+way.user, "ADMIN_ACCESS", "realm:default")
		}
		if b.open(way.address); way.steps != nil {
			way.steps()
		}
		b.click(way.click)
		b.shows("[role=alertdialog]", cmp.Or(way.named, way.user), "can see and change everything")
		b.snap("flow-administrator-" + way.user)
		b.press(kb.Escape)
		b.probe("holds", "[role=alertdialog], [role=alert], .toast.failed", false)
		require.False(t, administers(), way.user)
		b.click(way.click)
		b.submit(cmp.Or(way.yes, "Make administrator"))
		assert.True(t, administers(), way.user)
	}
}
