package console_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestSharingIsPreviewedAndThenHolds(t *testing.T) {
	admin, b := startAsAdmin(t)
	b.open("folders/contracts")
	b.shows("main", "2 people")
	b.click("Share")
	b.pick("Who", "Sample Co")
	b.pick("Role", "approver")
	b.set("Expires", "2099-01-02T03:04")
	b.shows(".preview", "4 people gain access", "Ben Sample APPROVE VIEW", "Ana Sample APPROVE")
	b.lacks(".preview", "Sample NDA")
	b.click("Also show what lies below it")
	b.shows(".preview", "4 people gain access", "Access changes on 2 resources below it", "Sample NDA 4 people gain")
	b.snap("flow-share")
	assert.False(t, admin.Allowed("user:ben", "VIEW", "file:nda"), "a preview stores nothing")
	b.submit("Give access")
	b.shows("main", "4 people", "Ben Sample is in Finance, which is in Sample Co, which has the role approver")
	assert.True(t, admin.Allowed("user:ben", "VIEW", "file:nda"))
	assert.Equal(t, "2099-01-02T03:04:00Z",
		admin.Must(`{ role(id: "approver") { holders { nodes { expiresAt } } } }`).Get("role.holders.nodes.0.expiresAt").String())

	b.click("History")
	b.shows("main", "Gave Sample Co the role approver on the folder Contracts")
	b.click("Who has access", "Share")
	b.pick("Who", "Finance")
	b.click("One action")
	b.set("Effect", "DENY")
	b.shows(".preview", "2 people lose access", "Chi Sample")
	b.resize(375, 760)
	b.prefer("dark")
	b.snap("flow-deny")
	b.submit("Deny access")
	assert.False(t, admin.Allowed("user:ben", "VIEW", "file:nda"))
	b.pick("Find a person", "Ben Sample")
	b.shows("main", "does not have VIEW", "is denied VIEW")

	b.click("Shared here", "Remove entry")
	b.shows(".preview", "2 people gain access")
	b.submit("Remove")
	assert.True(t, admin.Allowed("user:ben", "VIEW", "file:nda"))
}

func TestSeveralPeopleAreAddedAndRemovedInOneDialog(t *testing.T) {
	admin, b := startAsAdmin(t)
	b.open("files/nda")
	b.click("Share")
	b.shows(".present", "Dev Sample denied EDIT", "From Contracts Legal editor")
	b.snap("flow-share-empty")
	for _, who := range []string{"Ben Sample", "Visitors", "Chi Sample", "Ben Sample"} {
		b.pick("Who", who)
	}
	b.click("Leave out Visitors", "Remove denied EDIT for Dev Sample")
	b.shows(".preview", "3 people gain access", "Ben Sample VIEW", "Chi Sample VIEW", "Dev Sample EDIT")
	b.probe("labelled")
	b.snap("flow-share-several")
	assert.False(t, admin.Allowed("user:dev", "EDIT", "file:nda"), "a mark stores nothing")
	b.submit("Save changes")
	assert.True(t, admin.Allowed("user:dev", "EDIT", "file:nda"))
	holders := func() []string {
		return mayitest.Strings(admin.Must(`{ roleAssignments(resource: "file:nda") { nodes { subject } } }`).Get("roleAssignments.nodes.#.subject"))
	}
	assert.Equal(t, []string{"user:ben", "user:chi"}, holders())

	b.click("Share", "Remove viewer for Ben Sample", "Remove viewer for Chi Sample", "Keep viewer for Ben Sample")
	b.shows(".preview", "1 person loses access", "Chi Sample")
	b.resize(375, 760)
	b.snap("flow-share-removal")
	b.submit("Remove access")
	assert.Equal(t, []string{"user:ben"}, holders())

	b.click("Share", "Remove viewer for Ben Sample")
	b.pick("Who", "Ben Sample")
	b.submit("Give access")
	assert.Equal(t, []string{"user:ben"}, holders(), "what is given again is not removed after that")
}

