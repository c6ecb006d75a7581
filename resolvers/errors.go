package resolvers

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"runtime/debug"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/mayi-authz/mayi/internal/telemetry"
	"github.com/mayi-authz/mayi/model"
)

// PresentError is the one place where an error gets its code, and loses what clients must not see.
//
// Deprecated: it is exported for Mayi's own packages only.
func PresentError(ctx context.Context, err error) *gqlerror.Error {
	placed, isPlaced := errors.AsType[*gqlerror.Error](err)
	if !isPlaced {
		placed = &gqlerror.Error{Err: err, Path: graphql.GetPath(ctx)}
	}
	presented := &gqlerror.Error{Path: placed.Path, Locations: placed.Locations}
	field := graphql.GetFieldContext(ctx)
	failure := model.Public(err)
	_, isOurs := errors.AsType[*model.Error](err)
	switch {
	case field == nil && !isOurs && isPlaced:
		failure = refusedDocument(placed)
	case field != nil && len(placed.Path) > len(field.Path()):
		// An argument could not be read, and the path goes on into it.
		if !isOurs {
			failure = model.Errorf(model.BadUserInput, "%s", placed.Message)
		}
		failure, presented.Path = failure.At(placed.Path[len(field.Path()):].String()), field.Path()
	}
	// Postgres words the statement of a client that has left in its own way.
	abandoned := errors.Is(err, context.Canceled) || errors.Is(ctx.Err(), context.Canceled)
	if failure.Cause != nil && model.IsFault(failure) && (failure.Code == model.Internal || !abandoned) {
		slog.ErrorContext(ctx, "a request failed", "code", failure.Code, "path", presented.Path.String(), "error", failure.Cause)
	}
	telemetry.Errors.WithLabelValues(string(failure.Code)).Inc()
	presented.Message = failure.Error()
	presented.Extensions = map[string]any{"code": failure.Code}
	if failure.Field != "" {
		presented.Extensions["field"] = failure.Field
	}
	maps.Copy(presented.Extensions, failure.Details)
	return presented
}

// refusedDocument codes what the parser and the validator say.
func refusedDocument(refusal *gqlerror.Error) *model.Error {
	// The parser has no type for these errors.
	if strings.HasPrefix(refusal.Message, "exceeded token limit") {
		return model.Errorf(model.LimitExceeded, "the query has too many tokens")
	}
	if strings.HasPrefix(refusal.Message, "exceeded maximum nesting depth") {
		return model.Errorf(model.LimitExceeded, "the query nests too deep")
	}
	return model.Errorf(model.BadUserInput, "%s", refusal.Message).At(refusal.Path.String())
}

// Recover turns a panic into an internal error.
//
// Deprecated: it is exported for Mayi's own packages only.
func Recover(_ context.Context, cause any) error {
	return model.Public(fmt.Errorf("panic: %v\n%s", cause, debug.Stack()))
}
