package clients

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/need"
)

const root = "../../../../"

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// settingsOf is the code that the manual gives under a heading.
func settingsOf(t *testing.T, heading string) string {
	found := regexp.MustCompile("(?s)\n## " + heading + "\n.*?```js\n(.*?)```").FindStringSubmatch(read(t, root+"docs/clients.md"))
	require.NotNil(t, found, heading)
	return found[1]
}

// run runs a script of testdata after the settings, among the packages of web, and returns the JSON that it prints.
func run(t *testing.T, node *mayitest.Node, pkg, settings, script string) gjson.Result {
	need.Program(t, "node")
	if _, err := os.Stat(root + "web/node_modules/" + pkg); err != nil {
		need.Missing(t, pkg+" (npm ci in web)")
	}
	client := exec.CommandContext(t.Context(), "node", "--input-type=module", "-", node.URL+"/graphql", mayitest.AdminKey)
	client.Dir, client.Stderr = root+"web", t.Output()
	client.Stdin = strings.NewReader(read(t, "testdata/common.mjs") + settings + read(t, "testdata/"+script))
	out, err := client.Output()
	require.NoError(t, err)
	return gjson.ParseBytes(out)
}

// addSharedIDs gives a user and a file one id, and two APIs a tenant of one id.
func addSharedIDs(node *mayitest.Node) *mayitest.Node {
	node.Admin.Must(`mutation { createUser(input: {id: "42", username: "ida"}) { id } createFile(input: {id: "42", name: "Budget"}) { id }
		a: createApi(id: "a", name: "A") { id } ta: createTenant(apiId: "a", id: "t", name: "of A") { id }
		b: createApi(id: "b", name: "B") { id } tb: createTenant(apiId: "b", id: "t", name: "of B") { id } }`)
	return node
}

func TestApolloClient(t *testing.T) {
	require.JSONEq(t, `{
		"typo": "Cannot query field \"revison\" on type \"Query\". Did you mean \"revision\"?",
		"afterRevoking": {"byDefault": true, "query": false, "watchQuery": false},
		"cachedTemplate": "Renamed", "tenants": ["of A", "of B"],
		"persisted": ["POST hash", "POST text", "ana", "POST hash", "ana", "GET hash", "POST text", "ben", "GET hash", "ben"]
	}`, run(t, addSharedIDs(start(t)), "@apollo/client", settingsOf(t, "Apollo Client"), "apollo.mjs").Raw)
}

func TestUrql(t *testing.T) {
	require.JSONEq(t, `{
		"typo": "Cannot query field \"revison\" on type \"Query\". Did you mean \"revision\"?",
		"afterRevoking": {"byDefault": true, "query": false},
		"persisted": ["POST hash", "POST text", "ana", "POST hash", "ana", "GET hash", "GET text", "ben", "GET hash", "ben"]
	}`, run(t, start(t), "@urql/exchange-persisted", settingsOf(t, "urql"), "urql.mjs").Raw)
}

func TestRelay(t *testing.T) {
	require.JSONEq(t, `{
		"byDefault": ["Budget", "Budget", "of B", "of B"], "asInTheManual": ["ida", "Budget", "of A", "of B"],
		"afterRevoking": {"fromTheStore": true, "fetchQuery": false}
	}`, run(t, addSharedIDs(start(t)), "relay-runtime", settingsOf(t, "Relay"), "relay.mjs").Raw)
}

func TestAuditOfGraphQLOverHTTP(t *testing.T) {
	audit := run(t, start(t), "graphql-http", "", "audit.mjs")
	t.Log(audit.Get("counts").Raw)
	require.Greater(t, audit.Get("counts.MUST.passed").Int(), int64(10))
	// Clients of plain JSON keep the statuses of the first release.
	require.ElementsMatch(t, []string{
		"SHOULD use 200 status code on document parsing failure when accepting application/json",
		"SHOULD use 200 status code on document validation failure when accepting application/json",
		"SHOULD use a status code of 200 on variable coercion failure when accepting application/json",
		"MAY use 400 status code if parameters are invalid",
		"MAY use 400 status code on string {extensions} parameter",
		"MAY use 400 status code on number {extensions} parameter",
		"MAY use 400 status code on boolean {extensions} parameter",
		"MAY use 400 status code on array {extensions} parameter",
	}, mayitest.Strings(audit.Get("failed")))
}
