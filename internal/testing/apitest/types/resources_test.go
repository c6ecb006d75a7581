package types

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func TestAnAddedActionFollowsTheNearestPlaceAndNotOwnership(t *testing.T) {
	admin := billing(t)
	assert.Equal(t, model.Actions(), held(admin, "ana", "invoice:1"))
	assert.Equal(t, model.Actions(), held(admin, "chi", "invoice:1"), "as the owner of the folder above")
	for i, step := range []string{
		grant("PAY", "user:ben", "realm:default"), deny("PAY", "user:*", "folder:reports"), grant("PAY", "group:finance", "project:p"), deny("PAY", "user:ben", "invoice:1"),
	} {
		do(admin, step)
		answer := admin.Must(`{ hasPermission(userId: "ben", permission: "pay", resource: "invoice:1")
			resources(type: "invoice", visibleTo: "ben", permission: "PAY") { totalCount }
			accessibleResources(subject: "user:ben", permission: "PAY", type: "invoice") { totalCount }
			authorizedSubjects(resource: "invoice:1", permission: "PAY", ids: ["ben"]) { totalCount } }`)
		assert.Equal(t, []string{"[true,1,1,1]", "[false,0,0,0]"}[i%2],
			answer.Get("[hasPermission,resources.totalCount,accessibleResources.totalCount,authorizedSubjects.totalCount]").Raw, step)
	}
	refused(admin, admin, model.BadUserInput, "permission", grant("PAY", "user:ben", "file:nda"))
	preview := admin.Must(`{ previewAccess(resource: "invoice:1", revoke: [{permission: "PAY", subject: "user:ben"}]) { permission gains } }`)
	assert.Equal(t, `["user:ben"]`, preview.Get(`previewAccess.#(permission=="PAY").gains`).Raw)
}

func TestPutResourcesMakesEachAsGiven(t *testing.T) {
	admin := billing(t)
	backend := admin.Key(model.KeyScopeWrite)
	shown := func() string {
		return admin.Must(`{ resource(ref: "invoice:1") { id type name parent { ref } owner { id } } }`).Get("resource.[id,type,name,parent.ref,owner.id]").Raw
	}
	changes := func() int64 {
		return admin.Must(`{ changes(first: 1000) { nodes { action } } }`).Get("changes.nodes.#").Int()
	}
	assert.JSONEq(t, `["invoice:1","invoice","1","project:p","ana"]`, shown())
	before := changes()
	do(backend, `putResources(inputs: [{ref: "invoice:1", parent: "project:p", ownerId: "ana"}])`)
	assert.Equal(t, before, changes())

	for field, inputs := range map[string]string{
		"inputs[0].ref": `{ref: "invoce:2"}`, "inputs[1].ref": `{ref: "invoice:2"}, {ref: "invoice:2"}`, "inputs[2].ref": `{ref: "file:a"}, {ref: "folder:a"}, {ref: "template:a"}`,
		"inputs[0].parent": `{ref: "invoice:2", parent: "folder:reports"}`, "inputs[0].name": `{ref: "invoice:2", name: " "}`,
		"inputs[1].parent": `{ref: "invoice:2"}, {ref: "project:q", parent: "project:p"}, {ref: "project:p", parent: "project:q"}`,
	} {
		refused(backend, admin, model.BadUserInput, field, "putResources(inputs: ["+inputs+"])")
	}
	refused(backend, admin, model.NotFound, "inputs[0].parent", `putResources(inputs: [{ref: "invoice:2", parent: "project:none"}])`)
	refused(backend, admin, model.NotFound, "inputs[0].ownerId", `putResources(inputs: [{ref: "invoice:2", ownerId: "nobody"}])`)

	do(admin, `deleteUser(id: "ana")`)
	do(backend, `putResources(inputs: [{ref: "invoice:1", name: "Rent"}, {ref: "file:nda", parent: "folder:reports"}])`)
	do(admin, `restoreUser(id: "ana")`)
	assert.JSONEq(t, `["invoice:1","invoice","Rent"]`, shown(), "a restore brings no cleared owner back")
	assert.Equal(t, "reports", admin.Must(`{ file(id: "nda") { folder { id } } }`).Get("file.folder.id").String())
}

