package operations

import (
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"go.yaml.in/yaml/v3"

	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

func TestEachRequestHasAnIDInItsAnswerAndItsLines(t *testing.T) {
	databaseURL := pgtest.URL(t)
	node := servetest.Start(t, servetest.Options{DatabaseURL: databaseURL, Env: []string{"MAYI_LOG_FORMAT=json", "MAYI_LOG_LEVEL=debug"}})
	idOf := func(given string) string {
		return servetest.Call(node.Admin, post, ping, "X-Request-Id", given).Header.Get("X-Request-Id")
	}
	made := idOf("")
	assert.NotEqual(t, made, idOf(""))
	assert.Equal(t, "from-the-proxy_1", idOf("from-the-proxy_1"))
	for _, odd := range []string{`a" level="ERROR`, "é", strings.Repeat("a", 65)} {
		assert.Regexp(t, `^[0-9a-z]{1,13}$`, idOf(odd))
	}
	execute(t, databaseURL, `ALTER TABLE login_attempts RENAME TO gone`)
	failed := servetest.Call(node.Admin, post, `{"query": "mutation { login(username: \"a\", password: \"b\") { token } }"}`, "X-Request-Id", "failing")
	assert.EqualValues(t, model.Internal, failed.Code())
	assert.NotContains(t, failed.Body, "login_attempts")
	node.Stop()

	lines := map[string]gjson.Result{}
	for line := range strings.Lines(node.Output()) {
		if line[0] == '{' {
			require.True(t, gjson.Valid(line), line)
			lines[gjson.Get(line, "request_id").String()+" "+gjson.Get(line, "level").String()] = gjson.Parse(line)
		}
	}
	assert.JSONEq(t, `["request", "/graphql", 200]`, lines[made+" DEBUG"].Get("[msg,route,status]").Raw)
	assert.Contains(t, lines["failing ERROR"].Get("error").String(), "login_attempts")
}

// allRoutes are Mayi's own, and those of the compatible APIs' description. "{}" stands for a parameter.
func allRoutes(t *testing.T) []string {
	routes := []string{
		post, "GET /graphql", "POST /query", "POST /import", "GET /export", "GET /metrics", "GET /healthz", "GET /readyz",
		"GET /", "GET /playground", "GET /playground/{}", "GET /login", "POST /login", "GET /{}", "GET /api/{}", "GET //{}/../x",
		"GET /stores", "GET /stores/{}", "POST /stores/{}/check",
	}
	text, err := os.ReadFile("../../../../docs/apis/openapi.yaml")
	require.NoError(t, err)
	var description struct{ Paths map[string]map[string]any }
	require.NoError(t, yaml.Unmarshal(text, &description))
	for path, methods := range description.Paths {
		for method := range methods {
			if method != "parameters" {
				routes = append(routes, strings.ToUpper(method)+" "+regexp.MustCompile(`\{\w+\}`).ReplaceAllString(path, "{}"))
			}
		}
	}
	require.Greater(t, len(routes), 35)
	return routes
}

func TestNoSecretReachesALogAMetricOrATrace(t *testing.T) {
	const bootstrap, oldPassword = "the first password", "an earlier password"
	collector := startCollector(t)
	address, err := url.Parse(pgtest.URL(t))
	require.NoError(t, err)
	node := servetest.Start(t, servetest.Options{DatabaseURL: address.String(), Args: []string{
		"--demo", "--log-level=debug", "--otlp-endpoint", collector.URL, "--bootstrap-username=root", "--bootstrap-password", bootstrap,
	}})
	admin := node.Admin
	made := admin.Must(`mutation($p: String) { createApi(id: "shop", name: "Shop") { id } updateUser(id: "ana", input: {password: $p}) { id }
		api: createKeyOfApi(apiId: "shop") { secret } handOff: createHandOffToken(userId: "ben") { token }
		wopi: createWopiToken(userId: "dev", fileId: "nda") { accessToken } }`, vars{"p": oldPassword})
	secrets := map[string]string{
		"admin key": mayitest.AdminKey, "realm key": admin.Key(model.KeyScopeAdmin).Credential, "login": admin.Login("ana").Credential,
		"password": mayitest.Password, "API key": made.Get("api.secret").String(),
		"hand-off": made.Get("handOff.token").String(), "WOPI": made.Get("wopi.accessToken").String(),
	}
	assert.Equal(t, http.StatusSeeOther, servetest.Call(admin.As(""), "GET /login?token="+secrets["hand-off"], "").Status)
	assert.Equal(t, http.StatusOK, servetest.Call(admin.As(""), "POST /wopi/files/nda?access_token="+secrets["WOPI"], `{"Users": []}`, "X-WOPI-Override", "CHECK_USER_ACCESS").Status)

	routes := allRoutes(t)
	sendEverywhere := func() {
		for _, secret := range secrets {
			escaped := url.PathEscape(secret)
			body, err := json.Marshal(vars{
				"username": "ana", "password": secret,
				"query": `mutation { createUser(input: {username: "ana", password: "` + secret + `"}) { id } createHandOffToken(userId: "ana", token: "` + secret + `") { token } }`,
			})
			require.NoError(t, err)
			for _, route := range routes {
				servetest.Call(admin.As(secret), strings.ReplaceAll(route, "{}", escaped)+"?token="+escaped+"&access_token="+escaped, string(body),
					"Cookie", httpapi.LoginCookie+"="+secret, "user-token", secret, "x-api-key", secret, "verb", "GET", "path", "/?t="+escaped,
					"X-WOPI-Override", "CHECK_USER_ACCESS", "X-Original-Uri", "/?t="+escaped)
			}
			servetest.Call(admin, post, string(body[:len(body)-1]))
			servetest.Call(admin, "POST /import?name=users.csv", "username,password\nana2,"+secret+"\n")
			servetest.Call(admin, "GET /graphql?token="+escaped, "", "Upgrade", "websocket")
			socket := servetest.Dial(admin.As(secret))
			socket.Subscribe("1", `subscription { changes(afterRevision: "1") { revision } }`, nil)
			socket.Must()
			_ = socket.CloseNow()
		}
	}
	sendEverywhere()
	// Faults are what gets logged with a cause: first those of statements that hold secrets, then of all.
	for _, fault := range []string{
		`ALTER TABLE passwords RENAME TO gone; ALTER TABLE entities ADD CONSTRAINT none CHECK (false) NOT VALID`,
		`ALTER SCHEMA public RENAME TO elsewhere`,
	} {
		execute(t, address.String(), fault)
		sendEverywhere()
	}
	metrics := servetest.Call(admin, "GET /metrics", "").Body
	node.Stop()

	require.Greater(t, strings.Count(node.Output(), "msg=request "), 3*len(secrets)*len(routes))
	require.Contains(t, node.Output(), "level=ERROR")
	require.Contains(t, collector.received(), "/wopi/files/{id}")
	secrets["first password"], secrets["earlier password"], secrets["hash"] = bootstrap, oldPassword, "$argon2"
	if password, _ := address.User.Password(); len(password) > 12 { // A short one may be a common word.
		secrets["database password"] = password
	}
	for place, text := range map[string]string{"log": node.Output(), "metrics": metrics, "traces": collector.received()} {
		for name, secret := range secrets {
			require.NotEmpty(t, secret, name)
			assert.False(t, strings.Contains(text, secret) || strings.Contains(text, url.PathEscape(secret)), "the %s is in the %s", name, place)
		}
	}
}
