package bulk_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"golang.org/x/crypto/bcrypt"

	"github.com/mayi-authz/mayi/internal/app/sharing"
	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func TestTheExamplesGiveTheirAccess(t *testing.T) {
	admin := withExamples(t)
	assert.True(t, admin.Allowed("user:jonas", "EDIT", "file:salaries"))
	assert.False(t, admin.Allowed("user:jonas", "VIEW", "file:salaries"))
	assert.True(t, admin.Allowed("user:jonas", "SHARE", "file:forecast"))
	assert.True(t, admin.Allowed("user:ines", "VIEW", "file:forecast"))
	assert.False(t, admin.Allowed("user:ines", "VIEW", "file:salaries"))
	assert.True(t, admin.Allowed("user:omar", "READ_REPORTS", "realm:default"))
	assert.JSONEq(t, `{"user":{"personnelNo":"0107","name":"Inês Sample, Jr."}}`, admin.Must(`{ user(id: "ines") { personnelNo name } }`).Raw)
}

func TestTablesAsSpreadsheetsSaveThem(t *testing.T) {
	const folder = "testdata/"
	node := mayitest.Start(t)
	for i, name := range []string{"users.csv", "users-excel.csv", "users-unicode.txt"} {
		c := node.Admin.NewRealm(fmt.Sprint("r", i), model.RealmPresetStandard)
		mustImport(c, "", filesAt(t, folder+name)...)
		users := c.Must(`{ users { nodes { id username personnelNo name } } }`).Get("users.nodes")
		assert.Equal(t, `["007","EMP003","EMP002"]`, users.Get("#.personnelNo").Raw, name)
		assert.Equal(t, []string{"lan", "sam", "zoe"}, mayitest.Strings(users.Get("#.username")), name)
		assert.Equal(t, []string{"Lan Nguyễn", "Sam O'Neil", "Zoë Müller, Jr."}, mayitest.Strings(users.Get("#.name")), name)

		assert.EqualValues(t, 3, mustImport(c, "", filesAt(t, folder+"grants.csv")...).Get(`counts.#(kind=="grants").changed`).Int())
		bad := problems(c, filesAt(t, folder+"grants-bad.csv")...)
		require.Len(t, bad, 2)
		assert.Regexp(t, `:3: .*EMP999`, bad[0])
		assert.Regexp(t, `:4: .*reads two ways.*--date-order`, bad[1])
		assert.True(t, c.Allowed("user:u1", "READ_REPORTS", "realm:"+c.Realm))
		assert.False(t, c.Allowed("user:u3", "READ_REPORTS", "realm:"+c.Realm))
	}
}

