package directory

import (
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// WatchInterval is how often a watch looks for news. All watches look on the same beat, and so share their probes.
const WatchInterval = 100 * time.Millisecond

// MaxWatchedChecks bounds what is decided anew at each revision.
const MaxWatchedChecks = 1000

// watchStepTimeout bounds one look.
const watchStepTimeout = 30 * time.Second

// Watch emits events until its context ends, its credential ends or a read fails. emit reports whether to go on.
type Watch[T any] func(ctx context.Context, emit func(T) bool) error

// next waits for the beat, and returns the newest view if the caller's credential is still good.
func (v *View) next(ctx context.Context) (*View, error) {
	beat := time.NewTimer(time.Until(time.Now().Truncate(WatchInterval).Add(WatchInterval)))
	defer beat.Stop()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-beat.C:
	}
	at, err := v.directory.node.Latest(ctx, v.Realm().ID)
	if err != nil {
		return nil, err
	}
	latest := v.on(at)
	return latest, latest.confirmCaller(ctx)
}

// changesPerRead bounds what a watch holds at once.
const changesPerRead = 1000

// WatchChanges follows the change log, oldest first, from after a revision or else from now, with no gap.
func (v *View) WatchChanges(ctx context.Context, after *model.Revision, filter model.LogFilter) (Watch[*model.ChangeEvent], error) {
	if err := v.admitLogFilter(ctx, filter); err != nil {
		return nil, err
	}
	wanted := v.changesOf(filter)
	wanted.OldestFirst, wanted.Limit, wanted.AfterRevision = true, changesPerRead, v.Revision()
	if after != nil {
		wanted.AfterRevision = *after
		// Revision 0 is the empty realm, which is kept for as long as revision 1 is.
		if _, err := v.at.AtRevision(ctx, max(*after, 1)); err != nil {
			return nil, model.InField("afterRevision", err)
		}
	}
	return func(ctx context.Context, emit func(*model.ChangeEvent) bool) error {
		for current := v; ; {
			if goOn, err := current.emitChanges(ctx, wanted, emit); !goOn {
				return err
			}
			wanted.AfterRevision = current.Revision()
			latest, err := current.next(ctx)
			if err == nil {
				// After a restore or a failover, what was sent may not have happened.
				_, err = latest.at.Resume(ctx, current.at.Version(), current.Now())
			}
			if err == nil {
				err = latest.require(ctx, seeAll)
			}
			if current = latest; err != nil {
				return err
			}
		}
	}, nil
}

func (v *View) emitChanges(ctx context.Context, wanted store.ChangeQuery, emit func(*model.ChangeEvent) bool) (goOn bool, err error) {
	for more := wanted.AfterRevision < v.Revision(); more; {
		events, err := v.directory.config.Database.Changes(ctx, v.at.Version(), wanted)
		if err != nil {
			return false, err
		}
		for i := range events {
			if wanted.After = store.PositionOf(&events[i]); !emit(&events[i]) {
				return false, nil
			}
		}
		if more = len(events) == wanted.Limit; more {
			// A long backlog must not outlive the credential.
			if err := v.stillMay(ctx, seeAll); err != nil {
				return false, err
			}
			// Nor its history: what was pruned meanwhile would be a gap.
			if _, err := v.at.AtRevision(ctx, wanted.After.Revision); err != nil {
				return false, err
			}
		}
	}
	return true, nil
}

func (v *View) stillMay(ctx context.Context, wanted right) error {
	at, err := v.directory.node.Latest(ctx, v.Realm().ID)
	if err != nil {
		return err
	}
	latest := v.on(at)
	if err := latest.confirmCaller(ctx); err != nil {
		return err
	}
	return latest.require(ctx, wanted)
}

// WatchChecks emits the decisions at once, and again whenever one of them flips, by a write or by expiry.
func (v *View) WatchChecks(ctx context.Context, checks []model.Check, values model.Context) (Watch[[]Decision], error) {
	if len(checks) > MaxWatchedChecks {
		return nil, model.Errorf(model.LimitExceeded, "one subscription watches at most %d checks", MaxWatchedChecks).At("checks")
	}
	options := &model.AccessOptions{Context: values}
	b, decisions, err := v.decideBatch(ctx, checks, options)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, emit func([]Decision) bool) error {
		var sent []Decision
		for first := true; ; first = false {
			if first || !slices.EqualFunc(sent, decisions, sameAnswer) {
				for i := range decisions {
					b.record(checks[i], &decisions[i])
				}
				if sent = decisions; !emit(decisions) {
					return nil
				}
			}
			latest, err := b.caller.nextChange(ctx, b.evaluation.NextExpiry())
			if err != nil {
				return err
			}
			stepCtx, cancel := context.WithTimeout(ctx, watchStepTimeout)
			b, decisions, err = latest.decideBatch(stepCtx, checks, options)
			if cancel(); err != nil {
				return err
			}
		}
	}, nil
}

// nextChange waits for another revision or for an expiry. A user's own rights may expire too, so they are read on each beat.
func (v *View) nextChange(ctx context.Context, expiry time.Time) (*View, error) {
	before, err := v.has(ctx, askOthers)
	for err == nil {
		var latest *View
		if latest, err = v.next(ctx); err != nil {
			break
		}
		var after bool
		after, err = latest.has(ctx, askOthers)
		if latest.at.Version() != v.at.Version() || before != after || !expiry.IsZero() && !latest.Now().Before(expiry) {
			return latest, err
		}
	}
	return nil, err
}

func sameAnswer(a, b Decision) bool {
	return a.Allowed == b.Allowed && model.CodeOf(a.Err) == model.CodeOf(b.Err)
}
