package console_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

func TestHistoryHasOneLineForEachAct(t *testing.T) {
	admin, b := startAsAdmin(t)
	admin.Must(`mutation {
		defineResourceType(input: {name: "invoice", actions: ["PAY"], parents: ["folder"]}) { revision }
		putResources(inputs: [{ref: "invoice:42", name: "March rent", parent: "folder:contracts", ownerId: "ana"}]) { revision }
		moveResource(ref: "invoice:42", parent: "folder:reports") { id }
		updateRole(id: "analyst", input: {name: "auditor", permissions: ["READ_REPORTS", "PAY"]}) { id }
		deleteGroup(id: "legal") { revision }
		restoreGroup(id: "legal") { id }
	}`)
	table := "username\n"
	for i := range 40 {
		table += fmt.Sprintf("u%d\n", i)
	}
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, admin.URL+"/import?name=staff.csv", strings.NewReader(table))
	require.NoError(t, err)
	request.Header.Set("Authorization", admin.Credential)
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	admin.Key(model.KeyScopeWrite).Must(`mutation {
		assignRole(roleId: "viewer", subject: "user:dev", resource: "invoice:42", expiresAt: "2099-01-02T03:04:00Z") { revision }
	}`)

	b.open("changes")
	for i, texts := range [][]string{
		{"Gave Dev Sample the role viewer on the invoice March rent until Jan 2, 2099", "test"},
		{"Created the WRITE key test", "Admin key"},
		{"Imported users Created 40 users"},
		{"Restored the group Legal", "Added Ana Sample to the group Legal", "more lines"},
		{"Deleted the group Legal"},
		{"Changed the role auditor", "(before: “analyst”)", "Added PAY to the role auditor, and removed EXPORT_REPORTS"},
		{"Moved the invoice March rent from the folder Contracts to the folder Reports"},
		{"Stored invoices", "Made Ana Sample the owner of the invoice March rent"},
		{"Declared the type invoice, with the action PAY and the parent folder"},
	} {
		b.shows(fmt.Sprintf("tbody tr:nth-child(%d)", i+1), texts...)
	}
	b.snap("flow-history")
	b.lacks("tbody tr:nth-child(4)", "Office lease")
	b.click("3 more lines")
	b.shows("tbody tr:nth-child(4)", "Gave Legal the role editor on the template Office lease")
	b.click("Next page")
	b.shows("tbody", "Created the realm")

	b.open("users/dev?tab=history")
	b.shows("tbody tr:nth-child(3)", "Deleted the group Legal Removed Dev Sample from the group Legal")
	b.lacks("tbody", "Ana Sample")
	b.snap("flow-history-user")
	b.click("Legal")
	b.shows("h1", "Legal")

	b.open("")
	b.shows("tbody", "Imported users")
	assert.Equal(t, 8, run(b, chromedp.Evaluate[int](`document.querySelectorAll("tbody tr").length`)))
}
