package transfer

import (
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/routes"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

func (p *rowPlan) api(ctx context.Context, item Item) error {
	api, _, err := storedOrNew[*model.API](ctx, p, "id", item.API.ID)
	if err != nil {
		return err
	}
	p.claim("this API", api.ID, item.API)
	return routes.SaveAPI(p.Writer, api, item.API.Name)
}

func (p *rowPlan) tenant(ctx context.Context, item Item) error {
	given := item.Tenant
	api, ref, err := routes.TenantRefs(ctx, p.Writer, given.API, given.ID)
	if err != nil {
		return err
	}
	tenant, _, err := storedOrNew[*model.Tenant](ctx, p, "id", ref.ID())
	if err != nil {
		return err
	}
	p.claim("this tenant", tenant.ID, given)
	return routes.SaveTenant(p.Writer, api, tenant, given.Name)
}

func (p *rowPlan) routeRule(ctx context.Context, item Item) error {
	given := item.RouteRule
	if given.Effect != model.EffectAllow && given.Effect != model.EffectDeny {
		return model.Invalid("effect", "%q is neither ALLOW nor DENY", given.Effect)
	}
	rule, err := routes.NormalRule(ctx, p.Writer, standard.MustExist, model.RouteRule(*given))
	if err != nil {
		return err
	}
	routes.WarnOfText(p.Writer, rule)
	err = standard.SetRouteRules(ctx, p.At(), p.Changes, rule)
	p.claimSteps()
	return err
}

// realmSettings creates no code for a menu item: one that names a deleted code stays hidden.
func (p *rowPlan) realmSettings(ctx context.Context, item Item) error {
	given := item.Settings
	settings, err := realms.StoredSettings(ctx, p.Reader)
	if err != nil {
		return err
	}
	var f validate.Form
	f.Link(&settings.ForgotPasswordURL, "forgotPasswordUrl", given.ForgotPasswordURL)
	f.Link(&settings.ForgotUsernameURL, "forgotUsernameUrl", given.ForgotUsernameURL)
	coded, err := realms.LayMenus(settings, given.Menus)
	for _, menu := range coded {
		f.Line("menus.permission", *menu.Permission, model.MaxIDBytes)
	}
	p.claim("the settings", "", given)
	p.Changes.Save(settings)
	return cmp.Or(f.Err, err)
}
