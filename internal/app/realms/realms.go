// Package realms keeps what concerns a realm as a whole: its model, raw relationships, settings and logs.
package realms

import (
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/sessions"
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

// Create adds a realm.
func Create(ctx context.Context, operator access.Operator, id string, preset model.RealmPreset) (*model.Realm, error) {
	realm := model.Realm{ID: id, Preset: preset}
	err := operator.CreateRealm(ctx, realm, func(first *store.Changeset) {
		realm.CreatedAt = first.At
		first.Save(sessions.NewSigningKey())
		if preset == model.RealmPresetStandard {
			standard.Seed(first, realm)
		}
	})
	if err != nil {
		return nil, err
	}
	return &realm, nil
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
