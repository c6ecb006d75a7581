package access

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

const (
	// storeKeyUsesEvery keeps a key's requests from each causing a write.
	storeKeyUsesEvery   = time.Minute
	storeKeyUsesTimeout = 2 * time.Second
)

// keyUses holds the last use of each key that is not stored yet.
type keyUses struct {
	mu   sync.Mutex
	last map[store.KeyOfRealm]time.Time
}

func (u *keyUses) note(key store.KeyOfRealm, at time.Time) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.last == nil {
		u.last = map[store.KeyOfRealm]time.Time{}
	}
	if at.After(u.last[key]) {
		u.last[key] = at
	}
}

func (u *keyUses) unstored() map[store.KeyOfRealm]time.Time {
	u.mu.Lock()
	defer u.mu.Unlock()
	return maps.Clone(u.last)
}

func (u *keyUses) forget(stored map[store.KeyOfRealm]time.Time) {
	u.mu.Lock()
	defer u.mu.Unlock()
	maps.DeleteFunc(u.last, func(key store.KeyOfRealm, at time.Time) bool { return at.Equal(stored[key]) })
}

// StoreKeyUses runs until its context ends, and then stores what is left. What fails is tried again with the next lot.
func (n *Node) StoreKeyUses(ctx context.Context) {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-time.After(storeKeyUsesEvery):
		}
		uses := n.keyUses.unstored()
		if len(uses) == 0 {
			continue
		}
		storing, cancel := context.WithTimeout(context.WithoutCancel(ctx), storeKeyUsesTimeout)
		if err := n.config.Database.NoteKeyUses(storing, uses); err != nil {
			slog.WarnContext(ctx, "storing the last uses of keys failed", "error", model.Public(err).Cause)
		} else {
			n.keyUses.forget(uses)
		}
		cancel()
	}
}

// LastUses says when each key was last accepted, or nil.
func (r Reader) LastUses(ctx context.Context, keys []model.Ref) ([]*time.Time, error) {
	realmKey, unstored := r.Version().RealmKey, r.node.keyUses.unstored()
	ids := make([]string, len(keys))
	for i, key := range keys {
		ids[i] = key.ID()
	}
	stored, err := r.Logins().KeyUses(ctx, realmKey, ids)
	uses := make([]*time.Time, len(keys))
	for i, id := range ids {
		if last := slices.MaxFunc([]time.Time{stored[id], unstored[store.KeyOfRealm{RealmKey: realmKey, ID: id}]}, time.Time.Compare); !last.IsZero() {
			uses[i] = &last
		}
	}
	return uses, err
}
