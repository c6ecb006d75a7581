package store

import (
	"context"
	"errors"
	"time"

	"github.com/mayi-authz/mayi/model"
)

// ErrNoRealm is the cause of each NOT_FOUND for a realm that is unknown or deleted.
var ErrNoRealm = errors.New("no such realm")

// NoRealm is the error for an id that names no realm.
func NoRealm(id string) error { return noRealm("there is no realm %q", id) }

// NoStore is the error for a store id that names no realm.
func NoStore(storeID string) error { return noRealm("there is no store %q", storeID) }

func noRealm(format, id string) error {
	err := model.Errorf(model.NotFound, format, id)
	err.Cause = ErrNoRealm
	return err
}

// RealmQuery selects realms. What is zero selects all.
type RealmQuery struct {
	// Deleted selects those that can be restored, in place of the live ones.
	Deleted bool
	Name    *string
	// After is a store id.
	After string
	Limit int
}

// Realms keeps the realms themselves. A deleted one is known only by its store id: to all else in Database, its id names
// no realm, or a later one. It keeps its store id until its purge begins.
type Realms interface {
	// Realms lists them by store id.
	Realms(ctx context.Context, query RealmQuery) ([]model.Realm, error)
	// RealmOfStore gives a live realm's id, or fails with NoStore. Like Heads, it ends within seconds.
	RealmOfStore(ctx context.Context, storeID string) (string, error)
	// CreateRealm stores the realm with its first revision, or fails with CONFLICT. It makes a store id if there is none.
	CreateRealm(ctx context.Context, realm model.Realm, first func(Head) *Changeset) error
	// RenameRealm and DeleteRealm take the realm's lock, and fail as Lock does. They go by its id, and by its store id too.
	RenameRealm(ctx context.Context, realm model.Realm, name string) (model.Realm, error)
	DeleteRealm(ctx context.Context, realm model.Realm) (model.Realm, error)
	// RestoreRealm fails with CONFLICT while another realm has the id.
	RestoreRealm(ctx context.Context, storeID string) (model.Realm, error)
	// BeginPurge ends the time in which a deleted realm can be restored. PurgeRealms removes its rows.
	BeginPurge(ctx context.Context, storeID string) (model.Realm, error)
	// PurgeRealms removes all rows of the realms whose purge has begun, and unless keep is 0 of those that were deleted longer
	// ago than that. It returns the store ids of those that it finished, also with an error.
	PurgeRealms(ctx context.Context, keep time.Duration) ([]string, error)
}
