package compatible

import (
	"database/sql"
	"fmt"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const people = " /api/users/permissions"

func TestUsersAndRoles(t *testing.T) {
	s := start(t)
	s.Admin.Must(`mutation { createRole(input: {id: "7", name: "CRM Manager", permissions: ["LEADS", "DEALS"]}) { id } }`)
	s.call("PUT"+people+"/ben", admin, `[{"roleId": "viewer", "permissionId": "VIEW"}]`).is(200)
	s.call("PUT"+people+"/ben", admin, `[{"roleId": 7, "permissionId": "LEADS"}]`).is(200)
	s.call("GET"+people+"?page=2&count=1", admin, "").is(200, `{"page": 2, "count": 1, "total": 4,
		"body": [{"userId": "ben", "name": "Ben Sample", "role": "analyst, CRM Manager", "permissions": ["EXPORT_REPORTS", "LEADS", "READ_REPORTS"]}]}`)
	grid := s.call("GET"+people+"/ben", admin, "").is(200).Get("body")
	require.Equal(t, "Ben Sample", grid.Get("name").String())
	require.Len(t, grid.Get("roles").Array(), 7)
	require.JSONEq(t, `{"roleId": "7", "name": "CRM Manager", "permissions": [{"permissionId": "DEALS", "name": "DEALS", "active": 0}, {"permissionId": "LEADS", "name": "LEADS", "active": 1}]}`,
		grid.Get(`roles.#(roleId=="7")`).Raw)
	require.JSONEq(t, `{"roleId": "7", "name": "CRM Manager"}`, s.call("GET /api/users/roles", admin, "").is(200).Get("2").Raw)
	for filter, wanted := range map[string]string{
		"username eq ANA": "ana", `NAME Eq 'ben sample' or email contains "chi@"`: "ben chi", "role eq analyst and role ne 'crm manager'": "chi",
		"username eq ana or username eq ben and permission eq leads": "ana ben", "(username eq ana or username eq ben) and permission eq leads": "ben",
		"contains(name, 'de')": "dev", `name eq 'x'' or ''1''=''1'`: "", "name contains %": "",
	} {
		found := s.call("GET"+people+"?filter="+url.QueryEscape(filter), admin, "").is(200)
		require.Equal(t, wanted, strings.Join(mayitest.Strings(found.Get("body.#.userId")), " "), filter)
	}

	ana := s.token("ana")
	s.unchanged(func() {
		for filter, where := range map[string]int{"age eq 3": 1, "name is x": 6, "name eq 'x": 9, "(name eq x": 11, "name eq x y": 11, "name eq x and": 14} {
			require.Contains(t, s.call("GET"+people+"?filter="+url.QueryEscape(filter), admin, "").is(400).body, fmt.Sprintf("at position %d:", where), filter)
		}
		for _, body := range []string{`[{"roleId": "viewer", "permissionId": "VIEW"}, {"roleId": "7", "permissionId": "VIEW"}]`, `[{"roleId": "none", "permissionId": "VIEW"}]`, "null", "{}"} {
			s.call("PUT"+people+"/ben", admin, body).is(400)
		}
		s.call("GET"+people+"?page=0", admin, "").is(400)
		s.call("GET"+people+"/none", admin, "").is(404)
		s.call("PUT"+people+"/none", admin, "[]").is(404)
		s.call("GET"+people, "", "").is(401)
		s.call("GET"+people+"/ana", ana, "").is(200)
		for _, route := range []string{"GET" + people, "GET" + people + "/ben", "GET" + people + "/none", "PUT" + people + "/ana"} {
			s.call(route, ana, "[]").is(403)
		}
	})
}

func (s site) submit(username, next string, headers ...string) reply {
	form := url.Values{"username": {username}, "password": {mayitest.Password}, "next": {next}}
	return s.call("POST /login", "", form.Encode(), append(headers, "Content-Type", "application/x-www-form-urlencoded")...)
}

func (r reply) cookie() string {
	pair, _, _ := strings.Cut(r.header.Get("Set-Cookie"), ";")
	return pair
}

func TestLoginProfileAndCookie(t *testing.T) {
	s := start(t)
	other := site{mayitest.StartOn(t, s.DatabaseURL), t}
	s.token("ben")
	s.Admin.Must(`mutation { setMenus(menus: [{key: "home"}, {key: "crm", subMenu: [{key: "crm_leads", permission: "LEADS"}]},
		{key: "reports", subMenu: [{key: "read", permission: "read_reports"}, {key: "audit", permission: "AUDIT"}]}]) { menus { key } } }`)
	credentials := fmt.Sprintf(`{"username": "ben", "password": %q, "rememberMe": true}`, mayitest.Password)
	login := s.call("POST /api/auth/login", "", credentials)
	profile := fmt.Sprintf(`{"userId": "ben", "name": "Ben Sample", "profileImage": "", "email": "ben@example.com", "userPermissions": ["EXPORT_REPORTS", "READ_REPORTS"],
		"authToken": %s, "menus": [{"key": "home", "subMenu": []}, {"key": "reports", "subMenu": ["read"]}]}`, login.Get("authToken").Raw)
	require.Equal(t, login.cookie()+"; Path=/; Max-Age=2592000; HttpOnly; SameSite=Lax", login.is(200, profile).header.Get("Set-Cookie"))
	other.call("GET /api/auth/user-info", "", "", "Cookie", login.cookie()).is(200, profile)

	require.Empty(t, s.call("POST /api/auth/login", "", credentials, "Sec-Fetch-Site", "cross-site").is(200).cookie())
	s.call("POST /api/auth/login", "", `{"username": "ben", "password": "wrong"}`).is(401)
	s.call("POST /api/auth/login", "", `{}`).is(400)
	s.call("POST /api/auth/logout", "", "", "Cookie", login.cookie(), "Origin", "https://elsewhere.example").is(403)
	require.Contains(t, s.call("POST /graphql", "", `{"query": "{ me { id } }"}`, "Cookie", login.cookie(), "Content-Type", "application/json").body, "UNAUTHENTICATED")
	s.call("POST /api/auth/logout", "", "", "Cookie", login.cookie()).is(200)
	other.call("GET /api/auth/user-info", login.Get("authToken").String(), "").is(401)
	require.Equal(t, "/login", other.call("GET /", "", "", "Cookie", login.cookie()).is(303).header.Get("Location"))
}

func TestLoginPageAndHandOff(t *testing.T) {
	s := start(t)
	s.token("ana")
	s.Admin.Fails(model.BadUserInput, `mutation { updateSettings(input: {forgotPasswordUrl: "javascript:alert(1)"}) { menus { key } } }`)
	s.Admin.Must(`mutation { updateSettings(input: {forgotPasswordUrl: "https://id.example/password", forgotUsernameUrl: "https://id.example/name"}) { menus { key } } }`)
	page := s.call("GET /login", "", "").is(200).body
	require.Contains(t, page, `<a href="https://id.example/password">Forgot password</a>`)
	require.Contains(t, page, `<a href="https://id.example/name">Forgot username</a>`)
	require.NotContains(t, s.submit(`"><script>`, "/").is(401).body, "<script>")
	s.submit("ana", "/", "Sec-Fetch-Site", "cross-site").is(403)
	for next, wanted := range map[string]string{"/crm?a=1": "/crm?a=1", "//a.example": "/", `/\a.example`: "/", "https://a.example": "/", "/\t/a.example": "/", "/.//a.example": "/"} {
		require.Equal(t, wanted, s.submit("ana", next).is(303).header.Get("Location"), next)
	}

	const register = `mutation($t: String) { createHandOffToken(userId: "ana", token: $t) { token } }`
	s.Admin.Must(register, mayitest.Vars{"t": "a-token-of-the-old-site"})
	arrival := s.call("GET /login?next=/crm&token=%22a-token-of-the-old-site%22", "", "").is(303)
	require.Equal(t, "/crm", arrival.header.Get("Location"))
	s.call("GET /api/auth/user-info", "", "", "Cookie", arrival.cookie()).is(200)
	again := s.call("GET /login?token=a-token-of-the-old-site", "", "").is(303)
	require.Equal(t, []string{"/login?expired=1", ""}, []string{again.header.Get("Location"), again.cookie()})
	require.NotContains(t, s.Admin.Must(`{ changes { nodes { entity entityName } } }`).Raw, "old-site")

	requested := func(mutation string) string {
		return `{"token": ` + s.Admin.Must(mutation).Get("createHandOffToken.token").Raw + `}`
	}
	once := requested(register)
	require.Equal(t, "ana", s.call("POST /api/auth/login", "", once).is(200).Get("userId").String())
	s.call("POST /api/auth/login", "", once).is(401)
	short := requested(`mutation { createHandOffToken(userId: "ana", expiresInSeconds: 1) { token } }`)
	time.Sleep(1100 * time.Millisecond)
	s.call("POST /api/auth/login", "", short).is(401)
}

func TestJoomlaHashesLogInAndAreReplaced(t *testing.T) {
	s := start(t)
	made, err := os.ReadFile("testdata/hashes.json")
	require.NoError(t, err)
	database, err := sql.Open("postgres", s.DatabaseURL)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, database.Close()) })
	require.Len(t, gjson.ParseBytes(made).Array(), 10)
	for _, c := range gjson.ParseBytes(made).Array() {
		s.Admin.Must(`mutation($h: String) { updateUser(id: "ana", input: {passwordHash: $h}) { id } }`, mayitest.Vars{"h": c.Get("hash").String()})
		s.call("POST /api/auth/login", "", `{"username": "ana", "password": "another"}`).is(401)
		for range 2 {
			s.call("POST /api/auth/login", "", `{"username": "ana", "password": `+c.Get("password").Raw+`}`).is(200)
		}
		var stored string
		require.NoError(t, database.QueryRowContext(t.Context(), `SELECT hash FROM passwords WHERE user_id = 'ana'`).Scan(&stored))
		require.Contains(t, stored, "$argon2id$v=19$m=19456,", c.Raw)
	}
}
