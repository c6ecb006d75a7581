package inbox

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

// ownModel replaces that of the default realm.
func (s *shop) ownModel(types string) {
	s.admin.Must(`mutation($s: String!) { writeModel(source: $s) { revision } }`, vars{"s": "model\n  schema 1.1\n" + types})
}

func TestARemovalIsAppliedAfterAnActionTookItsName(t *testing.T) {
	s := newShop(t)
	const signers = "type realm\n  relations\n    define sign_permission: [user, invoice, permission]\n" +
		"type desk\n  relations\n    define site: [realm]\n    define signs: sign_permission from site\n"
	s.ownModel(signers)
	s.commit(putInvoice, `mayi_write('default', 'realm:default', 'site', 'desk:1')`,
		`mayi_write('default', subject, 'sign_permission', 'realm:default') FROM unnest('{user:ben,invoice:1}'::text[]) subject`)
	require.True(t, s.admin.Allowed("user:ben", "signs", "desk:1"))
	s.admin.Must(`mutation { createPermission(input: {code: "SIGN"}) { id } grantPermission(permission: "SIGN", subject: "user:ben") { revision } }`)
	tx := s.begin(`mayi_delete('default', subject, 'sign_permission', 'realm:default') FROM unnest('{user:ben,permission:SIGN}'::text[]) subject`, dropIt)
	s.ownRelations("clerk: [user]")
	s.admin.Must(`mutation { defineResourceType(input: {name: "order", actions: ["SIGN"]}) { revision } putResources(inputs: [{ref: "order:1"}]) { revision } }`)
	require.NoError(t, tx.Commit())
	assert.True(t, s.admin.Allowed("user:ben", "SIGN", "order:1"), "the link that Mayi keeps was never the app's")
	assert.Len(t, reasons(s.admin), 1)

	s.admin.Must(`mutation { deleteResource(ref: "order:1") { revision } removeResourceType(name: "order") { revision } }`)
	s.ownModel(signers)
	assert.False(t, s.admin.Allowed("user:ben", "signs", "desk:1"))
}

func TestAnOwnRelationOfARealmWideAssignmentIsLikeAnyOther(t *testing.T) {
	const analysts = "role_assignment:realm:default/analyst"
	s := newShop(t)
	s.ownModel("type role_assignment\n  relations\n    define deputy: [user, invoice]\n")
	s.commit(putInvoice)
	s.admin.Must(`mutation($r: Ref!) { writeRelationships(writes: [{subject: "user:dev", relation: "deputy", resource: $r},
		{subject: "invoice:1", relation: "deputy", resource: $r}]) { revision } }`, vars{"r": analysts})
	s.commit(`mayi_delete('default', 'user:dev', 'deputy', '`+analysts+`')`, `mayi_write('default', 'user:ben', 'deputy', '`+analysts+`')`)
	assert.False(t, s.admin.Allowed("user:dev", "deputy", analysts))
	assert.True(t, s.admin.Allowed("user:ben", "deputy", analysts))
	s.commit(dropIt)
	assert.Empty(t, reasons(s.admin))

	_, err := s.app.ExecContext(t.Context(), `SELECT mayi_write('default', 'user:dev', 'user', '`+analysts+`')`)
	assert.Equal(t, invalid, stateOf(err), "its holders stay out of reach")
}

func TestADenialGoesOnWaitingUnderAModelThatDoesNotDenyByIt(t *testing.T) {
	s := newShop(t)
	denying := []string{"barred: [user]", "opens: PAY but not barred"}
	s.ownRelations(denying...)
	s.commit(putInvoice, letAllPay)
	for i, meanwhile := range []string{"barred: [user]", "clerk: [user]"} {
		late, away, invoice := fmt.Sprint("late", i), fmt.Sprint("away", i), fmt.Sprint("invoice:late", i)
		s.createUser(away)
		s.run(s.app, `SET TRANSACTION ISOLATION LEVEL REPEATABLE READ;
			SELECT mayi_write('default', 'user:`+late+`', 'barred', 'invoice:1'), mayi_write('default', 'user:`+away+`', 'barred', '`+invoice+`')`)
		s.ownRelations(meanwhile)
		s.commit(dropIt)
		s.admin.Must(`mutation($id: ID!) { deleteUser(id: $id) { revision } }`, vars{"id": away})
		s.createUser(late)
		s.commit(`mayi_put_resource('default', '`+invoice+`')`, `mayi_write('default', 'user:*', 'pay_allow_everyone', '`+invoice+`')`)
		s.admin.Must(restoreIt)
		s.admin.Must(`mutation($id: ID!) { restoreUser(id: $id) { id } }`, vars{"id": away})
		s.ownRelations(denying...)
		assert.True(t, s.admin.Allowed("user:"+away, "opens", "invoice:1") && s.admin.Allowed("user:"+late, "opens", invoice), meanwhile)
		assert.False(t, s.admin.Allowed("user:"+late, "opens", "invoice:1"), meanwhile)
		assert.False(t, s.admin.Allowed("user:"+away, "opens", invoice), meanwhile)
	}
}

