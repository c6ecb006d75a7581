package resolvers

import (
	"context"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/directory"
	"github.com/mayi-authz/mayi/model"
)

func (query) Caller(ctx context.Context) (*directory.Standing, error) {
	return read(ctx, func(v *directory.View) (*directory.Standing, error) { return v.Standing(ctx) })
}

func (query) APIKeys(ctx context.Context, revoked bool, first *int, after *string) (*model.APIKeyPage, error) {
	return list[*model.APIKey](ctx, directory.Filter{Deleted: revoked}, first, after)
}

func (mutation) CreateAPIKey(ctx context.Context, name string, scope model.KeyScope) (*graph.NewAPIKey, error) {
	return write(ctx, func(v *directory.View) (*graph.NewAPIKey, error) {
		key, secret, err := v.CreateAPIKey(ctx, name, scope)
		if err != nil {
			return nil, err
		}
		return &graph.NewAPIKey{ID: key.ID, Secret: secret}, nil
	})
}

func (mutation) RevokeAPIKey(ctx context.Context, id string) (*graph.Change, error) {
	return change(ctx, func(v *directory.View) error { return v.RevokeAPIKey(ctx, id) })
}

func (mutation) Login(ctx context.Context, username, password string, rememberMe bool) (*directory.Session, error) {
	o := startMutation(ctx)
	return o.readAs(o.directory.Login(ctx, o.origin, username, password, rememberMe))
}

func (mutation) RedeemSignInLink(ctx context.Context, token string) (*graph.NewAPIKey, error) {
	o := startMutation(ctx)
	key, secret, err := o.directory.RedeemSignInLink(ctx, o.origin, token)
	if err != nil {
		return nil, err
	}
	return &graph.NewAPIKey{ID: key.ID, Secret: secret}, nil
}

func (mutation) ChangePassword(ctx context.Context, currentPassword, newPassword string) (*directory.Session, error) {
	return write(ctx, func(v *directory.View) (*directory.Session, error) {
		return operationOf(ctx).readAs(v.ChangePassword(ctx, currentPassword, newPassword))
	})
}

// readAs lets the session's own user read the rest of this mutation's result.
func (o *operation) readAs(session *directory.Session, err error) (*directory.Session, error) {
	if err == nil {
		o.loggedIn = session.View
	}
	return session, err
}

func (mutation) Logout(ctx context.Context, everywhere bool) (*graph.Change, error) {
	return change(ctx, func(v *directory.View) error { return v.Logout(ctx, everywhere) })
}

func (mutation) RotateSigningKey(ctx context.Context, endLogins bool) (*graph.Change, error) {
	return change(ctx, func(v *directory.View) error { return v.RotateSigningKey(ctx, endLogins) })
}