func TestUsersHandleDeclaredTypesAsTheyDoFiles(t *testing.T) {
	admin := billing(t)
	do(admin, deny("VIEW", "user:dev", "project:p"), `createResource(input: {ref: "project:anas", ownerId: "ana"})`)
	ana, dev := admin.Login("ana"), admin.Login("dev")
	assert.JSONEq(t, `{"resource": null, "resources": {"totalCount": 0}}`, dev.Must(`{ resource(ref: "invoice:1") { id } resources(type: "invoice") { totalCount } }`).Raw)
	refused(dev, admin, model.NotFound, "ref", `updateResource(ref: "invoice:1", input: {name: "x"})`)
	refused(ana, admin, model.Forbidden, "input.parent", `createResource(input: {ref: "invoice:2", parent: "project:p"})`)
	assert.Equal(t, "ana", do(ana, `createResource(input: {ref: "invoice:2", parent: "project:anas"}) { owner { id } }`).Get("owner.id").String())
	assert.Equal(t, `["invoice:2"]`, ana.Must(`{ resources(type: "invoice", parent: "project:anas") { nodes { ref } } }`).Get("resources.nodes.#.ref").Raw)

	refused(ana, admin, model.Forbidden, "", grant("PAY", "user:ana", "invoice:1"))
	do(admin, grant("PAY", "user:dev", "project:anas"))
	refused(ana, admin, model.Forbidden, "", `moveResource(ref: "invoice:1", parent: "project:anas")`)
	do(admin, grant("PAY", "user:ana", "invoice:1"))
	do(ana, `moveResource(ref: "invoice:1", parent: "project:anas")`)
	assert.True(t, admin.Allowed("user:dev", "PAY", "invoice:1"))

	refused(ana, admin, model.BadUserInput, "parent", `moveResource(ref: "project:anas", parent: "project:anas")`)
	refused(ana, admin, model.Conflict, "ref", `deleteResource(ref: "project:anas")`)
	do(ana, `deleteResource(ref: "invoice:1")`)
	assert.False(t, admin.Allowed("user:dev", "PAY", "invoice:1"))
	do(admin, grant("CREATE", "user:dev", "realm:default"))
	refused(dev, admin, model.Conflict, "input.ref", `createResource(input: {ref: "invoice:1"})`)
	do(admin, `restoreResource(ref: "invoice:1")`)
	assert.True(t, admin.Allowed("user:dev", "PAY", "invoice:1"))
	do(admin, `deleteFile(id: "q3-plan")`)
	refused(admin, admin, model.Conflict, "id", `deleteFolder(id: "reports")`)
}

func TestAWriteKeyMakesNobodyAnAdministrator(t *testing.T) {
	admin := billing(t)
	writeModel(admin, "type doc\n  relations\n    define reader: [user, group#member]\n")
	do(admin, `assignRole(roleId: "super_admin", subject: "group:legal")`, deny("ADMIN_ACCESS", "user:dev", "realm:default"))
	backend := admin.Key(model.KeyScopeWrite)
	for _, mutation := range []string{
		grant("ADMIN_ACCESS", "user:ben", "realm:default"), revoke("ADMIN_ACCESS", "user:dev", "realm:default"), `assignRole(roleId: "super_admin", subject: "user:ben")`,
		`writeRelationships(writes: [{subject: "user:ben", relation: "member", resource: "group:legal"}])`,
		`writeRelationships(writes: [{subject: "user:ben", relation: "allow_user", resource: "permission:ADMIN_ACCESS"}])`,
		`writeRelationships(deletes: [{subject: "user:dev", relation: "deny_user", resource: "permission:ADMIN_ACCESS"}])`,
		`deleteRelationships(ref: "user:dev")`, `deleteRelationships(ref: "permission:ADMIN_ACCESS")`, `deleteRelationships(ref: "role:super_admin")`,
	} {
		refused(backend, admin, model.Forbidden, "", mutation)
	}
	do(backend, grant("PAY", "user:ben", "invoice:1"), `assignRole(roleId: "super_admin", subject: "user:ben", resource: "project:p")`,
		`writeRelationships(writes: [{subject: "group:legal#member", relation: "reader", resource: "doc:1"}])`)
	assert.Equal(t, []bool{true, true, false}, []bool{
		admin.Allowed("user:ben", "PAY", "invoice:1"), admin.Allowed("user:ana", "reader", "doc:1"), admin.Allowed("user:ben", "ADMIN_ACCESS", "realm:default"),
	})
	do(backend, `deleteRelationships(ref: "doc:1")`, `deleteRelationships(ref: "project:p")`, `deleteResource(ref: "invoice:1")`, `restoreResource(ref: "invoice:1")`)
}

func TestWhatIsProbablyNotMeantDrawsAWarning(t *testing.T) {
	admin := billing(t)
	writeModel(admin, "type doc\n  relations\n    define reader: [user, user:*, group#member]\n")
	warnings := func(mutation string) []string {
		return mayitest.Strings(do(admin, mutation+" { warnings }").Get("warnings"))
	}
	assert.Equal(t, []string{
		`writes[1].subject: there is no user "anna", so this gives nothing until there is one`,
		`writes[3].subject: there is no group "legl", so this gives nothing until there is one`,
	}, warnings(`writeRelationships(writes: [{subject: "user:ana", relation: "reader", resource: "doc:1"}, {subject: "user:anna", relation: "reader", resource: "doc:1"}
		{subject: "user:*", relation: "reader", resource: "doc:1"}, {subject: "group:legl#member", relation: "reader", resource: "doc:1"}])`))
	assert.Len(t, warnings(`assignRole(roleId: "viewer", subject: "user:ben", expiresAt: "2001-01-01T00:00:00Z")`), 1)
	both := admin.Must(`mutation { a: ` + deny("flow.*", "user:ben", "realm:default") + ` { warnings } b: ` + grant("PAY", "user:ben", "invoice:1") + ` { warnings } }`)
	assert.Equal(t, "[1,0]", both.Get("[a.warnings.#,b.warnings.#]").Raw)
}
