package access

import (
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// This file identifies users, by Mayi's own tokens and by those of an OIDC issuer.

func (v *view) identifyUser(ctx context.Context) error {
	if auth.IsOwnToken(v.origin.Credential) {
		return v.identifyLogin(ctx)
	}
	return v.identifyOIDC(ctx)
}

func (v *view) identifyLogin(ctx context.Context) error {
	keys, err := v.signingKeys(ctx)
	if err != nil {
		return err
	}
	token, err := v.node.tokens.Verify(v.origin.Credential, v.Realm().ID, keys, v.Now())
	if err != nil {
		return err
	}
	found, err := v.at.LookUp(ctx,
		model.Lookup{Kind: model.KindUser, By: model.ByID, Value: token.UserID},
		model.Lookup{Kind: model.KindEndedLogin, By: model.ByID, Value: token.ID})
	if err != nil {
		return err
	}
	user := standard.FirstLive[*model.User](found[0])
	if user == nil || user.Disabled || user.LoginStamp != token.Stamp || len(found[1]) > 0 || token.FileID != "" && token.FileID != v.origin.fileID {
		return ErrBadCredential
	}
	v.who = userIdentity(user, token.ExpiresAt)
	v.who.token = &token
	return nil
}

func (v *view) identifyOIDC(ctx context.Context) error {
	config := &v.node.config
	if config.OIDC == nil || config.OIDCRealm != v.Realm().ID {
		return ErrBadCredential
	}
	vouched, err := config.OIDC.Verify(ctx, v.origin.Credential, v.Now())
	if err != nil {
		return err
	}
	if model.ValidateID(vouched.User) != nil {
		return ErrBadCredential
	}
	if !v.IsStandard() {
		// A blank realm keeps no users: the issuer's word is all there is.
		v.who = userIdentity(&model.User{Record: model.Record{ID: vouched.User}}, vouched.ExpiresAt)
		return nil
	}
	by, value := model.ByID, vouched.User
	if config.OIDCByUsername {
		by, value = model.ByUniqueName, model.Fold(vouched.User)
	}
	user, err := standard.FindOne[*model.User](ctx, v.at, by, value)
	if err != nil {
		return err
	}
	if user == nil || user.Disabled {
		return ErrBadCredential
	}
	v.who = userIdentity(user, vouched.ExpiresAt)
	return nil
}

func userIdentity(user *model.User, expiresAt time.Time) identity {
	ref := standard.Ref(model.KindUser, user.ID)
	return identity{actor: string(ref), fixed: anyUser, user: ref, born: user.Born, expiresAt: expiresAt}
}

func (v *view) signingKeys(ctx context.Context) ([]auth.SigningKey, error) {
	return v.keys.get(func() ([]auth.SigningKey, error) {
		stored := v.at.signingKeys
		if stored == nil {
			found, err := v.at.LookUp(ctx, model.Lookup{Kind: model.KindSigningKey, By: model.Every})
			if err != nil {
				return nil, err
			}
			stored = found[0]
		}
		var keys []auth.SigningKey
		for _, key := range slices.SortedFunc(slices.Values(stored), func(a, b model.Entity) int { return int(b.Meta().Born - a.Meta().Born) }) {
			keys = append(keys, auth.SigningKey{ID: key.Meta().ID, Secret: key.(*model.SigningKey).Secret})
		}
		return keys, nil
	})
}