func TestBadLinesAreNamed(t *testing.T) {
	admin := withExamples(t)
	mustImport(admin, "", "u.csv", "id,username\nu9,0041")
	for _, c := range []struct{ content, want string }{
		{"", `:0: no row is the header`},
		{"\nfoo,bar\n1,2", `:2: no row is the header`},
		{"username,lastName\nzoe,M\xfcller", `:2: .*not UTF-8.*--encoding`},
		{"username,lastName\nzoe,Doe, Jr.", `:2: cell 3 has no heading`},
		{"username,phone\nzoe,\"12\nsam,3", `:2: a quote opens here and is never closed`},
		{"username,personnelNo\nzoe,1.23457E+11", `:2: personnelNo: a spreadsheet has rounded`},
		{"id,username\na,Zoe\nb,zoe", `:3: line 2 says something else about who has this username`},
		{"id,username\na,MAI", `:2: username: the user "mai" has it already`},
		{"username,personnelNo\nnewcomer,0042", `:2: personnelNo: the user "jonas" has it already`},
		{"username,personnelNo\njonas,9", `:2: the user "jonas" has the personnel number "0042"`},
		{"username,status\nmai,on leave", `:2: active: "on leave" is neither yes nor no`},
		{"username,passwordHash\nmai,secret", `:2: passwordHash: it is not a hash`},
		{"username,password\nmai,short", `:2: password: a password has at least`},
		{"username,email\nzoe,\nTotal: 1,", `:3: "Total: 1" stands alone`},
		{"group,name\ng,G\nEnd", `:3: "End" stands alone`},
		{"username,login\na,b", `:1: the columns "username" and "login" both stand for username`},
		{"user,permision,expires\nmai,X,", `:1: a table of users has no column "expires"`},
		{"user,permission,expirs\nmai,X,2001-01-01", `:1: a table of grants has no column "expirs".*--ignore-column; did you mean "expiresAt"`},
		{"user,permission\n0041,X", `:2: "0041" could be user:u9 or user:mai`},
		{"user,permission\nmai,A#B", `:2: permission: an id cannot contain #`},
		{"user,permission,folder\nmai,VIEW,", `:2: resource: it is empty`},
		{"user,permission,folder\nmai,VIEW,nowhere", `:2: resource: there is no folder "nowhere"`},
		{"user,permission,effect\nmai,X,allow\nmai,x,deny", `:3: line 2 says something else about this access`},
		{"user,permission,effect\nmai,X,no", `:2: effect: "no" is neither allow nor deny`},
		{"user,group,role\nmai,finance,viewer", `:2: group: the line names both a user and a group`},
		{"user,role,only\nmai,viewer,EDIT", `:2: only\[0\]: the role "viewer" has no permission "EDIT"`},
		{"user,role,expires\nmai,viewer,\nmai,Viewer,2099-01-01", `:3: line 2 says something else about this role assignment`},
		{"group,member\nfinance,user:*", `:2: member: a member is a user or a group`},
		{"role,permissions\nviewer,EDIT", `:2: id: the role "viewer" is built in`},
		{"group,kind\ng,club", `:2: kind: "CLUB" is not TEAM`},
		{"folder,parent\naccounts,budgets", `:2: parent: the folder "accounts" would lie under itself`},
		{"folder,parent\nnew,new", `:2: parent: the folder "new" would lie under itself`},
		{"file,owner\nf,group:finance", `:2: owner: "group:finance" is not one user`},
		{"subject,relation,resource\nfolder:budgets,parent,folder:accounts", `:2: relation: parent of a folder is kept by the typed mutations`},
		{"subject,relation,resource\nuser:nobody,member,group:finance", `:2: there is no user "nobody"`},
		{"subject,relation,resource,expires\nuser:omar,member,group:finance,\nuser:omar,member,group:finance,2001-01-01", `:2: line 3 says something else`},
	} {
		found := problems(admin, "good.csv", "username\nfresh", "t.csv", c.content)
		if assert.Len(t, found, 1, c.content) {
			assert.Regexp(t, "^t.csv"+c.want, found[0])
		}
	}
	assert.Equal(t, "null", admin.Must(`{ user(id: "fresh") { id } }`).Get("user").Raw)
}

func TestOptionsSettleAmbiguousFiles(t *testing.T) {
	admin := mayitest.Start(t).Admin
	mustImport(admin, "encoding=windows-1252&dateOrder=dmy&timeZone=Asia/Tokyo&ignoreColumn=ticket-no",
		"a.csv", "username;lastName\nzoe;M\xfcller", "b.csv", "username;lastName\nmai;Trần", "c.csv", "user,permission,expires,Ticket No\nzoe,X,03/04/2099,1")
	found := admin.Must(`{ users { nodes { lastName } } entries(subject: "user:zoe") { nodes { expiresAt } } }`)
	assert.Equal(t, []string{"Trần", "Müller"}, mayitest.Strings(found.Get("users.nodes.#.lastName")))
	assert.Equal(t, "2099-04-02T15:00:00Z", found.Get("entries.nodes.0.expiresAt").String())
}

