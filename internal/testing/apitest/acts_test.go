package apitest_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// textOf is an act's summary and details, with "; " between them.
func textOf(act gjson.Result) string {
	return strings.Join(append([]string{act.Get("summary.text").String()}, mayitest.Strings(act.Get("details.#.text"))...), "; ")
}

// acts reads the whole history, oldest first, in small pages.
func acts(c mayitest.Client, filter vars) (texts []string) {
	c.T.Helper()
	for after := any(nil); ; {
		page := c.Must(`query($filter: LogFilter, $after: String) {
			history(filter: $filter, first: 7, after: $after) { nodes { summary { text } details { text } } pageInfo { hasNextPage endCursor } }
		}`, vars{"filter": filter, "after": after}).Get("history")
		for _, act := range page.Get("nodes").Array() {
			texts = append([]string{textOf(act)}, texts...)
		}
		if after = page.Get("pageInfo.endCursor").String(); !page.Get("pageInfo.hasNextPage").Bool() {
			return texts
		}
	}
}

// expectActs makes each mutation and only then reads the history, in which later changes must not show.
func expectActs(c mayitest.Client, steps [][2]string) {
	c.T.Helper()
	earlier := len(acts(c, nil))
	var want []string
	for _, step := range steps {
		if mutate(c, step[0]); step[1] != "" {
			want = append(want, step[1])
		}
	}
	assert.Equal(c.T, want, acts(c, nil)[earlier:])
}

func importTable(c mayitest.Client, table string) {
	c.T.Helper()
	request, err := http.NewRequestWithContext(c.T.Context(), http.MethodPost, c.URL+"/import?name=table.csv", strings.NewReader(table))
	require.NoError(c.T, err)
	request.Header.Set("Authorization", c.Credential)
	response, err := http.DefaultClient.Do(request)
	require.NoError(c.T, err)
	require.NoError(c.T, response.Body.Close())
	require.Equal(c.T, http.StatusOK, response.StatusCode)
}

