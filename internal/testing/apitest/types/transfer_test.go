package types

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/model"
)

func TestDeclaredTypesTravelWithAnExport(t *testing.T) {
	admin := billing(t)
	writeModel(admin, "type invoice\n  relations\n    define settles: PAY and VIEW\n")
	do(admin, `createRole(input: {id: "payer", name: "payer", permissions: ["PAY"]})`, `assignRole(roleId: "payer", subject: "group:finance", resource: "folder:reports")`,
		deny("PAY", "user:chi", "invoice:1"))
	_, file := admin.Send(http.MethodGet, "/export", "")
	copied := admin.NewRealm("copy", model.RealmPresetStandard)
	for _, path := range []string{"/import?dryRun=true", "/import"} {
		status, report := copied.Send(http.MethodPost, path, file)
		require.Equal(t, http.StatusOK, status, report)
	}
	const query = `{ resourceTypes { name actions parents } resource(ref: "invoice:1") { name parent { name parent { ref } } owner { id } }
		authorizedSubjects(resource: "invoice:1", permission: "settles") { nodes } }`
	assert.JSONEq(t, admin.Must(query).Raw, copied.Must(query).Raw)
	assert.Equal(t, `["user:ben"]`, copied.Must(query).Get("authorizedSubjects.nodes").Raw)
	_, again := copied.Send(http.MethodPost, "/import", file)
	assert.Empty(t, gjson.Get(again, "counts.#(changed>0)").Raw)
	_, review := copied.Send(http.MethodGet, "/export?what=review", "")
	assert.Contains(t, review, `"PAY","invoice:1"`)
}

func TestATableOfResourcesIsImported(t *testing.T) {
	admin := billing(t)
	status, report := admin.Send(http.MethodPost, "/import?name=r.csv", "resource,name,parent,owner\ninvoice:2,Rent,project:q,ben\nproject:q,Quay,project:p,\n")
	require.Equal(t, http.StatusOK, status, report)
	assert.Equal(t, `["Rent","ben","project:p"]`, admin.Must(`{ resource(ref: "invoice:2") { name owner { id } parent { parent { ref } } } }`).Get("resource.[name,owner.id,parent.parent.ref]").Raw)
	status, report = admin.Send(http.MethodPost, "/import?name=r.csv", "resource,parent\nproject:p,project:q\ninvoice:3,folder:reports\nbill:1,\ninvoice:4,project:none\n")
	assert.Equal(t, http.StatusUnprocessableEntity, status)
	assert.Equal(t, "[2,3,4,5]", gjson.Get(report, "problems.#.line").Raw, report)
}
