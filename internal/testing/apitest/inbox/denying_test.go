package inbox

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const (
	putInvoice = `mayi_put_resource('default', 'invoice:1')`
	letAllPay  = `mayi_write('default', 'user:*', 'pay_allow_everyone', 'invoice:1')`
	barBen     = `mayi_write('default', 'user:ben', 'pay_deny_user', 'invoice:1')`
	dropIt     = `mayi_delete_resource('default', 'invoice:1')`
	restoreIt  = `mutation { restoreResource(ref: "invoice:1") { id } }`
)

func (s *shop) pays(user string) bool { return s.admin.Allowed("user:"+user, "PAY", "invoice:1") }

// copyOf exports the default realm, and imports it into a new one, twice.
func (s *shop) copyOf() mayitest.Client {
	_, file := s.admin.Send(http.MethodGet, "/export", "")
	copied := s.admin.NewRealm("copy", model.RealmPresetStandard)
	for range 2 {
		status, report := copied.Send(http.MethodPost, "/import", file)
		require.Equal(s.t, http.StatusOK, status, report)
	}
	return copied
}

func TestADenialBeforeItsResourceHolds(t *testing.T) {
	s := newShop(t)
	s.commit(barBen, `mayi_delete_resource('default', 'invoice:other')`, putInvoice, letAllPay)
	assert.True(t, s.pays("ana"))
	assert.False(t, s.pays("ben"))
}

func TestADenialOfWhatIsMissingHoldsWhenThatComes(t *testing.T) {
	s := newShop(t)
	s.admin.Must(`mutation { createUser(input: {id: "pat", username: "pat"}) { id } }`)
	tx := s.begin()
	s.run(tx, `SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT `+putInvoice+`, `+letAllPay+`,
		mayi_write('default', 'user:pat', 'pay_deny_user', 'invoice:1'), mayi_write('default', 'user:sam', 'pay_deny_user', 'invoice:1'),
		mayi_write('default', 'group:none#member', 'pay_deny_group', 'invoice:1'), mayi_write('default', 'user:ben', 'pay_deny_user', 'invoice:2')`)
	s.admin.Must(`mutation { deleteUser(id: "pat") { revision } }`)
	require.NoError(t, tx.Commit())
	assert.Len(t, reasons(s.admin), 4)
	s.admin.Must(`{ a: entries(resource: "invoice:1") { nodes { user { id } group { id } given { actor } } } b: entries(subject: "user:ben") { nodes { resourceName } }
		accessReview { nodes { subject } } history(first: 2) { nodes { actor } } authorizedSubjects(resource: "invoice:1", permission: "PAY") { nodes } }`)

	copied := s.copyOf()
	s.admin.Must(`mutation { restoreUser(id: "pat") { id } }`)
	assert.False(t, s.pays("pat"))
	for _, realm := range []mayitest.Client{s.admin, copied} {
		realm.Must(`mutation { createUser(input: {id: "sam", username: "sam"}) { id } }`)
		assert.False(t, realm.Allowed("user:sam", "PAY", "invoice:1"), realm.Realm)
		assert.True(t, realm.Allowed("user:ben", "PAY", "invoice:1"), realm.Realm)
	}
}

func TestAMemberOfABlockedSetIsADenial(t *testing.T) {
	s := newShop(t)
	s.writeModel(strings.NewReplacer("member: [user]", "member: [user, user with after]", "blocked: [user,", "blocked: [team#member,").Replace(documents))
	s.commit(letAnaRead, `mayi_write('docs', 'team:banned#member', 'blocked', 'doc:a')`, `mayi_write('docs', 'user:ana', 'member', 'team:banned')`)
	require.False(t, s.anaReads())
	s.commit(`mayi_write('docs', 'user:ana', 'member', 'team:banned', NULL, 'after', '{"opens": "nine", "hour": 1}')`)
	answer := s.docs.Do(`{ checkAccess(subject: "user:ana", permission: "read", resource: "doc:a") { allowed } }`)
	assert.True(t, answer.Get("errors").Exists(), answer.Raw)
}

