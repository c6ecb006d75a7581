// Package realms keeps the realms themselves, and what concerns one as a whole: its model, raw relationships, settings and logs.
package realms

import (
	"cmp"
	"context"
	"slices"

	"github.com/oklog/ulid/v2"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// EnsureDefault creates the standard realm "default", unless this or another node has.
func EnsureDefault(ctx context.Context, node *access.Node) error {
	_, err := node.OpenAsSystem(ctx, model.DefaultRealm)
	if model.CodeOf(err) == model.NotFound {
		_, err = Create(ctx, node.System(), model.DefaultRealm, model.RealmPresetStandard)
	}
	if model.CodeOf(err) == model.Conflict {
		return nil
	}
	return err
}

// Create adds a realm that is named by its id.
func Create(ctx context.Context, operator access.Operator, id string, preset model.RealmPreset) (*model.Realm, error) {
	return CreateWith(ctx, operator, id, preset, nil, nil)
}

// CreateWith is Create with a name or a store id, unless they are nil.
func CreateWith(ctx context.Context, operator access.Operator, id string, preset model.RealmPreset, name, storeID *string) (*model.Realm, error) {
	realm := model.Realm{ID: id, Preset: preset, StoreID: model.Text(storeID)}
	var form validate.Form
	form.Name(&realm.Name, "name", name)
	if storeID != nil && !access.IsStoreID(*storeID) {
		form.Refuse("storeId", "it must be a ULID: 26 digits and capitals, without I, L, O and U, of which the first is at most 7")
	}
	if form.Err != nil {
		return nil, form.Err
	}
	return operator.CreateRealm(ctx, realm, func(first *store.Changeset) {
		first.Save(sessions.NewSigningKey())
		if preset == model.RealmPresetStandard {
			standard.Seed(first, realm)
		}
	})
}

// CreateStore adds a blank realm, whose id is its store id.
func CreateStore(ctx context.Context, operator access.Operator, name string) (*model.Realm, error) {
	id := ulid.Make().String()
	return CreateWith(ctx, operator, id, model.RealmPresetBlank, &name, &id)
}

// Rename changes a realm's name, and nothing else.
func Rename(ctx context.Context, operator access.Operator, id, name string) (*model.Realm, error) {
	var form validate.Form
	if form.Name(&name, "name", &name); form.Err != nil {
		return nil, form.Err
	}
	return operator.RenameRealm(ctx, id, name)
}

// List gives the live or the deleted realms, of one name unless that is nil, by id.
func List(ctx context.Context, operator access.Operator, name *string, deleted bool) ([]model.Realm, error) {
	found, err := operator.Realms(ctx, store.RealmQuery{Name: name, Deleted: deleted})
	slices.SortStableFunc(found, func(a, b model.Realm) int { return cmp.Compare(a.ID, b.ID) })
	return found, err
}

// Stores gives the live realms that a credential is good in, by store id: up to limit of those after one, of one name unless that is nil.
func Stores(ctx context.Context, node *access.Node, origin access.Origin, name *string, after string, limit int) ([]model.Realm, error) {
	if node.IsOperator(origin) {
		operator, err := node.Operator(ctx, origin)
		if err != nil {
			return nil, err
		}
		return operator.Realms(ctx, store.RealmQuery{Name: name, After: after, Limit: limit})
	}
	c, err := node.Open(ctx, origin)
	if err != nil {
		return nil, err
	}
	own, err := Current(ctx, c)
	if err != nil || own.StoreID <= after || name != nil && *name != own.Name {
		return nil, err
	}
	return []model.Realm{*own}, nil
}

// Current is the caller's realm.
func Current(ctx context.Context, c *access.Caller) (*model.Realm, error) {
	if err := c.Require(ctx, access.Query); err != nil {
		return nil, err
	}
	return new(c.Realm()), nil
}

// Revision is the newest of the caller's realm.
func Revision(ctx context.Context, c *access.Caller) (model.Revision, error) {
	return c.Revision(), c.Require(ctx, access.Query)
}
