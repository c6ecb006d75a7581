package types

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func TestTypesAreListedWithWhatCanBeGrantedOnThem(t *testing.T) {
	admin := billing(t)
	types := admin.Login("dev").Must(`{ resourceTypes { name actions grantable parents builtIn } }`).Get("resourceTypes")
	assert.Equal(t, []string{"template", "folder", "file", "invoice", "project"}, mayitest.Strings(types.Get("#.name")))
	assert.Equal(t, "[true,true,true,false,false]", types.Get("#.builtIn").Raw)
	assert.Equal(t, "[6,6,6,7,6]", types.Get("#.actions.#").Raw)
	assert.Equal(t, "[6,7,6,7,7]", types.Get("#.grantable.#").Raw)
	assert.Equal(t, `["folder","project"]`, types.Get("4.parents").Raw)
	assert.Contains(t, admin.Must(`{ model { builtIn } }`).Get("model.builtIn").String(), "type invoice")
}

func TestRepeatingADeclarationMakesNoRevision(t *testing.T) {
	admin := billing(t)
	before := admin.Must(`{ revision }`).Raw
	do(admin, `defineResourceType(input: {name: "invoice", actions: ["pay", "VIEW", "PAY"], parents: ["project", "project"]})`)
	assert.Equal(t, before, admin.Must(`{ revision }`).Raw)
}

func TestBadDeclarationsAreNamedAndChangeNothing(t *testing.T) {
	admin := billing(t)
	writeModel(admin, "type doc\n  relations\n    define reader: [user]\ntype folder\n  relations\n    define SIGN: [user]\n")
	for _, c := range []struct {
		code         model.Code
		field, input string
	}{
		{model.BadUserInput, "name", `name: "Invoice"`}, {model.BadUserInput, "name", `name: "a\ntype b"`}, {model.BadUserInput, "name", `name: "from"`},
		{model.Conflict, "name", `name: "file"`}, {model.Conflict, "name", `name: "realm"`}, {model.Conflict, "name", `name: "doc"`},
		{model.BadUserInput, "actions[1]", `name: "a", actions: ["X", "a.b"]`}, {model.BadUserInput, "actions[0]", `name: "a", actions: ["admin_access"]`},
		{model.Conflict, "actions", `name: "a", actions: ["SIGN"], parents: ["folder"]`},
		{model.BadUserInput, "parents[0]", `name: "a", parents: ["projekt"]`}, {model.BadUserInput, "parents[0]", `name: "a", parents: ["template"]`},
		{model.BadUserInput, "parents[1]", `name: "project", parents: ["folder", "invoice"]`},
		{model.Conflict, "parents", `name: "invoice", actions: ["PAY"]`},
	} {
		refused(admin, admin, c.code, "input."+c.field, "defineResourceType(input: {"+c.input+"})")
	}
	refused(admin, admin, model.NotFound, "name", `removeResourceType(name: "none")`)
	refused(admin, admin, model.BadUserInput, "name", `removeResourceType(name: "file")`)
	refused(admin, admin, model.Conflict, "name", `removeResourceType(name: "project")`)
	refused(admin, admin, model.Conflict, "name", `removeResourceType(name: "invoice")`)
	refused(admin, admin, model.Conflict, "id", `deletePermission(id: "PAY")`)
	blank := admin.NewRealm("blank", model.RealmPresetBlank)
	refused(blank, blank, model.BadUserInput, "", `defineResourceType(input: {name: "a"})`)
}

func TestAnActionInUseStays(t *testing.T) {
	admin := billing(t)
	const withoutPay = `defineResourceType(input: {name: "invoice", parents: ["project"]})`
	do(admin, `createRole(input: {id: "payer", name: "payer", permissions: ["PAY"]})`)
	const role = `Role(roleId: "payer", subject: "user:ben", resource: "project:p")`
	for use, undo := range map[string]string{
		deny("PAY", "user:ben", "folder:reports"): revoke("PAY", "user:ben", "folder:reports"),
		grant("PAY", "user:*", "invoice:1"):       revoke("PAY", "user:*", "invoice:1"),
		"assign" + role:                           "unassign" + role,
	} {
		do(admin, use)
		refused(admin, admin, model.Conflict, "input.actions", withoutPay)
		do(admin, undo)
	}
	do(admin, withoutPay)
	admin.Fails(model.BadUserInput, `{ checkAccess(subject: "user:ben", permission: "PAY", resource: "invoice:1") { allowed } }`)
	do(admin, `defineResourceType(input: {name: "invoice", actions: ["PAY"], parents: ["project"]})`, "assign"+role)
	assert.True(t, admin.Allowed("user:ben", "PAY", "invoice:1"))
}

