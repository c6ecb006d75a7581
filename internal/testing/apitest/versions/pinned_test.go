package versions

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func TestEveryQuestionHonoursItsModel(t *testing.T) {
	for _, preset := range []model.RealmPreset{model.RealmPresetBlank, model.RealmPresetStandard} {
		admin := mayitest.Start(t).Admin.NewRealm("docs", preset)
		if preset == model.RealmPresetStandard {
			admin.Must(`mutation { a: createUser(input: {id: "ana", username: "ana"}) { id } b: createUser(input: {id: "ben", username: "ben"}) { id } }`)
		}
		older, newest := twoVersions(admin)
		const questions = `query($o: AccessOptions, $m: ID) {
			checkAccess(subject: "user:ana", permission: "read", resource: "doc:1", options: $o) { allowed explanation { relationships { relation } } }
			unpinned: checkAccess(subject: "user:ana", permission: "read", resource: "doc:1") { allowed }
			checkAccessBatch(checks: [{subject: "user:ana", permission: "read", resource: "doc:3"}], options: $o) { allowed }
			accessibleResources(subject: "user:ana", permission: "read", type: "doc", first: 1, options: $o) { nodes totalCount }
			authorizedSubjects(resource: "doc:1", permission: "read", options: $o) { nodes }
			previewAccess(resource: "doc:1", permissions: ["read"], options: {modelId: $m, ignore: [{subject: "user:ana", relation: "reader", resource: "doc:1"}]}) { loses }
		}`
		const paths = `[checkAccess.allowed,checkAccess.explanation.relationships.0.relation,unpinned.allowed,checkAccessBatch.0.allowed,` +
			`accessibleResources.nodes,accessibleResources.totalCount,authorizedSubjects.nodes,previewAccess.0.loses]`
		const byOlder, byNewest = `[true,"reader",false,true,["doc:1"],3,["user:ana","user:ben"],["user:ana"]]`, `[false,"barred",false,false,["doc:2"],1,["user:ben"],[]]`
		// In turn, so that what is kept for one would show in the other.
		for _, asked := range [][2]string{{older, byOlder}, {newest, byNewest}, {"", byNewest}, {older, byOlder}} {
			assert.JSONEq(t, asked[1], admin.Must(questions, vars{"o": vars{"modelId": asked[0]}, "m": asked[0]}).Get(paths).Raw, preset)
		}
		for _, id := range []string{unknownID, "current"} {
			assert.Equal(t, "options.modelId", admin.Fails(model.NotFound, pinnedCheck, vars{"m": id}).Get("extensions.field").Str)
		}
	}
}

func TestAPinnedQuestionReadsTheRelationshipsOfItsOwnRevision(t *testing.T) {
	node := mayitest.Start(t)
	admin := node.Admin.NewRealm("docs", model.RealmPresetBlank)
	older, newest := twoVersions(admin)
	const list = `query($o: AccessOptions, $after: String) {
		list: accessibleResources(subject: "user:ana", permission: "read", type: "doc", first: 1, after: $after, options: $o) { nodes pageInfo { endCursor } } }`
	after := admin.Must(list, vars{"o": vars{"modelId": older}}).Get("list.pageInfo.endCursor").Str
	admin.Must(`mutation { deleteRelationships(ref: "user:ana") { revision } }`)
	assert.False(t, anaReads(admin, older), "an older model does not undo a revocation")

	other := mayitest.StartOn(t, node.DatabaseURL).Admin.In("docs")
	for _, want := range []string{`["doc:2"]`, `["doc:3"]`} {
		page := other.Must(list, vars{"o": vars{"modelId": older}, "after": after})
		assert.JSONEq(t, want, page.Get("list.nodes").Raw)
		after = page.Get("list.pageInfo.endCursor").Str
	}
	other.Fails(model.BadUserInput, list, vars{"o": vars{"modelId": newest}, "after": after})
	other.Fails(model.BadUserInput, list, vars{"after": after})

	// At revision 3 the older model was in force.
	assert.JSONEq(t, `["doc:1"]`, admin.Must(list, vars{"o": vars{"atRevision": "3"}}).Get("list.nodes").Raw)
	assert.JSONEq(t, `["doc:2"]`, admin.Must(list, vars{"o": vars{"atRevision": "3", "modelId": newest}}).Get("list.nodes").Raw)
}

func TestOnlyThoseWhoMayAskAboutOthersPinAnOlderModel(t *testing.T) {
	admin := mayitest.Start(t).WithDemo().Admin
	older, newest := twoVersions(admin)
	ana := admin.Login("ana")
	assert.False(t, anaReads(ana, newest))
	for _, id := range []string{older, unknownID} {
		ana.Fails(model.Forbidden, pinnedCheck, vars{"m": id})
		ana.Fails(model.Forbidden, `query($m: ID) { accessibleResources(permission: "read", type: "doc", options: {modelId: $m}) { nodes } }`, vars{"m": id})
	}
	assert.True(t, anaReads(admin.Key(model.KeyScopeCheck), older))
	admin.Must(`mutation { grantPermission(permission: "VIEW_USER_PERMISSIONS", subject: "user:ana") { revision } }`)
	assert.True(t, anaReads(ana, older))
	logged := admin.Must(`{ decisions(filter: {resource: "doc:1"}) { nodes { allowed hypothetical } } }`).Get("decisions.nodes")
	assert.JSONEq(t, `[{"allowed": true, "hypothetical": true}, {"allowed": true, "hypothetical": true}, {"allowed": false, "hypothetical": false}]`, logged.Raw)

	admin.Must(`mutation { disableUser(id: "ana") { revision } }`)
	assert.False(t, anaReads(admin, older), "a disabled user has nothing by any model")
}

func TestAnOlderModelMeetsTodaysTypes(t *testing.T) {
	admin := mayitest.Start(t).WithDemo().Admin
	clashing := write(admin, lax+"type invoice\n  relations\n    define owner: [group]\n")
	older, _ := twoVersions(admin)
	admin.Must(`mutation { defineResourceType(input: {name: "invoice", actions: ["PAY"]}) { revision }
		putResources(inputs: [{ref: "invoice:1"}]) { __typename }
		grantPermission(permission: "PAY", subject: "user:ben", resource: "invoice:1") { revision } }`)
	assert.True(t, admin.Must(`query($m: ID) { checkAccess(subject: "user:ben", permission: "PAY", resource: "invoice:1", options: {modelId: $m}) { allowed } }`,
		vars{"m": older}).Get("checkAccess.allowed").Bool())
	assert.Contains(t, admin.Fails(model.Conflict, pinnedCheck, vars{"m": clashing}).Raw, "does not fit")
}
