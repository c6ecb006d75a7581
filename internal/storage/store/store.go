// Package store states what Mayi needs from a database. Package postgres provides it.
//
// A fault is a *model.Error with the code UNAVAILABLE, or an error that no client may see.
package store

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/model"
)

// MaxRows is the most relationships that one read returns. More is LIMIT_EXCEEDED.
const MaxRows = 4_000_000

// Import is the operation of each revision of an import. An import stores many in one transaction and with one time,
// and only the last is a state that the realm ever had.
const Import = "import"

// ErrLongWrite says that a transaction which was declared long holds the realm.
var ErrLongWrite = model.Errorf(model.Unavailable, "a long write holds the realm")

// Version names one state of one realm. The random ID tells apart two histories with the same numbers,
// as there are after a restore.
type Version struct {
	RealmKey int32
	Revision model.Revision
	ID       int64
}

// Head is a realm's newest state.
type Head struct {
	Realm   model.Realm
	Version Version
	// Now is the database's clock, and never before the time of the revision.
	Now time.Time
	// HasInbox says that a database role was once let into the realm. InboxWaits, which only Heads sets, says that apps have
	// committed rows there which Version lacks.
	HasInbox, InboxWaits bool
}

// Database is the whole store.
type Database interface {
	Realms
	Reader
	History
	Lists
	ActLog
	Logins
	LoginRecords
	DecisionChunks
	Inboxes
	// Heads returns one head per id, which is zero for an unknown realm. Like Touched, it ends within seconds whatever ctx says.
	Heads(ctx context.Context, realmIDs []string) ([]Head, error)
	// Lock starts a transaction that is the realm's only writer. It ends by ctx's deadline.
	// Writers get it in turn. After some seconds it fails, with ErrLongWrite if the holder is a long one.
	Lock(ctx context.Context, realmID string) (Tx, Head, error)
	// HasLongWrite reports, without waiting, whether a long one holds the realm.
	HasLongWrite(ctx context.Context, realmID string) (bool, error)
}

// History reads what was committed up to a realm's head.
type History interface {
	// VersionAt finds a revision and its time, or for one inside an import the import's last.
	// VersionAtTime finds the one in force at a moment.
	// Both fail with BAD_USER_INPUT for what lies before the history that is kept.
	VersionAt(ctx context.Context, head Version, revision model.Revision) (Version, time.Time, error)
	VersionAtTime(ctx context.Context, head Version, moment time.Time) (Version, error)
	// Holds reports whether the history up to head still has a version, and that is none of an import's.
	// It is quicker than VersionAt. Like Touched, it ends within seconds.
	Holds(ctx context.Context, head, version Version) (bool, error)
	// FirstOfImport finds the first revision of the import that ends with a version.
	FirstOfImport(ctx context.Context, last Version) (model.Revision, error)
	// NextIsLater reports, without waiting, whether the revision after head is sure to get a time later than this call.
	// The answer counts only if head is still the newest version afterwards.
	NextIsLater(ctx context.Context, head Version) (bool, error)
	// PruneHistory forgets the states that ended longer ago than keep.
	PruneHistory(ctx context.Context, keep time.Duration) error
}

// Tx writes to one realm, and reads what it wrote.
type Tx interface {
	Reader
	InboxTx
	// Apply takes the changesets of the next revisions, in order.
	Apply(ctx context.Context, changesets []*Changeset) error
	// DeclareLong makes other writers wait for as long as the transaction takes. Apply does it for large changesets.
	DeclareLong(ctx context.Context) error
	// Commit gives the changesets the present time, unless the transaction began only milliseconds ago.
	Commit() error
	// RevisedAt is that time, after Commit.
	RevisedAt() time.Time
	// Rollback does nothing after Commit.
	Rollback()
}

