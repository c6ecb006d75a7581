package compatible

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/routes"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// rules sets rules that are written "EFFECT subject VERB path".
func rules(c mayitest.Client, lines ...string) {
	for _, line := range lines {
		words := strings.Fields(line)
		c.Must(`mutation($e: Effect!, $s: Ref!, $v: String!, $p: String!) { setRouteRule(effect: $e, subject: $s, verb: $v, path: $p) { revision } }`,
			mayitest.Vars{"e": words[0], "s": words[1], "v": words[2], "p": words[3]})
	}
}

const checkRoute = `query($u: ID, $v: String!, $p: String!) { checkRoute(userId: $u, verb: $v, path: $p) { allowed explanation { summary } } }`

func TestRouteRules(t *testing.T) {
	s := start(t)
	rules(s.Admin, "ALLOW user:* GET /public/*", "DENY user:* * /public/secret", "ALLOW group:sample-co get /organization/blog/", "DENY user:dev GET /organization/blog",
		"ALLOW group:legal PUT /organization/*", "DENY user:* PUT /organization/blog", "DENY group:legal * /organization/hr/*", "ALLOW group:legal GET /organization/hr/*",
		"ALLOW user:ben * /*", "DENY group:finance GET /exact", "ALLOW group:legal GET /tie", "DENY group:sample-co GET /tie",
		"ALLOW user:ana GET /users/*/posts", "DENY user:ana GET /users/root/*", "ALLOW user:ana GET /a/*/c/*/e/*", "DENY user:ana GET /d/*", "ALLOW user:ana * /d", "ALLOW user:ana GET /caf%C3%A9")
	for request, allowed := range map[string]bool{
		"ana GET /organization/blog": true, "dev GET /organization/blog": false, "ana PUT /organization/blog": true, "chi PUT /organization/blog": false,
		"ana PUT /organization": true, "ana PUT /organization/": true, "ana PUT /organizations": false, "ana POST /organization/x": false,
		"ana PUT /organization/hr/1": false, "ana GET /organization/hr/1": true, "ben GET /exact": true, "ben DELETE /": true, "ana GET /tie": false,
		"ana GET /users/7/posts": true, "ana GET /users/7/8/posts": false, "ana GET /users/7/posts/1": false, "ana GET /users/root/posts": false,
		"ana GET /a/b/c/d/e": true, "ana GET /a/b/c/d/e/f": true, "ana GET /a/b/c/d": false, "ana GET /d": true, "ana GET /d/1": false, "ana get /café": true,
		"chi GET /public/a?x=/../../b": true, "chi GET //public/./a//b/": true, "chi GET /x/../public/a": true, "chi GET /%70ublic%2Fa": true, "chi GET /Public/a": false,
		"chi GET /public/secret/": false, "chi GET /public/%73ecret": false, "chi GET /public/../admin": false, "chi GET /public/%2e%2e/admin": false,
		"chi GET /public/%252e%252e/admin": false, "chi GET /public/..;/admin": false, `chi GET /public/..\admin`: false, "chi GET /public/secret;a": false,
		"chi GET /admin/x%2F..%2F..%2Fpublic": false, "chi GET /public/secret#x": false, "chi GET /public/100%25": true, "nobody GET /public/a": false,
	} {
		words := strings.Fields(request)
		assert.Equal(t, allowed, s.Admin.Must(checkRoute, mayitest.Vars{"u": words[0], "v": words[1], "p": words[2]}).Get("checkRoute.allowed").Bool(), request)
	}
	for user, summary := range map[string]string{
		"ana":    "Ana Sample is in Legal, which is allowed PUT /organization/*, the rule that decides PUT /organization/blog.",
		"chi":    "Everyone is denied PUT /organization/blog, the rule that decides PUT /organization/blog.",
		"nobody": `There is no user "nobody", and an unknown or deleted user has no access.`,
	} {
		assert.Equal(t, summary, s.Admin.Must(checkRoute, mayitest.Vars{"u": user, "v": "PUT", "p": "/organization/blog"}).Get("checkRoute.explanation.summary").String())
	}
	s.unchanged(func() {
		for _, path := range []string{"a", "/%zz", "/a%00"} {
			s.Admin.Fails(model.BadUserInput, checkRoute, mayitest.Vars{"u": "ben", "v": "GET", "p": path})
		}
		s.Admin.Fails(model.BadUserInput, `mutation { setRouteRule(subject: "user:ana", verb: "GET", path: "/a*", effect: ALLOW) { revision } }`)
		s.Admin.Fails(model.NotFound, `mutation { setRouteRule(subject: "user:nobody", verb: "GET", path: "/a", effect: ALLOW) { revision } }`)
	})

	const bensRules = `{ routeRules(subject: "user:ben") { nodes { verb path effect } } }`
	require.JSONEq(t, `[{"verb": "*", "path": "/*", "effect": "ALLOW"}]`, s.Admin.Must(bensRules).Get("routeRules.nodes").Raw)
	s.Admin.Must(`mutation { deleteUser(id: "ben") { revision } createUser(input: {id: "ben", username: "ben"}) { id } removeRouteRule(subject: "user:dev", verb: "GET", path: "/organization/blog") { revision } }`)
	require.JSONEq(t, `[]`, s.Admin.Must(bensRules).Get("routeRules.nodes").Raw)
	require.True(t, s.Admin.Must(checkRoute, mayitest.Vars{"u": "dev", "v": "GET", "p": "/organization/blog"}).Get("checkRoute.allowed").Bool())
}