func TestAssignedRolesBeginToGiveAnAddedAction(t *testing.T) {
	admin := billing(t)
	do(admin, `createRole(input: {id: "clerk", name: "clerk", permissions: ["VIEW", "Void"]})`,
		`assignRole(roleId: "clerk", subject: "user:dev", resource: "folder:reports")`,
		`assignRole(roleId: "clerk", subject: "user:ben", resource: "project:p")`,
		`assignRole(roleId: "clerk", subject: "user:chi", resource: "project:p", only: ["VIEW"])`,
		`assignRole(roleId: "clerk", subject: "user:ana", resource: "file:nda")`)
	define := func(dryRun bool) string {
		return do(admin, fmt.Sprintf(`defineResourceType(input: {name: "invoice", actions: ["PAY", "VOID"], parents: ["project"]}, dryRun: %t) { widened warnings }`, dryRun)).Get("[widened,warnings.#]").Raw
	}
	assert.Equal(t, "[2,1]", define(true))
	assert.Equal(t, []string{"VIEW"}, held(admin, "ben", "invoice:1"))
	assert.Equal(t, "[2,1]", define(false))
	assert.Equal(t, []string{"VIEW", "Void"}, held(admin, "ben", "invoice:1"), "an action is spelled as its code")
	for user, want := range map[string]bool{"user:dev": true, "user:ben": true, "user:chi": false, "user:ana": false} {
		assert.Equal(t, want, admin.Allowed(user, "void", "invoice:1"), user)
	}
	do(admin, deny("VOID", "user:dev", "project:p"))
	assert.False(t, admin.Allowed("user:dev", "VOID", "invoice:1"))
	assert.Equal(t, `["Void"]`, admin.Must(`{ entries(subject: "user:dev") { nodes { permission resource } } }`).Get(`entries.nodes.#(resource=="project:p")#.permission`).Raw)
}

func TestARemovedTypeKeepsItsPastAndWakesNothing(t *testing.T) {
	admin := billing(t)
	then := do(admin, grant("PAY", "user:ben", "invoice:1")+" { revision }").Get("revision").String()
	do(admin, `deleteResource(ref: "invoice:1")`, `removeResourceType(name: "invoice")`)
	refused(admin, admin, model.BadUserInput, "ref", `restoreResource(ref: "invoice:1")`)
	assert.True(t, admin.Must(`query($r: Revision) { checkAccess(subject: "user:ben", permission: "PAY", resource: "invoice:1", options: {atRevision: $r}) { allowed } }`,
		vars{"r": then}).Get("checkAccess.allowed").Bool())

	writeModel(admin, "type invoice\n  relations\n    define owner: [user]\n")
	const stale = `[{subject: "user:dev", relation: "owner", resource: "invoice:2"}]`
	do(admin, `writeRelationships(writes: `+stale+`)`)
	writeModel(admin, "")
	refused(admin, admin, model.Conflict, "input.name", `defineResourceType(input: {name: "invoice"})`)
	do(admin, `writeRelationships(deletes: `+stale+`)`, `defineResourceType(input: {name: "invoice", actions: ["PAY"]})`)
	refused(admin, admin, model.Conflict, "", `restoreResource(ref: "invoice:1")`)
	do(admin, `defineResourceType(input: {name: "invoice", actions: ["PAY"], parents: ["project"]})`, `restoreResource(ref: "invoice:1")`)
	assert.True(t, admin.Allowed("user:ben", "PAY", "invoice:1"))
}

