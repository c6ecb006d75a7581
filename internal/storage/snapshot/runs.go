package snapshot

import (
	"context"
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/telemetry"
	"github.com/mayi-authz/mayi/model"
)

// Runs implements engine.SortedEdges. Inside a write it knows only the order by id.
func (s *Snapshot) Runs(ctx context.Context, order runs.Order, selectors []model.Selector, most int) ([]runs.Run, error) {
	if s.commit != nil {
		selections, err := s.Select(ctx, selectors...)
		found := make([]runs.Run, len(selections))
		for i, selection := range selections {
			found[i] = runs.OfSelection(selectors[i], selection)
		}
		return found, err
	}
	s.timeline.prefetchRuns(byte(order), selectors)
	anyTooLong := false
	return throughCache(selectors, func(selector model.Selector) (runs.Run, bool) {
		run, ok := s.cachedRun(order, selector, most)
		anyTooLong = anyTooLong || run.TooLong
		return run, ok
	}, func(missing []model.Selector) ([]runs.Run, error) {
		if anyTooLong {
			return slices.Repeat([]runs.Run{{TooLong: true}}, len(missing)), nil
		}
		return s.loadRuns(ctx, order, missing, most)
	})
}

// RunsUpTo is Runs for a caller to whom most is a limit: TooLong then holds at this revision, and is no hint from another.
// It is not for use inside a write.
func (s *Snapshot) RunsUpTo(ctx context.Context, order runs.Order, selectors []model.Selector, most int) ([]runs.Run, error) {
	return throughCache(selectors, func(selector model.Selector) (runs.Run, bool) { return s.cachedRun(order, selector, 0) },
		func(missing []model.Selector) ([]runs.Run, error) { return s.loadRuns(ctx, order, missing, most) })
}

// Many short runs cost as much as a long one. So under a limit they are loaded in growing batches, until together
// they pass a multiple of it. Those that were loaded stay cached for the next attempt.
const firstRunBatch, runsPastLimit = 512, 4

func (s *Snapshot) loadRuns(ctx context.Context, order runs.Order, selectors []model.Selector, most int) (found []runs.Run, err error) {
	batch, items := firstRunBatch, 0
	if most == 0 {
		batch = len(selectors)
	}
	for ; len(selectors) > 0 && items <= runsPastLimit*most; batch *= 2 {
		next := selectors[:min(batch, len(selectors))]
		telemetry.CacheMisses.Add(float64(len(next)))
		loaded, err := s.node.database.Runs(ctx, s.Version(), order, next, most)
		if err != nil {
			return nil, err
		}
		for i, run := range loaded {
			if items += run.Len(); s.timeline != nil {
				s.keepRun(order, next[i], run, most)
			}
		}
		found, selectors = append(found, loaded...), selectors[len(next):]
	}
	return append(found, slices.Repeat([]runs.Run{{TooLong: true}}, len(selectors))...), nil
}

func (s *Snapshot) cachedRun(order runs.Order, selector model.Selector, most int) (runs.Run, bool) {
	t := s.timeline
	if t == nil {
		return runs.Run{}, false
	}
	e, ok := entry{}, t.reaches(s.Revision())
	if ok {
		e, ok = t.get(t.familyKey(new(keySpace), byte(order), selector), s.Revision())
	}
	if !ok && int64(s.Revision()) < t.head.Load() {
		e, ok = t.cache.get(t.pinnedKey(order, selector, s.Version()))
	}
	if ok {
		run := runs.Run{Packed: e.packed}
		if e.other != nil {
			run.Terms = e.other.value.(map[int]*runs.Terms)
		}
		return run, true
	}
	hint, ok := t.cache.get(t.familyKey(new(keySpace), lengthFamily, selector))
	tooLong := ok && most > 0 && hint.other.value.(int) >= most
	return runs.Run{TooLong: tooLong}, tooLong
}

func (s *Snapshot) keepRun(order runs.Order, selector model.Selector, run runs.Run, most int) {
	t := s.timeline
	if run.TooLong {
		t.cache.set(t.familyKey(new(keySpace), lengthFamily, selector), entry{other: &boxed{value: most}})
		return
	}
	t.cache.evict(t.familyKey(new(keySpace), lengthFamily, selector))
	e := entry{from: s.Revision(), packed: run.Packed}
	if run.Terms != nil {
		e.other = &boxed{value: run.Terms}
		for _, terms := range run.Terms {
			e.other.bytes += weighTerms(terms.Condition)
		}
	}
	t.hasRuns.Store(true)
	if kept := t.reaches(s.Revision()) && t.fill(t.familyKey(new(keySpace), byte(order), selector), e); !kept && run.Len() > model.WideFanOut {
		t.cache.set(t.pinnedKey(order, selector, s.Version()), e)
	}
}

func (t *timeline) pinnedKey(order runs.Order, s model.Selector, at store.Version) []byte {
	return fmt.Appendf(t.familyKey(new(keySpace), pinnedFamily, s), "\x00%c%x.%x", order, at.Revision, at.ID)
}
