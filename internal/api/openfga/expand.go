package openfga

import (
	"context"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// Expand implements openfgav1.OpenFGAServiceServer.
func (s *service) Expand(ctx context.Context, request *openfgav1.ExpandRequest) (*openfgav1.ExpandResponse, error) {
	in, err := s.openModel(ctx, request)
	if err != nil {
		return nil, err
	}
	object, relation := model.Ref(request.GetTupleKey().GetObject()), request.GetTupleKey().GetRelation()
	contextual := request.GetContextualTuples().GetTupleKeys()
	if err := in.caller.Require(ctx, access.SeeEverything); err != nil {
		return nil, err
	}
	if object == "" || relation == "" {
		return nil, refuse(openfgav1.ErrorCode_invalid_expand_input, "tuple_key needs an object and a relation")
	}
	if err := in.refuseContextual(contextual); err != nil {
		return nil, err
	}
	tree, err := questions.TreeOf(ctx, in.caller, relation, object, in.options(contextual, nil))
	if err != nil {
		return nil, err
	}
	if err := callOf(ctx).Grow(sizeOfTree(tree)); err != nil {
		return nil, err
	}
	return &openfgav1.ExpandResponse{Tree: &openfgav1.UsersetTree{Root: nodeOf(tree, object, string(object.Set(relation)))}}, nil
}

func sizeOfTree(tree *questions.Tree) (values, bytes int) {
	values = 1 + len(tree.Refs)
	for _, ref := range tree.Refs {
		bytes += len(ref)
	}
	for _, operand := range tree.Operands {
		moreValues, moreBytes := sizeOfTree(operand)
		values, bytes = values+moreValues, bytes+moreBytes
	}
	return values, bytes
}

// nodeOf gives every node the name of the whole set, as OpenFGA does.
func nodeOf(tree *questions.Tree, object model.Ref, name string) *openfgav1.UsersetTree_Node {
	node := &openfgav1.UsersetTree_Node{Name: name}
	operands := make([]*openfgav1.UsersetTree_Node, len(tree.Operands))
	for i, operand := range tree.Operands {
		operands[i] = nodeOf(operand, object, name)
	}
	switch tree.Operator {
	case policy.Union:
		node.Value = &openfgav1.UsersetTree_Node_Union{Union: &openfgav1.UsersetTree_Nodes{Nodes: operands}}
	case policy.Intersection:
		node.Value = &openfgav1.UsersetTree_Node_Intersection{Intersection: &openfgav1.UsersetTree_Nodes{Nodes: operands}}
	case policy.Exclusion:
		node.Value = &openfgav1.UsersetTree_Node_Difference{Difference: &openfgav1.UsersetTree_Difference{Base: operands[0], Subtract: operands[1]}}
	case policy.Direct, policy.Computed, policy.Arrow:
		node.Value = &openfgav1.UsersetTree_Node_Leaf{Leaf: leafOf(tree, object)}
	}
	return node
}

func leafOf(tree *questions.Tree, object model.Ref) *openfgav1.UsersetTree_Leaf {
	set := string(object.Set(tree.Relation))
	if tree.Operator == policy.Computed {
		return &openfgav1.UsersetTree_Leaf{Value: &openfgav1.UsersetTree_Leaf_Computed{Computed: &openfgav1.UsersetTree_Computed{Userset: set}}}
	}
	if tree.Operator == policy.Arrow {
		arrow := &openfgav1.UsersetTree_TupleToUserset{Tupleset: set}
		for _, ref := range tree.Refs {
			arrow.Computed = append(arrow.Computed, &openfgav1.UsersetTree_Computed{Userset: string(ref)})
		}
		return &openfgav1.UsersetTree_Leaf{Value: &openfgav1.UsersetTree_Leaf_TupleToUserset{TupleToUserset: arrow}}
	}
	users := &openfgav1.UsersetTree_Users{}
	for _, ref := range tree.Refs {
		users.Users = append(users.Users, string(ref))
	}
	return &openfgav1.UsersetTree_Leaf{Value: &openfgav1.UsersetTree_Leaf_Users{Users: users}}
}
