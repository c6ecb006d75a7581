package engine

import (
	"context"
	"sync/atomic"
)

type sharedLimitKey struct{}

// WithSharedLimit makes MaxHeld bound all evaluations under the context together, each counted at its largest.
// Otherwise a request could ask many questions that are each within the limit.
func WithSharedLimit(ctx context.Context) context.Context {
	return context.WithValue(ctx, sharedLimitKey{}, new(atomic.Int64))
}

// heldBetweenReports keeps small evaluations away from the shared count.
const heldBetweenReports = 256

// heldByAll reports what the evaluation has grown by, and returns the count that MaxHeld bounds.
func (e *Evaluation) heldByAll() int {
	if e.ctx == nil {
		return e.held
	}
	grown := e.held - e.reported
	e.reported = e.held
	if shared, ok := e.ctx.Value(sharedLimitKey{}).(*atomic.Int64); ok {
		return int(shared.Add(int64(grown)))
	}
	return e.held
}
