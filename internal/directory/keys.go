package directory

import (
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/model"
)

// CreateAPIKey makes a key of the realm. Only its digest is stored.
func (v *View) CreateAPIKey(ctx context.Context, name string, scope model.KeyScope) (key *model.APIKey, secret string, err error) {
	secret = auth.NewSecret("mayi_key_")
	err = v.write(ctx, "createApiKey", func(ctx context.Context, w *writer) error {
		if err := w.require(ctx, administer); err != nil {
			return err
		}
		record, err := w.newRecord(ctx, model.KindAPIKey, "", nil)
		key = &model.APIKey{Record: record, Scope: scope, Digest: auth.Digest(secret)}
		f := form{err}
		f.name(&key.Name, "name", &name)
		w.changes.Save(key)
		return f.err
	})
	if err != nil {
		return nil, "", err
	}
	return key, secret, nil
}

// RevokeAPIKey ends a key, on every node, from the next request on.
func (v *View) RevokeAPIKey(ctx context.Context, id string) error {
	return revoke[*model.APIKey](ctx, v, "revokeApiKey", id)
}

func revoke[E model.Entity](ctx context.Context, v *View, operation, id string) error {
	return v.write(ctx, operation, func(ctx context.Context, w *writer) error {
		key, err := administered[E](ctx, w, id)
		if err == nil {
			w.changes.Remove(key)
		}
		return err
	})
}

// RotateSigningKey signs with a new key from now on. Older keys go once no token of theirs can be alive,
// or with endLogins at once, which ends every login and cursor of the realm.
func (v *View) RotateSigningKey(ctx context.Context, endLogins bool) error {
	return v.write(ctx, "rotateSigningKey", func(ctx context.Context, w *writer) error {
		if err := w.require(ctx, administer); err != nil {
			return err
		}
		keys, err := findEvery[*model.SigningKey](ctx, w.at)
		for _, key := range keys {
			outlived := slices.ContainsFunc(keys, func(later *model.SigningKey) bool {
				return later.Born > key.Born && w.Now().Sub(later.CreatedAt) > RememberedLifetime
			})
			if endLogins || outlived {
				w.changes.Remove(key)
			}
		}
		w.changes.Save(newSigningKey())
		return err
	})
}
