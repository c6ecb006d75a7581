package openfga

import (
	"context"
	"fmt"
	"slices"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// storeModel is what a question is asked of. Its policy serves only to find the code of a refusal.
type storeModel struct {
	caller *access.Caller
	id     string
	policy *policy.Policy
}

func (s *service) openModel(ctx context.Context, request modelRequest) (in storeModel, err error) {
	if in.caller, err = s.open(ctx, request.GetStoreId()); err != nil {
		return in, err
	}
	in.id = request.GetAuthorizationModelId()
	_, in.policy, err = modelInUse(ctx, in.caller, in.id)
	return in, err
}

// modelInUse finds a model, or with "" the newest, and sets ModelHeader.
func modelInUse(ctx context.Context, c *access.Caller, id string) (string, *policy.Policy, error) {
	id, compiled, err := realms.ModelInUse(ctx, c, id)
	nameModel(ctx, id)
	return id, compiled, err
}

func (in storeModel) options(contextual []*openfgav1.TupleKey, values *structpb.Struct) *model.AccessOptions {
	assumed := relationshipsOf(contextual)
	// Of two tuples with one key the first holds, and of two assumptions the last.
	slices.Reverse(assumed)
	return &model.AccessOptions{ModelID: in.id, Assume: assumed, Context: contextOf(values)}
}

// firstInvalid is nil if the model admits all the tuples.
func (in storeModel) firstInvalid(contextual []*openfgav1.TupleKey) error {
	for i, key := range contextual {
		if err := in.policy.Admit(relationshipOf(key)); err != nil {
			return model.InField(fmt.Sprintf("contextual_tuples[%d]", i), err)
		}
	}
	return nil
}

// requireRelation has the codes of the lists. With "" it asks only for the type.
func (in storeModel) requireRelation(typeName, relation string) error {
	if _, err := in.policy.Type(typeName); err != nil || relation == "" {
		return coded(openfgav1.ErrorCode_type_not_found, err)
	}
	_, err := in.policy.Relation(typeName, relation)
	return coded(openfgav1.ErrorCode_relation_not_found, err)
}
