package sessions

import (
	"cmp"
	"context"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// MaxFileTokenLifetime bounds a token for one file.
const MaxFileTokenLifetime = 24 * time.Hour

// CreateFileToken issues a token that is good only for asking about one file. One that a user asks for ends with their login.
func CreateFileToken(ctx context.Context, c *access.Caller, userID *string, fileID string, lifetime time.Duration) (*IssuedToken, error) {
	id := *cmp.Or(userID, new(c.UserID()))
	r, err := c.Read(ctx, access.ActFor.Of(standard.Ref(model.KindUser, id)))
	if err != nil {
		return nil, err
	}
	_, userErr := questions.UserSubject(c, userID)
	if err := cmp.Or(userErr, r.RequireStandard(), validateLifetime(lifetime, MaxFileTokenLifetime)); err != nil {
		return nil, err
	}
	user, err := standard.MustFind[*model.User](ctx, r.At(), "userId", id)
	if err == nil {
		_, err = catalog.RequireFile(ctx, r, fileID)
	}
	if err != nil {
		return nil, err
	}
	token := auth.Token{FileID: fileID, ExpiresAt: r.Now().Add(lifetime)}
	if own := r.ExpiresAt(); !own.IsZero() && own.Before(token.ExpiresAt) {
		token.ExpiresAt = own
	}
	if login := r.Login(); login != nil {
		token.ID = login.ID
	}
	return sign(ctx, r, user, token)
}
