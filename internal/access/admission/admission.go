// Package admission shares a node's capacity among realms, and each realm's share among its callers,
// so that none of them can starve the others.
package admission

import (
	"cmp"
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
	// Key bounds one key within its realm, and User one user or one unauthenticated address. Zero is the realm's bound.
	Key, User int64
	// Queue bounds how much of one caller's work waits. A realm may have half as much again, and the node twice as much.
	Queue int
	Wait  time.Duration
}

// Caller is whom work is counted against.
type Caller struct {
	// Realm is "" for unauthenticated clients, who together count as one realm.
	Realm string
	// ID is the actor, the same for all of a user's tokens, or an unauthenticated client's address.
	ID    string
	IsKey bool
}

// IsStranger reports whether the caller has shown no valid credential.
func (c Caller) IsStranger() bool { return c.Realm == "" }

// Gate admits work.
type Gate struct {
	limits Limits
	memory *Memory
	node   share

	mu      sync.Mutex
	realms  map[string]*share
	callers map[Caller]*share
}

// share is kept for as long as any work holds it or waits for it.
type share struct {
	slots         *semaphore.Weighted
	uses, waiting int
}

// NewGate makes a gate. While memory is exhausted it lets nobody wait, since waiting work keeps its memory.
func NewGate(limits Limits, memory *Memory) *Gate {
	return &Gate{
		limits: limits, memory: memory, node: share{slots: semaphore.NewWeighted(limits.Node)},
		realms: map[string]*share{}, callers: map[Caller]*share{},
	}
}

// ErrOverloaded asks the caller to come back.
var ErrOverloaded = model.Errorf(model.Unavailable, "the server is overloaded: try again shortly").With(model.RetryAfter, 1)

// Slot is held by work that was admitted. It is also that work's context, by which ReleaseSlot finds it.
type Slot struct {
	context.Context //nolint:containedctx // It derives a context.

	gate   *Gate
	caller Caller
	// shares are the caller's, the realm's and the node's, acquired in that order. The first held of them are held.
	shares   [3]*share
	weights  [3]int64
	held     int
	released atomic.Bool
}

type slotKey struct{}

// Value implements context.Context.
func (s *Slot) Value(key any) any {
	if _, wanted := key.(slotKey); wanted {
		return s
	}
	return s.Context.Value(key)
}

// Release may be called more than once.
func (s *Slot) Release() {
	if s.released.Swap(true) {
		return
	}
	for level := s.held - 1; level >= 0; level-- {
		s.shares[level].slots.Release(s.weights[level])
	}
	s.gate.mu.Lock()
	defer s.gate.mu.Unlock()
	leave(s.gate.callers, s.caller, s.shares[0])
	leave(s.gate.realms, s.caller.Realm, s.shares[1])
}

// ReleaseSlot gives up the slot that ctx comes from, if any, for work that goes on to wait at another gate.
func ReleaseSlot(ctx context.Context) {
	if slot, ok := ctx.Value(slotKey{}).(*Slot); ok {
		slot.Release()
	}
}

// CallerOf returns the caller of the slot that ctx comes from, or the zero Caller.
func CallerOf(ctx context.Context) Caller {
	if slot, ok := ctx.Value(slotKey{}).(*Slot); ok {
		return slot.caller
	}
	return Caller{}
}

// Enter is Take for work that keeps its own context.
func (g *Gate) Enter(ctx context.Context, caller Caller, weight int64) (release func(), err error) {
	slot, err := g.Take(ctx, caller, weight)
	if err != nil {
		return nil, err
	}
	return slot.Release, nil
}

// Take waits its turn. Work that weighs more than a share takes all of it.
func (g *Gate) Take(ctx context.Context, caller Caller, weight int64) (*Slot, error) {
	own := g.limits.User
	if caller.IsKey {
		own = g.limits.Key
	}
	own, weight = cmp.Or(own, g.limits.Realm), min(weight, g.limits.Realm)
	slot := &Slot{Context: ctx, gate: g, caller: caller, weights: [...]int64{min(weight, own), weight, weight}}
	g.mu.Lock()
	slot.shares = [...]*share{join(g.callers, caller, own), join(g.realms, caller.Realm, g.limits.Realm), &g.node}
	g.mu.Unlock()

	for slot.held < len(slot.shares) && slot.shares[slot.held].slots.TryAcquire(slot.weights[slot.held]) {
		slot.held++
	}
	if slot.held < len(slot.shares) && !g.wait(slot) {
		slot.Release()
		telemetry.Shed.Inc()
		return nil, ErrOverloaded
	}
	return slot, nil
}

// wait acquires the shares that a slot still lacks.
func (g *Gate) wait(slot *Slot) (admitted bool) {
	defer g.countWaiting(slot, -1)
	if !g.countWaiting(slot, 1) || !g.memory.hasRoom(0) {
		return false
	}
	ctx, cancel := context.WithTimeout(slot.Context, g.limits.Wait)
	defer cancel()
	for ; slot.held < len(slot.shares); slot.held++ {
		if slot.shares[slot.held].slots.Acquire(ctx, slot.weights[slot.held]) != nil {
			return false
		}
	}
	return true
}

func (g *Gate) countWaiting(slot *Slot, change int) (withinLimits bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	withinLimits = true
	for level, most := range [...]int{g.limits.Queue, g.limits.Queue * 3 / 2, g.limits.Queue * 2} {
		slot.shares[level].waiting += change
		withinLimits = withinLimits && slot.shares[level].waiting <= most
	}
	return withinLimits
}

func join[K comparable](shares map[K]*share, key K, size int64) *share {
	s := shares[key]
	if s == nil {
		s = &share{slots: semaphore.NewWeighted(size)}
		shares[key] = s
	}
	s.uses++
	return s
}

func leave[K comparable](shares map[K]*share, key K, s *share) {
	if s.uses--; s.uses == 0 {
		delete(shares, key)
	}
}
