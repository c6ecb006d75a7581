package openfga

import (
	"cmp"
	"context"
	"slices"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/protobuf/proto"

	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/model"
)

func checkOf(request checkRequest) model.Check {
	key := request.GetTupleKey()
	return model.Check{Subject: new(model.Ref(key.GetUser())), Permission: key.GetRelation(), Resource: model.Ref(key.GetObject()), Context: contextOf(request.GetContext())}
}

func (s *service) Check(ctx context.Context, request *openfgav1.CheckRequest) (*openfgav1.CheckResponse, error) {
	in, err := s.openModel(ctx, request)
	if err != nil {
		return nil, err
	}
	decisions, err := in.decide(ctx, []model.Check{checkOf(request)}, request.GetContextualTuples().GetTupleKeys())
	if err == nil {
		err = decisions[0].Err
	}
	if err != nil {
		return nil, err
	}
	return &openfgav1.CheckResponse{Allowed: decisions[0].Allowed}, nil
}

// decide fails each check for an invalid contextual tuple, unless the check is invalid itself.
func (in storeModel) decide(ctx context.Context, checks []model.Check, contextual []*openfgav1.TupleKey) ([]questions.Decision, error) {
	decisions, err := questions.Check(ctx, in.caller, checks, in.options(contextual, nil))
	if model.CodeOf(err) != model.BadUserInput {
		return decisions, err
	}
	invalid := in.firstInvalid(contextual)
	if invalid == nil {
		return nil, err
	}
	decisions = make([]questions.Decision, len(checks))
	for i, check := range checks {
		unknown := cmp.Or(in.policy.ValidateSubject(*check.Subject), check.Resource.ValidateObject(), in.requireRelation(check.Resource.Type(), check.Permission))
		if decisions[i].Err = coded(openfgav1.ErrorCode_invalid_tuple, invalid); unknown != nil {
			decisions[i].Err = refuse(openfgav1.ErrorCode_validation_error, "%v", unknown)
		}
	}
	return decisions, nil
}

// checkGroup is the items of a batch that have the same contextual tuples, and so are decided together.
type checkGroup struct {
	contextual     []*openfgav1.TupleKey
	checks         []model.Check
	correlationIDs []string
}

func (s *service) BatchCheck(ctx context.Context, request *openfgav1.BatchCheckRequest) (*openfgav1.BatchCheckResponse, error) {
	in, err := s.openModel(ctx, request)
	if err != nil {
		return nil, err
	}
	items := request.GetChecks()
	if len(items) > validate.MaxBatch {
		return nil, refuse(openfgav1.ErrorCode_validation_error, "%v", validate.TooMany("checks", len(items)))
	}
	results := make(map[string]*openfgav1.BatchCheckSingleResult, len(items))
	for i, item := range items {
		if results[item.GetCorrelationId()] = nil; len(results) == i {
			return nil, model.Errorf(model.BadUserInput, "two checks have the correlation id %q", item.GetCorrelationId())
		}
	}
	groups, err := groupChecks(items)
	if err != nil {
		return nil, err
	}
	allowed, denied := decidedAs(true), decidedAs(false)
	for _, group := range groups {
		decisions, err := in.decide(ctx, group.checks, group.contextual)
		if err != nil {
			return nil, err
		}
		for i, decision := range decisions {
			switch id := group.correlationIDs[i]; {
			case decision.Err != nil:
				results[id] = undecided(FailureOf(decision.Err, callOf(ctx).Origin))
			case decision.Allowed:
				results[id] = allowed
			default:
				results[id] = denied
			}
		}
	}
	return &openfgav1.BatchCheckResponse{Result: results}, nil
}

func groupChecks(items []*openfgav1.BatchCheckItem) (groups []*checkGroup, err error) {
	byTuples := map[string]*checkGroup{}
	var previous model.Context
	for i, item := range items {
		var tuples []byte
		if item.GetContextualTuples() != nil {
			if tuples, err = (proto.MarshalOptions{Deterministic: true}).Marshal(item.GetContextualTuples()); err != nil {
				return nil, err
			}
		}
		group := byTuples[string(tuples)]
		if group == nil {
			group = &checkGroup{contextual: item.GetContextualTuples().GetTupleKeys()}
			if len(groups) == 0 {
				group.checks, group.correlationIDs = slices.Grow(group.checks, len(items)), slices.Grow(group.correlationIDs, len(items))
			}
			byTuples[string(tuples)], groups = group, append(groups, group)
		}
		check := checkOf(item)
		// The engine shares work among checks whose context is the same map.
		if check.Context != nil && previous != nil && proto.Equal(item.GetContext(), items[i-1].GetContext()) {
			check.Context = previous
		}
		previous = check.Context
		group.checks, group.correlationIDs = append(group.checks, check), append(group.correlationIDs, item.GetCorrelationId())
	}
	return groups, nil
}

func decidedAs(allowed bool) *openfgav1.BatchCheckSingleResult {
	return &openfgav1.BatchCheckSingleResult{CheckResult: &openfgav1.BatchCheckSingleResult_Allowed{Allowed: allowed}}
}

// undecided has only codes for bad input and for faults, so a refusal of the caller counts as bad input.
func undecided(failure *Error) *openfgav1.BatchCheckSingleResult {
	problem := &openfgav1.CheckError{Message: failure.Message}
	if number, isFault := openfgav1.InternalErrorCode_value[failure.Code]; isFault {
		problem.Code = &openfgav1.CheckError_InternalError{InternalError: openfgav1.InternalErrorCode(number)}
	} else {
		problem.Code = &openfgav1.CheckError_InputError{InputError: cmp.Or(openfgav1.ErrorCode(openfgav1.ErrorCode_value[failure.Code]), openfgav1.ErrorCode_validation_error)}
	}
	return &openfgav1.BatchCheckSingleResult{CheckResult: &openfgav1.BatchCheckSingleResult_Error{Error: problem}}
}
