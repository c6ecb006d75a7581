package snapshot

import (
	"github.com/mayi-authz/mayi/internal/storage/arena"
	"github.com/mayi-authz/mayi/model"
)

// prefetchedAtOnce is more reads than a processor has under way at a time.
const prefetchedAtOnce = 32

// Prefetch implements engine.Prefetcher.
func (s *Snapshot) Prefetch(count int, selectorAt func(int) (model.Selector, bool)) {
	s.timeline.prefetch(count, familyOfSelection, selectorAt)
}

// maxPrefetchedRuns is about as many as stay in a processor's own cache until they are read.
const maxPrefetchedRuns = 4096

func (t *timeline) prefetchRuns(family byte, selectors []model.Selector) {
	t.prefetch(min(len(selectors), maxPrefetchedRuns),
		func(model.Selector) byte { return family }, func(i int) (model.Selector, bool) { return selectors[i], true })
}

func (t *timeline) prefetch(count int, familyOf func(model.Selector) byte, selectorAt func(int) (model.Selector, bool)) {
	if t == nil {
		return
	}
	var space keySpace
	hashes := make([]arena.Hash, 0, prefetchedAtOnce)
	for i := range count {
		if selector, ok := selectorAt(i); ok {
			hashes = append(hashes, t.cache.small.HashOf(t.familyKey(&space, familyOf(selector), selector)))
		}
		if len(hashes) == prefetchedAtOnce || i == count-1 {
			t.cache.small.Prefetch(hashes)
			hashes = hashes[:0]
		}
	}
}