func TestAModelBuildsOnADeclaredTypeAndIsExplainedInPeoplesTerms(t *testing.T) {
	admin := billing(t)
	writeModel(admin, `type invoice
  relations
    define auditors: [role_assignment]
    define disputed_by: [user]
    define can_audit: user from auditors or group from auditors
    define can_settle: PAY but not disputed_by
type receipt
  relations
    define invoice: [invoice]
    define reader: VIEW from invoice
`)
	do(admin, grant("PAY", "group:finance", "project:p"), `writeRelationships(writes: [
		{subject: "user:chi", relation: "disputed_by", resource: "invoice:1"}, {subject: "invoice:1", relation: "invoice", resource: "receipt:r"}
		{subject: "role_assignment:realm:default/analyst", relation: "auditors", resource: "invoice:1"}])`)
	assert.Equal(t, []bool{true, false, true, false}, []bool{
		admin.Allowed("user:ben", "can_settle", "invoice:1"), admin.Allowed("user:chi", "can_settle", "invoice:1"),
		admin.Allowed("user:ben", "can_audit", "invoice:1"), admin.Allowed("user:ana", "can_audit", "invoice:1"),
	})
	assert.Equal(t, "Ben Sample has reader on receipt:r, because Ben Sample is in Finance, Finance is in Sample Co, Sample Co has the role viewer on the folder Reports, "+
		"the project Harbour lies in the folder Reports, the invoice 1 lies in the project Harbour and the invoice 1 is invoice of receipt:r.",
		admin.Must(`{ checkAccess(subject: "user:ben", permission: "reader", resource: "receipt:r") { explanation { summary } } }`).Get("checkAccess.explanation.summary").String())
	refused(admin, admin, model.Conflict, "input.actions", `defineResourceType(input: {name: "invoice", parents: ["project"]})`)
	refused(admin, admin, model.BadUserInput, "writes[0].relation", `writeRelationships(writes: [{subject: "user:dev", relation: "owner", resource: "invoice:1"}])`)
}

func TestARealmWithManyTypesAnswersForEach(t *testing.T) {
	admin := mayitest.Start(t).WithDemo().Admin
	for i := range 12 {
		var actions []string
		for j := range 20 {
			actions = append(actions, fmt.Sprintf("A%d_%d", i, j))
		}
		do(admin, fmt.Sprintf(`defineResourceType(input: {name: "t%d", actions: %q, parents: ["folder"]})`, i, actions),
			fmt.Sprintf(`createResource(input: {ref: "t%d:x", parent: "folder:contracts"})`, i), grant(actions[i], "user:ben", "folder:contracts"))
	}
	for i := range 12 {
		assert.Equal(t, []string{fmt.Sprintf("A%d_%[1]d", i)}, held(admin, "ben", fmt.Sprintf("t%d:x", i)))
	}
}

func TestAnActionAndAnOwnRelationNeverShareAName(t *testing.T) {
	admin := billing(t)
	refusal := admin.Do(`mutation($s: String!) { writeModel(source: $s) { revision } }`,
		vars{"s": "model\n  schema 1.1\ntype invoice\n  relations\n    define disputed_by: [user]\n    define pay: PAY but not disputed_by\n"})
	assert.EqualValues(t, model.BadUserInput, refusal.Get("errors.0.extensions.code").String(), refusal.Raw)
	writeModel(admin, "type folder\n  relations\n    define audit: [user]\n")
	refused(admin, admin, model.Conflict, "input.actions", `defineResourceType(input: {name: "project", actions: ["AUDIT"], parents: ["folder"]})`)
}

func TestEveryAssignmentThatReachesFurtherCountsAsWidened(t *testing.T) {
	admin := billing(t)
	do(admin, `createRole(input: {id: "clerk", name: "clerk", permissions: ["PAY", "VOID"]})`, `assignRole(roleId: "clerk", subject: "user:dev")`)
	widened := func(input string) int64 {
		return do(admin, "defineResourceType(input: {"+input+"}) { widened }").Get("widened").Int()
	}
	assert.EqualValues(t, 1, widened(`name: "invoice", actions: ["PAY", "VOID"], parents: ["project"]`), "realm-wide")
	do(admin, `assignRole(roleId: "clerk", subject: "user:ben", resource: "folder:reports")`, `assignRole(roleId: "clerk", subject: "user:ben", resource: "invoice:1")`)
	assert.EqualValues(t, 2, widened(`name: "project", actions: ["PAY"], parents: ["folder", "project"]`), "what could be granted above already")
	assert.EqualValues(t, 0, widened(`name: "invoice", actions: ["PAY", "VOID"], parents: ["folder", "project"]`))
}
