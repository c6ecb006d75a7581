package access

import (
	"context"
	"crypto/subtle"
	"errors"
	"time"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// identity is who stands behind a credential.
type identity struct {
	// actor names it in logs: admin, key:ID or user:ID.
	actor string
	// fixed holds a key's rights. A user has more by the codes that they hold.
	fixed right
	user  model.Ref
	// born tells the user from a later one with the same id.
	born model.Revision

	keyDigest string
	token     *auth.Token
	// issuer, unless nil, vouched for the user, whom its token found by matchKey.
	issuer   *model.Issuer
	matchKey string
	// expiresAt is zero for a key that does not expire.
	expiresAt time.Time
}

// adminActor is the server's admin key in logs. systemActor is the server itself.
const (
	adminActor  = "admin"
	systemActor = "system"
)

var errNoCredential = model.Errorf(model.Unauthenticated, "send a key or a login token in the Authorization header")

// ErrBadCredential tells nothing of why, nor whether the realm exists.
var ErrBadCredential = model.Errorf(model.Unauthenticated, "the key or token is not valid in this realm")

// Open authenticates a request, at the newest revision of its realm.
func (n *Node) Open(ctx context.Context, origin Origin) (*Caller, error) {
	if origin.Credential == "" {
		return nil, errNoCredential
	}
	digest := digestOf(origin.Credential)
	c, err := n.open(ctx, origin, digest, identity{})
	if code := model.CodeOf(err); (code == model.NotFound || code == model.BadUserInput) && !n.isAdminDigest(digest) {
		return nil, ErrBadCredential
	}
	if err == nil {
		err = c.identify(ctx, digest)
	}
	if err != nil {
		return nil, err
	}
	return c, nil
}

// OpenForFile is Open that also takes a token for that file alone.
func (n *Node) OpenForFile(ctx context.Context, origin Origin, fileID string) (*Caller, error) {
	origin.fileID = fileID
	return n.Open(ctx, origin)
}

// WriteAtOnce is Open and Write, for a plan that reads nothing beforehand. It saves Open's round trip for a key that was good when
// the node last saw the realm: the write confirms the key. A token is opened as usual, since its user's rights may have changed.
func (n *Node) WriteAtOnce(ctx context.Context, origin Origin, write func(*Caller) error) (*Caller, error) {
	if c := n.openAsLastSeen(ctx, origin); c != nil {
		// The id may be that of another realm by now.
		if err := write(c); !errors.Is(err, ErrNoRealm) {
			return c, err
		}
	}
	c, err := n.Open(ctx, origin)
	if err == nil {
		err = write(c)
	}
	return c, err
}

// openAsLastSeen returns nil unless the credential is a key that was good then.
func (n *Node) openAsLastSeen(ctx context.Context, origin Origin) *Caller {
	if origin.Credential == "" || auth.IsJWT(origin.Credential) {
		return nil
	}
	digest := digestOf(origin.Credential)
	var err error
	if origin.StoreID != "" {
		origin.RealmID, _ = n.storeRealms.GetIfPresent(origin.StoreID)
	} else if origin.RealmID, err = n.realmOf(ctx, origin, digest); err != nil {
		return nil
	}
	seen := n.snapshots.LastSeen(origin.RealmID)
	if seen == nil || origin.StoreID != "" && origin.StoreID != seen.Realm().StoreID {
		return nil
	}
	origin.realmKey = seen.Version().RealmKey
	c := &Caller{view: &view{node: n, origin: origin, at: &State{Snapshot: seen, compiledFrom: n.compiledFrom(nil)}}}
	if c.identify(ctx, digest) != nil {
		return nil
	}
	return c
}

// OpenToLogIn needs no credential, and applies the rule LogIn. A realm that does not exist gives the error unknown,
// so that strangers cannot tell it from a wrong password.
func (n *Node) OpenToLogIn(ctx context.Context, origin Origin, unknown error) (*Caller, Reader, error) {
	var c *Caller
	digest := digestOf(origin.Credential)
	origin, err := n.withRealmOfKey(ctx, origin, digest)
	if err == nil {
		c, err = n.open(ctx, origin, digest, identity{actor: systemActor, fixed: logIn})
	}
	if model.IsFault(err) {
		return nil, Reader{}, err
	}
	if err != nil {
		return nil, Reader{}, unknown
	}
	r, err := c.Read(ctx, LogIn)
	return c, r, err
}

// OpenAsSystem is for the server's own work at start-up. It has every right.
func (n *Node) OpenAsSystem(ctx context.Context, realmID string) (*Caller, error) {
	return n.open(ctx, Origin{RealmID: realmID, EntryPoint: systemActor}, "", identity{actor: systemActor, fixed: everything})
}

func (n *Node) open(ctx context.Context, origin Origin, digest string, who identity) (*Caller, error) {
	at, err := n.latestFor(ctx, origin, digest)
	if err != nil {
		return nil, err
	}
	origin.RealmID, origin.realmKey = at.Realm().ID, at.Version().RealmKey
	return &Caller{view: &view{node: n, origin: origin, who: who, at: at}}, nil
}

func (n *Node) latestFor(ctx context.Context, origin Origin, digest string) (*State, error) {
	if origin.StoreID != "" {
		return n.latestOfStore(ctx, origin.StoreID)
	}
	realmID, err := n.realmOf(ctx, origin, digest)
	if err != nil {
		return nil, err
	}
	if err := ValidateRealmID(realmID); err != nil {
		return nil, err
	}
	return n.latest(ctx, realmID)
}

// ifRealmGone gives a caller whose realm was deleted meanwhile what Open would give them now. Other errors pass.
func (v *view) ifRealmGone(err error) error {
	if errors.Is(err, ErrNoRealm) && v.who.fixed&operate == 0 {
		return ErrBadCredential
	}
	return err
}

// As identifies the user of a second token: one that was just issued, or that a gateway passes on.
// It stays at the same revision, unless an issuer's token creates its user or changes their groups.
func (v *view) As(ctx context.Context, token string) (*Caller, error) {
	if !auth.IsOwnToken(token) && !auth.IsJWT(token) {
		return nil, ErrBadCredential
	}
	other := &view{node: v.node, origin: v.origin, at: v.at}
	other.origin.Credential, other.origin.fileID = token, ""
	if err := other.identifyUser(ctx); err != nil {
		return nil, err
	}
	return &Caller{view: other}, nil
}

// digestOf is "" for a token of Mayi's own, which is never a key.
func digestOf(credential string) string {
	if auth.IsOwnToken(credential) {
		return ""
	}
	return auth.Digest(credential)
}

func (n *Node) isAdminDigest(digest string) bool {
	return n.config.AdminKey != "" && subtle.ConstantTimeCompare([]byte(digest), []byte(n.adminDigest)) == 1
}

func (v *view) identify(ctx context.Context, digest string) error {
	switch {
	case v.node.isAdminDigest(digest):
		v.who = identity{actor: adminActor, fixed: everything}
		return nil
	case digest == "" || auth.IsJWT(v.origin.Credential):
		return v.identifyUser(ctx)
	}
	v.who.keyDigest = digest
	return v.confirmKey(ctx)
}

// confirm checks that a credential that was good at an earlier revision still is.
func (v *view) confirm(ctx context.Context) error {
	switch who := v.who; {
	case v.Version().RealmKey != v.origin.realmKey:
		return v.ifRealmGone(store.NoRealm(v.Realm().ID))
	case who.keyDigest != "":
		return v.confirmKey(ctx)
	case who.token != nil:
		return v.identifyLogin(ctx)
	case who.user == "":
		return nil
	case !v.Now().Before(who.expiresAt):
		return ErrBadCredential
	}
	if err := v.requireIssuer(ctx, v.who.issuer); err != nil || !v.IsStandard() {
		return err
	}
	user, err := standard.FindOne[*model.User](ctx, v.at, model.ByID, v.UserID())
	if err == nil && (user == nil || user.Disabled || user.Born != v.who.born || MatchKey(v.who.issuer.MatchBy, user) != v.who.matchKey) {
		return ErrBadCredential
	}
	return err
}

func (v *view) confirmKey(ctx context.Context) error {
	key, err := standard.FindOne[*model.APIKey](ctx, v.at, model.ByUniqueName, v.who.keyDigest)
	if err != nil {
		return err
	}
	if key == nil || standard.HasEnded(key.ExpiresAt, v.Now()) {
		return ErrBadCredential
	}
	if key.ExpiresAt != nil {
		v.who.expiresAt = *key.ExpiresAt
	}
	v.node.keyUses.note(store.KeyOfRealm{RealmKey: v.Version().RealmKey, ID: key.ID}, v.Now())
	v.who.actor, v.who.fixed = "key:"+key.ID, rightsOfScope[key.Scope]
	return nil
}
