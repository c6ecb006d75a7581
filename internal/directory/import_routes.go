package directory

import (
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

func (p *rowPlan) api(ctx context.Context, item Item) error {
	api, _, err := storedOrNew[*model.API](ctx, p, "id", item.API.ID)
	if err != nil {
		return err
	}
	p.claim("this API", api.ID, item.API)
	return p.saveAPI(api, item.API.Name)
}

func (p *rowPlan) tenant(ctx context.Context, item Item) error {
	given := item.Tenant
	api, ref, err := p.tenantPlace(ctx, given.API, given.ID)
	if err != nil {
		return err
	}
	tenant, _, err := storedOrNew[*model.Tenant](ctx, p, "id", ref.ID())
	if err != nil {
		return err
	}
	p.claim("this tenant", tenant.ID, given)
	return p.saveTenant(api, tenant, given.Name)
}

func (p *rowPlan) routeRule(ctx context.Context, item Item) error {
	given := item.RouteRule
	if given.Effect != model.EffectAllow && given.Effect != model.EffectDeny {
		return model.Invalid("effect", "%q is neither ALLOW nor DENY", given.Effect)
	}
	rule, err := p.normalRule(ctx, model.RouteRule(*given))
	if err != nil {
		return err
	}
	err = standard.SetRouteRules(ctx, p.at, p.changes, rule)
	p.claimSteps()
	return err
}

// realmSettings creates no code for a menu item: one that names a deleted code stays hidden.
func (p *rowPlan) realmSettings(ctx context.Context, item Item) error {
	given := item.Settings
	settings, err := p.settings(ctx)
	if err != nil {
		return err
	}
	var f form
	f.link(&settings.ForgotPasswordURL, "forgotPasswordUrl", given.ForgotPasswordURL)
	f.link(&settings.ForgotUsernameURL, "forgotUsernameUrl", given.ForgotUsernameURL)
	coded, err := layMenus(settings, given.Menus)
	for _, menu := range coded {
		f.line("menus.permission", *menu.Permission, model.MaxIDBytes)
	}
	p.claim("the settings", "", given)
	p.changes.Save(settings)
	return cmp.Or(f.err, err)
}
