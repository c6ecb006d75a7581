package resolvers

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/99designs/gqlgen/graphql/handler/transport"

	"github.com/mayi-authz/mayi/internal/directory"
	"github.com/mayi-authz/mayi/model"
)

func (subscription) Changes(ctx context.Context, afterRevision *model.Revision, filter *model.LogFilter) (<-chan *model.ChangeEvent, error) {
	return subscribe(ctx, func(v *directory.View) (directory.Watch[*model.ChangeEvent], error) {
		return v.WatchChanges(ctx, afterRevision, orZero(filter))
	}, func(event *model.ChangeEvent) *model.ChangeEvent { return event })
}

func (subscription) WatchAccess(ctx context.Context, checks []*model.Check, given model.Context) (<-chan []*directory.Decision, error) {
	return subscribe(ctx, func(v *directory.View) (directory.Watch[[]directory.Decision], error) {
		return v.WatchChecks(ctx, values(checks), given)
	}, func(decisions []directory.Decision) []*directory.Decision {
		each, _ := pointers(decisions, nil)
		return each
	})
}

// subscribe runs a watch until it ends, and then tells the client why.
func subscribe[T, E any](ctx context.Context, start func(*directory.View) (directory.Watch[T], error), shape func(T) E) (<-chan E, error) {
	watch, err := read(ctx, start)
	if err != nil {
		return nil, err
	}
	events := make(chan E)
	go func() {
		var err error
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("panic in a subscription: %v\n%s", cause, debug.Stack())
			}
			if err != nil && ctx.Err() == nil {
				transport.AddSubscriptionError(ctx, PresentError(ctx, err))
			}
			close(events)
		}()
		err = watch(ctx, func(event T) bool {
			select {
			case events <- shape(event):
				return true
			case <-ctx.Done():
				return false
			}
		})
	}()
	return events, nil
}
