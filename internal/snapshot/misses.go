package snapshot

import (
	"context"
	"time"

	"github.com/graph-gophers/dataloader/v7"

	"github.com/mayi-authz/mayi/internal/store"
	"github.com/mayi-authz/mayi/model"
)

const (
	// maxShared is the largest frontier that shares a statement. Larger ones would hold the others up.
	maxShared = 256
	// sharedTimeout bounds a shared statement, which no single request may cancel.
	sharedTimeout = 10 * time.Second
)

// missLoader lets the cache misses of concurrent requests share statements.
// Requests that shared a probe or a statement wake together, so they meet here without any waiting.
type missLoader struct {
	selections *dataloader.Loader[*frontier[model.Selector], []model.Selection]
	entities   *dataloader.Loader[*frontier[model.Lookup], [][]model.Entity]
}

// frontier is all that one request lacks in one round.
type frontier[K comparable] struct {
	at   store.Version
	keys []K
}

func newMissLoader(reader store.Reader) *missLoader {
	return &missLoader{newFrontierLoader(reader.Select), newFrontierLoader(reader.LookUp)}
}

func (m *missLoader) selectShared(ctx context.Context, at store.Version, selectors []model.Selector) ([]model.Selection, error) {
	return m.selections.Load(ctx, &frontier[model.Selector]{at, selectors})()
}

func (m *missLoader) lookUpShared(ctx context.Context, at store.Version, lookups []model.Lookup) ([][]model.Entity, error) {
	return m.entities.Load(ctx, &frontier[model.Lookup]{at, lookups})()
}

func newFrontierLoader[K comparable, V any](read func(context.Context, store.Version, []K) ([]V, error)) *dataloader.Loader[*frontier[K], []V] {
	batch := func(ctx context.Context, frontiers []*frontier[K]) []*dataloader.Result[[]V] {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), sharedTimeout)
		defer cancel()
		byVersion := map[store.Version][]int{}
		for i, f := range frontiers {
			byVersion[f.at] = append(byVersion[f.at], i)
		}
		results := make([]*dataloader.Result[[]V], len(frontiers))
		for at, members := range byVersion {
			var keys []K
			for _, i := range members {
				keys = append(keys, frontiers[i].keys...)
			}
			values, err := throughCache(keys, func(K) (none V, ok bool) { return none, false },
				func(distinct []K) ([]V, error) { return read(ctx, at, distinct) })
			for _, i := range members {
				results[i] = &dataloader.Result[[]V]{Error: err}
				if count := len(frontiers[i].keys); err == nil {
					results[i].Data, values = values[:count:count], values[count:]
				}
			}
		}
		return results
	}
	return dataloader.NewBatchedLoader(batch,
		dataloader.WithWait[*frontier[K], []V](0),
		dataloader.WithInputCapacity[*frontier[K], []V](32),
		dataloader.WithCache[*frontier[K], []V](&dataloader.NoCache[*frontier[K], []V]{}))
}
