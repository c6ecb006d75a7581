package types

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

const (
	defineInvoice  = `defineResourceType(input: {name: "invoice", actions: ["PAY"], parents: ["project"]})`
	removeInvoice  = `removeResourceType(name: "invoice")`
	deleteInvoice  = `deleteResource(ref: "invoice:1")`
	restoreInvoice = `restoreResource(ref: "invoice:1")`
	ownInvoice     = "type invoice\n  relations\n    define owner: [user]\n"
)

func TestAResourceOfARemovedTypeStaysDeleted(t *testing.T) {
	admin := billing(t)
	do(admin, deny("VIEW", "user:ben", "invoice:1"), `assignRole(roleId: "analyst", subject: "user:dev", resource: "invoice:1")`, deleteInvoice, removeInvoice)
	writeModel(admin, ownInvoice)
	do(admin, `deleteUser(id: "ana")`, `restoreUser(id: "ana")`, `deleteUser(id: "ben")`, `restoreUser(id: "ben")`,
		`deleteRole(id: "analyst")`, `restoreRole(id: "analyst")`, `deleteResource(ref: "project:p")`, `restoreResource(ref: "project:p")`)
	assert.False(t, admin.Allowed("user:ana", "owner", "invoice:1"))

	writeModel(admin, "")
	do(admin, defineInvoice, restoreInvoice)
	assert.Len(t, held(admin, "ana", "invoice:1"), 6)
	assert.Empty(t, held(admin, "ben", "invoice:1"))
}

func TestARestoreGivesADeclaredTypeNothingOfAnEarlierModel(t *testing.T) {
	admin := billing(t)
	do(admin, deleteInvoice, removeInvoice)
	writeModel(admin, ownInvoice)
	do(admin, `writeRelationships(writes: [{subject: "user:dev", relation: "owner", resource: "invoice:1"}, {subject: "user:dev", relation: "owner", resource: "invoice:2"}])`,
		`deleteUser(id: "dev")`, `restoreUser(id: "dev")`)
	assert.True(t, admin.Allowed("user:dev", "owner", "invoice:1"), "the ref is the own model's now")

	do(admin, `deleteUser(id: "dev")`)
	writeModel(admin, "")
	do(admin, defineInvoice, restoreInvoice, `restoreUser(id: "dev")`, `putResources(inputs: [{ref: "invoice:2"}])`)
	assert.False(t, admin.Allowed("user:dev", "DELETE", "invoice:1"))
	assert.False(t, admin.Allowed("user:dev", "DELETE", "invoice:2"))
}

func TestAnActionWhoseCodeIsCreatedAnewHasNoOldGrants(t *testing.T) {
	admin := billing(t)
	const withoutPay = `defineResourceType(input: {name: "invoice", parents: ["project"]})`
	do(admin, grant("PAY", "user:ben", "invoice:1"), deleteInvoice, withoutPay, defineInvoice, restoreInvoice)
	assert.True(t, admin.Allowed("user:ben", "PAY", "invoice:1"), "the code is the same")
	do(admin, deleteInvoice, withoutPay, `deletePermission(id: "PAY")`, defineInvoice, restoreInvoice)
	assert.False(t, admin.Allowed("user:ben", "PAY", "invoice:1"))
}

func TestAnOwnRelationToARoleComesBackWhateverItsName(t *testing.T) {
	admin := billing(t)
	writeModel(admin, "type invoice\n  relations\n    define barred_role: [role_assignment]\n    define can_see: VIEW but not (user from barred_role or group from barred_role)\n")
	do(admin, `writeRelationships(writes: [{subject: "role_assignment:realm:default/analyst", relation: "barred_role", resource: "invoice:1"}])`)
	assert.False(t, admin.Allowed("user:ben", "can_see", "invoice:1"))
	do(admin, deleteInvoice, restoreInvoice)
	assert.True(t, admin.Allowed("user:ben", "VIEW", "invoice:1"))
	assert.False(t, admin.Allowed("user:ben", "can_see", "invoice:1"))
}

func TestThePastOfARemovedTypeIsHiddenLikeWhatIsDeleted(t *testing.T) {
	admin := billing(t)
	then := do(admin, `updateResource(ref: "invoice:1", input: {name: "Secret"})`, grant("PAY", "user:ben", "invoice:1")+" { revision }").Get("revision").String()
	do(admin, `grantPermission(permission: "VIEW_USER_PERMISSIONS", subject: "user:dev")`, deleteInvoice)
	dev := admin.Login("dev")
	explain := func() string {
		return dev.Must(`query($r: Revision) { checkAccess(subject: "user:ben", permission: "PAY", resource: "invoice:1", options: {atRevision: $r}) {
			explanation { summary } } }`, vars{"r": then}).Raw
	}
	whileDeclared := explain()
	assert.NotContains(t, whileDeclared, "Secret")
	do(admin, removeInvoice)
	assert.Equal(t, whileDeclared, explain())
}