func TestUpdatesKeepMissingColumnsAndClearEmptyCells(t *testing.T) {
	admin := withExamples(t)
	report := mustImport(admin, "", "u.csv", "username,email,active,Phone\nMAI,,yes,1\njonas,jonas@example.com,no,2\nines,ines@example.com,,3",
		"f.csv", "folder,parent\naccounts,budgets\nbudgets,", "r.csv", "role,permission\nclerk,VIEW\nclerk,Pay\nother,PAY",
		"t.csv", "template,department\nform,finance", "a.csv", "user,role,template,only\nomar,Clerk,form,view\nmai,clerk,form,")
	assert.JSONEq(t, `{"kind":"users","rows":3,"changed":2}`, report.Get(`counts.#(kind=="users")`).Raw)
	assert.Contains(t, report.Get("notes.0").String(), `"Phone"`)
	assert.Equal(t, `r.csv: the permission "Pay" on line 3 is new`, report.Get("notes.1").String())
	assert.JSONEq(t, `{"user":{"email":null,"firstName":"Mai"},"folder":{"name":"Accounts","parent":{"id":"budgets"},"owner":{"id":"mai"}},
		"role":{"permissions":[{"code":"Pay"}]}}`,
		admin.Must(`{ user(id: "mai") { email firstName } folder(id: "accounts") { name parent { id } owner { id } } role(id: "other") { permissions { code } } }`).Raw)
	assert.False(t, admin.Allowed("user:jonas", "VIEW", "file:forecast"))
	assert.True(t, admin.Allowed("user:mai", "VIEW", "template:form"))
	assert.False(t, admin.Allowed("user:omar", "VIEW", "template:form"))
}

func TestPasswordsAndHashesLogIn(t *testing.T) {
	admin := mayitest.Start(t).Admin
	hash, err := bcrypt.GenerateFromPassword([]byte("an old secret"), bcrypt.MinCost)
	require.NoError(t, err)
	plain := "username,password\nmai,a new secret\nmai,a new secret"
	mustImport(admin, "", "p.csv", plain, "h.csv", "username,password hash\nomar,"+string(hash))
	const login = `mutation($u: String!, $p: String!) { login(username: $u, password: $p) { token } }`
	admin.As("").Must(login, mayitest.Vars{"u": "omar", "p": "an old secret"})
	mai := admin.As(admin.As("").Must(login, mayitest.Vars{"u": "mai", "p": "a new secret"}).Get("login.token").String())

	mustImport(admin, "", "p.csv", "username,password,lastName\nmai,a new secret,Trần")
	mai.Must(`{ me { id } }`)
	mustImport(admin, "", "p.csv", "username,password\nmai,another secret")
	mai.Fails(model.Unauthenticated, `{ me { id } }`)

	assert.NotContains(t, export(admin, ""), "argon2")
	other := admin.NewRealm("other", model.RealmPresetStandard)
	mustImport(other, "", "realm", export(admin, "passwords=true"))
	other.As("").Must(login, mayitest.Vars{"u": "mai", "p": "another secret"})
}

func TestADryRunLeavesNoTrace(t *testing.T) {
	admin := withExamples(t)
	before := revision(admin)
	status, body := send(admin, http.MethodPost, "/import?name=g.csv&dryRun=true", "text/csv", strings.NewReader("group,user\nfinance,omar\nfinance,mai"))
	require.Equal(t, http.StatusOK, status, body)
	assert.JSONEq(t, `[{"kind":"memberships","rows":2,"changed":1}]`, gjson.Get(body, "counts").Raw)
	assert.Equal(t, before, revision(admin))
	assert.False(t, admin.Allowed("user:omar", "VIEW", "folder:accounts"))
	for _, query := range []string{"dryrun=true", "dryRun=", "dateOrder=ymd", "encoding=none", "timeZone=Mars"} {
		status, _ := upload(admin, query, "u.csv", "username\nzoe")
		assert.Equal(t, http.StatusBadRequest, status, query)
	}
}

func TestOnlyAdministratorsImport(t *testing.T) {
	admin := withExamples(t)
	read, user := admin.Key(model.KeyScopeRead), admin.Login("mai")
	for want, callers := range map[int][]mayitest.Client{401: {admin.As(""), admin.As("wrong")}, 403: {admin.Key(model.KeyScopeCheck), user}} {
		for _, c := range callers {
			status, _ := upload(c, "", "u.csv", "username\nzoe")
			assert.Equal(t, want, status)
			for _, what := range []string{"realm", "review"} {
				status, body := send(c, http.MethodGet, "/export?what="+what, "", nil)
				assert.Equal(t, want, status)
				assert.NotEmpty(t, gjson.Get(body, "errors.0.extensions.code").String())
			}
		}
	}
	status, _ := upload(read, "", "u.csv", "username\nzoe")
	assert.Equal(t, http.StatusForbidden, status)
	status, _ = send(read, http.MethodGet, "/export?passwords=true", "", nil)
	assert.Equal(t, http.StatusForbidden, status)
	assert.Contains(t, export(read, ""), "Trần")

	mustImport(admin, "", "a.csv", "user,role\nmai,super_admin")
	status, report := upload(user, "", "u.csv", "username,password\nmai,a password of her own", "g.csv", "group\nlater")
	assert.Equal(t, http.StatusOK, status, report.Raw)
	assert.Equal(t, "user:mai", admin.Must(`{ changes(first: 1) { nodes { actor } } }`).Get("changes.nodes.0.actor").String())
}

