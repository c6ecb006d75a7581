package resolvers

import (
	"context"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/app/routes"
	"github.com/mayi-authz/mayi/model"
)

func (query) CheckRoute(ctx context.Context, userID *string, verb, path string, apiID, tenantID *string) (*questions.Decision, error) {
	question := routes.RouteQuestion{UserID: userID, APIID: apiID, TenantID: tenantID, Verb: verb, Path: path}
	return read(ctx, func(c *access.Caller) (*questions.Decision, error) { return routes.CheckRoute(ctx, c, question) })
}

func (query) RouteRules(ctx context.Context, subject *model.Ref, first *int, after *string) (*model.RouteRulePage, error) {
	return read(ctx, func(c *access.Caller) (*model.RouteRulePage, error) {
		return routes.RouteRules(ctx, c, subject, pageOf(first, after))
	})
}

func (routeRule) Warning(_ context.Context, of *model.RouteRule) (*string, error) {
	return routes.WarningOf(*of), nil
}

func (mutation) SetRouteRule(ctx context.Context, subject model.Ref, verb, path string, effect model.Effect) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error {
		return routes.SetRouteRules(ctx, c, model.RouteRule{Subject: subject, Verb: verb, Path: path, Effect: effect})
	})
}

func (mutation) RemoveRouteRule(ctx context.Context, subject model.Ref, verb, path string) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error {
		return routes.RemoveRouteRule(ctx, c, model.RouteRule{Subject: subject, Verb: verb, Path: path})
	})
}

func (query) Apis(ctx context.Context, search *string, first *int, after *string) (*model.APIPage, error) {
	return list[*model.API](ctx, catalog.Filter{Search: model.Text(search)}, first, after)
}

func (mutation) CreateAPI(ctx context.Context, id *string, name string) (*model.API, error) {
	return write(ctx, func(c *access.Caller) (*model.API, error) { return routes.CreateAPI(ctx, c, id, name) })
}

func (mutation) DeleteAPI(ctx context.Context, id string) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return routes.DeleteAPI(ctx, c, id) })
}

func (mutation) CreateKeyOfAPI(ctx context.Context, apiID string) (*graph.NewAPIKey, error) {
	return write(ctx, func(c *access.Caller) (*graph.NewAPIKey, error) {
		key, secret, err := routes.CreateKeyOfAPI(ctx, c, apiID)
		if err != nil {
			return nil, err
		}
		return &graph.NewAPIKey{ID: key.ID, Secret: secret}, nil
	})
}

func (mutation) RevokeKeyOfAPI(ctx context.Context, id string) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return routes.RevokeKeyOfAPI(ctx, c, id) })
}

func (mutation) CreateTenant(ctx context.Context, apiID, id, name string) (*model.Tenant, error) {
	return write(ctx, func(c *access.Caller) (*model.Tenant, error) { return routes.CreateTenant(ctx, c, apiID, id, name) })
}

func (mutation) DeleteTenant(ctx context.Context, apiID, id string) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return routes.DeleteTenant(ctx, c, apiID, id) })
}

func (api) Keys(ctx context.Context, of *model.API) ([]*model.KeyOfAPI, error) {
	return nested(ctx, model.RefOf(of), func(c *access.Caller, apis []model.Ref) ([]model.Result[[]*model.KeyOfAPI], error) {
		return unrefused(routes.KeysOf(ctx, c, apis))
	}, refsOf)
}

func (api) Tenants(ctx context.Context, of *model.API) ([]*model.Tenant, error) {
	return nested(ctx, model.RefOf(of), func(c *access.Caller, apis []model.Ref) ([]model.Result[[]*model.Tenant], error) {
		return unrefused(routes.TenantsOf(ctx, c, apis))
	}, refsOf)
}
