package questions

import (
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/watch"
	"github.com/mayi-authz/mayi/model"
)

// MaxWatchedChecks bounds what is decided anew at each revision.
const MaxWatchedChecks = 1000

// watchStepTimeout bounds one look.
const watchStepTimeout = 30 * time.Second

// WatchChecks emits the decisions at once, and again whenever one of them flips, by a write or by expiry.
func WatchChecks(ctx context.Context, c *access.Caller, checks []model.Check, values model.Context) (watch.Watch[[]Decision], error) {
	if len(checks) > MaxWatchedChecks {
		return nil, model.Errorf(model.LimitExceeded, "one subscription watches at most %d checks", MaxWatchedChecks).At("checks")
	}
	decide := func(ctx context.Context, c *access.Caller) (*batch, []Decision, error) {
		r, err := c.Read(ctx, access.Decide)
		if err != nil {
			return nil, nil, err
		}
		return decideBatch(ctx, r, checks, &model.AccessOptions{Context: values})
	}
	b, decisions, err := decide(ctx, c)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, emit func([]Decision) bool) (err error) {
		var sent []Decision
		for first := true; ; first = false {
			if first || !slices.EqualFunc(sent, decisions, sameAnswer) {
				for i := range decisions {
					b.log(checks[i], &decisions[i])
				}
				if sent = decisions; !emit(decisions) {
					return nil
				}
			}
			if c, err = nextChange(ctx, c, b.evaluation.NextExpiry()); err != nil {
				return err
			}
			stepCtx, cancel := context.WithTimeout(ctx, watchStepTimeout)
			b, decisions, err = decide(stepCtx, c)
			if cancel(); err != nil {
				return err
			}
		}
	}, nil
}

// nextChange waits for another revision, for an expiry, or for one of the caller's own rights to expire.
func nextChange(ctx context.Context, c *access.Caller, expiry time.Time) (*access.Caller, error) {
	for {
		latest, err := watch.Next(ctx, c)
		if err != nil {
			return nil, err
		}
		same, err := latest.HasRightsOf(ctx, c)
		if !same || err != nil || latest.Version() != c.Version() || !expiry.IsZero() && !latest.Now().Before(expiry) {
			return latest, err
		}
	}
}

func sameAnswer(a, b Decision) bool {
	return a.Allowed == b.Allowed && model.CodeOf(a.Err) == model.CodeOf(b.Err)
}
