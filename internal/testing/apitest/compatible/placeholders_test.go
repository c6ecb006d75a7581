package compatible

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const listRules = `{ routeRules { nodes { path warning } } }`

func anaMay(c mayitest.Client, request string) bool {
	verb, path, _ := strings.Cut(request, " ")
	return c.Must(checkRoute, mayitest.Vars{"u": "ana", "v": verb, "p": path}).Get("checkRoute.allowed").Bool()
}

func removeRule(c mayitest.Client, verb, path string) {
	c.Must(`mutation($v: String!, $p: String!) { removeRouteRule(subject: "user:ana", verb: $v, path: $p) { revision } }`, mayitest.Vars{"v": verb, "p": path})
}

func TestAPlaceholderMatchesOneSegment(t *testing.T) {
	c := start(t).Admin
	rules(c, "ALLOW user:ana * /books/*", "DENY user:ana DELETE /books/:id", "ALLOW user:ana DELETE /books/drafts",
		"ALLOW user:ana GET /users/{user}/posts/<int:post>", "ALLOW user:ana GET /shelves/[id]/*")
	for request, allowed := range map[string]bool{
		"DELETE /books/7": false, "DELETE /books/7/": false, "DELETE /books/*": false, "DELETE /books/{*}": false, "DELETE /books/:id": false,
		"DELETE /books": true, "DELETE /books/7/cover": true, "DELETE /books/drafts": true, "GET /books/7": true,
		"GET /users/1/posts/2": true, "GET /users/1/posts": false, "GET /users/1/posts/": false, "GET /users/1/posts/2/x": false,
		"GET /users/1/posts/2%2Fx": false, "GET /users/1/2/posts/3": false, "GET /shelves": false, "GET /shelves/1": true, "GET /shelves/1/a/b": true,
	} {
		assert.Equal(t, allowed, anaMay(c, request), request)
	}
	listed := c.Must(listRules).Get("routeRules.nodes")
	require.ElementsMatch(t, []string{"/books/*", "/books/{*}", "/books/drafts", "/users/*/posts/{*}", "/shelves/*/*"}, mayitest.Strings(listed.Get("#.path")))
	require.NotContains(t, listed.Raw, "text")
	removeRule(c, "DELETE", "/books/{book}")
	require.True(t, anaMay(c, "DELETE /books/7"))
}

func TestARuleThatWasStoredAsTextKeepsItsMeaning(t *testing.T) {
	s := start(t)
	// This stores what the first release stored for /books/:id.
	const asText = "ALLOW user:ana GET /books/%3Aid"
	rules(s.Admin, asText)
	require.Equal(t, "http_route:GET /books/:id", s.Admin.Must(`{ relationships(filter: {resourceType: "http_route"}) { nodes { resource } } }`).Get("relationships.nodes.0.resource").String())

	copied := s.Admin.NewRealm("copy", model.RealmPresetStandard)
	imported := s.call("POST /import", admin, s.call("GET /export", admin, "").is(200).body, "Mayi-Realm", "copy").is(200)
	require.Contains(t, imported.Get("notes").Raw, "matches only that very text")
	for _, c := range []mayitest.Client{s.Admin, copied} {
		require.Equal(t, []bool{true, false}, []bool{anaMay(c, "GET /books/:id"), anaMay(c, "GET /books/7")})
		rule := c.Must(listRules).Get("routeRules.nodes.0")
		require.Equal(t, "/books/%3Aid", rule.Get("path").String())
		require.Contains(t, rule.Get("warning").String(), `":id" matches only that very text`)
	}

	removeRule(copied, "GET", "/books/:id")
	require.JSONEq(t, `[]`, copied.Must(listRules).Get("routeRules.nodes").Raw)
	const replaced = `[{"path": "/books/{*}", "warning": null}]`
	rules(s.Admin, "DENY user:ana GET /books/:id")
	require.JSONEq(t, replaced, s.Admin.Must(listRules).Get("routeRules.nodes").Raw)
	rules(s.Admin, asText)
	removeRule(s.Admin, "GET", "/books/%3Aid")
	require.JSONEq(t, replaced, s.Admin.Must(listRules).Get("routeRules.nodes").Raw)
}

func TestSettingARuleWarnsOfWhatIsNoPlaceholder(t *testing.T) {
	c := start(t).Admin
	for path, warnings := range map[string]int{"/books/:id": 0, "/books/*": 0, "/books/{id}.json": 1, "/books/<path:rest>": 1} {
		set := c.Must(`mutation($p: String!) { setRouteRule(subject: "user:ana", verb: "GET", path: $p, effect: DENY) { warnings } }`, mayitest.Vars{"p": path})
		assert.Len(t, set.Get("setRouteRule.warnings").Array(), warnings, path)
	}
}
