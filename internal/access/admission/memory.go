package admission

import (
	"runtime"
	"runtime/metrics"
	"sync/atomic"
	"time"

	"github.com/mayi-authz/mayi/internal/telemetry"
	"github.com/mayi-authz/mayi/model"
)

const (
	// MinMemory is the smallest budget within which a node can still hash a password and answer.
	MinMemory = 192 << 20
	// programBytes allows for the executable's resident pages, which Go's runtime does not count.
	programBytes = 48 << 20
	// recountEvery bounds how often a refusal forces a garbage collection.
	recountEvery = 250 * time.Millisecond
)

// RuntimeLimit is the part of a budget that the garbage collector aims for. Its limit is soft, so 15 % stays spare.
func RuntimeLimit(budget uint64) int64 { return int64(budget/20*17) - programBytes } //nolint:gosec // No machine has 2^63 bytes.

// Memory sheds work that would take the process past its budget. A nil one sheds nothing.
// It goes by what the garbage collector found live, so it also sees what no estimate covers.
type Memory struct {
	capacity int64
	// inUse is replaced by tests.
	inUse      func() int64
	reserved   atomic.Int64
	recounting atomic.Bool
}

// NewMemory is nil for a budget of 0.
func NewMemory(budget uint64) *Memory {
	if budget == 0 {
		return nil
	}
	// The rest is for garbage, and for what is allocated between two collections.
	return &Memory{capacity: RuntimeLimit(budget) * 2 / 3, inUse: liveBytes}
}

func liveBytes() int64 {
	samples := [...]metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"}}
	metrics.Read(samples[:])
	return int64(samples[0].Value.Uint64() + samples[1].Value.Uint64()) //nolint:gosec // No machine has 2^63 bytes.
}

// Capacity is how many bytes may be live before work is shed, or 0 without a budget.
func (m *Memory) Capacity() int64 {
	if m == nil {
		return 0
	}
	return m.capacity
}

// ErrNoMemory asks the caller to come back.
var ErrNoMemory = model.Errorf(model.Unavailable, "the server is short of memory: try again shortly, or ask for less").With(model.RetryAfter, 1)

// Check refuses unless there is room for that many more bytes.
func (m *Memory) Check(bytes int64) error {
	if m.hasRoom(bytes) {
		return nil
	}
	telemetry.Shed.Inc()
	return ErrNoMemory
}

// Reserve is Check for a step that cannot be stopped once it has begun. Its bytes count as in use until it calls release.
func (m *Memory) Reserve(bytes int64) (release func(), err error) {
	if m == nil {
		return func() {}, nil
	}
	m.reserved.Add(bytes)
	if err := m.Check(0); err != nil {
		m.reserved.Add(-bytes)
		return nil, err
	}
	return func() { m.reserved.Add(-bytes) }, nil
}

func (m *Memory) hasRoom(bytes int64) bool {
	if m == nil || m.inUse()+m.reserved.Load()+bytes <= m.capacity {
		return true
	}
	// A node that sheds allocates little, so no collection would come by itself to find that the memory is free again.
	if !m.recounting.Swap(true) {
		time.AfterFunc(recountEvery, func() {
			runtime.GC()
			m.recounting.Store(false)
		})
	}
	return false
}
