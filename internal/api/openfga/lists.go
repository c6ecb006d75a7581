package openfga

import (
	"cmp"
	"context"
	"slices"
	"strings"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/model"
)

// objectsRequest is a ListObjects or a StreamedListObjects.
type objectsRequest interface {
	modelRequest
	GetUser() string
	GetRelation() string
	GetType() string
	GetContextualTuples() *openfgav1.ContextualTupleKeys
	GetContext() *structpb.Struct
}

func (s *service) ListObjects(ctx context.Context, request *openfgav1.ListObjectsRequest) (*openfgav1.ListObjectsResponse, error) {
	objects, err := s.listObjects(ctx, request)
	if err != nil {
		return nil, err
	}
	return &openfgav1.ListObjectsResponse{Objects: objects}, nil
}

// StreamedListObjects sends nothing until the list is complete, so a client that reads slowly holds up no evaluation.
func (s *service) StreamedListObjects(request *openfgav1.StreamedListObjectsRequest, stream grpc.ServerStreamingServer[openfgav1.StreamedListObjectsResponse]) error {
	objects, err := s.listObjects(stream.Context(), request)
	for i := 0; i < len(objects) && err == nil; i++ {
		err = stream.Send(&openfgav1.StreamedListObjectsResponse{Object: objects[i]})
	}
	return err
}

func (s *service) listObjects(ctx context.Context, request objectsRequest) ([]string, error) {
	in, err := s.openModel(ctx, request)
	if err != nil {
		return nil, err
	}
	contextual := request.GetContextualTuples().GetTupleKeys()
	question := questions.ResourceQuestion{
		Subject: new(model.Ref(request.GetUser())), Permission: request.GetRelation(), Type: request.GetType(), Options: in.options(contextual, request.GetContext()),
	}
	objects, err := whole[string](ctx, func(page model.PageRequest) (*model.RefPage, error) {
		return questions.AccessibleResources(ctx, in.caller, question, page)
	})
	if model.CodeOf(err) == model.BadUserInput {
		err = cmp.Or(in.refuseContextual(contextual), in.refuseTarget(err, question.Type, question.Permission), err)
	}
	return objects, err
}

// whole reads a list to its end, at one revision. Most fit into one page. A longer one takes turns with other lists.
func whole[T ~string](ctx context.Context, read func(model.PageRequest) (*model.RefPage, error)) (all []T, _ error) {
	for request := (model.PageRequest{First: paging.MaxRefPage}); ; {
		page, err := read(request)
		if err != nil {
			return nil, err
		}
		bytes := 0
		all = slices.Grow(all, len(page.Nodes))
		for _, ref := range page.Nodes {
			all, bytes = append(all, T(ref)), bytes+len(ref)
		}
		if err := callOf(ctx).Grow(len(page.Nodes), bytes); err != nil {
			return nil, err
		}
		if !page.PageInfo.HasNextPage {
			return all, nil
		}
		request.After = *page.PageInfo.EndCursor
	}
}

func (s *service) ListUsers(ctx context.Context, request *openfgav1.ListUsersRequest) (*openfgav1.ListUsersResponse, error) {
	in, err := s.openModel(ctx, request)
	if err != nil {
		return nil, err
	}
	object, filter := request.GetObject(), request.GetUserFilters()[0]
	question := questions.SubjectQuestion{
		Resource: model.NewRef(object.GetType(), object.GetId()), Permission: request.GetRelation(), Type: filter.GetType(),
		// A standard realm's wildcard would read as a yes for unknown and disabled users, of whom OpenFGA has none.
		SpellOut: true, Options: in.options(request.GetContextualTuples(), request.GetContext()),
	}
	if filter.GetRelation() != "" {
		question.Type += "#" + filter.GetRelation()
	}
	subjects, err := whole[model.Ref](ctx, func(page model.PageRequest) (*model.RefPage, error) {
		found, err := questions.AuthorizedSubjects(ctx, in.caller, question, page)
		if err != nil {
			return nil, err
		}
		return &found.Page, nil
	})
	if model.CodeOf(err) == model.BadUserInput {
		err = cmp.Or(in.refuseContextual(request.GetContextualTuples()), in.requireRelation(filter.GetType(), filter.GetRelation()),
			in.refuseTarget(err, object.GetType(), question.Permission), err)
	}
	if err != nil {
		return nil, err
	}
	users := make([]*openfgav1.User, len(subjects))
	for i, subject := range subjects {
		users[i] = userOf(subject)
	}
	return &openfgav1.ListUsersResponse{Users: users}, nil
}

func userOf(subject model.Ref) *openfgav1.User {
	switch {
	case subject.IsWildcard():
		return &openfgav1.User{User: &openfgav1.User_Wildcard{Wildcard: &openfgav1.TypedWildcard{Type: subject.Type()}}}
	case subject.IsSet():
		return &openfgav1.User{User: &openfgav1.User_Userset{Userset: &openfgav1.UsersetUser{Type: subject.Type(), Id: subject.ID(), Relation: subject.Relation()}}}
	}
	return &openfgav1.User{User: &openfgav1.User_Object{Object: &openfgav1.Object{Type: subject.Type(), Id: subject.ID()}}}
}

// refuseContextual differs from a check, in that a fault of the condition has no code of its own.
func (in storeModel) refuseContextual(contextual []*openfgav1.TupleKey) error {
	err := in.firstInvalid(contextual)
	if err == nil || strings.Contains(model.Public(err).Field, ".condition.") {
		return err
	}
	return coded(openfgav1.ErrorCode_invalid_tuple, err)
}

// refuseTarget is nil unless the type or the relation of a list is unknown. A standard realm has permissions that are no relations.
func (in storeModel) refuseTarget(refusal error, typeName, relation string) error {
	if !in.caller.IsStandard() || in.policy.Types[typeName] == nil {
		return in.requireRelation(typeName, relation)
	}
	if model.Public(refusal).Field == "permission" {
		return coded(openfgav1.ErrorCode_relation_not_found, refusal)
	}
	return nil
}
