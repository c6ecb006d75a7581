package resolvers

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/model"
)

func (query) Settings(ctx context.Context) (*model.Settings, error) {
	return read(ctx, func(c *access.Caller) (*model.Settings, error) { return realms.Settings(ctx, c) })
}

func (mutation) UpdateSettings(ctx context.Context, input model.SettingsPatch) (*model.Settings, error) {
	clearNulls(ctx, map[string]**string{"forgotPasswordUrl": &input.ForgotPasswordURL, "forgotUsernameUrl": &input.ForgotUsernameURL})
	return write(ctx, func(c *access.Caller) (*model.Settings, error) { return realms.UpdateSettings(ctx, c, input) })
}

func (mutation) SetMenus(ctx context.Context, menus []*model.Menu) (*model.Settings, error) {
	return write(ctx, func(c *access.Caller) (*model.Settings, error) { return realms.SetMenus(ctx, c, values(menus)) })
}

func (user) Menus(ctx context.Context, of *model.User) ([]*model.Menu, error) {
	return pointers(nested(ctx, model.RefOf(of), func(c *access.Caller, users []model.Ref) ([]model.Result[[]model.Menu], error) {
		return realms.MenusOf(ctx, c, users)
	}, nil))
}

// seconds keeps a huge number from wrapping round into a valid span.
func seconds(count int) time.Duration { return time.Duration(min(max(count, 0), 1<<30)) * time.Second }

func (mutation) CreateWopiToken(ctx context.Context, userID *string, fileID string, expiresInSeconds int) (*graph.WopiToken, error) {
	return write(ctx, func(c *access.Caller) (*graph.WopiToken, error) {
		issued, err := sessions.CreateFileToken(ctx, c, userID, fileID, seconds(expiresInSeconds))
		if err != nil {
			return nil, err
		}
		return &graph.WopiToken{AccessToken: issued.Token, AccessTokenTTL: issued.ExpiresAt.UnixMilli()}, nil
	})
}

func (mutation) CreateHandOffToken(ctx context.Context, userID string, token *string, expiresInSeconds int) (*sessions.IssuedToken, error) {
	return write(ctx, func(c *access.Caller) (*sessions.IssuedToken, error) {
		return sessions.CreateHandOff(ctx, c, userID, token, seconds(expiresInSeconds))
	})
}