func TestHistoryWordsEachAct(t *testing.T) {
	const until, ends = `expiresAt: "2099-01-02T03:04:00Z"`, "until 2099-01-02 03:04 UTC"
	expectActs(mayitest.Start(t).Admin, [][2]string{
		{`createUser(input: {id: "bo", username: "bo", password: "a long password"})`, "Created the user bo"},
		{`createUser(input: {id: "cy", username: "cy {}", disabled: true})`, "Created the disabled user cy {}"},
		{`updateUser(id: "cy", input: {username: "cy"})`, "Changed the username of the user cy from “cy {}” to “cy”"},
		{`updateUser(id: "cy", input: {disabled: false, email: "cy@example.com"})`,
			"Changed the user cy; Set the e-mail address of the user cy to “cy@example.com”; Enabled the user cy"},
		{`updateUser(id: "cy", input: {email: null})`, "Cleared the e-mail address of the user cy (before: “cy@example.com”)"},
		{`updateUser(id: "bo", input: {password: "another password"})`, "Changed the password of the user bo"},
		{`createGroup(input: {id: "g", name: "Sales"})`, "Created the group Sales"},
		{`addGroupMember(groupId: "g", member: "user:bo")`, "Added bo to the group Sales"},
		{`addGroupMember(groupId: "g", member: "user:bo")`, ""},
		{`addGroupMember(groupId: "g", member: "user:bo", ` + until + `)`, "Added bo to the group Sales " + ends + " (before: always)"},

		{`createRole(input: {id: "r", name: "clerk", permissions: ["VIEW", "PAY"]})`,
			"Created the role clerk; Added PAY and VIEW to the role clerk; Created the permission PAY"},
		{`createFolder(input: {id: "a", name: "A"})`, "Created the folder A"},
		{`createFile(input: {id: "f", name: "F", folderId: "a", ownerId: "bo"})`, "Created the file F in the folder A; Made bo the owner of the file F"},
		{`assignRole(roleId: "r", subject: "group:g", resource: "folder:a")`, "Gave Sales the role clerk on the folder A"},
		{`assignRole(roleId: "editor", subject: "user:*")`, "Gave everyone the role editor realm-wide"},
		{`assignRole(roleId: "editor", subject: "user:*", only: ["VIEW", "EDIT"])`, "Gave everyone EDIT and VIEW of the role editor realm-wide (before: all of it)"},
		{`unassignRole(roleId: "editor", subject: "user:*")`, "Took EDIT and VIEW of the role editor realm-wide from everyone"},
		{`updateRole(id: "r", input: {permissions: ["EDIT", "PAY"]})`, "Added EDIT to the role clerk, and removed VIEW"},
		{`grantPermission(permission: "edit", subject: "user:cy", resource: "file:f", effect: DENY)`, "Denied cy EDIT on the file F"},
		{`grantPermission(permission: "EDIT", subject: "user:cy", resource: "file:f", ` + until + `)`, "Allowed cy EDIT on the file F " + ends + " (before: denied)"},
		{`revokePermission(permission: "EDIT", subject: "user:cy", resource: "file:f")`, "Revoked EDIT from cy on the file F"},
		{`grantPermission(permission: "flow.run", subject: "user:cy", effect: DENY)`, "Denied cy flow.run realm-wide; Created the permission flow.run"},
		{`revokePermission(permission: "flow.run", subject: "user:cy")`, "Lifted the denial of flow.run for cy realm-wide"},
		{`moveFile(id: "f")`, "Moved the file F from the folder A to the top"},
		{`updateFile(id: "f", input: {name: "G", ownerId: "cy"})`,
			"Changed the file G; Renamed the file G (before: “F”); Changed the owner of the file G from bo to cy"},
		{`createTemplate(input: {code: "t", name: "T", departmentId: "g"})`, "Created the template T; Made Sales the department of the template T"},
		{`deleteGroup(id: "g")`, "Deleted the group Sales; Removed bo from the group Sales; Took the role clerk on the folder A from Sales; " +
			"Removed Sales as the department of the template T"},
		{`restoreGroup(id: "g")`, "Restored the group Sales; Added bo to the group Sales " + ends + "; Gave Sales the role clerk on the folder A; " +
			"Made Sales the department of the template T"},

		{`defineResourceType(input: {name: "invoice", actions: ["PAY"], parents: ["folder"]})`, "Declared the type invoice, with the action PAY and the parent folder"},
		{`putResources(inputs: [{ref: "invoice:1", name: "Rent", parent: "folder:a"}, {ref: "invoice:2"}])`,
			"Stored invoices; Created the invoice Rent in the folder A; Created the invoice 2"},
		{`moveResource(ref: "invoice:2", parent: "folder:a")`, "Moved the invoice 2 from the top to the folder A"},
		{`grantPermission(permission: "PAY", subject: "user:bo", resource: "invoice:1")`, "Allowed bo PAY on the invoice Rent"},
		{`deleteResource(ref: "invoice:1")`, "Deleted the invoice Rent; Revoked PAY from bo on the invoice Rent"},
		{`deleteResource(ref: "invoice:2")`, "Deleted the invoice 2"},
		{`restoreResource(ref: "invoice:2")`, "Restored the invoice 2 in the folder A"},
		{`deleteResource(ref: "invoice:2")`, "Deleted the invoice 2"},
		{`unassignRole(roleId: "r", subject: "group:g", resource: "folder:a")`, "Took the role clerk on the folder A from Sales"},
		{`defineResourceType(input: {name: "invoice", actions: ["VOID"], parents: ["folder"]})`,
			"Changed the type invoice: added the action VOID and removed the action PAY; Created the permission VOID"},
		{`removeResourceType(name: "invoice")`, "Removed the type invoice"},

		{`setRouteRule(subject: "group:g", verb: "GET", path: "/a/*/b", effect: ALLOW)`, "Allowed Sales GET /a/*/b"},
		{`setRouteRule(subject: "group:g", verb: "GET", path: "/a/*/b", effect: DENY)`, "Denied Sales GET /a/*/b (before: allowed)"},
		{`removeRouteRule(subject: "group:g", verb: "GET", path: "/a/*/b")`, "Removed the rule that denied Sales GET /a/*/b"},
		{`createApi(id: "b", name: "Billing")`, "Created the API Billing"},
		{`createTenant(apiId: "b", id: "n", name: "North")`, "Created the tenant North"},
		{`createKeyOfApi(apiId: "b")`, "Created a key of the API Billing"},
		{`createApiKey(name: "Backend", scope: WRITE, ` + until + `)`, "Created the WRITE key Backend, which lasts " + ends},
		{`setMenus(menus: [{key: "home", subMenu: [{key: "pay", permission: "PAY"}]}])`,
			"Changed the menus; Added the item “home”; Added the item “home / pay”, shown with PAY"},
		{`updateSettings(input: {forgotPasswordUrl: "mailto:it@example.com"})`, "Set the “Forgot password” link of the login page to “mailto:it@example.com”"},
		{`createHandOffToken(userId: "bo")`, "Made a one-time token"},
		{`rotateSigningKey`, "Rotated the signing key"},
	})
}

func TestHistoryWordsARealmsOwnModel(t *testing.T) {
	const head = `model\n  schema 1.1\ntype user\ntype doc\n  relations\n`
	expectActs(newRealm(t, mayitest.Start(t), model.RealmPresetBlank), [][2]string{
		{`writeModel(source: "` + head + `    define reader: [user]\n")`,
			"Wrote the model; Added the type user; Added the type doc; Added “define reader: [user]” to the type doc"},
		{`writeModel(source: "` + head + `    define reader: [user, user:*]\n")`,
			"Wrote the model; Added “define reader: [user, user:*]” to the type doc; Removed “define reader: [user]” from the type doc"},
		{`writeRelationships(writes: [{subject: "user:*", relation: "reader", resource: "doc:1"}])`, "Made user:* reader of doc:1"},
		{`writeRelationships(writes: [{subject: "user:a", relation: "reader", resource: "doc:1"}], deletes: [{subject: "user:*", relation: "reader", resource: "doc:1"}])`,
			"Changed relationships; Removed user:* as reader of doc:1; Made user:a reader of doc:1"},
	})
}