func TestADenialThatTheModelLostTakesItsGrantsAlong(t *testing.T) {
	s := newShop(t)
	s.commit(letAnaRead, `mayi_write('docs', 'user:ana', 'blocked', 'doc:a')`)
	opening := s.begin(`mayi_write('docs', 'user:*', 'reader', 'doc:b')`, `mayi_write('docs', 'user:ana', 'blocked', 'doc:b', NULL, 'after')`)
	replacing := s.begin(`mayi_delete('docs', 'user:ana', 'blocked', 'doc:a')`, `mayi_write('docs', 'user:ana', 'blocked', 'doc:a', NULL, 'after')`)
	s.writeModel(strings.Replace(documents, ", user with after", "", 1))
	require.NoError(t, errors.Join(opening.Commit(), replacing.Commit()))
	s.commit(`mayi_write('docs', 'user:*', 'reader', 'doc:c')`)
	assert.False(t, s.docs.Allowed("user:ana", "read", "doc:b"))
	assert.False(t, s.anaReads())
	assert.True(t, s.docs.Allowed("user:ana", "read", "doc:c"))
	assert.Len(t, reasons(s.docs), 3)
}

// ownRelations adds to the type invoice of the default realm.
func (s *shop) ownRelations(definitions ...string) {
	source := "model\n  schema 1.1\ntype invoice\n  relations\n    define " + strings.Join(definitions, "\n    define ") + "\ncondition late(hour: int) { hour > 17 }\n"
	s.admin.Must(`mutation($s: String!) { writeModel(source: $s) { revision } }`, vars{"s": source})
}

func (s *shop) createUser(id string) {
	s.admin.Must(`mutation($id: ID!, $name: String!) { createUser(input: {id: $id, username: $name}) { id } }`, vars{"id": id, "name": id})
}

func TestADenialThatTheModelLostTakesNewOwnersAndParentsAlong(t *testing.T) {
	s := newShop(t)
	s.createUser("pat")
	s.createUser("sam")
	s.ownRelations("barred: [user, user with late]", "opens: EDIT but not barred")
	opens := func(user, invoice string) bool { return s.admin.Allowed("user:"+user, "opens", "invoice:"+invoice) }
	s.commit(`mayi_put_resource('default', 'project:p', owner_id => 'pat')`, `mayi_put_resource('default', 'invoice:moved', owner_id => 'sam')`,
		`mayi_put_resource('default', 'invoice:renamed', NULL, 'project:p', 'sam')`)
	tx := s.begin(`mayi_put_resource('default', 'invoice:new', owner_id => 'pat')`, `mayi_put_resource('default', 'invoice:moved', NULL, 'project:p')`,
		`mayi_put_resource('default', 'invoice:renamed', 'Renamed', 'project:p', 'sam')`, `mayi_delete_resource('default', 'invoice:other')`,
		`mayi_write('default', 'user:pat', 'barred', 'invoice:' || id, NULL, 'late') FROM unnest('{new,moved}'::text[]) id`)
	s.ownRelations("barred: [user]", "opens: EDIT but not barred")
	require.NoError(t, tx.Commit())
	assert.False(t, opens("pat", "new"))
	assert.False(t, opens("pat", "moved"))
	assert.False(t, opens("sam", "moved"), "the put took it from him")
	assert.True(t, opens("pat", "renamed") && opens("sam", "renamed"))
	assert.Len(t, reasons(s.admin), 5)
}

func TestADenialThatWasToBeReplacedStaysAcrossADeletion(t *testing.T) {
	s := newShop(t)
	s.ownRelations("barred: [user, user with late]", "opens: PAY but not barred")
	s.commit(putInvoice, letAllPay, `mayi_write('default', 'user:ben', 'barred', 'invoice:1')`)
	tx := s.begin(`mayi_delete('default', 'user:ben', 'barred', 'invoice:1')`, `mayi_delete_resource('default', 'invoice:other')`,
		`mayi_write('default', 'user:ben', 'barred', 'invoice:1', NULL, 'late')`)
	s.ownRelations("barred: [user]", "opens: PAY but not barred")
	require.NoError(t, tx.Commit())
	assert.True(t, s.admin.Allowed("user:ana", "opens", "invoice:1"))
	assert.False(t, s.admin.Allowed("user:ben", "opens", "invoice:1"))
}

