package console_test

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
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
	b.snap("flow-share")
	assert.False(t, admin.Allowed("user:ben", "VIEW", "file:nda"), "a preview stores nothing")
	b.submit("Give access")
	b.shows("main", "4 people", "Ben Sample is in Finance, which is in Sample Co, which has the role approver")
	assert.True(t, admin.Allowed("user:ben", "VIEW", "file:nda"))
	assert.Equal(t, "2099-01-02T03:04:00Z",
		admin.Must(`{ role(id: "approver") { holders { nodes { expiresAt } } } }`).Get("role.holders.nodes.0.expiresAt").String())

	b.click("History")
	b.shows("main", "Sample Co has the role approver on Contracts")
	b.click("Who has access", "Share", "One action")
	b.pick("Who", "Finance")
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
	b.shows("main", "Chi Sample is in Finance, which has the role analyst")
	b.lacks("aside", "Users", "Keys", "Change log", "Model", "Import")
	b.snap("flow-own-access")
	for address, text := range map[string]string{
		"users": "no such page", "users/ana": "no such page", "keys": "no such page", "folders/contracts": "no such folder",
		"?tab=resources": "Reports", "?tab=groups": "Sample Co", "?tab=direct-grants": "No role is assigned", "templates": "No templates",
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
	b.shows("dialog [role=alert]", "only the codes that the caller holds")
	b.pick("Permission", "READ_REPORTS")
	b.submit("Give access")
	b.shows("main", "Ana Sample is allowed READ_REPORTS realm-wide")
	assert.False(t, node.Admin.Allowed("user:ana", "ADMIN_ACCESS", "realm:default"))
}