func TestAnExportKeepsADenialThatWaitsUnderAModelThatDoesNotDenyByIt(t *testing.T) {
	s := newShop(t)
	denying := []string{"barred: [user]", "opens: PAY but not barred"}
	s.ownRelations(denying...)
	s.commit(`mayi_write('default', 'user:ben', 'barred', 'invoice:1')`)
	s.ownRelations("barred: [user]")
	s.admin = s.copyOf()
	s.ownRelations(denying...)
	s.admin.Must(`mutation { putResources(inputs: [{ref: "invoice:1"}]) { revision }
		grantPermission(permission: "PAY", subject: "user:*", resource: "invoice:1") { revision } }`)
	assert.True(t, s.admin.Allowed("user:ana", "opens", "invoice:1"))
	assert.False(t, s.admin.Allowed("user:ben", "opens", "invoice:1"))
}

func TestAnOutageIsNotBlamedOnATransaction(t *testing.T) {
	s := newShop(t)
	for _, outage := range []string{`PERFORM pg_terminate_backend(pg_backend_pid())`, `RAISE disk_full`} {
		s.run(s.owner, `CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN `+outage+`; RETURN NULL; END $$;
			CREATE TRIGGER fail BEFORE INSERT ON revisions EXECUTE FUNCTION fail()`)
		s.commit(letAnaRead)
		_, err := s.node.Access.OpenAsSystem(t.Context(), "docs")
		require.Equal(t, model.Unavailable, model.CodeOf(err), outage)
		assert.NotContains(t, fmt.Sprint(err, model.Public(err).Cause), "ticket", outage)
		s.run(s.owner, `DROP FUNCTION fail CASCADE`)
		s.awaitEmptyInbox()
		assert.True(t, s.anaReads(), outage)
	}
}

func TestACopyKeepsTheDenialsOfRealmWideAssignments(t *testing.T) {
	s := newShop(t)
	s.createUser("pat")
	s.ownRelations("barred: [role_assignment#user]", "opens: PAY but not barred")
	bar := func(role string) string {
		return `mayi_write('default', 'role_assignment:realm:default/` + role + `#user', 'barred', 'invoice:1')`
	}
	s.admin.Must(`mutation { assignRole(roleId: "viewer", subject: "user:ana") { revision } }`)
	s.commit(putInvoice, letAllPay, bar("viewer"), bar("approver"))
	require.Len(t, reasons(s.admin), 1, "nobody was ever an approver, so that one waits")
	copied := s.copyOf()
	assert.True(t, copied.Allowed("user:pat", "opens", "invoice:1"))
	copied.Must(`mutation { assignRole(roleId: "approver", subject: "user:pat") { revision } }`)
	assert.False(t, copied.Allowed("user:pat", "opens", "invoice:1"))
	assert.False(t, copied.Allowed("user:ana", "opens", "invoice:1"))
}

func TestAnImportTakesNoSleepingGrantForAWaitingDenial(t *testing.T) {
	s := newShop(t)
	s.ownRelations("clerk: [user]")
	s.commit(putInvoice)
	for _, fields := range []string{
		`"relation": "clerk", "resource": "invoice:1", "sleeping": true`,
		`"relation": "pay_allow_user", "resource": "invoice:1", "waiting": true`,
		`"relation": "member", "resource": "group:none", "waiting": true`,
	} {
		status, report := s.admin.Send(http.MethodPost, "/import", `{"mayiRealm": {"format": 1, "preset": "STANDARD"}}
			{"relationship": {"subject": "user:pat", `+fields+`}}
			{"end": {"items": 1}}`)
		assert.NotEqual(t, http.StatusOK, status, fields)
		assert.Contains(t, report, "there is no", fields)
	}
	s.commit(dropIt, putInvoice)
	s.createUser("pat")
	assert.False(t, s.admin.Allowed("user:pat", "clerk", "invoice:1"))
}
