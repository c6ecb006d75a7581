package directory

import (
	"cmp"
	"context"
	"time"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/model"
)

// A sign-in link lets the operator into the console before there is any user. Its token is a hand-off that names no
// user, and is traded for a key that lasts as long as a login.

// SignInLinkLifetime is how long the link that the server prints stays good.
const SignInLinkLifetime = 15 * time.Minute

// CreateSignInLink makes the token of a link.
func (v *View) CreateSignInLink(ctx context.Context, lifetime time.Duration) (token string, err error) {
	token = auth.NewSecret("mayi_once_")
	err = v.write(ctx, "createSignInLink", func(ctx context.Context, w *writer) error {
		w.changes.Save(&model.HandOff{Record: model.Record{ID: auth.Digest(token)}, Operator: true, ExpiresAt: w.Now().Add(lifetime)})
		return cmp.Or(w.require(ctx, operate), validateLifetime(lifetime, MaxHandOffLifetime))
	})
	if err != nil {
		return "", err
	}
	return token, nil
}

var errBadSignInLink = model.Errorf(model.Unauthenticated, "the link is unknown, used or expired")

// RedeemSignInLink needs no credential. It uses the token up, on all nodes together, and makes an ADMIN key that expires.
func (d *Directory) RedeemSignInLink(ctx context.Context, origin Origin, token string) (key *model.APIKey, secret string, err error) {
	v, err := d.open(ctx, origin, caller{actor: systemActor})
	if err != nil && !isFault(err) {
		return nil, "", errBadSignInLink
	}
	if err != nil {
		return nil, "", err
	}
	// First outside the write, so that a stranger's guesses take no lock.
	if _, err := v.findSignInLink(ctx, token); err != nil {
		return nil, "", err
	}
	secret = auth.NewSecret("mayi_key_")
	err = v.write(ctx, "redeemSignInLink", func(ctx context.Context, w *writer) error {
		link, err := w.findSignInLink(ctx, token)
		if err != nil {
			return err
		}
		record, err := w.newRecord(ctx, model.KindAPIKey, "", nil)
		key = &model.APIKey{
			Record: record, Name: "Console sign-in link", Scope: model.KeyScopeAdmin,
			Digest: auth.Digest(secret), ExpiresAt: new(w.Now().Add(LoginLifetime)),
		}
		w.changes.Remove(link)
		w.changes.Save(key)
		return err
	})
	if err != nil {
		return nil, "", err
	}
	return key, secret, nil
}

func (v *View) findSignInLink(ctx context.Context, token string) (*model.HandOff, error) {
	link, err := findOne[*model.HandOff](ctx, v.at, model.ByID, auth.Digest(token))
	if link == nil || !link.Operator || !v.Now().Before(link.ExpiresAt) {
		return nil, cmp.Or(err, error(errBadSignInLink))
	}
	return link, nil
}
