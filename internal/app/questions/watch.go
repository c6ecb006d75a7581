package questions

import (
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/model"
)

// MaxWatchedChecks bounds what is decided anew after a change.
const MaxWatchedChecks = 1000

// watchStepTimeout bounds one look.
const watchStepTimeout = 30 * time.Second

// WatchChecks emits the decisions at once, and again whenever one of them flips, by a write or by expiry.
func WatchChecks(ctx context.Context, c *access.Caller, checks []model.Check, options model.AccessOptions) (access.Watch[[]Decision], error) {
	if len(checks) > MaxWatchedChecks {
		return nil, model.Errorf(model.LimitExceeded, "one subscription watches at most %d checks", MaxWatchedChecks).At("checks")
	}
	r, err := c.Read(ctx, access.Decide)
	if err == nil {
		_, err = worldOf(ctx, r, &options)
	}
	if err != nil {
		return nil, err
	}
	decide := func(ctx context.Context, c *access.Caller) (b *batch, decisions []Decision, err error) {
		onOwnStack(func() {
			var r access.Reader
			if r, err = c.Read(ctx, access.Decide); err == nil {
				b, decisions, err = decideBatch(ctx, r, checks, &options)
			}
		})
		return b, decisions, err
	}
	return func(ctx context.Context, emit func([]Decision) bool) error {
		// Not the decisions themselves, which would keep their whole evaluation in memory.
		var sent []answer
		return c.Follow(ctx, func(latest *access.Caller) (func() bool, error) {
			stepCtx, cancel := context.WithTimeout(ctx, watchStepTimeout)
			defer cancel()
			b, decisions, err := decide(stepCtx, latest)
			return func() bool {
				answers := answersOf(decisions)
				if sent != nil && slices.Equal(sent, answers) {
					return true
				}
				for i := range decisions {
					b.log(checks[i], &decisions[i])
				}
				sent = answers
				return emit(decisions)
			}, err
		})
	}, nil
}

// onOwnStack keeps the deep stack of an evaluation from a goroutine that then sleeps for hours. It passes a panic on.
func onOwnStack(work func()) {
	panicked := make(chan any)
	go func() {
		defer func() { panicked <- recover() }()
		work()
	}()
	if cause := <-panicked; cause != nil {
		panic(cause)
	}
}

type answer struct {
	allowed bool
	failure model.Code
}

func answersOf(decisions []Decision) []answer {
	answers := make([]answer, len(decisions))
	for i, decision := range decisions {
		answers[i] = answer{decision.Allowed, model.CodeOf(decision.Err)}
	}
	return answers
}