// Reader reads realms as of a version. It fails if the database no longer holds that version.
type Reader interface {
	// Select returns one selection per selector, in order.
	Select(ctx context.Context, at Version, selectors []model.Selector) ([]model.Selection, error)
	// LookUp returns one group of entities per lookup, in order.
	LookUp(ctx context.Context, at Version, lookups []model.Lookup) ([][]model.Entity, error)
	// Touched lists what changed after one version up to another.
	// It returns nil if that is more than limit, or if the two are not of one history.
	Touched(ctx context.Context, after, upTo Version, limit int) (*Touched, error)

	EntityIDs(ctx context.Context, at Version, query EntityQuery) ([]string, error)
	CountEntities(ctx context.Context, at Version, query EntityQuery) (int, error)
	// HasHadUserLike reports whether any user, deleted ones too, has or had the id, username, e-mail address or external id of this one.
	HasHadUserLike(ctx context.Context, at Version, user *model.User) (bool, error)
	Relationships(ctx context.Context, at Version, query RelationshipQuery) ([]model.Relationship, error)
	CountRelationships(ctx context.Context, at Version, query RelationshipQuery) (int, error)
	// Changes gives all lines of an import the import's last revision.
	Changes(ctx context.Context, at Version, query ChangeQuery) ([]model.ChangeEvent, error)

	// Touching lists the live relationships that have one of the objects, or a set of it, on either side.
	// It is for writers: at must be the newest version.
	Touching(ctx context.Context, at Version, objects []model.Ref) ([]model.Relationship, error)
	// SomeTouching stops at a limit.
	SomeTouching(ctx context.Context, at Version, objects []model.Ref, limit int) ([]model.Relationship, error)
	// Suspended is Touching for those that a deletion ended and no restore has dealt with, oldest first.
	Suspended(ctx context.Context, at Version, objects []model.Ref) ([]Suspended, error)
	// SuspendedIn lists those in each scope.
	SuspendedIn(ctx context.Context, at Version, scopes []Scope) ([][]model.Relationship, error)
	// Shapes counts the live relationships by all that a model looks at to admit them.
	Shapes(ctx context.Context, at Version) ([]Shape, error)
	// PasswordHashes maps those of the users who have a password to its hash. Passwords have no history.
	PasswordHashes(ctx context.Context, realmKey int32, userIDs []string) (map[string]string, error)
}

// KeyOfRealm names an API key among those of all realms.
type KeyOfRealm struct {
	RealmKey int32
	ID       string
}

// Logins holds what logging in needs. None of it has a history.
type Logins interface {
	// RealmOfSecret finds the live realm that has or had the key or one-time token with a digest. It is "" unless exactly one does.
	// Like Heads, it ends within seconds.
	RealmOfSecret(ctx context.Context, kind model.Kind, digest string) (string, error)
	// PasswordHash is "" for a user without a password.
	PasswordHash(ctx context.Context, realmKey int32, userID string) (string, error)
	// Rehash replaces a hash, unless it has changed meanwhile.
	Rehash(ctx context.Context, realmKey int32, userID, old, fresh string) error
	// CountAttempt adds one to a counter that starts again a window after its first attempt.
	CountAttempt(ctx context.Context, realmKey int32, key string, window time.Duration) (count int, left time.Duration, err error)
	ForgetAttempts(ctx context.Context, realmKey int32, keys []string) error
	// RefundAttempts forgets one counter, and in the same step takes its count, up to most, off another.
	RefundAttempts(ctx context.Context, realmKey int32, key, otherKey string, most int) error
	// NoteKeyUses keeps, for each key, the later of the stored and the given time.
	NoteKeyUses(ctx context.Context, uses map[KeyOfRealm]time.Time) error
	// KeyUses maps those of the keys that were used to their last use.
	KeyUses(ctx context.Context, realmKey int32, keyIDs []string) (map[string]time.Time, error)
	// PruneLogins drops the counters, hand-off tokens and marks of ended logins whose time is over.
	PruneLogins(ctx context.Context) error
}

// Touched is what a run of revisions changed.
type Touched struct {
	Triples []model.Triple
	Lookups []model.Lookup
}

// Suspended is a relationship that ended because an entity on one side was deleted.
type Suspended struct {
	model.Relationship
	// Given is Written, unless that was a restore. Ended is the revision of the deletion.
	Written, Given, Ended model.Revision
}

// Scope is the relationships of one relation on a resource.
type Scope struct {
	Resource model.Ref
	// IsPrefix takes in every resource whose ref starts with Resource.
	IsPrefix bool
	Relation string
	// Subject is empty for any.
	Subject model.Ref
}

// Shape is one relationship, standing for Count that differ from it only in ids, context and expiry.
type Shape struct {
	Example model.Relationship
	Count   int
}
