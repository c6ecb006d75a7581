package snapshot

import (
	"context"
	"hash/maphash"
	"slices"
	"sync"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// FollowInterval is how often a node looks for news of a realm that is being followed.
const FollowInterval = 100 * time.Millisecond

// Follower reads a realm again and again, and in between sleeps until something that it read has changed.
// All followers of a realm share one look for news. One goroutine calls Latest, Settle and Wait, in that order.
type Follower struct {
	realm *realm
	wake  chan struct{}

	mu sync.Mutex
	// read holds the hashes of selectors and lookups. A collision only wakes the follower in vain.
	read []uint64
	// until is the first expiry among what was read, or zero.
	until time.Time
	// reading says that read is still growing. Until then, missed holds the news.
	reading bool
	missed  []news
}

// news holds the hashes of all that some revisions touched. It is nil if that is unknown.
type news map[uint64]struct{}

// maxMissed is how much news a slow read may miss before it counts as outdated.
const maxMissed = 8

// anyRevision is in the news of every revision, whatever that touched.
const anyRevision = 0

var followSeed = maphash.MakeSeed()

type followers struct {
	mu      sync.Mutex
	all     map[*Follower]struct{}
	looking bool
}

// Follow starts to follow the snapshot's realm. Call Close when done.
func (s *Snapshot) Follow() *Follower {
	f := &Follower{realm: s.node.realm(s.Realm().ID), wake: make(chan struct{}, 1)}
	group := &f.realm.followers
	group.mu.Lock()
	defer group.mu.Unlock()
	if !group.looking {
		group.all, group.looking = map[*Follower]struct{}{}, true
		go f.realm.lookForNews(s.Version())
	}
	group.all[f] = struct{}{}
	return f
}

// Close ends the following.
func (f *Follower) Close() {
	group := &f.realm.followers
	group.mu.Lock()
	defer group.mu.Unlock()
	delete(group.all, f)
}

// Latest is Node.Latest, with a snapshot that notes what Cached, Load, Select and LookUp read from it.
func (f *Follower) Latest(ctx context.Context) (*Snapshot, error) {
	f.mu.Lock()
	// The probe starts after this, and so sees all that the news so far were about.
	f.read, f.until, f.reading, f.missed = nil, time.Time{}, true, nil
	select {
	case <-f.wake:
	default:
	}
	f.mu.Unlock()
	latest, err := f.realm.node.Latest(ctx, f.realm.id)
	if err != nil {
		return nil, err
	}
	return &Snapshot{node: latest.node, head: latest.head, timeline: latest.timeline, follower: f}, nil
}

// Settle ends the reading. The follower also wakes at the deadline, unless that is zero.
func (f *Follower) Settle(deadline time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.expireAt(deadline)
	slices.Sort(f.read)
	f.read, f.reading = slices.Clone(slices.Compact(f.read)), false
	if slices.ContainsFunc(f.missed, f.isTouchedBy) {
		f.signal()
	}
	f.missed = nil
}

// Wait returns once what was read may have changed or expired.
func (f *Follower) Wait(ctx context.Context) error {
	select {
	case <-f.wake:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (f *Follower) signal() {
	select {
	case f.wake <- struct{}{}:
	default:
	}
}

func (f *Follower) expireAt(moment time.Time) {
	if !moment.IsZero() && (f.until.IsZero() || moment.Before(f.until)) {
		f.until = moment
	}
}

func (f *Follower) isTouchedBy(touched news) bool {
	return touched == nil || len(touched) > 0 && slices.ContainsFunc(f.read, func(hash uint64) bool {
		_, found := touched[hash]
		return found
	})
}

func (s *Snapshot) noteSelection(selector model.Selector, selection model.Selection) {
	f := s.follower
	if f == nil {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.reading {
		return
	}
	f.read = append(f.read, maphash.Comparable(followSeed, selector))
	for i := range selection.Relationships {
		if relationship := &selection.Relationships[i]; relationship.ExpiresAt != nil && !relationship.ExpiredAt(s.Now()) {
			f.expireAt(*relationship.ExpiresAt)
		}
	}
}

func (s *Snapshot) noteLookups(lookups []model.Lookup) {
	f := s.follower
	if f == nil {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for i := 0; i < len(lookups) && f.reading; i++ {
		f.read = append(f.read, maphash.Comparable(followSeed, lookups[i]))
	}
}

// NoteRevision wakes the snapshot's follower, if it has one, at any later revision.
func (s *Snapshot) NoteRevision() {
	f := s.follower
	if f == nil {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.reading {
		f.read = append(f.read, anyRevision)
	}
}

// lookForNews runs for as long as the realm has followers. A fault wakes them all, to meet it themselves.
func (r *realm) lookForNews(seen store.Version) {
	tick := time.NewTicker(FollowInterval)
	defer tick.Stop()
	for range tick.C {
		var touched news
		var now time.Time
		if latest, err := r.node.Latest(context.Background(), r.id); err == nil {
			touched, now = r.newsBetween(seen, latest.Version()), latest.Now()
			seen = latest.Version()
		}
		if !r.followers.tell(touched, now) {
			return
		}
	}
}

func (r *realm) newsBetween(seen, latest store.Version) news {
	if seen == latest {
		return news{}
	}
	touched, err := r.node.database.Touched(context.Background(), seen, latest, maxCatchUp)
	if err != nil || touched == nil || latest.Revision < seen.Revision {
		return nil
	}
	hashes := make(news, len(model.Triple{}.Selectors())*len(touched.Triples)+len(touched.Lookups)+1)
	hashes[anyRevision] = struct{}{}
	for _, triple := range touched.Triples {
		for _, selector := range triple.Selectors() {
			hashes[maphash.Comparable(followSeed, selector)] = struct{}{}
		}
	}
	for _, lookup := range touched.Lookups {
		hashes[maphash.Comparable(followSeed, lookup)] = struct{}{}
	}
	return hashes
}

// tell reports whether anyone still follows.
func (g *followers) tell(touched news, now time.Time) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	for f := range g.all {
		f.mu.Lock()
		switch {
		case f.reading && touched != nil && len(touched) == 0:
		case f.reading && len(f.missed) < maxMissed:
			f.missed = append(f.missed, touched)
		case f.reading || f.isTouchedBy(touched) || !f.until.IsZero() && !now.Before(f.until):
			f.signal()
		}
		f.mu.Unlock()
	}
	g.looking = len(g.all) > 0
	return g.looking
}
