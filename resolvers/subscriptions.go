package resolvers

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/99designs/gqlgen/graphql/handler/transport"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/model"
)

func (subscription) Changes(ctx context.Context, afterRevision *model.Revision, filter *model.LogFilter) (<-chan *model.ChangeEvent, error) {
	return subscribe(ctx, func(c *access.Caller) (access.Watch[*model.ChangeEvent], error) {
		return realms.WatchChanges(ctx, c, afterRevision, orZero(filter))
	}, func(event *model.ChangeEvent) *model.ChangeEvent { return event })
}

func (subscription) WatchAccess(ctx context.Context, checks []*model.Check, given model.Context, modelID *string) (<-chan []*questions.Decision, error) {
	return subscribe(ctx, func(c *access.Caller) (access.Watch[[]questions.Decision], error) {
		return questions.WatchChecks(ctx, c, values(checks), model.AccessOptions{Context: given, ModelID: model.Text(modelID)})
	}, func(decisions []questions.Decision) []*questions.Decision {
		each, _ := pointers(decisions, nil)
		return each
	})
}

// subscribe runs a watch until it ends, and then tells the client why.
func subscribe[T, E any](ctx context.Context, start func(*access.Caller) (access.Watch[T], error), shape func(T) E) (<-chan E, error) {
	run, err := read(ctx, start)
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
		err = run(ctx, func(event T) bool {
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
