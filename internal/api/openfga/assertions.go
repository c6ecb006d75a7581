package openfga

import (
	"cmp"
	"context"
	"fmt"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/protobuf/proto"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/formats/fgafile"
	"github.com/mayi-authz/mayi/model"
)

func (s *service) WriteAssertions(ctx context.Context, request *openfgav1.WriteAssertionsRequest) (*openfgav1.WriteAssertionsResponse, error) {
	in, err := s.openModel(ctx, request)
	if err != nil {
		return nil, err
	}
	// A refusal of an assertion tells of the model.
	if err := in.caller.Require(ctx, access.WriteModel); err != nil {
		return nil, err
	}
	encoded, err := fgafile.EncodeAssertions(request.GetAssertions())
	if err != nil {
		return nil, err
	}
	for i, assertion := range request.GetAssertions() {
		if err := in.validateAssertion(assertion); err != nil {
			return nil, model.InField(fmt.Sprintf("assertions[%d]", i), err)
		}
	}
	return &openfgav1.WriteAssertionsResponse{}, realms.SetAssertions(ctx, in.caller, in.id, encoded)
}

func (in storeModel) validateAssertion(assertion *openfgav1.Assertion) error {
	asked := tripleOf(assertion.GetTupleKey())
	_, unknown := in.policy.Relation(asked.Resource.Type(), asked.Relation)
	return cmp.Or(in.policy.ValidateSubject(asked.Subject), asked.Resource.ValidateObject(), unknown, in.firstInvalid(assertion.GetContextualTuples()))
}

func (s *service) ReadAssertions(ctx context.Context, request *openfgav1.ReadAssertionsRequest) (*openfgav1.ReadAssertionsResponse, error) {
	in, err := s.openModel(ctx, request)
	if err != nil {
		return nil, err
	}
	encoded, err := realms.Assertions(ctx, in.caller, in.id)
	if err != nil {
		return nil, err
	}
	var kept openfgav1.Assertions
	err = proto.Unmarshal(encoded, &kept)
	return &openfgav1.ReadAssertionsResponse{AuthorizationModelId: in.id, Assertions: kept.GetAssertions()}, err
}
