package snapshot

import (
	"context"
	"runtime"
	"sync"

	"github.com/mayi-authz/mayi/internal/storage/store"
)

// maxShared is the most keys of one request that share a statement. More would hold the others up.
const maxShared = 256

// missLoader lets the cache misses of concurrent requests share statements. A request reads at once while fewer
// than a few statements are running. Otherwise it joins a batch, which is sent when one of them ends.
// There is no timer, which is why this is not a dataloader.
type missLoader[K comparable, V any] struct {
	read func(context.Context, store.Version, []K) ([]V, error)

	mu sync.Mutex
	// idle counts the statements that may still start at once.
	idle    int
	waiting map[store.Version]*missBatch[K, V]
}

// missBatch is the keys that waiting requests want at one version.
type missBatch[K comparable, V any] struct {
	keys []K

	done   chan struct{}
	values []V
	err    error
}

func newMissLoader[K comparable, V any](read func(context.Context, store.Version, []K) ([]V, error)) *missLoader[K, V] {
	return &missLoader[K, V]{read: read, idle: min(max(runtime.GOMAXPROCS(0)/2, 1), 4)}
}

// load does not end with ctx, since others may share its statement. The database bounds the time of such small reads.
func (m *missLoader[K, V]) load(ctx context.Context, at store.Version, keys []K) ([]V, error) {
	m.mu.Lock()
	if m.idle > 0 {
		m.idle--
		m.mu.Unlock()
		defer m.sendWaiting()
		return m.read(context.WithoutCancel(ctx), at, keys)
	}
	batch := m.waiting[at]
	if batch == nil {
		if m.waiting == nil {
			m.waiting = map[store.Version]*missBatch[K, V]{}
		}
		batch = &missBatch[K, V]{done: make(chan struct{})}
		m.waiting[at] = batch
	}
	from, to := len(batch.keys), len(batch.keys)+len(keys)
	batch.keys = append(batch.keys, keys...)
	m.mu.Unlock()

	if <-batch.done; batch.err != nil {
		return nil, batch.err
	}
	return batch.values[from:to:to], nil
}

// sendWaiting is called when a statement ends, and gives its turn to the batches that formed meanwhile.
func (m *missLoader[K, V]) sendWaiting() {
	m.mu.Lock()
	defer m.mu.Unlock()
	batches := m.waiting
	if m.waiting = nil; batches == nil {
		m.idle++
		return
	}
	go func() {
		for at, batch := range batches {
			go m.send(at, batch)
		}
		for _, batch := range batches {
			<-batch.done
		}
		m.sendWaiting()
	}()
}

func (m *missLoader[K, V]) send(at store.Version, batch *missBatch[K, V]) {
	defer close(batch.done)
	defer recoverInto(&batch.err)
	batch.values, batch.err = throughCache(batch.keys, func(K) (none V, ok bool) { return none, false },
		func(distinct []K) ([]V, error) { return m.read(context.Background(), at, distinct) })
}
