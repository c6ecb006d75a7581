package directory

import (
	"cmp"
	"context"
	"crypto/subtle"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// caller is who stands behind a credential.
type caller struct {
	// actor names it in logs: admin, key:ID or user:ID.
	actor string
	// fixed holds a key's rights. A user's follow from what they hold.
	fixed right
	user  model.Ref
	// born tells the user from a later one with the same id.
	born model.Revision

	keyDigest string
	token     *auth.Token
	// expiresAt is zero for a key that does not expire.
	expiresAt time.Time
}

// adminActor is the server's admin key in logs. systemActor is the server itself.
const (
	adminActor  = "admin"
	systemActor = "system"
)

var (
	errNoCredential  = model.Errorf(model.Unauthenticated, "send a key or a login token in the Authorization header")
	errBadCredential = model.Errorf(model.Unauthenticated, "the key or token is not valid in this realm")
)

// Open authenticates a request, and returns its realm at the newest revision.
func (d *Directory) Open(ctx context.Context, origin Origin) (*View, error) {
	if origin.Credential == "" {
		return nil, errNoCredential
	}
	digest := digestOf(origin.Credential)
	v, err := d.open(ctx, origin, caller{})
	if code := model.CodeOf(err); (code == model.NotFound || code == model.BadUserInput) && !d.isAdminDigest(digest) {
		return nil, errBadCredential // Which realms exist is not for strangers to learn.
	}
	if err == nil {
		err = v.identify(ctx, digest)
	}
	if err != nil {
		return nil, err
	}
	return v, nil
}

// openToWrite saves Open's round trip for a key that was good when the node last saw the realm.
// The view may be stale. It serves only for a write, which confirms the key and reads for itself.
// A token gets no such view, since the name in it may have passed to another user.
func (d *Directory) openToWrite(ctx context.Context, origin Origin) (*View, error) {
	origin.RealmID = cmp.Or(origin.RealmID, model.DefaultRealm)
	if at := d.node.LastSeen(origin.RealmID); at != nil && origin.Credential != "" && !auth.IsJWT(origin.Credential) {
		if v := (&View{directory: d, origin: origin, at: at}); v.identify(ctx, digestOf(origin.Credential)) == nil {
			return v, nil
		}
	}
	return d.Open(ctx, origin)
}

// digestOf is "" for a token of Mayi's own, which is never a key.
func digestOf(credential string) string {
	if auth.IsOwnToken(credential) {
		return ""
	}
	return auth.Digest(credential)
}

func (v *View) identify(ctx context.Context, digest string) error {
	switch {
	case v.directory.isAdminDigest(digest):
		v.caller = caller{actor: adminActor, fixed: everything}
		return nil
	case digest == "":
		return v.identifyLogin(ctx)
	case auth.IsJWT(v.origin.Credential):
		return v.identifyOIDC(ctx)
	}
	v.caller.keyDigest = digest
	return v.confirmKey(ctx)
}

// UserOf finds the user whom a second credential stands for, such as one that a gateway passes on.
func (v *View) UserOf(ctx context.Context, token string) (userID string, err error) {
	other := &View{directory: v.directory, origin: Origin{Credential: token}, at: v.at}
	switch {
	case auth.IsOwnToken(token):
		err = other.identifyLogin(ctx)
	case auth.IsJWT(token):
		err = other.identifyOIDC(ctx)
	default:
		err = errBadCredential
	}
	return other.UserID(), err
}

// OpenAsSystem is for the server's own work at start-up. It has every right.
func (d *Directory) OpenAsSystem(ctx context.Context, realmID string) (*View, error) {
	return d.open(ctx, Origin{RealmID: realmID, EntryPoint: systemActor}, caller{actor: systemActor, fixed: everything})
}

func (d *Directory) open(ctx context.Context, origin Origin, who caller) (*View, error) {
	if origin.RealmID == "" {
		origin.RealmID = model.DefaultRealm
	}
	if err := validateRealmID(origin.RealmID); err != nil {
		return nil, err
	}
	at, err := d.node.Latest(ctx, origin.RealmID)
	if err != nil {
		return nil, err
	}
	return &View{directory: d, origin: origin, caller: who, at: at}, nil
}

func (d *Directory) isAdminDigest(digest string) bool {
	return d.config.AdminKey != "" && subtle.ConstantTimeCompare([]byte(digest), []byte(d.adminDigest)) == 1
}

// confirmCaller checks that a credential that was good at an earlier revision still is.
func (v *View) confirmCaller(ctx context.Context) error {
	switch c := v.caller; {
	case c.keyDigest != "":
		return v.confirmKey(ctx)
	case c.token != nil:
		return v.identifyLogin(ctx)
	case c.user == "":
		return nil
	case !v.Now().Before(c.expiresAt):
		return errBadCredential
	case !v.isStandard():
		return nil
	}
	user, err := findOne[*model.User](ctx, v.at, model.ByID, v.UserID())
	if err == nil && (user == nil || user.Disabled || user.Born != v.caller.born) {
		return errBadCredential
	}
	return err
}

func (v *View) confirmKey(ctx context.Context) error {
	key, err := findOne[*model.APIKey](ctx, v.at, model.ByUniqueName, v.caller.keyDigest)
	if err != nil {
		return err
	}
	if key == nil || v.isPast(key.ExpiresAt) {
		return errBadCredential
	}
	if key.ExpiresAt != nil {
		v.caller.expiresAt = *key.ExpiresAt
	}
	v.caller.actor, v.caller.fixed = "key:"+key.ID, rightsOfScope[key.Scope]
	return nil
}

func (v *View) identifyLogin(ctx context.Context) error {
	token, user, err := v.verifyToken(ctx, v.origin.Credential)
	if err != nil {
		return err
	}
	if token.FileID != "" && token.FileID != v.origin.fileID {
		return errBadCredential
	}
	v.caller = userCaller(user, token.ExpiresAt)
	v.caller.token = &token
	return nil
}

// verifyToken checks a token that Mayi signed, and finds its user.
func (v *View) verifyToken(ctx context.Context, raw string) (auth.Token, *model.User, error) {
	keys, err := v.signingKeys(ctx)
	if err != nil {
		return auth.Token{}, nil, err
	}
	token, err := v.directory.tokens.Verify(raw, v.Realm().ID, keys, v.Now())
	if err != nil {
		return token, nil, err
	}
	found, err := v.at.LookUp(ctx,
		model.Lookup{Kind: model.KindUser, By: model.ByID, Value: token.UserID},
		model.Lookup{Kind: model.KindEndedLogin, By: model.ByID, Value: token.ID})
	if err != nil {
		return token, nil, err
	}
	user := firstLive[*model.User](found[0])
	if user == nil || user.Disabled || user.LoginStamp != token.Stamp || len(found[1]) > 0 {
		return token, nil, errBadCredential
	}
	return token, user, nil
}

func (v *View) identifyOIDC(ctx context.Context) error {
	config := &v.directory.config
	if config.OIDC == nil || config.OIDCRealm != v.Realm().ID {
		return errBadCredential
	}
	identity, err := config.OIDC.Verify(ctx, v.origin.Credential, v.Now())
	if err != nil {
		return err
	}
	if model.ValidateID(identity.User) != nil {
		return errBadCredential
	}
	if !v.isStandard() {
		// A blank realm keeps no users: the issuer's word is all there is.
		v.caller = userCaller(&model.User{Record: model.Record{ID: identity.User}}, identity.ExpiresAt)
		return nil
	}
	by, value := model.ByID, identity.User
	if config.OIDCByUsername {
		by, value = model.ByUniqueName, model.Fold(identity.User)
	}
	user, err := findOne[*model.User](ctx, v.at, by, value)
	if err != nil {
		return err
	}
	if user == nil || user.Disabled {
		return errBadCredential
	}
	v.caller = userCaller(user, identity.ExpiresAt)
	return nil
}

func userCaller(user *model.User, expiresAt time.Time) caller {
	ref := standard.Ref(model.KindUser, user.ID)
	return caller{actor: string(ref), user: ref, born: user.Born, expiresAt: expiresAt}
}

// signingKeys returns the realm's keys, the newest first.
func (v *View) signingKeys(ctx context.Context) ([]auth.SigningKey, error) {
	return v.keys.get(func() ([]auth.SigningKey, error) {
		stored, err := findEvery[*model.SigningKey](ctx, v.at)
		slices.SortFunc(stored, func(a, b *model.SigningKey) int { return int(b.Born - a.Born) })
		keys := make([]auth.SigningKey, len(stored))
		for i, key := range stored {
			keys[i] = auth.SigningKey{ID: key.ID, Secret: key.Secret}
		}
		return keys, err
	})
}
