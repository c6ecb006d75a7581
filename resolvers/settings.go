package resolvers

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/directory"
	"github.com/mayi-authz/mayi/model"
)

func (query) Settings(ctx context.Context) (*model.Settings, error) {
	return read(ctx, func(v *directory.View) (*model.Settings, error) { return v.Settings(ctx) })
}

func (mutation) UpdateSettings(ctx context.Context, input model.SettingsPatch) (*model.Settings, error) {
	clearNulls(ctx, map[string]**string{"forgotPasswordUrl": &input.ForgotPasswordURL, "forgotUsernameUrl": &input.ForgotUsernameURL})
	return write(ctx, func(v *directory.View) (*model.Settings, error) { return v.UpdateSettings(ctx, input) })
}

func (mutation) SetMenus(ctx context.Context, menus []*model.Menu) (*model.Settings, error) {
	return write(ctx, func(v *directory.View) (*model.Settings, error) { return v.SetMenus(ctx, values(menus)) })
}

func (user) Menus(ctx context.Context, of *model.User) ([]*model.Menu, error) {
	return pointers(nested(ctx, model.RefOf(of), func(v *directory.View, users []model.Ref) ([]model.Result[[]model.Menu], error) {
		return v.MenusOf(ctx, users)
	}, nil))
}

// seconds keeps a huge number from wrapping round into a valid span.
func seconds(count int) time.Duration { return time.Duration(min(max(count, 0), 1<<30)) * time.Second }

func (mutation) CreateWopiToken(ctx context.Context, userID *string, fileID string, expiresInSeconds int) (*graph.WopiToken, error) {
	return write(ctx, func(v *directory.View) (*graph.WopiToken, error) {
		issued, err := v.CreateFileToken(ctx, userID, fileID, seconds(expiresInSeconds))
		if err != nil {
			return nil, err
		}
		return &graph.WopiToken{AccessToken: issued.Token, AccessTokenTTL: issued.ExpiresAt.UnixMilli()}, nil
	})
}

func (mutation) CreateHandOffToken(ctx context.Context, userID string, token *string, expiresInSeconds int) (*directory.IssuedToken, error) {
	return write(ctx, func(v *directory.View) (*directory.IssuedToken, error) {
		return v.CreateHandOff(ctx, userID, token, seconds(expiresInSeconds))
	})
}
