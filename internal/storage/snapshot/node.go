// Package snapshot reads and writes realms at one revision, through a cache that is never stale.
//
// Each request first learns the newest revision from the database. Cached entries that the revisions since then
// have touched are evicted before the request goes on. Nothing depends on a notification or on a time-out.
package snapshot

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/telemetry"
	"github.com/mayi-authz/mayi/model"
)

// Node is one process's view of a database.
type Node struct {
	database   store.Database
	cache      *cache
	selections *missLoader[model.Selector, model.Selection]
	entities   *missLoader[model.Lookup, []model.Entity]
	realms     sync.Map // realm id -> *realm
	prober     prober
	// waitingRoom may be nil.
	waitingRoom WaitingRoom
	inboxPlans  InboxPlans
	// withInbox holds the ids of the realms that are known to have an inbox.
	withInbox sync.Map
}

// NewNode makes a node with a cache of at most cacheBytes. With 0 it has none.
func NewNode(database store.Database, cacheBytes uint64) *Node {
	return &Node{database: database, cache: newCache(cacheBytes), selections: newMissLoader(database.Select), entities: newMissLoader(database.LookUp)}
}

// CachedBytes estimates the size of the cache.
func (n *Node) CachedBytes() uint64 {
	if n.cache == nil {
		return 0
	}
	return n.cache.bytes()
}

// realm is what a node keeps about one realm.
type realm struct {
	node *Node
	id   string

	// joinedProbe is the number of the last probe that asks about the realm, and joinedAt its position there. The prober guards both.
	joinedProbe uint64
	joinedAt    int

	catchUpMu  sync.Mutex
	catchingUp *catchingUp

	timelineMu sync.Mutex
	timeline   *timeline
	// lastSeen is what the latest probe or write found.
	lastSeen atomic.Pointer[Snapshot]
	// complete is a head whose next revision is known to come after its Now.
	complete atomic.Pointer[store.Head]

	followers followers

	drainMu sync.Mutex
	// draining is the latest application of the inbox by itself, or nil.
	draining *draining
	// inboxWarnedAt belongs to that application.
	inboxWarnedAt time.Time

	writeMu sync.Mutex
	writing bool
	waiting []*write
	// blocked is closed while the waiting writes are held up by a long one.
	blocked chan struct{}
}

func (n *Node) realm(id string) *realm {
	known, ok := n.realms.Load(id)
	if !ok {
		known, _ = n.realms.LoadOrStore(id, &realm{node: n, id: id, blocked: make(chan struct{})})
	}
	return known.(*realm)
}

func (r *realm) see(head store.Head, line *timeline) *Snapshot {
	seen := &Snapshot{node: r.node, head: head, timeline: line}
	r.lastSeen.Store(seen)
	if head.HasInbox {
		r.node.withInbox.LoadOrStore(r.id, true)
	}
	return seen
}

// LastSeen returns a state that the realm once had, or nil. It may be stale, so no answer may rest on it.
func (n *Node) LastSeen(realmID string) *Snapshot {
	if known, ok := n.realms.Load(realmID); ok && n.cache != nil {
		return known.(*realm).lastSeen.Load()
	}
	return nil
}

// forgetIfUnseen keeps made-up realm names from filling the node.
func (r *realm) forgetIfUnseen() {
	r.timelineMu.Lock()
	defer r.timelineMu.Unlock()
	if r.timeline == nil {
		r.node.realms.CompareAndDelete(r.id, r)
	}
}

// maxCatchUp is the count of changed rows past which dropping the realm's cache is cheaper than evicting from it.
const maxCatchUp = 50_000

// catchUp returns a timeline that has reached the version. It holds no lock while it waits for the database.
func (r *realm) catchUp(ctx context.Context, reader store.Reader, to store.Version) (*timeline, error) {
	r.timelineMu.Lock()
	line := r.timeline
	r.timelineMu.Unlock()

	if line != nil && r.node.cache != nil {
		from := line.version()
		if from == to {
			return line, nil
		}
		touched, err := reader.Touched(ctx, from, to, maxCatchUp)
		if err != nil {
			return nil, err
		}
		if touched != nil {
			line.advance(to, touched)
			telemetry.RevisionLag.Observe(float64(max(to.Revision-from.Revision, 0)))
			return line, nil
		}
		telemetry.CacheDrops.Inc()
	}
	line = r.node.cache.newTimeline(to)
	r.timelineMu.Lock()
	r.timeline = line
	r.timelineMu.Unlock()
	return line, nil
}
