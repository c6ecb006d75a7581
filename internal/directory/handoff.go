package directory

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/model"
)

// Bounds on a hand-off token.
const (
	MinHandOffBytes    = 16
	MaxHandOffLifetime = time.Hour
)

// IssuedToken is a secret that is shown once.
type IssuedToken struct {
	Token     string
	ExpiresAt time.Time
}

// unquoted drops the quotes that some dashboards put around a token.
func unquoted(token string) string { return strings.Trim(token, `"' `) }

func validateLifetime(lifetime, most time.Duration) error {
	if lifetime <= 0 || lifetime > most {
		return model.Invalid("expiresInSeconds", "it must lie between 1 and %d", int(most.Seconds()))
	}
	return nil
}

// CreateHandOff registers a token that logs a user in once, or makes one up.
func (v *View) CreateHandOff(ctx context.Context, userID string, token *string, lifetime time.Duration) (*IssuedToken, error) {
	secret := unquoted(*cmp.Or(token, new(auth.NewSecret("mayi_once_"))))
	handOff, err := writeEntity(ctx, v, "createHandOffToken", func(ctx context.Context, w *writer) (*model.HandOff, error) {
		if err := cmp.Or(w.require(ctx, administer), validateLifetime(lifetime, MaxHandOffLifetime)); err != nil {
			return nil, err
		}
		if len(secret) < MinHandOffBytes || len(secret) > MaxTextBytes {
			return nil, model.Invalid("token", "it has %d to %d bytes", MinHandOffBytes, MaxTextBytes)
		}
		user, err := mustFind[*model.User](ctx, w.View, "userId", userID)
		if err != nil {
			return nil, err
		}
		former, err := findOne[*model.HandOff](ctx, w.at, model.ByID, auth.Digest(secret))
		if former != nil && w.Now().Before(former.ExpiresAt) {
			return nil, model.Errorf(model.Conflict, "it is registered already").At("token")
		}
		handOff := &model.HandOff{Record: model.Record{ID: auth.Digest(secret)}, UserID: user.ID, LoginStamp: user.LoginStamp, ExpiresAt: w.Now().Add(lifetime)}
		w.changes.Save(handOff)
		return handOff, err
	})
	if err != nil {
		return nil, err
	}
	return &IssuedToken{secret, handOff.ExpiresAt}, nil
}

var errBadHandOff = model.Errorf(model.Unauthenticated, "the token is unknown, used or expired")

// LoginByHandOff needs no credential. It uses the token up, on all nodes together.
func (d *Directory) LoginByHandOff(ctx context.Context, origin Origin, token string, remember bool) (*Session, error) {
	v, err := d.open(ctx, origin, caller{})
	if err != nil && !isFault(err) {
		return nil, errBadHandOff
	}
	if err != nil {
		return nil, err
	}
	// First outside the write, so that a stranger's guesses take no lock.
	_, user, err := v.findHandOff(ctx, token)
	if err != nil {
		return nil, err
	}
	v.caller.actor = string(model.RefOf(user))
	err = v.write(ctx, "useHandOffToken", func(ctx context.Context, w *writer) (err error) {
		var handOff *model.HandOff
		if handOff, user, err = w.findHandOff(ctx, token); err == nil {
			w.changes.Remove(handOff)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return v.startSession(ctx, user, v.Now().Add(lifetimeOf(remember)))
}

func (v *View) findHandOff(ctx context.Context, token string) (*model.HandOff, *model.User, error) {
	handOff, err := findOne[*model.HandOff](ctx, v.at, model.ByID, auth.Digest(unquoted(token)))
	if handOff == nil || handOff.Operator || !v.Now().Before(handOff.ExpiresAt) {
		return nil, nil, cmp.Or(err, error(errBadHandOff))
	}
	user, err := findOne[*model.User](ctx, v.at, model.ByID, handOff.UserID)
	if user == nil || user.Disabled || user.LoginStamp != handOff.LoginStamp {
		return nil, nil, cmp.Or(err, error(errBadHandOff))
	}
	return handOff, user, nil
}
