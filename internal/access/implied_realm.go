package access

import (
	"cmp"
	"context"
	"strings"

	"github.com/maypok86/otter/v2"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/storage/bounded"
	"github.com/mayi-authz/mayi/model"
)

const rememberedKeys = 32_768

// newKeyRealms maps a key's digest to its realm's id, which never changes.
func newKeyRealms() bounded.Cache[string, string] {
	return otter.Must(&otter.Options[string, string]{MaximumSize: rememberedKeys})
}

// realmOf is the realm that a request names, or else that of its credential, or else the default one.
// It grants nothing: the credential is then verified in that realm, as if the request had named it.
func (n *Node) realmOf(ctx context.Context, origin Origin, digest string) (realmID string, err error) {
	switch credential := origin.Credential; {
	case origin.RealmID != "":
		return origin.RealmID, nil
	case auth.IsOwnToken(credential):
		realmID = n.tokens.RealmOf(credential)
	case n.isAdminDigest(digest):
	case strings.HasPrefix(credential, auth.KeyPrefix):
		realmID, err = n.realmOfKey(ctx, digest)
	case n.config.OIDC.OfFlags != nil && auth.NamesIssuer(credential, n.config.OIDC.OfFlags):
		// Any realm can set any issuer, so only the operator's implies a realm.
		realmID = n.config.OIDCRealm
	}
	return cmp.Or(realmID, model.DefaultRealm), err
}

func (n *Node) realmOfKey(ctx context.Context, digest string) (string, error) {
	if realmID, known := n.keyRealms.GetIfPresent(digest); known {
		return realmID, nil
	}
	realmID, err := n.config.Database.RealmOfSecret(ctx, model.KindAPIKey, digest)
	if realmID != "" {
		n.keyRealms.Set(digest, realmID)
	}
	return realmID, err
}

// withRealmOfKey is for a login, where a key that implies the realm is not verified afterwards. So it goes by no memory and by no
// default: either would have the backend of a deleted realm accept the users of another.
func (n *Node) withRealmOfKey(ctx context.Context, origin Origin, digest string) (_ Origin, err error) {
	if origin.RealmID != "" || !strings.HasPrefix(origin.Credential, auth.KeyPrefix) || n.isAdminDigest(digest) {
		return origin, nil
	}
	if origin.RealmID, err = n.config.Database.RealmOfSecret(ctx, model.KindAPIKey, digest); err == nil && origin.RealmID == "" {
		err = ErrBadCredential
	}
	return origin, err
}

// OpenToRedeem is OpenToLogIn for a one-time token, which implies its realm unless several have registered the same one.
// A credential comes first: a backend that passes a visitor's token on must not be led into another realm.
func (n *Node) OpenToRedeem(ctx context.Context, origin Origin, token string, unknown error) (_ *Caller, _ Reader, err error) {
	if origin.RealmID == "" && origin.Credential == "" {
		if origin.RealmID, err = n.config.Database.RealmOfSecret(ctx, model.KindHandOff, auth.Digest(token)); err != nil {
			return nil, Reader{}, err
		}
	}
	return n.OpenToLogIn(ctx, origin, unknown)
}
