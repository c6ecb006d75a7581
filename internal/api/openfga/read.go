package openfga

import (
	"cmp"
	"context"
	"errors"
	"strings"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/model"
)

// defaultTuplePage is the size of a page of tuples or of changes, if the request names none.
const defaultTuplePage = 50

// Read implements openfgav1.OpenFGAServiceServer.
func (s *service) Read(ctx context.Context, request *openfgav1.ReadRequest) (*openfgav1.ReadResponse, error) {
	c, err := s.open(ctx, request.GetStoreId())
	if err != nil {
		return nil, err
	}
	filter, err := filterOf(request.GetTupleKey())
	if err != nil {
		return nil, err
	}
	found, next, err := realms.Scan(ctx, c, filter, request.GetContinuationToken(), int(cmp.Or(request.GetPageSize().GetValue(), defaultTuplePage)))
	if errors.Is(err, realms.ErrBadToken) {
		return nil, coded(openfgav1.ErrorCode_invalid_continuation_token, err)
	}
	response := &openfgav1.ReadResponse{ContinuationToken: next, Tuples: make([]*openfgav1.Tuple, len(found))}
	for i := 0; i < len(found) && err == nil; i++ {
		response.Tuples[i] = &openfgav1.Tuple{Timestamp: timestamppb.New(found[i].Since)}
		response.Tuples[i].Key, err = keyOf(found[i].Relationship)
	}
	return response, err
}

// filterOf reads an object or a user without an id, such as "doc:" or "team:#member", as all of a type.
func filterOf(key *openfgav1.ReadRequestTupleKey) (filter realms.RelationshipFilter, _ error) {
	if key == nil {
		return filter, nil
	}
	objectType, objectID, hasType := strings.Cut(key.GetObject(), ":")
	if !hasType || objectType == "" || objectID == "" && key.GetUser() == "" {
		return filter, model.Invalid("tuple_key", "it needs the type of an object, and the object's id or a user")
	}
	filter = realms.RelationshipFilter{Subject: model.Ref(key.GetUser()), Relation: key.GetRelation(), Resource: model.Ref(key.GetObject())}
	if objectID == "" {
		filter.Resource, filter.ResourceType = "", objectType
	}
	if userType, rest, _ := strings.Cut(key.GetUser(), ":"); userType != "" && strings.HasPrefix(rest, "#") {
		filter.Subject, filter.SubjectType = "", userType
	}
	return filter, nil
}