func TestADenialOutlastsAModelThatLackedItForAWhile(t *testing.T) {
	s := newShop(t)
	s.commit(`mayi_write('docs', 'user:*', 'reader', 'doc:a')`)
	for i, lacking := range []*strings.Replacer{
		strings.NewReplacer("    define blocked: [user, user with after]\n", "", " but not blocked", ""),
		strings.NewReplacer("blocked: [user, ", "blocked: [", " but not blocked", ""),
	} {
		old, fresh := fmt.Sprint("user:old", i), fmt.Sprint("user:fresh", i)
		block := func(user string) string { return `mayi_write('docs', '` + user + `', 'blocked', 'doc:a')` }
		s.commit(block(old))
		tx := s.begin(block(old), block(fresh))
		s.writeModel(lacking.Replace(documents))
		require.NoError(t, tx.Commit())
		s.writeModel(documents)
		assert.False(t, s.docs.Allowed(old, "read", "doc:a"))
		assert.False(t, s.docs.Allowed(fresh, "read", "doc:a"))
	}
	assert.Len(t, reasons(s.docs), 4)
}

func TestAGrantForWhatIsMissingIsNotKeptForItsNamesake(t *testing.T) {
	s := newShop(t)
	s.ownRelations("clerk: [user]", "audits: clerk but not PAY")
	s.commit(letAllPay)
	s.commit(putInvoice)
	s.createUser("pat")
	assert.False(t, s.pays("pat"))
}

func TestADeleteIsAppliedAfterATypeTookItsName(t *testing.T) {
	s := newShop(t)
	s.createUser("pat")
	s.admin.Must(`mutation { writeModel(source: "model\n  schema 1.1\ntype order\n  relations\n    define owner: [user]\n") { revision } }`)
	tx := s.begin(`mayi_delete('default', 'user:pat', 'owner', 'order:1')`, `mayi_write('default', 'user:pat', 'owner', 'order:2')`)
	s.ownRelations("clerk: [user]")
	s.admin.Must(`mutation { defineResourceType(input: {name: "order"}) { revision }
		putResources(inputs: [{ref: "order:1", ownerId: "pat"}, {ref: "order:2", ownerId: "ana"}]) { revision } }`)
	require.True(t, s.admin.Allowed("user:pat", "EDIT", "order:1"))
	require.NoError(t, tx.Commit())
	assert.False(t, s.admin.Allowed("user:pat", "EDIT", "order:1"))
	assert.False(t, s.admin.Allowed("user:pat", "EDIT", "order:2"))
	assert.Len(t, reasons(s.admin), 1)
}

func TestARestoreBringsBackADenialThatCameBeforeItsSides(t *testing.T) {
	s := newShop(t)
	s.commit(barBen)
	s.commit(putInvoice, letAllPay)
	tx := s.begin()
	s.run(tx, `SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT mayi_write('default', 'user:pat', 'pay_deny_user', 'invoice:1')`)
	require.NoError(t, tx.Commit())
	s.createUser("pat")
	s.admin.Must(`mutation { deleteUser(id: "pat") { revision } restoreUser(id: "pat") { id } }`)
	assert.False(t, s.pays("pat"))
	s.commit(dropIt)
	s.admin.Must(restoreIt)
	assert.True(t, s.pays("ana"))
	assert.False(t, s.pays("ben"))
	assert.False(t, s.pays("pat"))
}

