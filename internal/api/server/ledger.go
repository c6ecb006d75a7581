package server

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/engine"
)

// heldPerSlot is what an operation may hold without asking, and what it then asks for at a time.
const heldPerSlot = 1 << 15

// ledger is the engine.Ledger of one query or mutation, and its context.
type ledger struct {
	context.Context //nolint:containedctx // It derives a context.

	gates  *gates
	caller admission.Caller
	held   atomic.Int64
	// expected is how many evaluations the query's text asks for.
	expected int64
	finished atomic.Int64
	// refusal ends all of the operation's evaluations.
	refusal atomic.Pointer[error]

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
	l.finished.Add(1)
	l.stopped.Signal()
}

func (l *ledger) Value(key any) any {
	if _, wanted := key.(engine.LedgerKey); wanted {
		return l
	}
	return l.Context.Value(key)
}

func (l *ledger) Hold(items int) error {
	if refusal := l.refusal.Load(); refusal != nil {
		return *refusal
	}
	held := l.held.Add(int64(items))
	if held > engine.MaxHeld || l.isHeadedPastLimit(held) {
		return l.refuse(engine.ErrHoldsTooMuch)
	}
	slots := held/heldPerSlot - (held-int64(items))/heldPerSlot
	if slots == 0 {
		return nil
	}
	if err := l.gates.memory.Check(0); err != nil {
		return l.refuse(err)
	}
	release, err := l.gates.holding.Enter(l, l.caller, slots*heldPerSlot)
	if err != nil {
		// Its other evaluations must ask too.
		l.held.Add(-int64(items))
		return err
	}
	context.AfterFunc(l, release)
	return nil
}

func (l *ledger) refuse(err error) error {
	l.refusal.CompareAndSwap(nil, &err)
	return err
}

// isHeadedPastLimit spares the seconds that reaching the limit takes. It judges by the average of many finished
// evaluations, and only when that puts the whole at half as much again as the limit.
func (l *ledger) isHeadedPastLimit(held int64) bool {
	const leastSample = 100
	finished := l.finished.Load()
	return held > engine.MaxHeld/8 && finished >= leastSample && held*l.expected/finished > engine.MaxHeld*3/2
}
