package server

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/engine"
)

// DefaultHolding bounds the relationships and objects that the evaluations of all operations hold.
// It rejects at once: a waiting request would keep its memory.
var DefaultHolding = admission.Limits{Node: engine.MaxHeld * 3 / 2, Realm: engine.MaxHeld}

// heldPerSlot is what an operation may hold without asking, and what it then asks for at a time.
const heldPerSlot = 1 << 15

// ledger is the engine.Ledger of one query or mutation, and its context.
type ledger struct {
	context.Context //nolint:containedctx // It derives a context.

	gate  *admission.Gate
	realm string
	held  atomic.Int64

	// Not a channel, which each check would have to allocate.
	mu      sync.Mutex
	stopped sync.Cond
	running int
}

// evaluationsAtOnce is how many of one operation's evaluations run side by side.
const evaluationsAtOnce = 8

func (l *ledger) Start() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.stopped.L == nil {
		l.stopped.L = &l.mu
	}
	for l.running == evaluationsAtOnce {
		l.stopped.Wait()
	}
	l.running++
}

func (l *ledger) Stop() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.running--
	l.stopped.Signal()
}

func (l *ledger) Value(key any) any {
	if _, wanted := key.(engine.LedgerKey); wanted {
		return l
	}
	return l.Context.Value(key)
}

func (l *ledger) Hold(items int) error {
	held := l.held.Add(int64(items))
	if held > engine.MaxHeld {
		return engine.ErrHoldsTooMuch
	}
	slots := held/heldPerSlot - (held-int64(items))/heldPerSlot
	if slots == 0 {
		return nil
	}
	release, err := l.gate.Enter(l, l.realm, slots*heldPerSlot)
	if err != nil {
		// Its other evaluations must ask too.
		l.held.Add(-int64(items))
		return err
	}
	context.AfterFunc(l, release)
	return nil
}
