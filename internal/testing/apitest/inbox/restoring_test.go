package inbox

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

func (s *shop) restore(ref string) {
	s.t.Helper()
	s.admin.Must(`mutation($r: Ref!) { restoreResource(ref: $r) { id } }`, vars{"r": ref})
}

// numbered fills the same number into each call.
func numbered(n int, calls ...string) (filled []string) {
	for _, call := range calls {
		filled = append(filled, fmt.Sprintf(call, n))
	}
	return filled
}

const (
	putProjectN  = `mayi_put_resource('default', 'project:%[1]d', owner_id => 'ben')`
	dropProjectN = `mayi_delete_resource('default', 'project:%[1]d')`
	putInvoiceN  = `mayi_put_resource('default', 'invoice:%[1]d'), mayi_write('default', 'user:*', 'pay_allow_everyone', 'invoice:%[1]d')`
	dropInvoiceN = `mayi_delete_resource('default', 'invoice:%[1]d')`
)

func TestARestoreBringsBackADenialWhoseSideCameWithTheDeletion(t *testing.T) {
	s := newShop(t)
	s.ownRelations("barred: [project#owner]", "opens: PAY but not barred")
	const bar = `mayi_write('default', 'project:%[1]d#owner', 'barred', 'invoice:%[1]d')`
	for n, c := range []struct {
		before, last []string
		restored     string
	}{
		{[]string{putInvoiceN, bar}, []string{putProjectN, dropInvoiceN}, "invoice"},
		{[]string{putInvoiceN, bar}, []string{dropInvoiceN, putProjectN}, "invoice"},
		{[]string{putInvoiceN}, []string{putProjectN, bar, dropInvoiceN, putProjectN}, "invoice"},
		{[]string{putInvoiceN}, []string{dropProjectN, putProjectN, bar, dropProjectN}, "project"},
		{[]string{putProjectN, bar}, []string{putInvoiceN, dropProjectN}, "project"},
		{[]string{putProjectN, bar}, []string{putInvoiceN, dropInvoiceN}, "invoice"},
		{[]string{putInvoiceN, putProjectN}, []string{dropProjectN, putProjectN, bar, dropInvoiceN}, "invoice"},
	} {
		s.commit(numbered(n, c.before...)...)
		s.commit(numbered(n, c.last...)...)
		invoice := fmt.Sprint("invoice:", n)
		answer := s.admin.Do(`mutation($r: Ref!) { restoreResource(ref: $r) { id } }`, vars{"r": fmt.Sprint(c.restored, ":", n)})
		assert.Empty(t, answer.Get("errors").Raw, invoice)
		assert.True(t, s.admin.Allowed("user:ana", "opens", invoice), invoice)
		assert.False(t, s.admin.Allowed("user:ben", "opens", invoice), invoice)
	}
}

func TestARestoreGivesNothingToANamesakeThatCameWithTheDeletion(t *testing.T) {
	s := newShop(t)
	s.ownRelations("clerk: [project#owner]", "funder: [project]", "files: clerk or owner from funder")
	const grant = `mayi_write('default', 'project:%[1]d#owner', 'clerk', 'invoice:%[1]d'), mayi_write('default', 'project:%[1]d', 'funder', 'invoice:%[1]d')`
	for n, last := range [][]string{
		{dropProjectN, putProjectN, dropInvoiceN},
		{dropInvoiceN, dropProjectN, putProjectN},
		{dropInvoiceN, putInvoiceN, dropInvoiceN},
		{dropProjectN, putProjectN, grant, dropProjectN, putProjectN, dropInvoiceN},
	} {
		invoice := fmt.Sprint("invoice:", n)
		s.commit(numbered(n, putProjectN, putInvoiceN, grant)...)
		require.True(t, s.admin.Allowed("user:ben", "files", invoice))
		s.commit(numbered(n, last...)...)
		s.restore(invoice)
		assert.False(t, s.admin.Allowed("user:ben", "files", invoice), invoice)
		assert.True(t, s.admin.Allowed("user:ben", "PAY", invoice), invoice)
	}
	assert.Zero(t, s.number(`SELECT count(*) FROM relationships WHERE created_revision = deleted_revision AND NOT suspended AND relation = 'clerk'`))
}

func TestAResourceWithoutAParentIsRestoredWithoutOne(t *testing.T) {
	s := newShop(t)
	s.createUser("pat")
	s.admin.Must(`mutation { assignRole(roleId: "viewer", subject: "user:pat") { revision } }`)
	for _, ref := range []string{"file:left", "folder:left", "project:left"} {
		drop := `mayi_delete_resource('default', '` + ref + `')`
		// An earlier one with that id lay at the top.
		s.commit(`mayi_put_resource('default', '`+ref+`')`, `mayi_put_resource('default', 'folder:f')`)
		s.commit(drop)
		s.commit(`mayi_put_resource('default', '` + ref + `', NULL, 'folder:f', 'ben')`)
		s.commit(`mayi_delete_resource('default', 'folder:f')`)
		s.commit(drop)
		s.restore("folder:f")
		s.restore(ref)
		assert.True(t, s.admin.Allowed("user:ben", "EDIT", ref), ref)
		assert.False(t, s.admin.Allowed("user:pat", "VIEW", ref), ref)
	}

	s.commit(`mayi_put_resource('default', 'project:p')`, `mayi_put_resource('default', 'invoice:1', NULL, 'project:p')`)
	s.commit(dropIt, `mayi_delete_resource('default', 'project:p')`, `mayi_put_resource('default', 'project:p')`)
	s.admin.Must(restoreIt)
	assert.False(t, s.admin.Allowed("user:pat", "VIEW", "invoice:1"), "it does not lie in the namesake")
}

func TestAResourceThatHadAParentIsNotRestoredWithoutIt(t *testing.T) {
	s := newShop(t)
	const putProject, dropProject = `mayi_put_resource('default', 'project:p')`, `mayi_delete_resource('default', 'project:p')`
	refusal := func() string { return s.admin.Do(restoreIt).Get("errors.0.message").String() }
	s.commit(putProject, `mayi_put_resource('default', 'invoice:1', NULL, 'project:p')`)
	s.commit(dropIt, dropProject)
	assert.Contains(t, refusal(), "restore that first")
	s.commit(putProject)
	assert.Contains(t, refusal(), "another has taken its id")
	s.commit(dropProject)
	s.restore("project:p")
	assert.Contains(t, refusal(), "another has taken its id")
}

func TestAGrantToAnOwnTypeDoesNotPassToADeclaredOne(t *testing.T) {
	s := newShop(t)
	const clerks = "type invoice\n  relations\n    define clerk: [order#owner]\n"
	const declare = `mutation { defineResourceType(input: {name: "order"}) { revision } }`
	s.ownModel("type order\n  relations\n    define owner: [user]\n" + clerks)
	s.commit(putInvoice, `mayi_write('default', 'order:7#owner', 'clerk', 'invoice:1')`)
	s.ownRelations("clerk: [user]")
	// It would name an order that does not exist, and so pass for a waiting denial when the invoice is deleted.
	assert.Equal(t, string(model.Conflict), s.admin.Do(declare).Get("errors.0.extensions.code").String())

	s.commit(dropIt)
	s.admin.Must(declare)
	s.ownModel(clerks)
	s.admin.Must(restoreIt)
	s.commit(dropIt)
	s.commit(putInvoice, `mayi_put_resource('default', 'order:7', owner_id => 'ben')`)
	assert.False(t, s.admin.Allowed("user:ben", "clerk", "invoice:1"))
}
