package routes_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/app/routes"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func allow(subject model.Ref, verb, path string) model.RouteRule {
	return model.RouteRule{Subject: subject, Verb: verb, Path: path, Effect: model.EffectAllow}
}

func deny(subject model.Ref, verb, path string) model.RouteRule {
	return model.RouteRule{Subject: subject, Verb: verb, Path: path, Effect: model.EffectDeny}
}

func allowed(t *testing.T, r *apptest.Realm, question routes.RouteQuestion) bool {
	t.Helper()
	return apptest.Must(routes.CheckRoute(t.Context(), r.Admin(), question))(t).Allowed
}

func TestEachRuleBeatsThoseBeforeIt(t *testing.T) {
	r := apptest.New(t, "user:bo", "group:g", "group:h")
	r.Join("g", "user:bo")
	r.Join("h", "user:bo")
	question := routes.RouteQuestion{UserID: new("bo"), Verb: "get", Path: "/a/b/c?x=1"}
	assert.False(t, allowed(t, r, question))
	for _, rule := range []model.RouteRule{
		allow("user:*", "GET", "*"), deny("user:*", "*", "/a/*"), allow("user:*", "*", "/a/*/c"), deny("user:*", "*", "/a/b/*"),
		allow("user:*", "*", "/a/b/c"), deny("user:*", "GET", "/a/b/c"),
		allow("group:g", "*", "*"), deny("group:h", "*", "*"), allow("user:bo", "*", "*"),
	} {
		require.NoError(t, routes.SetRouteRules(t.Context(), r.Admin(), rule))
		assert.Equal(t, rule.Effect == model.EffectAllow, allowed(t, r, question), rule)
	}
}

func TestARuleHasOneSpelling(t *testing.T) {
	r := apptest.New(t, "group:g")
	ctx, admin := t.Context(), r.Admin()
	stored := func() []model.RouteRule {
		return apptest.Must(routes.RouteRules(ctx, admin, apptest.On("group:g"), model.PageRequest{First: 10}))(t).Nodes
	}
	// Too long for an id.
	path := "/" + strings.Repeat("a", model.MaxIDBytes)
	require.NoError(t, routes.SetRouteRules(ctx, admin, allow("group:g", "get", path+"/"), deny("group:g#member", "GET", path)))
	apptest.Refused(t, model.NotFound, "subject", routes.SetRouteRules(ctx, admin, allow("group:g", "PUT", "/"), allow("user:missing", "GET", "/")))
	assert.Equal(t, []model.RouteRule{deny("group:g#member", "GET", path)}, stored())
	require.NoError(t, routes.RemoveRouteRule(ctx, admin, allow("group:g", "Get", path+"/")))
	assert.Empty(t, stored())
}

func addShop(t *testing.T, r *apptest.Realm, tenantID string) {
	t.Helper()
	apptest.Must(routes.CreateAPI(t.Context(), r.Admin(), new("shop"), "Shop"))(t)
	apptest.Must(routes.CreateTenant(t.Context(), r.Admin(), "shop", tenantID, "Tenant"))(t)
}

func TestATenantBeatsItsAPIAndAUserMustBeAllowedToo(t *testing.T) {
	r := apptest.New(t, "user:bo")
	addShop(t, r, "eu/trial")
	require.NoError(t, routes.SetRouteRules(t.Context(), r.Admin(),
		allow("api:shop", "GET", "/orders/*"), deny("api_tenant:shop/eu/trial", "*", "/orders/export"), allow("api_tenant:shop/eu/trial", "*", "/trial"),
		allow("user:*", "GET", "/orders/7"), allow("user:*", "GET", "/public")))
	for _, row := range []struct {
		user, api, tenant, path string
		want                    bool
	}{
		{"", "shop", "", "/orders/export", true},
		{"", "shop", "", "/public", false},
		{"", "shop", "", "/trial", false},
		{"", "shop", "eu/trial", "/trial", true},
		{"", "shop", "eu/trial", "/orders/7", true},
		{"", "shop", "eu/trial", "/orders/export", false},
		{"", "shop", "eu/trial", "/orders/export;x=1", false},
		{"", "shop", "unknown", "/orders/7", false},
		{"", "shop/eu", "trial", "/trial", false},
		{"bo", "shop", "", "/orders/7", true},
		{"bo", "shop", "", "/orders/8", false},
		{"bo", "shop", "", "/public", false},
		{"unknown", "shop", "", "/orders/7", false},
	} {
		question := routes.RouteQuestion{UserID: validate.NilIfEmpty(row.user), APIID: &row.api, TenantID: validate.NilIfEmpty(row.tenant), Verb: "GET", Path: row.path}
		assert.Equal(t, row.want, allowed(t, r, question), row)
	}
	apptest.Refused(t, model.Forbidden, "", apptest.Err(routes.CheckRoute(t.Context(), r.User("bo"), routes.RouteQuestion{APIID: new("shop"), Verb: "GET", Path: "/"})))
	apptest.Refused(t, model.BadUserInput, "id", apptest.Err(routes.CreateAPI(t.Context(), r.Admin(), new("shop/eu"), "Shop")))
}

func TestAnAPIThatIsCreatedAnewStartsWithNothing(t *testing.T) {
	r := apptest.New(t)
	addShop(t, r, "trial")
	ctx, admin := t.Context(), r.Admin()
	require.NoError(t, routes.SetRouteRules(ctx, admin, allow("api:shop", "*", "*"), allow("api_tenant:shop/trial", "*", "*")))
	_, secret, err := routes.CreateKeyOfAPI(ctx, admin, "shop")
	require.NoError(t, err)
	assert.Equal(t, "shop", apptest.Must(routes.APIOfKey(ctx, admin, secret))(t))
	apptest.Refused(t, model.Unauthenticated, "", apptest.Err(r.Open(secret)))

	require.NoError(t, routes.DeleteAPI(ctx, admin, "shop"))
	addShop(t, r, "trial")
	apptest.Refused(t, model.Unauthenticated, "", apptest.Err(routes.APIOfKey(ctx, r.Admin(), secret)))
	assert.False(t, allowed(t, r, routes.RouteQuestion{APIID: new("shop"), TenantID: new("trial"), Verb: "GET", Path: "/"}))
}
