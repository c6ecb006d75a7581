package console_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

// addInvoices declares projects and invoices. Finance may pay those of the project Harbour.
func addInvoices(admin mayitest.Client) {
	admin.Must(`mutation {
		project: defineResourceType(input: {name: "project"}) { revision }
		invoice: defineResourceType(input: {name: "invoice", actions: ["PAY"], parents: ["project"]}) { revision }
		putResources(inputs: [
			{ref: "project:harbour", name: "Harbour"}
			{ref: "invoice:42", name: "March rent", parent: "project:harbour", ownerId: "ana"}
		]) { revision }
		createRole(input: {id: "payer", name: "payer", permissions: ["VIEW", "PAY"]}) { id }
		assignRole(roleId: "payer", subject: "group:finance", resource: "project:harbour") { revision }
	}`)
}

func TestATypeIsDeclaredUsedChangedAndRemoved(t *testing.T) {
	admin, b := startAsAdmin(t)
	declared := func() string {
		return admin.Must(`{ resourceTypes { name actions parents } }`).Get(`resourceTypes.#(name=="key")`).Raw
	}
	b.click("Resource types", "New type")
	for name, problem := range map[string]string{"file": "This type exists", "Door key": "lower-case"} {
		b.fill("Name", name)
		b.click("Create")
		b.shows("[name=name] + [role=alert]", problem)
	}
	// Its plural is the name of another page.
	b.fill("Name", "key")
	b.fill("Added actions", "LEND, ADMIN_ACCESS")
	b.click("folder", "its own type", "Create")
	b.probe("holds", "[name=actions][aria-invalid=true]", true)
	b.fill("Added actions", "LEND")
	b.snap("flow-type")
	b.submit("Create")
	assert.JSONEq(t, `{"name": "key", "actions": ["APPROVE", "CREATE", "DELETE", "EDIT", "LEND", "SHARE", "VIEW"], "parents": ["folder", "key"]}`, declared())

	b.open("folders/contracts?tab=contents")
	b.click("New key")
	b.fill("Name", "Front door")
	b.fill("Id", "a#b")
	b.click("Create")
	b.probe("holds", "[name=ref][aria-invalid=true]", true)
	b.fill("Id", "front/1")
	b.submit("Create")
	b.shows("main", "key:front/1", "Contracts")
	b.click("Share")
	b.pick("Who", "Ben Sample")
	b.click("One action")
	b.set("Action", "LEND")
	b.shows(".preview", "Ben Sample LEND")
	b.submit("Give access")
	assert.True(t, admin.Allowed("user:ben", "LEND", "key:front/1"))
	b.click("Lend")
	b.shows("main", "Ben Sample is allowed LEND")
	b.click("Move")
	b.pick("Into", "Reports")
	b.submit("Move")
	assert.True(t, admin.Allowed("user:chi", "EDIT", "key:front/1"))

	admin.Must(`mutation { assignRole(roleId: "analyst", subject: "user:dev", resource: "folder:reports") { revision } }`)
	b.click("Resource types", "Edit")
	b.fill("Added actions", "")
	b.click("Save")
	b.shows("dialog [role=alert]", "revoke that first")
	b.fill("Added actions", "LEND READ_REPORTS")
	b.click("Save")
	// Dev's on the folder, and that of Finance across the realm.
	b.shows("[role=alertdialog]", "2 role assignments would begin to give")
	b.snap("flow-widened")
	b.click("Cancel")
	b.probe("settled")
	assert.NotContains(t, declared(), "READ_REPORTS")
	b.click("Save")
	b.submit("Save and give access")
	assert.True(t, admin.Allowed("user:dev", "READ_REPORTS", "key:front/1"))
	assert.Contains(t, declared(), `["folder","key"]`)

	b.click("Remove", "Remove type")
	b.shows("dialog [role=alert]", "delete them first")
	admin.Must(`mutation {
		deleteResource(ref: "key:front/1") { revision }
		unassignRole(roleId: "analyst", subject: "user:dev", resource: "folder:reports") { revision }
	}`)
	b.submit("Remove type")
	assert.Empty(t, declared())
	b.open("type-key")
	b.shows("main", "There is no such page")
}

func TestAnOrdinaryUserLandsOnWhatTheyCanOpen(t *testing.T) {
	node, b := start(t)
	addInvoices(node.Admin)
	inputs := []mayitest.Vars{{"ref": "invoice:hidden", "name": "Another secret"}, {"ref": "invoice:own", "name": "A bill of Ben's", "parent": "project:harbour", "ownerId": "ben"}}
	for i := range 10 {
		inputs = append(inputs, mayitest.Vars{"ref": fmt.Sprint("invoice:n", i), "name": fmt.Sprint("Sample invoice ", i), "parent": "project:harbour"})
	}
	node.Admin.Must(`mutation($inputs: [ResourceInput!]!) { putResources(inputs: $inputs) { revision } }`, mayitest.Vars{"inputs": inputs})
	node.Admin.Login("ben")
	b.signInAs("ben")
	b.shows("main", "Open to you", "March rent Invoice Harbour PAY VIEW", "Harbour Project", "Reports Folder", "Q3 plan File")
	b.lacks("main", "Another secret", "Contracts", "Sample invoice 9")
	b.snap("flow-landing")
	b.click("All 12 invoices")
	b.shows("main", "Sample invoice 9")
	b.lacks("tbody", "Another secret", "Q3 plan")
	b.set("Type", "")
	b.fill("Search resources", "rent")
	b.lacks("tbody", "Sample invoice", "Q3 plan")
	b.click("March rent")
	b.shows("main", "PAY Allowed Ben Sample is in Finance, which has the role payer on the project Harbour")
	b.lacks("main", "Share", "Edit")

	b.click("Invoices", "A bill of Ben's", "Share")
	b.shows(".present", "Ben Sample owner", "From Harbour Only those who may share it")
	b.pick("Who", "Dev Sample")
	b.submit("Give access")
	assert.True(t, node.Admin.Allowed("user:dev", "VIEW", "invoice:own"))
}

func TestARealmWithManyTypesStaysUsable(t *testing.T) {
	node, b := start(t)
	var fields strings.Builder
	for i := range 50 {
		fmt.Fprintf(&fields, `t%[1]d: defineResourceType(input: {name: "thing%[1]d", actions: ["DO_%[1]d"], parents: ["folder"]}) { revision } `, i)
	}
	node.Admin.Must("mutation {" + fields.String() + `putResources(inputs: [{ref: "thing49:last", name: "The last thing", parent: "folder:reports"}]) { revision }
		grantPermission(permission: "DO_49", subject: "user:ben", resource: "folder:reports") { revision }
	}`)
	node.Admin.Login("chi")
	b.signInAs("chi")
	b.shows("main", "The last thing", "Q3 plan")
	b.click("Reports")
	b.set("Action", "DO_49")
	b.shows("main", "1 person Ben Sample")
	b.snap("flow-many-types")
	b.click("Access explorer")
	b.pick("Resource", "The last thing")
	b.shows(".outcome", "Allowed")
}
