package resolvers

import (
	"context"

	"github.com/mayi-authz/mayi/internal/directory"
	"github.com/mayi-authz/mayi/model"
)

func (query) Changes(ctx context.Context, filter *model.LogFilter, first *int, after *string) (*model.ChangeEventPage, error) {
	return read(ctx, func(v *directory.View) (*model.ChangeEventPage, error) {
		return v.Changes(ctx, orZero(filter), pageOf(first, after))
	})
}

func (query) Decisions(ctx context.Context, filter *model.LogFilter, allowed *bool, first *int, after *string) (*model.DecisionLogPage, error) {
	return read(ctx, func(v *directory.View) (*model.DecisionLogPage, error) {
		return v.LoggedDecisions(ctx, orZero(filter), allowed, pageOf(first, after))
	})
}

func (query) DroppedDecisions(ctx context.Context) (int, error) {
	return read(ctx, func(v *directory.View) (int, error) { return v.DroppedDecisions(ctx) })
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
