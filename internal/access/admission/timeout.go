package admission

import (
	"context"
	"errors"
	"sync"
	"time"
)

// timeout is a context whose clock can be stopped.
type timeout struct {
	context.Context //nolint:containedctx // It derives a context.

	mu    sync.Mutex
	timer *time.Timer
	// deadline is zero while the clock is stopped.
	deadline time.Time
}

type timeoutKey struct{}

// WithTimeout is context.WithTimeout for a request, whose time PauseTimeout can extend.
func WithTimeout(parent context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(parent)
	t := &timeout{Context: ctx, deadline: time.Now().Add(limit), timer: time.AfterFunc(limit, func() { cancel(context.DeadlineExceeded) })}
	return t, func() {
		t.timer.Stop()
		cancel(nil)
	}
}

// PauseTimeout stops the clock of the request that ctx comes from, if any, while it waits for something with a bound of its own.
func PauseTimeout(ctx context.Context) (resume func()) {
	t, ok := ctx.Value(timeoutKey{}).(*timeout)
	if !ok {
		return func() {}
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.timer.Stop() {
		return func() {}
	}
	left := time.Until(t.deadline)
	t.deadline = time.Time{}
	return func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.deadline = time.Now().Add(left)
		t.timer.Reset(left)
	}
}

// Deadline implements context.Context.
func (t *timeout) Deadline() (time.Time, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if outer, ok := t.Context.Deadline(); t.deadline.IsZero() || ok && outer.Before(t.deadline) {
		return outer, ok
	}
	return t.deadline, true
}

// Err implements context.Context.
func (t *timeout) Err() error {
	err := t.Context.Err()
	if err != nil && errors.Is(context.Cause(t.Context), context.DeadlineExceeded) {
		return context.DeadlineExceeded
	}
	return err
}

// Value implements context.Context.
func (t *timeout) Value(key any) any {
	if _, wanted := key.(timeoutKey); wanted {
		return t
	}
	return t.Context.Value(key)
}