func TestRouteCheck(t *testing.T) {
	s := start(t)
	apiKey := s.Admin.Must(`mutation { createApi(id: "billing", name: "Billing") { id } createKeyOfApi(apiId: "billing") { secret }
		a: createTenant(apiId: "billing", id: "north", name: "North") { id } b: createTenant(apiId: "billing", id: "south", name: "South") { id } }`).Get("createKeyOfApi.secret").String()
	rules(s.Admin, "ALLOW group:legal GET /bills/*", "DENY user:dev GET /bills/1", "ALLOW api:billing GET /bills/1", "DENY api_tenant:billing/south * /*", "ALLOW api_tenant:billing/north GET /own")
	product, ana, dev := s.Admin.Key(model.KeyScopeCheck).Credential, s.token("ana"), s.token("dev")
	ask := func(path string, headers ...string) reply {
		return s.call("GET /v1/auth", product, "", append(headers, "verb", "GET", "path", path)...)
	}
	const yes, no = `{"effect": "true"}`, `{"effect": "false"}`
	ask("/bills/1?token=secret", "user-token", ana, "Device-Identifier", "tablet 7").is(200, yes)
	require.JSONEq(t, `[{"entryPoint": "route-check", "device": "tablet 7", "subject": "user:ana", "permission": "GET", "resource": "http_route:/bills/1"}]`,
		s.Admin.Must(`{ decisions { nodes { entryPoint device subject permission resource } } }`).Get("decisions.nodes").Raw)
	ask("/bills/1", "user-token", dev).is(200, no)
	ask("/bills/1", "x-api-key", apiKey).is(200, yes)
	ask("/own", "x-api-key", apiKey).is(200, no)
	ask("/own", "x-api-key", apiKey, "tenant", "north").is(200, yes)
	for tenant, effect := range map[string]string{"north": yes, "south": no, "unknown": no} {
		ask("/bills/1", "x-api-key", apiKey, "tenant", tenant).is(200, effect)
	}
	ask("/bills/1", "x-api-key", apiKey, "user-token", ana).is(200, yes)
	ask("/bills/1", "x-api-key", apiKey, "user-token", dev).is(200, no)
	ask("/bills/2", "x-api-key", apiKey, "user-token", ana).is(200, no)

	for _, credential := range []string{"", "wrong", ana, apiKey} {
		s.call("GET /v1/auth", credential, "").is(401, `{"message": "Authorization error. Kindly provide product API key"}`)
	}
	ask("/").says(400, "user-token is missing in header.")
	ask("/", "tenant", "north", "user-token", ana).says(400, "x-api-key is missing in header.")
	ask("/", "x-api-key", "").says(400, "x-api-key is missing in header.")
	s.call("GET /v1/auth", product, "", "user-token", ana, "path", "/").says(400, "verb is missing in header.")
	ask("", "user-token", ana).says(400, "path is missing in header.")
	ask("/", "user-token", product).says(401, "The user-token is not valid, or has expired.")
	s.Admin.Must(`mutation { deleteApi(id: "billing") { revision } createApi(id: "billing", name: "New") { id } }`)
	ask("/bills/1", "x-api-key", apiKey).says(401, "The x-api-key is not valid.")
	require.JSONEq(t, `[{"keys": [], "tenants": []}]`, s.Admin.Must(`{ apis { nodes { keys { id } tenants { id } } } }`).Get("apis.nodes").Raw)
}

// withRules starts a node that has rules for as many paths, and returns a check that one of them decides.
func withRules(tb testing.TB, count int, options ...mayitest.Option) (*mayitest.Node, func()) {
	node := mayitest.Start(tb, options...).WithDemo()
	open := func() *access.Caller {
		view, err := node.Access.Open(tb.Context(), access.Origin{Credential: admin})
		require.NoError(tb, err)
		return view
	}
	var all []model.RouteRule
	for i := range count {
		all = append(all, model.RouteRule{Subject: "group:legal", Verb: "GET", Path: fmt.Sprintf("/service/%d/*/items/*", i), Effect: model.EffectAllow})
	}
	for batch := range slices.Chunk(all, validate.MaxBatch) {
		require.NoError(tb, routes.SetRouteRules(tb.Context(), open(), batch...))
	}
	return node, func() {
		decision, err := routes.CheckRoute(tb.Context(), open(), routes.RouteQuestion{UserID: new("ana"), Verb: "GET", Path: "/service/42/eu/items/7"})
		require.NoError(tb, err)
		require.True(tb, decision.Allowed)
	}
}

func TestRouteCheckTakesTheSameStatementsForAnyCountOfRules(t *testing.T) {
	t.Parallel()
	few, checkFew := withRules(t, 100, mayitest.NoCache)
	many, checkMany := withRules(t, 3000, mayitest.NoCache)
	require.Equal(t, few.Statements(checkFew), many.Statements(checkMany))
}

func BenchmarkRouteCheck(b *testing.B) {
	for _, count := range []int{100, 100_000} {
		node, check := withRules(b, count, mayitest.NoCache)
		b.Run(fmt.Sprint(count, " rules, no cache"), func(b *testing.B) {
			for b.Loop() {
				check()
			}
		})
		node.Stop()
	}
}
