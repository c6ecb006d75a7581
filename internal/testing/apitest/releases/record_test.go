package releases_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

var record = flag.String("record", "", "store today's schema, database and names as the release of this `name`")

func TestRecord(t *testing.T) {
	if *record == "" {
		t.Skip("runs only with -record")
	}
	schema, err := os.ReadFile("../../../../" + schemaFile)
	require.NoError(t, err)
	files := map[string]string{schemaFile: string(schema)}
	for name, list := range surfaces {
		files[name] = strings.Join(list(t), "\n") + "\n"
	}
	files[databaseFile], files[answersFile] = recordDatabase(t)
	dir := filepath.Join("testdata", *record)
	require.NoError(t, os.MkdirAll("testdata", 0o755))
	require.NoError(t, os.Mkdir(dir, 0o755), "a release is recorded once")
	for name, content := range files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
	}
}

const libraryModel = `model
  schema 1.1
type user
type book
  relations
    define barred: [user]
    define reader: [user, user:*, user with open]
    define read: reader but not barred
condition open(hour: int, until: int) {
  hour < until
}`

// fill stores something of every kind, and returns the questions that read it back.
func fill(admin mayitest.Client) []answer {
	admin.Must(`mutation {
		createPermission(input: {code: "FILE_REPORTS", description: "Sample code"}) { id }
		createRole(input: {id: "clerk", name: "Clerk", permissions: ["FILE_REPORTS", "VIEW"]}) { id }
		assignRole(roleId: "clerk", subject: "user:chi", only: ["FILE_REPORTS"], expiresAt: "2200-01-01T00:00:00Z") { revision }
		deny: grantPermission(permission: "EDIT", subject: "user:ana", resource: "file:harbour-lease", effect: DENY) { revision }
		createUser(input: {id: "auth0|1", username: "Zoë", personnelNo: "0042", firstName: "Zoë", lastName: "Sample", disabled: true}) { id }
		updateUser(id: "ana", input: {password: "` + mayitest.Password + `"}) { id }
		createGroup(input: {id: "auditors", name: "Auditors"}) { id }
		addGroupMember(groupId: "auditors", member: "user:ben") { revision }
		grantPermission(permission: "VIEW", subject: "group:auditors", resource: "file:nda") { revision }
		deleteGroup(id: "auditors") { revision }
		setRouteRule(subject: "group:legal", verb: "GET", path: "/bills/*", effect: ALLOW) { revision }
		createApi(id: "billing", name: "Billing") { id }
		createTenant(apiId: "billing", id: "north", name: "North") { id }
		createKeyOfApi(apiId: "billing") { id }
		setMenus(menus: [{key: "reports", permission: "READ_REPORTS", subMenu: [{key: "monthly"}]}]) { __typename }
		updateSettings(input: {forgotPasswordUrl: "https://example.com/forgot"}) { __typename }
	}`)
	library := admin.NewRealm("library", "BLANK")
	library.Must(`mutation($s: String!) { writeModel(source: $s) { revision } }`, mayitest.Vars{"s": libraryModel})
	before := library.Must(`mutation { writeRelationships(writes: [
		{subject: "user:*", relation: "reader", resource: "book:atlas"}, {subject: "user:max", relation: "barred", resource: "book:atlas"},
		{subject: "user:ivy", relation: "reader", resource: "book:rare", condition: {name: "open", context: {until: 17}}},
		{subject: "user:ivy", relation: "reader", resource: "book:lent", expiresAt: "2200-01-01T00:00:00Z"},
		{subject: "user:ivy", relation: "reader", resource: "book:gone"}]) { revision } }`).Get("writeRelationships.revision")
	library.Must(`mutation { writeRelationships(deletes: [{subject: "user:ivy", relation: "reader", resource: "book:gone"}]) { revision } }`)
	library.Allowed("user:max", "read", "book:atlas")

	const relationships = `relationships(first: 1000) { nodes { subject relation resource expiresAt condition { name context } } }`
	const changes = `changes(first: 1000) { nodes { revision at actor operation action entity relationship { subject relation resource } } }`
	ask := func(c mayitest.Client, query string) answer {
		return answer{Realm: c.Realm, Credential: c.Credential, Query: query}
	}
	// The decision log comes first, since the other questions add to it.
	return []answer{
		ask(library, `{ decisions { nodes { at revision actor entryPoint subject permission resource allowed } } }`),
		ask(library, `{ model { source } `+relationships+` `+changes+` }`),
		ask(library.Key("READ"), `{ authorizedSubjects(resource: "book:atlas", permission: "read") { nodes except } }`),
		ask(library, fmt.Sprintf(`{ now: accessibleResources(%[1]s, options: {context: {hour: 9}}) { nodes } then: accessibleResources(%[1]s, options: {context: {hour: 20}, atRevision: %q}) { nodes } }`,
			`subject: "user:ivy", permission: "read", type: "book"`, before)),
		ask(admin, `{ revision realms { id preset createdAt } `+changes+` }`),
		ask(admin, `{ users { nodes { id username name personnelNo email disabled createdAt permissions groups { id } menus { key subMenu { key } } } } found: users(search: "zoe") { nodes { id } } }`),
		ask(admin, `{ groups { nodes { id name kind members { nodes { subject } } } } deleted: groups(deleted: true) { nodes { id deletedAt } } roles { nodes { id permissions { code } } } }`),
		ask(admin, `{ files { nodes { id name folder { id } owner { id } template { code } ana: permissions(userId: "ana") ben: permissions(userId: "ben") } } templates { nodes { code organization { id } } } }`),
		ask(admin, `{ entries { nodes { subject permission resource effect } } roleAssignments { nodes { subject role { id } resource only expiresAt } } }`),
		ask(admin, `{ checkRoute(userId: "ana", verb: "GET", path: "/bills/7") { allowed } apis { nodes { id keys { id } tenants { id } } } settings { forgotPasswordUrl } }`),
		ask(admin.As(""), `mutation { login(username: "ANA", password: "`+mayitest.Password+`") { user { id } } }`),
	}
}

func recordDatabase(t *testing.T) (script, answersJSON string) {
	writer := mayitest.Start(t).WithDemo()
	answers := fill(writer.Admin)
	writer.Stop()

	dump, err := exec.CommandContext(t.Context(), "pg_dump", "--inserts", "--no-owner", "--no-privileges", writer.DatabaseURL).Output()
	require.NoError(t, err, "recording needs pg_dump on PATH")

	reader := mayitest.StartOn(t, writer.DatabaseURL).Admin
	for i, a := range answers {
		answers[i].Data = json.RawMessage(reader.In(a.Realm).As(a.Credential).Must(a.Query).Raw)
	}
	encoded, err := json.Marshal(answers)
	require.NoError(t, err)
	// Without comments and psql's own commands, which a driver cannot send.
	return regexp.MustCompile(`(?m)^(--.*|\\.*|)\n`).ReplaceAllString(string(dump), ""), strings.ReplaceAll(string(encoded), `},{"realm"`, "},\n{\"realm\"") + "\n"
}