func TestADenialGoesOnWaitingWhileItsOtherSideIsDeleted(t *testing.T) {
	s := newShop(t)
	s.ownRelations("barred: [user]", "opens: PAY but not barred")
	s.commit(putInvoice, letAllPay)
	bar := func(user, relation string) {
		s.run(s.app, `SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT mayi_write('default', 'user:`+user+`', '`+relation+`', 'invoice:1')`)
	}
	opens := func(user string) bool { return s.admin.Allowed("user:"+user, "opens", "invoice:1") }
	for i, drop := range []func(){
		func() { s.commit(dropIt) },
		func() { s.admin.Must(`mutation { deleteResource(ref: "invoice:1") { revision } }`) },
	} {
		denied, barred, former, namesake := fmt.Sprint("denied", i), fmt.Sprint("barred", i), fmt.Sprint("former", i), fmt.Sprint("namesake", i)
		s.createUser(former)
		s.createUser(namesake)
		s.admin.Must(`mutation($id: ID!) { deleteUser(id: $id) { revision } }`, vars{"id": former})
		bar(denied, "pay_deny_user")
		bar(barred, "barred")
		bar(former, "pay_deny_user")
		bar(namesake, "pay_deny_user")
		drop()
		s.createUser(denied)
		s.createUser(barred)
		s.admin.Must(`mutation($id: ID!) { deleteUser(id: $id) { revision } }`, vars{"id": namesake})
		s.createUser(namesake)
		s.admin.Must(restoreIt)
		s.createUser(former)
		assert.False(t, opens(denied), denied)
		assert.False(t, opens(barred), barred)
		assert.False(t, opens(former), former)
		assert.True(t, opens(namesake), "that denial had found its user")
	}

	s.createUser("pat")
	s.commit(`mayi_write('default', 'user:pat', 'pay_deny_user', 'invoice:' || n) FROM generate_series(2, 3) n`)
	const put = `mayi_put_resource('default', 'invoice:%[1]d'), mayi_write('default', 'user:*', 'pay_allow_everyone', 'invoice:%[1]d')`
	s.admin.Must(`mutation { deleteUser(id: "pat") { revision } }`)
	s.commit(fmt.Sprintf(put, 2))
	s.admin.Must(`mutation { restoreUser(id: "pat") { id } }`)
	s.commit(fmt.Sprintf(put, 3))
	for _, invoice := range []string{"invoice:2", "invoice:3"} {
		assert.True(t, s.admin.Allowed("user:ben", "PAY", invoice), invoice)
		assert.False(t, s.admin.Allowed("user:pat", "PAY", invoice), invoice)
	}
}

func TestARestoreBringsBackWhatTheDeletingTransactionWrote(t *testing.T) {
	s := newShop(t)
	s.commit(`mayi_put_resource('default', 'project:p')`, putInvoice, letAllPay)
	s.commit(barBen, dropIt)
	assert.NotContains(t, s.admin.Must(`{ changes(first: 9) { nodes { relationship { relation } } } }`).Raw, "pay_deny_user")
	s.admin.Must(restoreIt)
	assert.True(t, s.pays("ana"))
	assert.False(t, s.pays("ben"))

	s.commit(`mayi_put_resource('default', 'invoice:1', NULL, 'project:p')`, dropIt)
	s.admin.Must(restoreIt)
	assert.Equal(t, "project:p", s.admin.Must(`{ resource(ref: "invoice:1") { parent { ref } } }`).Get("resource.parent.ref").String())

	// What was written for an earlier resource of that id stays away.
	s.commit(`mayi_write('default', 'user:ben', 'pay_allow_user', 'invoice:1')`, dropIt, putInvoice)
	s.commit(dropIt)
	s.admin.Must(restoreIt)
	assert.False(t, s.pays("ana") || s.pays("ben"))
}

func TestAnExportKeepsAResourceWithoutAParent(t *testing.T) {
	s := newShop(t)
	s.admin.Must(`mutation { createUser(input: {id: "pat", username: "pat"}) { id } assignRole(roleId: "viewer", subject: "user:pat") { revision } }`)
	left := []string{"file:left", "folder:left", "project:left"}
	s.commit(`mayi_put_resource('default', 'folder:f')`, `mayi_write('default', 'user:pat', 'view_deny_user', 'folder:f')`, putInvoice,
		`mayi_put_resource('default', ref, NULL, 'folder:f') FROM unnest('{`+strings.Join(left, ",")+`}'::text[]) ref`)
	s.commit(`mayi_delete_resource('default', 'folder:f')`)
	copied := s.copyOf()
	for _, ref := range left {
		assert.False(t, copied.Allowed("user:pat", "VIEW", ref), ref)
	}
	assert.True(t, copied.Allowed("user:pat", "VIEW", "invoice:1"))
}
