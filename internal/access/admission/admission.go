// Package admission shares a node's capacity among realms, so that one of them cannot starve the others.
package admission

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/mayi-authz/mayi/internal/telemetry"
	"github.com/mayi-authz/mayi/model"
)

// Limits bound one kind of work, in units of its weight.
type Limits struct {
	// Node and Realm bound the work under way. Realm is the smaller, which leaves room for other realms.
	Node, Realm int64
	// Queue bounds the count of callers of one realm who wait, and twice that of all. Wait bounds for how long.
	Queue int
	Wait  time.Duration
}

// Gate admits work.
type Gate struct {
	limits Limits
	node   *semaphore.Weighted

	mu      sync.Mutex
	realms  map[string]*share
	waiting int
}

// share lives for as long as a realm has work under way or waiting.
type share struct {
	slots          *semaphore.Weighted
	users, waiting int
}

// NewGate makes a gate.
func NewGate(limits Limits) *Gate {
	return &Gate{limits: limits, node: semaphore.NewWeighted(limits.Node), realms: map[string]*share{}}
}

// ErrOverloaded asks the caller to come back.
var ErrOverloaded = model.Errorf(model.Unavailable, "the server is overloaded: try again shortly").With(model.RetryAfter, 1)

// Slot is held by work that was admitted. It is also that work's context, by which ReleaseSlot finds it.
type Slot struct {
	context.Context //nolint:containedctx // It derives a context.

	gate   *Gate
	realm  string
	share  *share
	weight int64
	left   atomic.Bool
}

type slotKey struct{}

// Value implements context.Context.
func (p *Slot) Value(key any) any {
	if _, wanted := key.(slotKey); wanted {
		return p
	}
	return p.Context.Value(key)
}

// Release may be called more than once.
func (p *Slot) Release() {
	if !p.left.Swap(true) {
		p.gate.node.Release(p.weight)
		p.share.slots.Release(p.weight)
		p.gate.forget(p.realm, p.share)
	}
}

// ReleaseSlot gives up the slot that ctx comes from, if any, for work that goes on to wait at another gate.
func ReleaseSlot(ctx context.Context) {
	if slot, ok := ctx.Value(slotKey{}).(*Slot); ok {
		slot.Release()
	}
}

// Enter is Take for work that keeps its own context.
func (g *Gate) Enter(ctx context.Context, realm string, weight int64) (release func(), err error) {
	slot, err := g.Take(ctx, realm, weight)
	if err != nil {
		return nil, err
	}
	return slot.Release, nil
}

// Take waits its turn. Work that weighs more than a realm's share takes all of it.
func (g *Gate) Take(ctx context.Context, realm string, weight int64) (*Slot, error) {
	weight = min(weight, g.limits.Realm)
	g.mu.Lock()
	s := g.realms[realm]
	if s == nil {
		s = &share{slots: semaphore.NewWeighted(g.limits.Realm)}
		g.realms[realm] = s
	}
	s.users++
	g.mu.Unlock()

	if g.acquire(ctx, s, s.slots, weight) {
		if g.acquire(ctx, s, g.node, weight) {
			return &Slot{Context: ctx, gate: g, realm: realm, share: s, weight: weight}, nil
		}
		s.slots.Release(weight)
	}
	g.forget(realm, s)
	telemetry.Shed.Inc()
	return nil, ErrOverloaded
}

func (g *Gate) acquire(ctx context.Context, s *share, slots *semaphore.Weighted, weight int64) bool {
	if slots.TryAcquire(weight) {
		return true
	}
	defer g.countWaiting(s, -1)
	if !g.countWaiting(s, 1) {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, g.limits.Wait)
	defer cancel()
	return slots.Acquire(ctx, weight) == nil
}

func (g *Gate) countWaiting(s *share, change int) (withinLimits bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	s.waiting += change
	g.waiting += change
	return s.waiting <= g.limits.Queue && g.waiting <= 2*g.limits.Queue
}

func (g *Gate) forget(realm string, s *share) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if s.users--; s.users == 0 {
		delete(g.realms, realm)
	}
}
