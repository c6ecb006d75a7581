package directory

import (
	"cmp"
	"context"
	"time"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// This file serves office editors, who ask who else may open a file.

// MaxFileTokenLifetime bounds a token for one file.
const MaxFileTokenLifetime = 24 * time.Hour

// CreateFileToken issues a token that is good only for asking about one file. A user's own ends with their login at the latest.
func (v *View) CreateFileToken(ctx context.Context, userID *string, fileID string, lifetime time.Duration) (*IssuedToken, error) {
	if err := v.requireSelfOr(ctx, standard.Ref(model.KindUser, *cmp.Or(userID, new(v.UserID()))), administer); err != nil {
		return nil, err
	}
	_, userErr := v.userSubject(userID)
	if err := cmp.Or(userErr, v.requireStandard(), validateLifetime(lifetime, MaxFileTokenLifetime)); err != nil {
		return nil, err
	}
	user, err := mustFind[*model.User](ctx, v, "userId", *cmp.Or(userID, new(v.UserID())))
	if err == nil {
		_, err = v.requireFile(ctx, fileID)
	}
	if err != nil {
		return nil, err
	}
	keys, err := v.signingKeys(ctx)
	if err != nil {
		return nil, err
	}
	expiresAt := v.Now().Add(lifetime).Truncate(time.Second)
	if own := v.caller.expiresAt; !own.IsZero() && own.Before(expiresAt) {
		expiresAt = own
	}
	token, err := auth.Sign(keys[0], auth.Token{Realm: v.Realm().ID, UserID: user.ID, Stamp: user.LoginStamp, FileID: fileID, ExpiresAt: expiresAt}, v.Now())
	return &IssuedToken{token, expiresAt}, err
}

// requireFile is NOT_FOUND for a file that is missing, or hidden from the caller.
func (v *View) requireFile(ctx context.Context, fileID string) (model.Ref, error) {
	file := standard.Ref(model.KindFile, fileID)
	if model.ValidateID(fileID) != nil || !v.isStandard() {
		return "", errNoSuch(file).At("fileId")
	}
	exists, err := v.existing(ctx, []model.Ref{file})
	if err == nil && !exists[0] {
		err = errNoSuch(file).At("fileId")
	}
	return file, err
}

// FileAccess is what one user may do with a file.
type FileAccess struct {
	UserExists, Reads, Writes bool
}

// CheckFileAccess answers for each user, and logs it. Whoever may view the file may ask, also with a token for that file alone.
func (d *Directory) CheckFileAccess(ctx context.Context, origin Origin, fileID string, userIDs func() ([]string, error)) ([]FileAccess, error) {
	origin.fileID = fileID
	v, err := d.Open(ctx, origin)
	if err != nil {
		return nil, err
	}
	file, err := v.requireFile(ctx, fileID)
	if err != nil {
		return nil, err
	}
	ids, err := userIDs()
	if err != nil {
		return nil, err
	}
	if len(ids) > MaxBatch {
		return nil, errTooMany("Users", len(ids))
	}
	return v.fileAccessOf(ctx, file, ids)
}

func (v *View) fileAccessOf(ctx context.Context, file model.Ref, userIDs []string) ([]FileAccess, error) {
	refs := make([]model.Ref, len(userIDs))
	for i, id := range userIDs {
		if model.ValidateID(id) == nil {
			refs[i] = standard.Ref(model.KindUser, id)
		}
	}
	users, err := standard.Entities(ctx, v.at, refs...)
	if err != nil {
		return nil, err
	}
	access := make([]FileAccess, len(refs))
	var checks []engine.Check
	for i, user := range users {
		if access[i].UserExists = standard.IsLive(user); access[i].UserExists {
			checks = append(checks, engine.Check{Subject: refs[i], Permission: model.ActionView, Resource: file},
				engine.Check{Subject: refs[i], Permission: model.ActionEdit, Resource: file})
		}
	}
	allowed, err := v.decide(ctx, checks...)
	if err != nil {
		return nil, err
	}
	for i, check := range checks {
		(&inquiry{caller: v, asked: v}).record(model.Check{Subject: &check.Subject, Permission: check.Permission, Resource: file}, &Decision{Allowed: allowed[i]})
	}
	for i := range access {
		if access[i].UserExists {
			access[i].Reads, access[i].Writes, allowed = allowed[0], allowed[0] && allowed[1], allowed[2:]
		}
	}
	return access, nil
}