func TestSharingShowsRefusalsAndTheLatestExpiry(t *testing.T) {
	node, b := start(t)
	admin := node.Admin
	admin.Must(`mutation { assignRole(roleId: "manager", subject: "user:ben", resource: "file:nda", expiresAt: "2099-01-02T03:04:05Z") { revision } }`)
	admin.Login("ben")
	b.signInAs("ben")
	b.click("Sample NDA", "Share")
	b.lacks(".present", "Contracts", "Legal")
	for _, who := range []string{"Chi Sample", "Ben Sample", "Visitors"} {
		b.pick("Who", who)
	}
	b.click("Give access")
	b.shows("dialog [role=alert]", "The latest that you may give is Jan 2, 2099")
	b.snap("flow-share-expiry")
	assert.False(t, admin.Allowed("user:chi", "VIEW", "file:nda"))

	b.click("Use the latest expiry", "Give access")
	b.shows("dialog [role=alert]", "Stopped at Ben Sample: only an owner")
	b.lacks(".chips", "Chi Sample")
	b.shows(".present", "Chi Sample until Jan 2, 2099")
	b.snap("flow-share-stopped")
	b.click("Leave out Ben Sample")
	b.submit("Give access")
	assert.JSONEq(t, `[{"subject": "group:sample-visitors#member", "expiresAt": "2099-01-02T03:04:00Z"}, {"subject": "user:chi", "expiresAt": "2099-01-02T03:04:00Z"}]`,
		admin.Must(`{ role(id: "viewer") { holders { nodes { subject expiresAt } } } }`).Get(`role.holders.nodes.#(expiresAt%"2099*")#`).Raw)
}

func TestWarningsStayUntilTheyAreDismissed(t *testing.T) {
	admin, b := startAsAdmin(t)
	admin.Must(`mutation {
		createPermission(input: {code: "flow.*"}) { id }
		writeModel(source: "model\n  schema 1.1\ntype doc\n  relations\n    define reader: [user]\n") { revision }
	}`)
	b.open("users/ana")
	b.click("Give access", "One permission")
	b.pick("Permission", "flow.*")
	b.submit("Give access")
	b.open("relationships")
	b.click("New relationship")
	b.fill("Subject", "user:anna")
	b.fill("Relation", "reader")
	b.fill("Resource", "doc:plan")
	b.submit("Save")
	b.shows(".toast.warning", "no wildcards", "anna")
	b.snap("flow-warnings")
	b.click("Dismiss")
	b.lacks(".toast.warning", "no wildcards")
}

func TestEveryoneAndTheWholeRealmCanBeGivenAccess(t *testing.T) {
	admin, b := startAsAdmin(t)
	b.open("files/nda?action=EDIT")
	b.click("Share")
	b.pick("Who", "Everyone")
	b.pick("Role", "editor")
	b.shows(".preview", "Everyone gains access")
	b.submit("Give access")
	b.shows("main", "Everyone, except Dev Sample", "Everyone has the role editor")
	b.snap("flow-everyone")

	b.open("users/ana")
	b.click("Give access")
	b.pick("Role", "analyst")
	b.shows(".preview", "1 person gains access", "READ_REPORTS")
	b.click("One permission")
	b.pick("Permission", "EXPORT_REPORTS")
	b.lacks(".preview", "READ_REPORTS")
	b.submit("Give access")
	assert.True(t, admin.Allowed("user:ana", "EXPORT_REPORTS", "realm:default"))
	assert.False(t, admin.Allowed("user:ana", "READ_REPORTS", "realm:default"))

	b.open("files/q3-plan")
	b.click("Move")
	b.pick("Into the folder", "Contracts")
	b.submit("Move")
	assert.True(t, admin.Allowed("user:dev", "EDIT", "file:q3-plan"))
}

