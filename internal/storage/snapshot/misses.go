package snapshot

import (
	"context"
	"runtime"
	"sync"
	"time"

	"github.com/graph-gophers/dataloader/v7"

	"github.com/mayi-authz/mayi/internal/storage/store"
)

// maxShared is the largest frontier that shares a statement. Larger ones would hold the others up.
const maxShared = 256

// missLoader lets the cache misses of concurrent requests share statements. A lone request waits for nothing.
// Those that arrive while the statements are running form a party, whose size is known when its turn comes,
// so its loader dispatches by count and not by a timer.
type missLoader[K comparable, V any] struct {
	read func(context.Context, store.Version, []K) ([]V, error)

	mu sync.Mutex
	// idle counts the statements that may still start at once.
	idle    int
	waiting *party[K, V]
}

type party[K comparable, V any] struct {
	size   int
	turn   chan struct{}
	loader *dataloader.Loader[*frontier[K], []V]
}

// frontier is all that one request lacks in one round.
type frontier[K comparable] struct {
	at   store.Version
	keys []K
}

func newMissLoader[K comparable, V any](read func(context.Context, store.Version, []K) ([]V, error)) *missLoader[K, V] {
	return &missLoader[K, V]{read: read, idle: min(max(runtime.GOMAXPROCS(0)/2, 1), 4)}
}

// load does not end with ctx, since others may share its statement. The database bounds the time of such small reads.
func (m *missLoader[K, V]) load(ctx context.Context, at store.Version, keys []K) ([]V, error) {
	ctx = context.WithoutCancel(ctx)
	m.mu.Lock()
	if m.idle > 0 {
		m.idle--
		m.mu.Unlock()
		defer m.passTurn()
		return m.read(ctx, at, keys)
	}
	if m.waiting == nil {
		m.waiting = &party[K, V]{turn: make(chan struct{})}
	}
	own := m.waiting
	own.size++
	m.mu.Unlock()
	<-own.turn
	return own.loader.Load(ctx, &frontier[K]{at, keys})()
}

func (m *missLoader[K, V]) passTurn() {
	m.mu.Lock()
	defer m.mu.Unlock()
	next := m.waiting
	if m.waiting = nil; next == nil {
		m.idle++
		return
	}
	next.loader = dataloader.NewBatchedLoader(m.readTogether,
		dataloader.WithBatchCapacity[*frontier[K], []V](next.size),
		dataloader.WithInputCapacity[*frontier[K], []V](next.size),
		dataloader.WithWait[*frontier[K], []V](time.Hour))
	close(next.turn)
}

func (m *missLoader[K, V]) readTogether(ctx context.Context, frontiers []*frontier[K]) []*dataloader.Result[[]V] {
	defer m.passTurn()
	byVersion := map[store.Version][]int{}
	for i, f := range frontiers {
		byVersion[f.at] = append(byVersion[f.at], i)
	}
	results := make([]*dataloader.Result[[]V], len(frontiers))
	var statements sync.WaitGroup
	for at, members := range byVersion {
		read := func() {
			var keys []K
			for _, i := range members {
				keys = append(keys, frontiers[i].keys...)
			}
			values, err := throughCache(keys, func(K) (none V, ok bool) { return none, false },
				func(distinct []K) ([]V, error) { return m.read(ctx, at, distinct) })
			for _, i := range members {
				results[i] = &dataloader.Result[[]V]{Error: err}
				if count := len(frontiers[i].keys); err == nil {
					results[i].Data, values = values[:count:count], values[count:]
				}
			}
		}
		if len(byVersion) == 1 {
			read()
		} else {
			statements.Go(read)
		}
	}
	statements.Wait()
	return results
}
