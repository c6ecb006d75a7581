package snapshot

import (
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// CreateRealm stores a new realm, with what fill puts in its first revision.
func (n *Node) CreateRealm(ctx context.Context, asked model.Realm, fill func(*store.Changeset)) (created model.Realm, err error) {
	err = n.database.CreateRealm(ctx, asked, func(head store.Head) *store.Changeset {
		created = head.Realm
		first := store.NextChangeset(head.Version, head.Now)
		fill(first)
		return first
	})
	return created, err
}

// WhenFree repeats a change that takes the realm's lock, for as long as a long write keeps it from that.
func (n *Node) WhenFree(ctx context.Context, realmID string, change func() (model.Realm, error)) (model.Realm, error) {
	r := &realm{node: n, id: realmID}
	for {
		changed, err := change()
		if again, err := r.outwait(ctx, err); !again {
			return changed, err
		}
	}
}

// latest is Node.Latest for this very realm, and not for a later one with its id.
func (s *Snapshot) latest(ctx context.Context) (*Snapshot, error) {
	latest, err := s.node.Latest(ctx, s.Realm().ID)
	if err == nil && latest.Version().RealmKey != s.Version().RealmKey {
		return nil, store.NoRealm(s.Realm().ID)
	}
	return latest, err
}

// realmsPerProbe keeps a look for deleted realms short.
const realmsPerProbe = 1000

// ForgetDeleted frees what the node keeps about realms that are gone. No answer depends on it.
func (n *Node) ForgetDeleted(ctx context.Context) error {
	var known []string
	for id := range n.realms.Range {
		known = append(known, id.(string))
	}
	for ids := range slices.Chunk(known, realmsPerProbe) {
		heads, err := n.database.Heads(ctx, ids)
		if err != nil {
			return err
		}
		for i, head := range heads {
			if head.Version.RealmKey == 0 {
				n.forget(ids[i])
			}
		}
	}
	return nil
}

// forget leaves the requests under way with what they hold. Each still asks the database for itself.
func (n *Node) forget(realmID string) {
	n.realms.Delete(realmID)
	n.withInbox.Delete(realmID)
}