func TestTheExplorerDrawsTheChainNowAndInThePast(t *testing.T) {
	admin, b := startAsAdmin(t)
	before := admin.Must(`{ changes(first: 1) { nodes { at } } }`).Get("changes.nodes.0.at").String()
	admin.Must(`mutation { removeGroupMember(groupId: "legal", member: "user:ana") { revision } }`)
	b.click("Access explorer")
	b.pick("Subject", "Dev Sample")
	b.pick("Resource", "Sample NDA")
	b.shows(".outcome", "Allowed")
	b.shows(".graph .node", "Dev Sample", "Legal", "editor", "Contracts", "Sample NDA")
	b.shows(".graph .edge", "is in", "has the role", "gives VIEW on", "contains")
	b.fill("Permission", "EDIT")
	b.shows(".outcome", "Denied")
	b.shows(".graph .edge.denies", "is denied EDIT on")
	b.pick("Subject", "Ana Sample")
	b.shows(".outcome", "No entry or role gives Ana Sample EDIT")
	b.set("At a past time", "2001-01-01T00:00:00")
	b.shows("[role=alert]", "before the history that is kept")
	b.open("explorer?subject=user:ana&permission=EDIT&resource=file:nda&at=" + url.QueryEscape(before))
	b.shows(".outcome", "Allowed", "Ana Sample is in Legal")
}

func TestAnOrdinaryUserSeesTheirOwnAccessAndSharesWhatTheyMay(t *testing.T) {
	node, b := start(t)
	node.Admin.Login("chi")
	b.signInAs("chi")
	b.shows("main", "Open to you", "Reports", "Q3 plan")
	b.click("My access")
	b.shows("main", "Chi Sample is in Finance, which has the role analyst")
	b.lacks("aside", "Users", "Keys", "Change log", "Model", "Import", "Resource types")
	b.snap("flow-own-access")
	for address, text := range map[string]string{
		"users": "no such page", "users/ana": "no such page", "keys": "no such page", "folders/contracts": "no such folder",
		"": "Q3 plan", "users/chi?tab=resources": "Reports", "me?tab=groups": "Sample Co", "me?tab=direct-grants": "No role is assigned", "templates": "No templates",
		"files/q3-plan?tab=your-access": "owns the folder Reports", "explorer?resource=file:q3-plan": "Allowed",
	} {
		b.open(address)
		b.shows("main", text)
		b.lacks("main", "Contracts", "No answer")
	}
	b.open("folders")
	b.lacks("main", "Contracts", "New folder")
	b.click("Reports", "Share")
	b.pick("Who", "Dev Sample")
	b.pick("Role", "editor")
	b.shows(".preview", "Dev Sample CREATE EDIT")
	b.submit("Give access")
	assert.True(t, node.Admin.Allowed("user:dev", "EDIT", "file:q3-plan"))
	b.click("Contents", "New file")
	b.fill("Name", "Q4 plan")
	b.submit("Create")
	b.shows("main", "Q4 plan", "Owner Chi Sample")

	node.Admin.Login("ana")
	b.click("Sign out")
	b.signInAs("ana")
	b.open("folders/reports")
	b.click("Your access")
	b.shows("main", "No entry or role gives Ana Sample SHARE")
	b.lacks("main", "Share", "Edit", "Delete", "Who has access")
	b.snap("flow-viewer")
}

func TestAUserManagerGrantsOnlyWhatTheyHold(t *testing.T) {
	node, b := start(t)
	node.Admin.Must(`mutation { grantPermission(permission: "USER_MANAGEMENT", subject: "user:ben") { revision } }`)
	node.Admin.Login("ben")
	b.signInAs("ben")
	b.click("Users", "Ana Sample", "Give access")
	b.pick("Permission", "ADMIN_ACCESS")
	b.click("Give access")
	b.shows("dialog [role=alert]", "This needs ADMIN_ACCESS realm-wide")
	b.pick("Permission", "READ_REPORTS")
	b.submit("Give access")
	b.shows("main", "Ana Sample is allowed READ_REPORTS realm-wide")
	assert.False(t, node.Admin.Allowed("user:ana", "ADMIN_ACCESS", "realm:default"))
}