func lines(header string, count int, line func(i int) string) string {
	var text strings.Builder
	text.WriteString(header)
	for i := range count {
		text.WriteString("\n" + line(i))
	}
	return text.String()
}

func TestManyRowsTakeFewStatements(t *testing.T) {
	const rows = 4500
	node := mayitest.Start(t, mayitest.NoCache)
	chain := func(top string) string {
		return lines("folder,parent,owner", rows, func(i int) string { return fmt.Sprintf("f%d,f%d,u%d", i, i+1, i) }) + fmt.Sprintf("\nf%d,%s,", rows, top)
	}
	files := []string{
		"a.csv", lines("user,role,folder", rows, func(i int) string { return fmt.Sprintf("u%d,viewer,f%d", i, i/2) }),
		"g.csv", lines("user,permission", rows, func(i int) string { return fmt.Sprintf("u%d,CODE%d", i, i%7) }),
		"u.csv", lines("username", rows, func(i int) string { return fmt.Sprint("u", i) }),
		"f.csv", chain(""),
	}
	assert.Less(t, node.Statements(func() {
		status, report := upload(node.Admin, "", files...)
		require.Equal(t, http.StatusOK, status, report.Raw)
	}), 100)
	assert.True(t, node.Admin.Allowed("user:u20", "EDIT", "folder:f3"))

	status, report := upload(node.Admin.NewRealm("other", model.RealmPresetStandard), "", "u.csv", files[5], "f.csv", chain("f0"))
	require.Equal(t, http.StatusUnprocessableEntity, status)
	assert.EqualValues(t, transfer.MaxProblems, report.Get("problems.#").Int())
	assert.EqualValues(t, rows+1-transfer.MaxProblems, report.Get("moreProblems").Int())
	assert.EqualValues(t, 2, report.Get("problems.0.line").Int())
}

func TestAFormThatIsCutShortImportsNothing(t *testing.T) {
	admin := mayitest.Start(t).Admin
	before := revision(admin)
	const part = "--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"u.csv\"\r\n\r\nusername\nzoe"
	for _, body := range []string{"", part, part + "\r\n--b", part + "\r\n--b\r\n", part + "\r\n--b\r\nContent-Dis"} {
		status, answer := send(admin, http.MethodPost, "/import", "multipart/form-data; boundary=b", strings.NewReader(body))
		assert.Equal(t, http.StatusBadRequest, status, "%q gave %s", body, answer)
	}
	assert.Equal(t, before, revision(admin))
}

func TestImportsAtOnceCannotMakeACycle(t *testing.T) {
	first := mayitest.Start(t)
	mustImport(first.Admin, "", "f.csv", "folder\na\nb")
	statuses := make(chan int, 2)
	for content, c := range map[string]mayitest.Client{"folder,parent\na,b": first.Admin, "folder,parent\nb,a": mayitest.StartOn(t, first.DatabaseURL).Admin} {
		go func() {
			status := 0
			defer func() { statuses <- status }()
			status, _ = upload(c, "", "f.csv", content)
		}()
	}
	assert.ElementsMatch(t, []int{http.StatusOK, http.StatusUnprocessableEntity}, []int{<-statuses, <-statuses})
}

func TestImportedGrantsGetTheirNumbers(t *testing.T) {
	node := mayitest.Start(t)
	mustImport(node.Admin, "", filesAt(t, "../../../examples/import/*.csv")...)
	view, err := node.Access.OpenAsSystem(t.Context(), model.DefaultRealm)
	require.NoError(t, err)
	grants, err := sharing.NumberedGrants(t.Context(), view, sharing.GrantFilter{})
	require.NoError(t, err)
	require.Len(t, grants, 1)
	assert.Equal(t, []string{"1", "omar", "READ_REPORTS"}, []string{grants[0].ID, grants[0].UserID, grants[0].PermissionID})
}
