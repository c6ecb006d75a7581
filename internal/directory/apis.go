package directory

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// CreateAPI adds an API.
func (v *View) CreateAPI(ctx context.Context, id *string, name string) (*model.API, error) {
	return writeEntity(ctx, v, "createApi", func(ctx context.Context, w *writer) (*model.API, error) {
		if err := w.require(ctx, administer); err != nil {
			return nil, err
		}
		record, err := w.newRecord(ctx, model.KindAPI, "id", id)
		api := &model.API{Record: record}
		return api, cmp.Or(err, w.saveAPI(api, name))
	})
}

func (w *writer) saveAPI(api *model.API, name string) error {
	var f form
	if f.name(&api.Name, "name", &name); strings.Contains(api.ID, "/") {
		f.refuse("id", "an API's id cannot contain a slash")
	}
	w.changes.Save(api)
	return f.err
}

// DeleteAPI deletes an API with its keys, its tenants and all their rules.
func (v *View) DeleteAPI(ctx context.Context, id string) error {
	return v.writeStandard(ctx, "deleteApi", func(ctx context.Context, w *writer) error {
		api, err := administered[*model.API](ctx, w, id)
		if err != nil {
			return err
		}
		keys, err := w.KeysOf(ctx, []model.Ref{model.RefOf(api)})
		if err != nil {
			return err
		}
		for _, key := range keys[0] {
			w.changes.Remove(key)
		}
		tenants, err := w.TenantsOf(ctx, []model.Ref{model.RefOf(api)})
		for i := 0; err == nil && i < len(tenants[0]); i++ {
			err = standard.Delete(ctx, w.at, w.changes, tenants[0][i])
		}
		if err != nil {
			return err
		}
		return standard.Delete(ctx, w.at, w.changes, api)
	})
}

func tenantRef(apiID, field, id string) (model.Ref, error) {
	if err := model.ValidateID(id); err != nil {
		return "", model.InField(field, err)
	}
	return refFor(model.KindTenant, field, apiID+"/"+id)
}

// CreateTenant adds a tenant to an API.
func (v *View) CreateTenant(ctx context.Context, apiID, id, name string) (*model.Tenant, error) {
	return writeEntity(ctx, v, "createTenant", func(ctx context.Context, w *writer) (*model.Tenant, error) {
		api, ref, err := w.tenantPlace(ctx, apiID, id)
		if err != nil {
			return nil, err
		}
		record, err := w.newRecord(ctx, model.KindTenant, "id", new(ref.ID()))
		tenant := &model.Tenant{Record: record}
		return tenant, cmp.Or(err, w.saveTenant(api, tenant, name))
	})
}

func (w *writer) saveTenant(api model.Ref, tenant *model.Tenant, name string) error {
	var f form
	f.name(&tenant.Name, "name", &name)
	w.changes.Save(tenant)
	w.changes.Write(standard.Link(api, standard.APIOfTenant, model.RefOf(tenant)))
	return f.err
}

// DeleteTenant deletes a tenant with its rules.
func (v *View) DeleteTenant(ctx context.Context, apiID, id string) error {
	return v.writeStandard(ctx, "deleteTenant", func(ctx context.Context, w *writer) error {
		_, ref, err := w.tenantPlace(ctx, apiID, id)
		if err != nil {
			return err
		}
		tenant, err := w.mustExist(ctx, "id", ref)
		if err != nil {
			return err
		}
		return standard.Delete(ctx, w.at, w.changes, tenant)
	})
}

func (w *writer) requireAdministeredAPI(ctx context.Context, apiID string) error {
	if err := w.require(ctx, administer); err != nil {
		return err
	}
	_, err := mustFind[*model.API](ctx, w.View, "apiId", apiID)
	return err
}

func (w *writer) tenantPlace(ctx context.Context, apiID, id string) (api, tenant model.Ref, err error) {
	if err := w.requireAdministeredAPI(ctx, apiID); err != nil {
		return "", "", err
	}
	tenant, err = tenantRef(apiID, "id", id)
	return standard.Ref(model.KindAPI, apiID), tenant, err
}

// TenantsOf lists the tenants of each API.
func (v *View) TenantsOf(ctx context.Context, apis []model.Ref) ([][]*model.Tenant, error) {
	if err := v.require(ctx, seeAll); err != nil {
		return nil, err
	}
	tenants, err := v.reach(ctx, apis, standard.APIOfTenant, model.KindTenant)
	if err != nil {
		return nil, err
	}
	return entitiesOfEach[*model.Tenant](ctx, v, tenants)
}

// KeysOf lists the keys of each API.
func (v *View) KeysOf(ctx context.Context, apis []model.Ref) ([][]*model.KeyOfAPI, error) {
	if err := v.require(ctx, seeAll); err != nil {
		return nil, err
	}
	all, err := findEvery[*model.KeyOfAPI](ctx, v.at)
	keys := make([][]*model.KeyOfAPI, len(apis))
	for i, api := range apis {
		keys[i] = slices.DeleteFunc(slices.Clone(all), func(key *model.KeyOfAPI) bool { return key.APIID != api.ID() })
	}
	return keys, err
}

// CreateKeyOfAPI makes a key that stands for an API in route checks. Only its digest is stored.
func (v *View) CreateKeyOfAPI(ctx context.Context, apiID string) (key *model.KeyOfAPI, secret string, err error) {
	secret = auth.NewSecret("mayi_api_")
	key, err = writeEntity(ctx, v, "createKeyOfApi", func(ctx context.Context, w *writer) (*model.KeyOfAPI, error) {
		if err := w.requireAdministeredAPI(ctx, apiID); err != nil {
			return nil, err
		}
		record, err := w.newRecord(ctx, model.KindKeyOfAPI, "", nil)
		key := &model.KeyOfAPI{Record: record, APIID: apiID, Digest: auth.Digest(secret)}
		w.changes.Save(key)
		return key, err
	})
	return key, secret, err
}

// RevokeKeyOfAPI ends such a key.
func (v *View) RevokeKeyOfAPI(ctx context.Context, id string) error {
	return revoke[*model.KeyOfAPI](ctx, v, "revokeKeyOfApi", id)
}

// APIOfKey finds the API that a key stands for.
func (v *View) APIOfKey(ctx context.Context, secret string) (apiID string, err error) {
	key, err := findOne[*model.KeyOfAPI](ctx, v.at, model.ByUniqueName, auth.Digest(secret))
	if key == nil {
		return "", cmp.Or(err, error(errBadCredential))
	}
	return key.APIID, nil
}
