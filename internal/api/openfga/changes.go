package openfga

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/model"
)

// maxChangesPage is OpenFGA's, which its protos leave to the server.
const maxChangesPage = 100

// ReadChanges implements openfgav1.OpenFGAServiceServer.
func (s *service) ReadChanges(ctx context.Context, request *openfgav1.ReadChangesRequest) (*openfgav1.ReadChangesResponse, error) {
	c, err := s.open(ctx, request.GetStoreId())
	if err != nil {
		return nil, err
	}
	poll := realms.Poll{ResourceType: request.GetType(), Token: request.GetContinuationToken(), Size: int(cmp.Or(request.GetPageSize().GetValue(), defaultTuplePage))}
	if poll.Size > maxChangesPage {
		return nil, refuse(openfgav1.ErrorCode_page_size_invalid, "page_size: a page has at most %d changes", maxChangesPage).as(http.StatusBadRequest, codes.InvalidArgument)
	}
	if request.GetStartTime() != nil {
		poll.Since = new(request.GetStartTime().AsTime())
	}
	events, next, err := realms.PollChanges(ctx, c, poll)
	_, isGap := errors.AsType[realms.HistoryGapError](err)
	switch {
	case errors.Is(err, realms.ErrTokenOfOtherType):
		return nil, coded(openfgav1.ErrorCode_query_string_type_continuation_token_mismatch, err)
	case errors.Is(err, realms.ErrBadToken), isGap && poll.Token != "":
		return nil, coded(openfgav1.ErrorCode_invalid_continuation_token, model.InField("continuation_token", err))
	case isGap:
		return nil, coded(openfgav1.ErrorCode_invalid_start_time, model.InField("start_time", err))
	}
	response := &openfgav1.ReadChangesResponse{ContinuationToken: next, Changes: make([]*openfgav1.TupleChange, len(events))}
	for i := 0; i < len(events) && err == nil; i++ {
		response.Changes[i], err = changeOf(&events[i])
	}
	return response, err
}

func changeOf(event *model.ChangeEvent) (*openfgav1.TupleChange, error) {
	relationship, operation := *event.Relationship, openfgav1.TupleOperation_TUPLE_OPERATION_WRITE
	if event.Action == model.ChangeActionDelete {
		relationship, operation = relationship.Triple().Plain(), openfgav1.TupleOperation_TUPLE_OPERATION_DELETE
	}
	key, err := keyOf(relationship)
	return &openfgav1.TupleChange{TupleKey: key, Operation: operation, Timestamp: timestamppb.New(event.At)}, err
}
