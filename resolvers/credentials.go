package resolvers

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/model"
)

func (query) Caller(ctx context.Context) (*access.Standing, error) {
	return read(ctx, func(c *access.Caller) (*access.Standing, error) { return c.Standing(ctx) })
}

func (query) APIKeys(ctx context.Context, revoked bool, first *int, after *string) (*model.APIKeyPage, error) {
	return list[*model.APIKey](ctx, catalog.Filter{Deleted: revoked}, first, after)
}

func (mutation) CreateAPIKey(ctx context.Context, name string, scope model.KeyScope, expiresAt *time.Time) (*graph.NewAPIKey, error) {
	return write(ctx, func(c *access.Caller) (*graph.NewAPIKey, error) {
		key, secret, err := sessions.CreateAPIKey(ctx, c, name, scope, expiresAt)
		if err != nil {
			return nil, err
		}
		return &graph.NewAPIKey{ID: key.ID, Secret: secret}, nil
	})
}

func (apiKey) LastUsedAt(ctx context.Context, of *model.APIKey) (*time.Time, error) {
	return nested(ctx, model.RefOf(of), func(c *access.Caller, keys []model.Ref) ([]model.Result[*time.Time], error) {
		return unrefused(sessions.LastUses(ctx, c, keys))
	}, nil)
}

func (mutation) RevokeAPIKey(ctx context.Context, id string) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return sessions.RevokeAPIKey(ctx, c, id) })
}

func (mutation) Login(ctx context.Context, username, password string, rememberMe bool) (*sessions.Session, error) {
	o := startMutation(ctx)
	return o.readAs(sessions.Login(ctx, o.node, o.origin, username, password, rememberMe))
}

func (mutation) RedeemSignInLink(ctx context.Context, token string) (*graph.NewAPIKey, error) {
	o := startMutation(ctx)
	key, secret, err := sessions.RedeemSignInLink(ctx, o.node, o.origin, token)
	if err != nil {
		return nil, err
	}
	return &graph.NewAPIKey{ID: key.ID, Secret: secret}, nil
}

func (mutation) ChangePassword(ctx context.Context, currentPassword, newPassword string) (*sessions.Session, error) {
	return write(ctx, func(c *access.Caller) (*sessions.Session, error) {
		return operationOf(ctx).readAs(sessions.ChangePassword(ctx, c, currentPassword, newPassword))
	})
}

// readAs lets the session's own user read the rest of this mutation's result.
func (o *operation) readAs(session *sessions.Session, err error) (*sessions.Session, error) {
	if err == nil {
		o.loggedIn = session.Caller
	}
	return session, err
}

func (mutation) Logout(ctx context.Context, everywhere bool) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return sessions.Logout(ctx, c, everywhere) })
}

func (mutation) RotateSigningKey(ctx context.Context, endLogins bool) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return sessions.RotateSigningKey(ctx, c, endLogins) })
}