func rowsOf(heading, format string, count int) string {
	var table strings.Builder
	table.WriteString(heading + "\n")
	for i := range count {
		fmt.Fprintf(&table, format+"\n", i)
	}
	return table.String()
}

func TestAnImportIsOneActAndAFilterNarrowsItsDetails(t *testing.T) {
	node := mayitest.Start(t)
	c := node.Admin
	mutate(c, `createGroup(input: {id: "g", name: "Sales"})`)
	importTable(c, rowsOf("username", "u%d", 12_000))
	mutate(c, `addGroupMember(groupId: "g", member: "user:u0", expiresAt: "2099-01-01T00:00:00Z")`)
	importTable(c, rowsOf("username,group", "u%d,g", 30))
	importTable(c, "username,firstName\nu7,Kim\n")
	mutate(c, `deleteGroup(id: "g")`)

	assert.Equal(t, []string{
		"Created the group Sales",
		"Imported users; Created 12,000 users",
		"Added u0 to the group Sales until 2099-01-01 00:00 UTC",
		"Imported memberships; Removed 1 membership; Added 30 memberships",
		"Imported users; Set the first name of the user Kim to “Kim”",
		"Deleted the group Sales; Removed 30 memberships",
	}, acts(c, nil)[1:])
	assert.Equal(t, []string{
		"Imported users; Created the user u7",
		"Imported memberships; Added u7 to the group Sales",
		"Imported users; Set the first name of the user Kim to “Kim”",
		"Deleted the group Sales; Removed Kim from the group Sales",
	}, acts(c, vars{"subject": "user:u7"}))
	assert.Len(t, acts(c, vars{"actor": "system"}), 1)
	assert.Empty(t, acts(c, vars{"until": "2001-01-01T00:00:00Z"}))

	statements := func(first int) int {
		return node.Statements(func() { c.Must(`query($n: Int) { history(first: $n) { nodes { revision } } }`, vars{"n": first}) })
	}
	assert.Equal(t, statements(1), statements(100))
	c.Fails(model.LimitExceeded, `{ history(first: 101) { nodes { revision } } }`)
}

func TestAHugeActSaysThatItsCountIsCut(t *testing.T) {
	if testing.Short() {
		t.Skip("it imports much")
	}
	c := mayitest.Start(t).Admin
	mutate(c, `writeModel(source: "model\n  schema 1.1\ntype doc\n  relations\n    define next: [doc]\n")`)
	importTable(c, rowsOf("subject,relation,resource", "doc:a,next,doc:%d", store.MaxCountedLines+1))
	assert.Equal(t, "Imported relationships; Added 50,000 relationships; And more that is not counted", acts(c, nil)[2])
}

func TestAnActNamesItsActorAndHasParts(t *testing.T) {
	admin := mayitest.Start(t).WithDemo().Admin
	key := admin.Key(model.KeyScopeAdmin)
	mutate(key, `addGroupMember(groupId: "legal", member: "user:ben", expiresAt: "2099-01-02T03:04:00Z")`)
	assert.JSONEq(t, `{"actorName": "test", "operation": "addGroupMember", "summary": {"parts": [
		{"text": "Added ", "ref": null, "time": null},
		{"text": "Ben Sample", "ref": "user:ben", "time": null},
		{"text": " to the group ", "ref": null, "time": null},
		{"text": "Legal", "ref": "group:legal", "time": null},
		{"text": " until ", "ref": null, "time": null},
		{"text": "2099-01-02 03:04 UTC", "ref": null, "time": "2099-01-02T03:04:00Z"}
	]}}`, admin.Must(`{ history(first: 1) { nodes { actorName operation summary { parts { text ref time } } } } }`).Get("history.nodes.0").Raw)
}

func TestTheModelListsItsOwnTypes(t *testing.T) {
	c := mayitest.Start(t).Admin
	assert.JSONEq(t, `[]`, c.Must(`{ model { types { name } } }`).Get("model.types").Raw)
	rules := []string{"[user, user:*, group#member with low]", "[folder]", "(a or VIEW from b) and a", "a but not (c or a)", "a but not c"}
	source := "model\n  schema 1.1\ntype tag\ntype invoice\n  relations\n"
	for i, rule := range rules {
		source += fmt.Sprintf("    define %c: %s\n", 'a'+i, rule)
	}
	mutate(c, `defineResourceType(input: {name: "invoice", actions: ["PAY"], parents: ["folder", "invoice"]})`, `defineResourceType(input: {name: "project"})`,
		fmt.Sprintf(`writeModel(source: %q)`, source+"condition low(n: int) { n < 9 }\n"))
	types := c.Must(`{ model { types { name relations { rule subjectTypes } } } }`).Get("model.types")
	assert.Equal(t, []string{"invoice", "tag"}, mayitest.Strings(types.Get("#.name")))
	assert.Equal(t, rules, mayitest.Strings(types.Get("0.relations.#.rule")))
	assert.JSONEq(t, `[["user", "group"], ["folder"], [], [], []]`, types.Get("0.relations.#.subjectTypes").Raw)
}
