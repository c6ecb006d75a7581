package compatible

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestAGrantInOneAPIShowsInTheOthers(t *testing.T) {
	s := start(t)
	s.Admin.Must(`mutation { createTemplate(input: {code: "open", name: "Open"}) { code } }`)
	other, ben := site{mayitest.StartOn(t, s.DatabaseURL), t}, s.token("ben")
	everywhere := func(wanted bool) {
		t.Helper()
		for api, seen := range map[string]bool{
			"GraphQL":        other.Admin.Allowed("user:ben", "VIEW", "file:nda"),
			"template check": other.call(checkTemplate+"?user=ben&templateCode=open", ben, "").Get("success").Bool(),
			"WOPI":           other.wopi("nda", admin, `{"Users": [{"Id": "ben"}]}`).Get("CheckUserAccessResponses.0.UserCanRead").Bool(),
			"UserPermission": other.call("GET"+rows+"/check/SAMPLE002/VIEW", ben, "").Get("hasPermission").Bool(),
			"profile":        strings.Contains(other.call("GET /api/auth/user-info", ben, "").Get("userPermissions").Raw, `"VIEW"`),
		} {
			require.Equal(t, wanted, seen, api)
		}
	}
	for _, steps := range [][2]func(){
		{func() { s.call("POST"+rows, admin, grant("SAMPLE002", "VIEW")).is(201) }, func() { s.call("DELETE"+rows+"/1", admin, "").is(200) }},
		{func() { s.call("PUT"+people+"/ben", admin, `[{"roleId": "editor", "permissionId": "VIEW"}]`).is(200) }, func() { s.call("PUT"+people+"/ben", admin, `[]`).is(200) }},
		{func() {
			s.Admin.Must(`mutation { grantPermission(permission: "VIEW", subject: "user:ben") { revision } }`)
		}, func() { s.call("DELETE"+rows+"/2", admin, "").is(200) }},
	} {
		everywhere(false)
		steps[0]()
		everywhere(true)
		steps[1]()
	}
	everywhere(false)
	require.Subset(t, mayitest.Strings(other.Admin.Must(`{ decisions(first: 1000) { nodes { entryPoint } } }`).Get("decisions.nodes.#.entryPoint")),
		[]string{"graphql", "template-check", "wopi", "user-permission"})
}

func TestEveryDescribedRouteIsServed(t *testing.T) {
	s := start(t)
	text, err := os.ReadFile("../../../../docs/apis/openapi.yaml")
	require.NoError(t, err)
	var description struct {
		Paths map[string]map[string]struct{ Responses map[string]any }
	}
	require.NoError(t, yaml.Unmarshal(text, &description))
	require.Len(t, description.Paths, 35)
	for path, methods := range description.Paths {
		for method, operation := range methods {
			answer := s.call(strings.ToUpper(method)+" "+regexp.MustCompile(`\{\w+}`).ReplaceAllString(path, "1"), "", "")
			require.Contains(t, operation.Responses, strconv.Itoa(answer.status), "%s %s", method, path)
			require.NotContains(t, answer.body, "page not found", "%s %s", method, path)
		}
	}
}
