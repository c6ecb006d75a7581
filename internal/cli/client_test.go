package cli_test

import (
	"encoding/csv"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/api/bulk"
	"github.com/mayi-authz/mayi/internal/cli"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// exits runs a command that must have the status, and returns what it printed.
func exits(t *testing.T, status int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errOut strings.Builder
	require.Equal(t, status, cli.Run(t.Context(), args, &out, &errOut), "%q printed %s%s", args, &out, &errOut)
	return out.String(), errOut.String()
}

func prints(t *testing.T, status int, line string) string {
	t.Helper()
	stdout, stderr := exits(t, status, strings.Fields(line)...)
	return stdout + stderr
}

func writeTemp(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// asLocalServer leaves the key where a local server would.
func asLocalServer(t *testing.T, url string) {
	t.Setenv("MAYI_URL", url)
	t.Setenv("MAYI_KEY", "")
	t.Setenv("MAYI_ADMIN_KEY", "")
	t.Setenv("MAYI_DATA_DIR", filepath.Dir(writeTemp(t, "admin.key", mayitest.AdminKey+"\n")))
}

func withExamples(t *testing.T) *mayitest.Node {
	node := mayitest.Start(t)
	asLocalServer(t, node.URL)
	paths, err := filepath.Glob("../../examples/import/*.csv")
	require.NoError(t, err)
	assert.Contains(t, prints(t, 0, "import --dry-run "+strings.Join(paths, " ")), "dry run")
	assert.Regexp(t, `users +4 read +4 new`, prints(t, 0, "import "+strings.Join(paths, " ")))
	assert.Contains(t, prints(t, 0, "import "+strings.Join(paths, " ")), "Nothing changed")
	return node
}

func TestCheckGivesTheReasonAndTheStatus(t *testing.T) {
	node := withExamples(t)
	assert.Regexp(t, `^allowed\n.*Finance.*\n$`, prints(t, 0, "check 0042 EDIT file:salaries"))
	assert.Contains(t, prints(t, 1, "check JONAS view file:salaries --chain"), "\n  user:jonas view_deny_user file:salaries\n")
	prints(t, 0, "check omar READ_REPORTS")
	prints(t, 1, "check user:omar VIEW realm:default --at-revision 1")
	assert.Contains(t, prints(t, 2, "check omar READ_REPORTS --model-id 01ARZ3NDEKTSV4RRFFQ69G5FAV"), "has no version")
	assert.Equal(t, "false", gjson.Get(prints(t, 1, "check user:nobody VIEW file:salaries --json"), "allowed").Raw)
	assert.Contains(t, prints(t, 2, "check nobody VIEW file:salaries"), `no user has the id, username or personnel number "nobody"`)
	assert.Contains(t, prints(t, 2, "check mai"), "mayi check SUBJECT PERMISSION [RESOURCE]")
	assert.Contains(t, prints(t, 2, "check mai VIEW file:salaries --key wrong"), "MAYI_KEY")
	stdout, _ := exits(t, 2, "check", "mai", "VEIW", "file:salaries", "--json")
	assert.Equal(t, "BAD_USER_INPUT", gjson.Get(stdout, "errors.0.extensions.code").String())
	assert.Equal(t, "allowed\n", prints(t, 0, "check user:mai VIEW file:salaries --key "+node.Admin.Key(model.KeyScopeCheck).Credential))
}

func TestGrantRevokeListAndWho(t *testing.T) {
	withExamples(t)
	assert.Equal(t, "file:forecast\tForecast\n", prints(t, 0, "list ines VIEW file"))
	assert.JSONEq(t, `{"resources":[]}`, prints(t, 0, "list omar VIEW file --json"))
	assert.Equal(t, "user:omar\tOmar D'Example\n", prints(t, 0, "who READ_REPORTS"))
	prints(t, 0, "who VIEW folder:accounts --type group#member")

	for _, way := range []string{"omar VIEW folder:accounts", "omar --role viewer folder:accounts", "omar --relation member group:finance", "omar VIEW", "omar --role viewer"} {
		prints(t, 0, "grant --expires 30d "+way)
		prints(t, 0, "check omar VIEW file:salaries")
		assert.NotContains(t, prints(t, 0, "revoke "+way), "Still")
		prints(t, 1, "check omar VIEW file:salaries")
	}
	prints(t, 0, "grant omar --role editor --only VIEW folder:budgets")
	prints(t, 1, "check omar EDIT folder:budgets")
	assert.Contains(t, prints(t, 0, "revoke omar VIEW folder:budgets"), "Still allowed")
	prints(t, 0, "grant omar VIEW folder:budgets --deny")
	prints(t, 1, "check omar VIEW folder:budgets")
	prints(t, 0, "grant user:* VIEW file:salaries")
	assert.Regexp(t, `^user:\*.*\n(.*\n)*except user:jonas\tJonas Bäcker\n$`, prints(t, 0, "who VIEW file:salaries"))

	for _, refused := range [][]string{{""}, {"file:salaries", "--expires", ""}, {"--expires", "2001-01-01"}, {"--expires", "03/04/2099"}, {"--only", "VIEW"}, {"--role", "--deny"}} {
		exits(t, 2, append([]string{"grant", "omar", "SHARE"}, refused...)...)
	}
	prints(t, 1, "check omar SHARE file:salaries")
}

func TestNamesCannotDriveATerminal(t *testing.T) {
	node := withExamples(t)
	node.Admin.Must(`mutation($n: String) { updateFile(id: "forecast", input: {name: $n}) { id } }`, mayitest.Vars{"n": "a\u202eb\u2028c"})
	assert.Equal(t, "file:forecast\ta\\u202eb\\u2028c\n", prints(t, 0, "list ines VIEW file"))
	asJSON := prints(t, 0, "list ines VIEW file --json")
	assert.NotContains(t, asJSON, "\u202e")
	assert.Equal(t, "a\u202eb\u2028c", gjson.Get(asJSON, "resources.0.name").String())

	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"errors": [{"message": "\u001b[2J\u009b"}]}`)
	}))
	defer server.Close()
	assert.Equal(t, "mayi: \\x1b[2J\\u009b\n", prints(t, 2, "who X --url "+server.URL))
}

func TestTheLocalKeyFollowsNoRedirect(t *testing.T) {
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the redirect was followed") }))
	defer other.Close()
	server := httptest.NewServer(http.RedirectHandler(other.URL, http.StatusTemporaryRedirect))
	defer server.Close()
	asLocalServer(t, server.URL)
	assert.Contains(t, prints(t, 2, "check user:a X"), "status 307")
}

func TestImportNamesWhoChangesAndShowsTheAbsentFirst(t *testing.T) {
	withExamples(t)
	path := writeTemp(t, "staff.csv", "Username,Last name,Status\nmai,,Active\njonas,Baker,Active\nines,\"Sample, Jr.\",Terminated\nzoe,New,Active")
	shown := prints(t, 0, "import --whole-staff --dry-run "+path)
	for _, want := range []string{
		"Would be disabled (2):\n  ines\n  omar: not in the list\n", "Would be created (1):\n  zoe: lastName \"New\"\n",
		`jonas: lastName "Bäcker" -> "Baker"`, `mai: lastName "Trần" cleared`,
	} {
		assert.Contains(t, shown, want)
	}
	stdout, stderr := exits(t, 2, "import", "--whole-staff", path)
	assert.Contains(t, stdout, "omar: not in the list")
	assert.Contains(t, stderr, "--disable-up-to 1")
	prints(t, 0, "check user:omar READ_REPORTS")
	assert.Contains(t, prints(t, 0, "import --whole-staff --yes "+path), "Disabled (2):")
	prints(t, 1, "check user:omar READ_REPORTS")

	path = writeTemp(t, "few.csv", "Username,Status\nmai,Away")
	assert.Contains(t, prints(t, 2, "import --whole-staff --yes --status Away=active "+path), "2 of 3 active users, which is a large share")
	assert.Contains(t, prints(t, 0, "import --whole-staff --disable-up-to 2 --status Away=active "+path), "Disabled (2):")
	assert.Contains(t, prints(t, 2, "import --yes "+path), "go with --whole-staff")
}

func TestImportNamesBadLines(t *testing.T) {
	withExamples(t)
	path := writeTemp(t, "bad.csv", "user,permission\nmai,X\nnobody,X")
	assert.Contains(t, prints(t, 2, "import "+path), "bad.csv, line 3: no user has")
	stdout, _ := exits(t, 2, "import", path, "--json")
	require.True(t, gjson.Valid(stdout), stdout)
	assert.EqualValues(t, 3, gjson.Get(stdout, "problems.0.line").Int())
	assert.Contains(t, prints(t, 2, "import "+writeTemp(t, "s.fga.yaml", "tuple_file: secret")), "no model or tuple file")
}

func TestExportGoesIntoAnotherRealm(t *testing.T) {
	withExamples(t)
	path := filepath.Join(t.TempDir(), "backup")
	assert.Contains(t, prints(t, 0, "export -o "+path), "Wrote")
	prints(t, 0, "import --realm copy --create-realm standard "+path)
	review := prints(t, 0, "export review")
	assert.Contains(t, review, `"user:ines","ines","Inês Sample, Jr.","0107","VIEW","file:forecast","Forecast",`)
	// What is in the copy was given by its import, later.
	withoutGivenAt := func(review string) [][]string {
		rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(review, "\ufeff"))).ReadAll()
		require.NoError(t, err)
		column := slices.Index(rows[0], "givenAt")
		for _, row := range rows {
			row[column] = ""
		}
		return rows
	}
	assert.Equal(t, withoutGivenAt(review), withoutGivenAt(prints(t, 0, "export review --realm copy")))
}

func TestAnExportThatBreaksOffLeavesNoFile(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set(bulk.RevisionHeader, "1")
		_, _ = io.WriteString(w, strings.Repeat("line\n", 10_000))
		panic(http.ErrAbortHandler)
	}))
	defer server.Close()
	asLocalServer(t, server.URL)
	path := writeTemp(t, "backup", "earlier")
	assert.Contains(t, prints(t, 2, "export -o "+path), "not whole")
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "earlier", string(content))
	left, err := os.ReadDir(filepath.Dir(path))
	require.NoError(t, err)
	assert.Len(t, left, 1)
}

func TestAStoreBringsItsFiles(t *testing.T) {
	asLocalServer(t, mayitest.Start(t).URL)
	t.Chdir(t.TempDir())
	require.NoError(t, os.Mkdir("parts", 0o700))
	for name, content := range map[string]string{
		"store.fga.yaml": "model_file: parts/fga.mod\ntuple_file: t.csv\ntuples:\n- {user: 'user:a', relation: member, object: 'team:t'}",
		"parts/fga.mod":  "schema: '1.2'\ncontents: [a.fga, b.fga]",
		"parts/a.fga":    "module a\ntype user\ntype team\n  relations\n    define member: [user]",
		"parts/b.fga":    "module b\ntype file\n  relations\n    define owner: [team]\n    define payer: [team#member with small]\ncondition small(n: int, most: int) {\n  n <= most\n}",
		"t.csv":          "user_type,user_id,user_relation,relation,object_type,object_id,condition_name,condition_context\n" + `team,t,member,payer,file,f,small,"{""most"": 1e1}"`,
	} {
		require.NoError(t, os.WriteFile(name, []byte(content), 0o600))
	}
	assert.Contains(t, prints(t, 2, "import store.fga.yaml"), "--create-realm blank")
	t.Setenv("MAYI_REALM", "own")
	prints(t, 0, "import store.fga.yaml --create-realm blank")
	assert.Contains(t, prints(t, 0, "import store.fga.yaml --create-realm blank"), "Nothing changed")
	prints(t, 0, `check user:a payer file:f --context {"n":10}`)
	prints(t, 1, `check user:a payer file:f --context {"n":11}`)
	assert.Contains(t, prints(t, 2, "check user:a payer file:f"), "--context")
	assert.Equal(t, "user:a\n", prints(t, 0, "who member team:t"))
	assert.Contains(t, prints(t, 0, "export review"), "depends on a condition")
}

func TestSharedStoresImport(t *testing.T) {
	paths, _ := filepath.Glob("../../../shared/openfga-cases/stores/*/*.fga.yaml")
	if paths == nil {
		t.Skip("../shared/openfga-cases is absent")
	}
	asLocalServer(t, mayitest.Start(t).URL)
	for _, path := range paths {
		t.Setenv("MAYI_REALM", filepath.Base(filepath.Dir(path))+filepath.Base(path))
		assert.Contains(t, prints(t, 0, "import --create-realm blank "+path), "Imported")
		assert.Contains(t, prints(t, 0, "import "+path), "Nothing changed")
	}
}

func TestVersionAndCompletion(t *testing.T) {
	assert.Regexp(t, `^mayi \S+ \(go`, prints(t, 0, "version"))
	assert.NotEmpty(t, gjson.Get(prints(t, 0, "version --json"), "version").String())
	assert.Contains(t, prints(t, 0, "completion bash"), "__start_mayi")
	assert.Contains(t, prints(t, 0, "__complete check mai V"), "VIEW")
}

func TestTypesAndTheirResources(t *testing.T) {
	withExamples(t)
	prints(t, 0, "type define invoice --actions PAY,VOID --parents folder --dry-run")
	assert.NotContains(t, prints(t, 0, "type list"), "invoice")
	prints(t, 0, "type define invoice --actions PAY,VOID --parents folder")
	assert.Contains(t, prints(t, 0, "type list"), "invoice\tAPPROVE,CREATE,DELETE,EDIT,PAY,SHARE,VIEW,VOID\tfolder\n")
	prints(t, 0, "resource put invoice:1 --name Rent --parent folder:budgets --owner omar")
	prints(t, 0, "grant mai PAY folder:budgets")
	prints(t, 0, "check omar EDIT invoice:1")
	assert.Equal(t, "invoice:1\tRent\n", prints(t, 0, "list mai PAY invoice"))
	assert.Contains(t, prints(t, 2, "resource put invoice:1 --owner group:finance"), "an owner is a user")
	assert.Contains(t, prints(t, 2, "type remove invoice"), "first")
	prints(t, 0, "resource delete invoice:1")
	prints(t, 1, "check mai PAY invoice:1")
	prints(t, 0, "resource restore invoice:1")
	prints(t, 0, "check mai PAY invoice:1")
	_, warned := exits(t, 0, "grant", "mai", "flow.*", "--deny")
	assert.Contains(t, warned, "Warning: codes have no wildcards")
	assert.Contains(t, prints(t, 2, "import ../../examples/models/billing.fga.yaml"), "realm")
}

func TestAKeyImpliesItsRealm(t *testing.T) {
	node := mayitest.Start(t)
	asLocalServer(t, node.URL)
	node.Admin.NewRealm("acme", model.RealmPresetStandard)
	acme := node.Admin.In("acme")
	t.Setenv("MAYI_KEY", acme.Key(model.KeyScopeAdmin).Credential)
	prints(t, 0, "import "+writeTemp(t, "staff.csv", "username\nida\n"))
	prints(t, 0, "resource put folder:plans --name Plans --owner ida")
	assert.Contains(t, prints(t, 0, "grant ida READ_REPORTS"), "on realm:acme")
	prints(t, 0, "check ida READ_REPORTS")
	assert.Contains(t, prints(t, 0, "who READ_REPORTS"), "user:ida")
	assert.Contains(t, prints(t, 2, "check ida READ_REPORTS --realm default"), "not valid in this realm")

	t.Setenv("MAYI_KEY", acme.Key(model.KeyScopeCheck).Credential)
	prints(t, 0, "check user:ida VIEW folder:plans")
	assert.Contains(t, prints(t, 2, "check user:ida READ_REPORTS"), "--realm")
	prints(t, 0, "check user:ida READ_REPORTS --realm acme")
}

func TestKeysAreMadeListedAndRevoked(t *testing.T) {
	node := mayitest.Start(t)
	asLocalServer(t, node.URL)
	secret := strings.TrimSpace(prints(t, 0, "key create provision okta --expires 30d"))
	node.Admin.As(secret).Fails(model.Forbidden, `{ revision }`)
	listed := gjson.Get(prints(t, 0, "key list --json"), "keys.0")
	assert.NotEmpty(t, listed.Get("expiresAt").String())
	assert.Equal(t, listed.Get("id").String()+"\tPROVISION\tokta\n", prints(t, 0, "key list"))
	prints(t, 2, "key create EVERYTHING okta")
	prints(t, 0, "key revoke "+listed.Get("id").String())
	node.Admin.As(secret).Fails(model.Unauthenticated, `{ revision }`)
	assert.Empty(t, prints(t, 0, "key list"))
}
