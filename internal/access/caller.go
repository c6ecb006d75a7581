package access

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Origin is where a request comes from.
type Origin struct {
	// RealmID may be empty, for the realm of the credential.
	RealmID string
	// StoreID, unless empty, picks the realm in place of RealmID.
	StoreID string
	// Credential is the bare key or token.
	Credential string
	// EntryPoint names the API, for the decision log. Device is the client's word for what it runs on.
	EntryPoint, Device string
	// UserAgent helps a user to tell their logins apart.
	UserAgent string
	// Address is the client's host, by which guessing is throttled.
	Address string

	// fileID admits a token that is good for that file alone.
	fileID string
	// realmKey is that of the realm which was opened. A caller never moves on to a later realm with the same id.
	realmKey int32
}

// Caller is who sends a request, in one realm at one revision. It has no data to give but through Read and Write.
// A write moves it on to the write's revision. Reads may run concurrently with each other, and not with a write.
type Caller struct {
	*view
	warnings []string
}

// Warnings says what the caller's last write stored as asked, though it is probably not what was meant.
func (c *Caller) Warnings() []string { return c.warnings }

// view is what a Caller, a Reader and a Writer share.
type view struct {
	node   *Node
	origin Origin
	who    identity
	at     *State
	// rightsFrom, in a view of the past, is that of the present.
	rightsFrom *view

	// What follows from the revision is read once.
	compiled lazy[*engine.Engine]
	keys     lazy[[]auth.SigningKey]
	rights   lazy[right]
}

// lazy holds a value from the first time that it is read without an error.
type lazy[T any] struct {
	mu    sync.Mutex
	known bool
	value T
}

func (l *lazy[T]) get(read func() (T, error)) (_ T, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.known {
		l.value, err = read()
		l.known = err == nil
	}
	return l.value, err
}

func (v *view) on(at *State) *view {
	return &view{node: v.node, origin: v.origin, who: v.who, at: at}
}

func (v *view) present() *view { return cmp.Or(v.rightsFrom, v) }

// Realm is the realm of the request.
func (v *view) Realm() model.Realm { return v.at.Realm() }

// Types is its types of resource.
func (v *view) Types() *standard.Types { return v.at.types }

// RealmRef names the realm as a place.
func (v *view) RealmRef() model.Ref { return standard.RealmRef(v.Realm()) }

// Version is the state that is read.
func (v *view) Version() store.Version { return v.at.Version() }

// Revision is the number of that state.
func (v *view) Revision() model.Revision { return v.at.Revision() }

// Now is its moment, by the database's clock.
func (v *view) Now() time.Time { return v.at.Now() }

// IsStandard reports whether the realm has users, groups, roles and resources.
func (v *view) IsStandard() bool { return v.Realm().Preset == model.RealmPresetStandard }

// RequireStandard refuses a blank realm.
func (v *view) RequireStandard() error {
	if !v.IsStandard() {
		return model.Errorf(model.BadUserInput, "the realm %q is BLANK: users, groups, roles, templates, folders and files need a STANDARD one", v.Realm().ID)
	}
	return nil
}

// Actor names the caller in logs: admin, key:ID or user:ID.
func (v *view) Actor() string { return v.who.actor }

// Address is the client's Origin.Network.
func (v *view) Address() string { return v.origin.Network() }

// User is the caller, or "" for a key.
func (v *view) User() model.Ref { return v.who.user }

// UserID is the caller's id, or "" for a key.
func (v *view) UserID() string { return v.who.user.ID() }

// Login is the caller's token, or nil for any other credential.
func (v *view) Login() *auth.Token { return v.who.token }

// ExpiresAt is when the credential ends by itself, or zero.
func (v *view) ExpiresAt() time.Time { return v.who.expiresAt }

// Latest returns the caller at the newest revision, if their credential is still good.
func (v *view) Latest(ctx context.Context) (*Caller, error) {
	return v.latestBy(ctx, func(ctx context.Context) (*snapshot.Snapshot, error) {
		return v.node.snapshots.Latest(ctx, v.Realm().ID)
	})
}

func (v *view) latestBy(ctx context.Context, probe func(context.Context) (*snapshot.Snapshot, error)) (*Caller, error) {
	at, err := probe(ctx)
	if err != nil {
		return nil, v.ifRealmGone(err)
	}
	state, err := v.node.stateAt(ctx, at)
	if err != nil {
		return nil, err
	}
	latest := v.on(state)
	if err := latest.confirm(ctx); err != nil {
		return nil, err
	}
	return &Caller{view: latest}, nil
}
