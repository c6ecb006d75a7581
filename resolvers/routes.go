package resolvers

import (
	"context"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/directory"
	"github.com/mayi-authz/mayi/model"
)

func (query) CheckRoute(ctx context.Context, userID *string, verb, path string, apiID, tenantID *string) (*directory.Decision, error) {
	question := directory.RouteQuestion{UserID: userID, APIID: apiID, TenantID: tenantID, Verb: verb, Path: path}
	return read(ctx, func(v *directory.View) (*directory.Decision, error) { return v.CheckRoute(ctx, question) })
}

func (query) RouteRules(ctx context.Context, subject *model.Ref, first *int, after *string) (*model.RouteRulePage, error) {
	return read(ctx, func(v *directory.View) (*model.RouteRulePage, error) {
		return v.RouteRules(ctx, subject, pageOf(first, after))
	})
}

func (mutation) SetRouteRule(ctx context.Context, subject model.Ref, verb, path string, effect model.Effect) (*graph.Change, error) {
	return change(ctx, func(v *directory.View) error {
		return v.SetRouteRules(ctx, model.RouteRule{Subject: subject, Verb: verb, Path: path, Effect: effect})
	})
}

func (mutation) RemoveRouteRule(ctx context.Context, subject model.Ref, verb, path string) (*graph.Change, error) {
	return change(ctx, func(v *directory.View) error {
		return v.RemoveRouteRule(ctx, model.RouteRule{Subject: subject, Verb: verb, Path: path})
	})
}

func (query) Apis(ctx context.Context, search *string, first *int, after *string) (*model.APIPage, error) {
	return list[*model.API](ctx, directory.Filter{Search: model.Text(search)}, first, after)
}

func (mutation) CreateAPI(ctx context.Context, id *string, name string) (*model.API, error) {
	return write(ctx, func(v *directory.View) (*model.API, error) { return v.CreateAPI(ctx, id, name) })
}

func (mutation) DeleteAPI(ctx context.Context, id string) (*graph.Change, error) {
	return change(ctx, func(v *directory.View) error { return v.DeleteAPI(ctx, id) })
}

func (mutation) CreateKeyOfAPI(ctx context.Context, apiID string) (*graph.NewAPIKey, error) {
	return write(ctx, func(v *directory.View) (*graph.NewAPIKey, error) {
		key, secret, err := v.CreateKeyOfAPI(ctx, apiID)
		if err != nil {
			return nil, err
		}
		return &graph.NewAPIKey{ID: key.ID, Secret: secret}, nil
	})
}

func (mutation) RevokeKeyOfAPI(ctx context.Context, id string) (*graph.Change, error) {
	return change(ctx, func(v *directory.View) error { return v.RevokeKeyOfAPI(ctx, id) })
}

func (mutation) CreateTenant(ctx context.Context, apiID, id, name string) (*model.Tenant, error) {
	return write(ctx, func(v *directory.View) (*model.Tenant, error) { return v.CreateTenant(ctx, apiID, id, name) })
}

func (mutation) DeleteTenant(ctx context.Context, apiID, id string) (*graph.Change, error) {
	return change(ctx, func(v *directory.View) error { return v.DeleteTenant(ctx, apiID, id) })
}

func (api) Keys(ctx context.Context, of *model.API) ([]*model.KeyOfAPI, error) {
	return nested(ctx, model.RefOf(of), func(v *directory.View, apis []model.Ref) ([]model.Result[[]*model.KeyOfAPI], error) {
		return unrefused(v.KeysOf(ctx, apis))
	}, refsOf)
}

func (api) Tenants(ctx context.Context, of *model.API) ([]*model.Tenant, error) {
	return nested(ctx, model.RefOf(of), func(v *directory.View, apis []model.Ref) ([]model.Result[[]*model.Tenant], error) {
		return unrefused(v.TenantsOf(ctx, apis))
	}, refsOf)
}
