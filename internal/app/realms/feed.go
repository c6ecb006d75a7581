package realms

import (
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// changesPerRead bounds what a watch holds at once.
const changesPerRead = 1000

// WatchChanges follows the change log, oldest first, from after a revision or else from now, with no gap.
func WatchChanges(ctx context.Context, c *access.Caller, after *model.Revision, filter model.LogFilter) (access.Watch[*model.ChangeEvent], error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	if err := validateLogFilter(filter); err != nil {
		return nil, err
	}
	wanted := changesOf(r, filter)
	wanted.OldestFirst, wanted.Limit, wanted.AfterRevision = true, changesPerRead, r.Revision()
	if after != nil {
		if wanted.AfterRevision, err = r.At().FeedStart(ctx, *after); err != nil {
			return nil, model.InField("afterRevision", err)
		}
	}
	return func(ctx context.Context, emit func(*model.ChangeEvent) bool) error {
		sent, sentAt := r.Version(), r.Now()
		var failure error
		err := c.Follow(ctx, func(latest *access.Caller) (func() bool, error) {
			current, err := latest.Read(ctx, access.SeeEverything)
			if err != nil {
				return nil, err
			}
			current.At().NoteRevision()
			// After a restore or a failover, what was sent may not have happened.
			_, err = current.At().Resume(ctx, sent, sentAt)
			return func() (goOn bool) {
				goOn, failure = emitChanges(ctx, current, wanted, emit)
				sent, sentAt, wanted.AfterRevision = current.Version(), current.Now(), current.Revision()
				return goOn
			}, err
		})
		return cmp.Or(err, failure)
	}, nil
}

func emitChanges(ctx context.Context, r access.Reader, wanted store.ChangeQuery, emit func(*model.ChangeEvent) bool) (goOn bool, err error) {
	for more := wanted.AfterRevision < r.Revision(); more; {
		events, err := r.Stored().Changes(ctx, r.Version(), wanted)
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
			if err := stillSeesEverything(ctx, r); err != nil {
				return false, err
			}
			// Nor its history: what was pruned meanwhile would be a gap.
			if _, err := r.At().AtRevision(ctx, wanted.After.Revision); err != nil {
				return false, err
			}
		}
	}
	return true, nil
}

func stillSeesEverything(ctx context.Context, r access.Reader) error {
	latest, err := r.Latest(ctx)
	if err != nil {
		return err
	}
	return latest.Require(ctx, access.SeeEverything)
}
