package snapshot

import (
	"slices"

	"github.com/mayi-authz/mayi/internal/storage/arena"
	"github.com/mayi-authz/mayi/model"
)

// prefetchedAtOnce is more reads than a processor has under way at a time.
const prefetchedAtOnce = 32

// Prefetch implements engine.Prefetcher.
func (s *Snapshot) Prefetch(count int, selectorAt func(int) (model.Selector, bool)) {
	t := s.timeline
	if t == nil {
		return
	}
	var space keySpace
	hashes := make([]arena.Hash, 0, prefetchedAtOnce)
	for i := range count {
		if selector, ok := selectorAt(i); ok {
			hashes = append(hashes, t.cache.small.HashOf(t.selectorKey(&space, selector)))
		}
		if len(hashes) == prefetchedAtOnce || i == count-1 {
			t.cache.small.Prefetch(hashes)
			hashes = hashes[:0]
		}
	}
}

// maxPrefetchedRuns is about as many as stay in a processor's own cache until they are read.
const maxPrefetchedRuns = 4096

func (t *timeline) prefetchRuns(family byte, selectors []model.Selector) {
	if t == nil {
		return
	}
	var space keySpace
	for some := range slices.Chunk(selectors[:min(len(selectors), maxPrefetchedRuns)], prefetchedAtOnce) {
		hashes := make([]arena.Hash, 0, prefetchedAtOnce)
		for _, selector := range some {
			hashes = append(hashes, t.cache.small.HashOf(t.familyKey(&space, family, selector)))
		}
		t.cache.small.Prefetch(hashes)
	}
}
