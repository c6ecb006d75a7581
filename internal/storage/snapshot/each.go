package snapshot

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/model"
)

// Each runs a step for each of count items, and returns their errors. The steps' calls of Select and LookUp share
// statements: a step that misses is abandoned, and runs again once all the misses of its round are loaded.
// So a step has no effect that a second run does not overwrite.
func (s *Snapshot) Each(ctx context.Context, count int, step func(at *Snapshot, i int) error) ([]error, error) {
	g := &collectors{}
	at := *s
	at.collectors = g
	failures, waiting := make([]error, count), make([]int, count)
	for i := range waiting {
		waiting[i] = i
	}
	for {
		waiting = slices.DeleteFunc(waiting, func(i int) bool {
			before := g.misses()
			failures[i] = step(&at, i)
			return g.misses() == before
		})
		if len(waiting) == 0 {
			return failures, nil
		}
		if err := g.selections.load(ctx, s.Select); err != nil {
			return nil, err
		}
		if err := g.entities.load(ctx, s.LookUp); err != nil {
			return nil, err
		}
	}
}

type collectors struct {
	selections missCollector[model.Selector, model.Selection]
	entities   missCollector[model.Lookup, []model.Entity]
}

func (g *collectors) misses() int { return g.selections.misses + g.entities.misses }

var errNotLoaded = errors.New("not loaded yet")

type missCollector[K comparable, V any] struct {
	loaded map[K]V
	wanted map[K]struct{}
	misses int
}

func (g *missCollector[K, V]) get(keys []K) ([]V, error) {
	values, before := make([]V, len(keys)), g.misses
	for i, key := range keys {
		var known bool
		if values[i], known = g.loaded[key]; known {
			continue
		}
		if g.wanted == nil {
			g.wanted = map[K]struct{}{}
		}
		g.wanted[key] = struct{}{}
		g.misses++
	}
	if g.misses > before {
		return nil, errNotLoaded
	}
	return values, nil
}

func (g *missCollector[K, V]) load(ctx context.Context, read func(context.Context, ...K) ([]V, error)) error {
	keys := slices.Collect(maps.Keys(g.wanted))
	values, err := read(ctx, keys...)
	if g.wanted = nil; g.loaded == nil {
		g.loaded = make(map[K]V, len(keys))
	}
	for i := range values {
		g.loaded[keys[i]] = values[i]
	}
	return err
}
