package resolvers

import (
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/model"
)

func (query) Changes(ctx context.Context, filter *model.LogFilter, first *int, after *string) (*model.ChangeEventPage, error) {
	return read(ctx, func(c *access.Caller) (*model.ChangeEventPage, error) {
		return realms.Changes(ctx, c, orZero(filter), pageOf(first, after))
	})
}

func (query) History(ctx context.Context, filter *model.LogFilter, first *int, after *string) (*realms.ActPage, error) {
	return read(ctx, func(c *access.Caller) (*realms.ActPage, error) {
		return realms.History(ctx, c, orZero(filter), pageOf(first, after))
	})
}

func (query) Decisions(ctx context.Context, filter *model.LogFilter, allowed *bool, first *int, after *string) (*model.DecisionLogPage, error) {
	return read(ctx, func(c *access.Caller) (*model.DecisionLogPage, error) {
		return realms.LoggedDecisions(ctx, c, orZero(filter), allowed, pageOf(first, after))
	})
}

func (query) DroppedDecisions(ctx context.Context) (int, error) {
	return read(ctx, func(c *access.Caller) (int, error) { return realms.DroppedDecisions(ctx, c) })
}

func (loggedDecision) ErrorCode(_ context.Context, of *model.LoggedDecision) (*string, error) {
	return nilIfEmpty(string(of.ErrorCode)), nil
}

func (loggedDecision) Device(_ context.Context, of *model.LoggedDecision) (*string, error) {
	return nilIfEmpty(of.Device), nil
}

func nilIfEmpty(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}
