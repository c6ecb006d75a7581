package server

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/server/querylimit"
	"github.com/mayi-authz/mayi/model"
	"github.com/mayi-authz/mayi/resolvers"
)

// loginCost is more than a login usually costs, with its user's groups and roles.
const loginCost = 250

// scope runs for each operation, so that each one on a socket is authenticated anew and sees the newest revision.
func (s *Server) scope(ctx context.Context, next graphql.OperationHandler) graphql.ResponseHandler {
	from, operation := clientOf(ctx), graphql.GetOperationContext(ctx)
	if on, ok := ctx.Value(socketKey{}).(*socket); ok {
		var err error
		if ctx, err = s.admitOnSocket(ctx, on, from); err != nil {
			return graphql.OneShot(failed(ctx, err))
		}
	}
	streams := operation.Operation.Operation == ast.Subscription
	estimate, needsMeter := operation.Stats.GetExtension(limitsExtension).(querylimit.Estimate)
	if !streams {
		ctx = &ledger{Context: ctx, gates: &s.gates, caller: from.caller, expected: int64(estimate.Evaluations)}
	}
	ctx = resolvers.Scope(ctx, s.Access, from.origin)
	if !needsMeter {
		operation.ResolverMiddleware = plainField
		return next(ctx)
	}
	operation.ResolverMiddleware = meteredField
	if streams {
		estimate.Upfront = 0 // It waits for an event, and must hold no slot meanwhile.
	}
	respond := next(ctx)
	var sent context.CancelFunc
	return func(ctx context.Context) *graphql.Response {
		// An answer keeps its slots until it is sent: until the next is asked for, or the operation is over.
		if sent != nil {
			if sent(); !streams {
				return nil
			}
		}
		if sent = func() {}; streams {
			ctx, sent = context.WithCancel(ctx)
		}
		return s.metered(ctx, estimate, from, respond)
	}
}

func (s *Server) metered(ctx context.Context, estimate querylimit.Estimate, from *client, respond graphql.ResponseHandler) *graphql.Response {
	if from.caller.IsStranger() && estimate.Cost > loginCost {
		release, err := s.strangerAnswers.Enter(ctx, from.caller, 1)
		if err != nil {
			return failed(ctx, err)
		}
		defer release()
	}
	metered, meter := s.newMeter(ctx, estimate, from.origin)
	if err := meter.Err(); err != nil {
		if ctx.Err() != nil {
			return nil
		}
		return failed(ctx, err)
	}
	response := respond(metered)
	switch err := meter.Err(); {
	case err == nil || response == nil:
		return response
	case graphql.GetOperationContext(ctx).Operation.Operation == ast.Mutation:
		refusal := model.Public(err)
		return failed(ctx, model.Errorf(refusal.Code, "%s. Some of its mutations may have been made", refusal))
	default:
		return failed(ctx, err)
	}
}

func (s *Server) newMeter(ctx context.Context, estimate querylimit.Estimate, origin access.Origin) (context.Context, *querylimit.Meter) {
	return querylimit.NewMeter(ctx, estimate, s.memory, func(tier int) error { return s.admitLargeAnswer(ctx, origin, tier) })
}

func (s *Server) admitLargeAnswer(ctx context.Context, origin access.Origin, tier int) error {
	caller, err := s.authenticate(ctx, origin)
	if model.CodeOf(err) == model.Unauthenticated && tier == 0 {
		most := querylimit.Tiers[0]
		return model.Errorf(model.LimitExceeded, "without a valid credential, an answer has at most %d values and %d bytes", most.Values, most.Bytes)
	}
	if err != nil {
		return err
	}
	release, err := s.largeAnswers[tier].Enter(ctx, caller, 1)
	if err == nil {
		context.AfterFunc(ctx, release)
	}
	return err
}

func failed(ctx context.Context, err error) *graphql.Response {
	return &graphql.Response{Errors: gqlerror.List{resolvers.PresentError(ctx, err)}}
}
