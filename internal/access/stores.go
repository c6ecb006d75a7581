package access

import (
	"context"
	"errors"

	"github.com/maypok86/otter/v2"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/bounded"
	"github.com/mayi-authz/mayi/internal/storage/store"
)

// ErrNoRealm is the cause of the NOT_FOUND that the admin key gets for a realm or a store that is unknown or deleted.
var ErrNoRealm = store.ErrNoRealm

// IsStoreID reports whether a text is a ULID, in capitals.
func IsStoreID(text string) bool { return standard.IsULID(text) }

const rememberedStores = 65_536

// newStoreRealms maps a store id to the id that its realm had when last seen. Whoever uses it checks the realm's store id.
func newStoreRealms() bounded.Cache[string, string] {
	return otter.Must(&otter.Options[string, string]{MaximumSize: rememberedStores})
}

// latestOfStore costs no more than latest, once the node has met the store.
func (n *Node) latestOfStore(ctx context.Context, storeID string) (*State, error) {
	if realmID, known := n.storeRealms.GetIfPresent(storeID); known {
		if at, err := n.latestIfOfStore(ctx, realmID, storeID); !errors.Is(err, ErrNoRealm) {
			return at, err
		}
		n.storeRealms.Invalidate(storeID)
	}
	realmID, err := n.realmOfStore(ctx, storeID)
	if err != nil {
		return nil, err
	}
	n.storeRealms.Set(storeID, realmID)
	return n.latestIfOfStore(ctx, realmID, storeID)
}

func (n *Node) latestIfOfStore(ctx context.Context, realmID, storeID string) (*State, error) {
	at, err := n.latest(ctx, realmID)
	if errors.Is(err, ErrNoRealm) || err == nil && at.Realm().StoreID != storeID {
		return nil, store.NoStore(storeID)
	}
	return at, err
}

func (n *Node) realmOfStore(ctx context.Context, storeID string) (string, error) {
	if !IsStoreID(storeID) {
		return "", store.NoStore(storeID)
	}
	return n.config.Database.RealmOfStore(ctx, storeID)
}
