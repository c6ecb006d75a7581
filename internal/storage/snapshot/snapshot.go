package snapshot

import (
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/telemetry"
	"github.com/mayi-authz/mayi/model"
)

// Snapshot is one realm at one revision and moment. It implements engine.Edges.
// It is safe for concurrent use, except for the one that a Plan is given.
type Snapshot struct {
	node     *Node
	head     store.Head
	timeline *timeline
	// commit is set for a snapshot inside a transaction.
	commit *commit
	// collectors is set for the snapshot that Each hands out.
	collectors *collectors
	// follower, if set, is told what is read.
	follower *Follower
}

// Realm is the realm that the snapshot shows.
func (s *Snapshot) Realm() model.Realm { return s.head.Realm }

// Version is the state that it shows.
func (s *Snapshot) Version() store.Version { return s.head.Version }

// Revision is the number of that state.
func (s *Snapshot) Revision() model.Revision { return s.head.Version.Revision }

// Now is its moment, by the database's clock.
func (s *Snapshot) Now() time.Time { return s.head.Now }

// HasInbox reports whether a database role was ever let into the realm.
func (s *Snapshot) HasInbox() bool { return s.head.HasInbox }

// Reader is for the queries that are not cached. Pass it the snapshot's Version.
func (s *Snapshot) Reader(ctx context.Context) (store.Reader, error) {
	if s.commit == nil {
		return s.node.database, nil
	}
	return s.commit.tx, s.commit.flush(ctx)
}

// SuspendedIn lists the suspended relationships in each scope. It is for writers.
func (s *Snapshot) SuspendedIn(ctx context.Context, scopes []store.Scope) ([][]model.Relationship, error) {
	reader, version, err := s.readerFor(ctx, s.commit != nil && s.commit.written.suspensions)
	if err != nil {
		return nil, err
	}
	return reader.SuspendedIn(ctx, version, scopes)
}

// cacheableAt gives the committed revision at which something reads as in this snapshot, if the cache can serve that.
func (s *Snapshot) cacheableAt(isWritten bool) (model.Revision, bool) {
	if s.commit == nil {
		return s.Revision(), s.timeline.reaches(s.Revision())
	}
	return s.commit.base.Revision, !isWritten && s.timeline.reaches(s.commit.base.Revision)
}

// readerFor sends pending writes only if the read could see them.
func (s *Snapshot) readerFor(ctx context.Context, seesWritten bool) (store.Reader, store.Version, error) {
	if s.commit != nil && !seesWritten {
		return s.commit.tx, s.commit.base, nil
	}
	reader, err := s.Reader(ctx)
	return reader, s.Version(), err
}

func (s *Snapshot) wroteSelected(selectors ...model.Selector) bool {
	return s.commit != nil && slices.ContainsFunc(selectors, s.commit.written.hasSelected)
}

func (s *Snapshot) wroteLookedUp(lookups ...model.Lookup) bool {
	return s.commit != nil && slices.ContainsFunc(lookups, s.commit.written.hasLookedUp)
}

// Cached implements engine.Edges.
func (s *Snapshot) Cached(selector model.Selector) (model.Selection, bool) {
	if s.commit != nil {
		if selection, ok := s.commit.ahead.find(selector); ok {
			return selection, true
		}
	}
	if at, ok := s.cacheableAt(s.wroteSelected(selector)); ok {
		if e, ok := s.timeline.get(s.timeline.selectorKey(new(keySpace), selector), at); ok {
			selection := unpack(selector, e)
			s.noteSelection(selector, selection)
			return selection, true
		}
	}
	return model.Selection{}, false
}

// Load implements engine.Edges.
func (s *Snapshot) Load(ctx context.Context, selectors []model.Selector) (selections []model.Selection, err error) {
	telemetry.CacheMisses.Add(float64(len(selectors)))
	reader, version, err := s.readerFor(ctx, s.wroteSelected(selectors...))
	if err != nil {
		return nil, err
	}
	if s.commit == nil && len(selectors) <= maxShared && model.AllBounded(selectors) {
		selections, err = s.node.selections.load(ctx, version, selectors)
	} else {
		selections, err = reader.Select(ctx, version, selectors)
	}
	for i := 0; i < len(selections) && err == nil; i++ {
		s.noteSelection(selectors[i], selections[i])
		if at, ok := s.cacheableAt(s.wroteSelected(selectors[i])); ok {
			s.timeline.fill(s.timeline.selectorKey(new(keySpace), selectors[i]), pack(selectors[i], selections[i], at))
		}
	}
	return selections, err
}

// Select returns one selection per selector, with at most one statement.
func (s *Snapshot) Select(ctx context.Context, selectors ...model.Selector) ([]model.Selection, error) {
	if s.collectors != nil {
		return s.collectors.selections.get(selectors)
	}
	return throughCache(selectors, s.Cached, func(missing []model.Selector) ([]model.Selection, error) { return s.Load(ctx, missing) })
}

// LookUp returns one group of entities per lookup, with at most one statement.
func (s *Snapshot) LookUp(ctx context.Context, lookups ...model.Lookup) ([][]model.Entity, error) {
	if s.collectors != nil {
		return s.collectors.entities.get(lookups)
	}
	s.noteLookups(lookups)
	return throughCache(lookups, s.cachedEntities, func(missing []model.Lookup) ([][]model.Entity, error) { return s.loadEntities(ctx, missing) })
}

func (s *Snapshot) cachedEntities(lookup model.Lookup) ([]model.Entity, bool) {
	if !model.Storable(lookup.Value) {
		return nil, true
	}
	if at, ok := s.cacheableAt(s.wroteLookedUp(lookup)); ok {
		if e, ok := s.timeline.get(s.timeline.lookupKey(new(keySpace), lookup), at); ok {
			return e.other.value.([]model.Entity), true
		}
	}
	return nil, false
}

func (s *Snapshot) loadEntities(ctx context.Context, lookups []model.Lookup) (found [][]model.Entity, err error) {
	telemetry.CacheMisses.Add(float64(len(lookups)))
	reader, version, err := s.readerFor(ctx, s.wroteLookedUp(lookups...))
	if err != nil {
		return nil, err
	}
	if s.commit == nil && len(lookups) <= maxShared {
		found, err = s.node.entities.load(ctx, version, lookups)
	} else {
		found, err = reader.LookUp(ctx, version, lookups)
	}
	for i := 0; i < len(found) && err == nil; i++ {
		if at, ok := s.cacheableAt(s.wroteLookedUp(lookups[i])); ok {
			s.timeline.fill(s.timeline.lookupKey(new(keySpace), lookups[i]), entry{from: at, other: &boxed{found[i], weighEntities(found[i])}})
		}
	}
	return found, err
}

// throughCache loads each key that is not cached once.
func throughCache[K comparable, V any](keys []K, cached func(K) (V, bool), load func([]K) ([]V, error)) ([]V, error) {
	values := make([]V, len(keys))
	var missing []K
	var waiting map[K][]int
	for i, key := range keys {
		var ok bool
		if values[i], ok = cached(key); ok {
			continue
		}
		if waiting == nil {
			waiting = map[K][]int{}
		}
		if waiting[key] == nil {
			missing = append(missing, key)
		}
		waiting[key] = append(waiting[key], i)
	}
	if missing == nil {
		return values, nil
	}
	loaded, err := load(missing)
	if err != nil {
		return nil, err
	}
	for i, key := range missing {
		for _, position := range waiting[key] {
			values[position] = loaded[i]
		}
	}
	return values, nil
}
