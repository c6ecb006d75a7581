package releases_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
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

// fillRealms adds a realm with declared types and an inbox, a store with its models, and a deleted realm.
func fillRealms(t *testing.T, admin mayitest.Client) []answer {
	shop := admin.NewRealm("shop", "STANDARD")
	shop.Must(`mutation {
		createUser(input: {id: "ida", username: "ida", externalId: "sample-7"}) { id }
		defineResourceType(input: {name: "invoice", actions: ["PAY"], parents: ["invoice"]}) { revision }
		putResources(inputs: [{ref: "invoice:1", name: "Sample", ownerId: "ida"}, {ref: "invoice:2", parent: "invoice:1"}]) { revision }
		grantPermission(permission: "PAY", subject: "user:ida", resource: "invoice:1") { revision }
		allowDatabaseRole(name: "pg_monitor") { revision }
		renameRealm(id: "shop", name: "Sample shop") { id }
	}`)

	const storeID = "01JB8ZK5T3V9Q2M7X4C6N0R1WD"
	admin.Must(`mutation { createRealm(id: "store", preset: BLANK, storeId: "` + storeID + `") { id } }`)
	store := admin.In("store")
	writeModel := func(source string) string {
		return store.Must(`mutation($s: String!) { writeModel(source: $s) { modelId } }`, mayitest.Vars{"s": source}).Get("writeModel.modelId").String()
	}
	older := writeModel(libraryModel)
	store.Must(`mutation { writeRelationships(writes: [{subject: "user:ivy", relation: "reader", resource: "book:atlas"}]) { revision } }`)
	writeModel(`{"schema_version": "1.1", "type_definitions": [{"type": "user"}, {"type": "book"}]}`)
	assertions := "/stores/" + storeID + "/assertions/" + older
	status, body := store.Send(http.MethodPut, assertions, `{"assertions": [{"tuple_key": {"user": "user:ivy", "relation": "read", "object": "book:atlas"}, "expectation": true}]}`)
	require.Equal(t, http.StatusNoContent, status, body)

	admin.NewRealm("closed", "BLANK")
	admin.Must(`mutation { deleteRealm(id: "closed") { id } }`)
	return []answer{
		ask(admin, `{ realms { id storeId name } deleted: realms(deleted: true) { id storeId deletedAt } }`),
		ask(shop.Key("WRITE"), `{ resourceTypes { name actions parents } resources(type: "invoice") { nodes { ref name parent { ref } owner { externalId } permissions(userId: "ida") } } }`),
		ask(shop, `{ databaseRoles { name allowedAt } }`),
		ask(store, `{ modelVersions { nodes { id createdAt source } }
			checkAccess(subject: "user:ivy", permission: "read", resource: "book:atlas", options: {modelId: "`+older+`"}) { allowed } }`),
		ask(store, assertions),
	}
}

func ask(c mayitest.Client, query string) answer {
	return answer{Realm: c.Realm, Credential: c.Credential, Query: query}
}

func recordDatabase(t *testing.T) (script, answersJSON string) {
	writer := mayitest.Start(t).WithDemo()
	answers := append(fill(writer.Admin), fillRealms(t, writer.Admin)...)
	writer.Stop()

	dump, err := exec.CommandContext(t.Context(), "pg_dump", "--inserts", "--no-owner", "--no-privileges", writer.DatabaseURL).Output()
	require.NoError(t, err, "recording needs pg_dump on PATH")

	reader := mayitest.StartOn(t, writer.DatabaseURL).Admin
	for i, a := range answers {
		answers[i].Data = json.RawMessage(a.askedOf(reader.In(a.Realm)))
	}
	encoded, err := json.Marshal(answers)
	require.NoError(t, err)
	// Without comments and psql's own commands, which a driver cannot send.
	return regexp.MustCompile(`(?m)^(--.*|\\.*|)\n`).ReplaceAllString(string(dump), ""), strings.ReplaceAll(string(encoded), `},{"realm"`, "},\n{\"realm\"") + "\n"
}
