// Package routes keeps route rules, APIs and their tenants, and decides who may call a verb and a path.
package routes

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// CreateAPI adds an API.
func CreateAPI(ctx context.Context, c *access.Caller, id *string, name string) (*model.API, error) {
	return access.Save(ctx, c, "createApi", access.ManageRoutes, func(ctx context.Context, w *access.Writer) (*model.API, error) {
		record, err := standard.NewRecord(ctx, w.At(), model.KindAPI, "id", id)
		api := &model.API{Record: record}
		return api, cmp.Or(err, SaveAPI(w, api, name))
	})
}

// SaveAPI names an API, and stores it.
func SaveAPI(w *access.Writer, api *model.API, name string) error {
	var f validate.Form
	if f.Name(&api.Name, "name", &name); strings.Contains(api.ID, "/") {
		f.Refuse("id", "an API's id cannot contain a slash")
	}
	w.Changes.Save(api)
	return f.Err
}

// DeleteAPI deletes an API with its keys, its tenants and all their rules.
func DeleteAPI(ctx context.Context, c *access.Caller, id string) error {
	return c.Write(ctx, "deleteApi", access.ManageRoutes, func(ctx context.Context, w *access.Writer) error {
		api, err := standard.MustFind[*model.API](ctx, w.At(), "id", id)
		if err != nil {
			return err
		}
		keys, err := keysOf(ctx, w.Reader, []model.Ref{model.RefOf(api)})
		if err != nil {
			return err
		}
		for _, key := range keys[0] {
			w.Changes.Remove(key)
		}
		tenants, err := tenantsOf(ctx, w.Reader, []model.Ref{model.RefOf(api)})
		for i := 0; err == nil && i < len(tenants[0]); i++ {
			err = standard.Delete(ctx, w.At(), w.Changes, tenants[0][i])
		}
		if err != nil {
			return err
		}
		return standard.Delete(ctx, w.At(), w.Changes, api)
	})
}

func tenantRef(apiID, field, id string) (model.Ref, error) {
	if err := model.ValidateID(id); err != nil {
		return "", model.InField(field, err)
	}
	return standard.RefFor(model.KindTenant, field, apiID+"/"+id)
}

// CreateTenant adds a tenant to an API.
func CreateTenant(ctx context.Context, c *access.Caller, apiID, id, name string) (*model.Tenant, error) {
	return access.Save(ctx, c, "createTenant", access.ManageRoutes, func(ctx context.Context, w *access.Writer) (*model.Tenant, error) {
		api, ref, err := TenantRefs(ctx, w, apiID, id)
		if err != nil {
			return nil, err
		}
		record, err := standard.NewRecord(ctx, w.At(), model.KindTenant, "id", new(ref.ID()))
		tenant := &model.Tenant{Record: record}
		return tenant, cmp.Or(err, SaveTenant(w, api, tenant, name))
	})
}

// SaveTenant names a tenant, and stores it under its API.
func SaveTenant(w *access.Writer, api model.Ref, tenant *model.Tenant, name string) error {
	var f validate.Form
	f.Name(&tenant.Name, "name", &name)
	w.Changes.Save(tenant)
	w.Changes.Write(standard.Link(api, standard.APIOfTenant, model.RefOf(tenant)))
	return f.Err
}

// DeleteTenant deletes a tenant with its rules.
func DeleteTenant(ctx context.Context, c *access.Caller, apiID, id string) error {
	return c.Write(ctx, "deleteTenant", access.ManageRoutes, func(ctx context.Context, w *access.Writer) error {
		_, ref, err := TenantRefs(ctx, w, apiID, id)
		if err != nil {
			return err
		}
		tenant, err := standard.MustExist(ctx, w.At(), "id", ref)
		if err != nil {
			return err
		}
		return standard.Delete(ctx, w.At(), w.Changes, tenant)
	})
}

// TenantRefs names a live API and a tenant of it, which need not exist.
func TenantRefs(ctx context.Context, w *access.Writer, apiID, id string) (api, tenant model.Ref, err error) {
	if _, err := standard.MustFind[*model.API](ctx, w.At(), "apiId", apiID); err != nil {
		return "", "", err
	}
	tenant, err = tenantRef(apiID, "id", id)
	return standard.Ref(model.KindAPI, apiID), tenant, err
}

// TenantsOf lists the tenants of each API.
func TenantsOf(ctx context.Context, c *access.Caller, apis []model.Ref) ([][]*model.Tenant, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	return tenantsOf(ctx, r, apis)
}

func tenantsOf(ctx context.Context, r access.Reader, apis []model.Ref) ([][]*model.Tenant, error) {
	tenants, err := r.Reach(ctx, apis, standard.APIOfTenant, model.KindTenant)
	if err != nil {
		return nil, err
	}
	return catalog.OfEach[*model.Tenant](ctx, r, tenants)
}

// KeysOf lists the keys of each API.
func KeysOf(ctx context.Context, c *access.Caller, apis []model.Ref) ([][]*model.KeyOfAPI, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	return keysOf(ctx, r, apis)
}

func keysOf(ctx context.Context, r access.Reader, apis []model.Ref) ([][]*model.KeyOfAPI, error) {
	all, err := standard.FindEvery[*model.KeyOfAPI](ctx, r.At())
	keys := make([][]*model.KeyOfAPI, len(apis))
	for i, api := range apis {
		keys[i] = slices.DeleteFunc(slices.Clone(all), func(key *model.KeyOfAPI) bool { return key.APIID != api.ID() })
	}
	return keys, err
}

// CreateKeyOfAPI makes a key that stands for an API in route checks. Only its digest is stored.
func CreateKeyOfAPI(ctx context.Context, c *access.Caller, apiID string) (key *model.KeyOfAPI, secret string, err error) {
	secret = auth.NewSecret("mayi_api_")
	key, err = access.Save(ctx, c, "createKeyOfApi", access.ManageRoutes, func(ctx context.Context, w *access.Writer) (*model.KeyOfAPI, error) {
		if _, err := standard.MustFind[*model.API](ctx, w.At(), "apiId", apiID); err != nil {
			return nil, err
		}
		key := &model.KeyOfAPI{Record: standard.GeneratedRecord(), APIID: apiID, Digest: auth.Digest(secret), CreatedBy: w.Actor()}
		w.Changes.Save(key)
		return key, nil
	})
	if err != nil {
		return nil, "", err
	}
	return key, secret, nil
}

// RevokeKeyOfAPI ends such a key.
func RevokeKeyOfAPI(ctx context.Context, c *access.Caller, id string) error {
	return catalog.Revoke[*model.KeyOfAPI](ctx, c, "revokeKeyOfApi", access.ManageRoutes, id)
}

// APIOfKey finds the API that a key stands for.
func APIOfKey(ctx context.Context, c *access.Caller, secret string) (apiID string, err error) {
	r, err := c.Read(ctx, access.AskAboutAPIs)
	if err != nil {
		return "", err
	}
	key, err := standard.FindOne[*model.KeyOfAPI](ctx, r.At(), model.ByUniqueName, auth.Digest(secret))
	if key == nil {
		return "", cmp.Or(err, error(access.ErrBadCredential))
	}
	return key.APIID, nil
}
