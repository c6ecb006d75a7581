package openfga

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/model"
)

const defaultStoresPage = 50

func storeOf(realm *model.Realm) *openfgav1.Store {
	return &openfgav1.Store{Id: realm.StoreID, Name: realm.Name, CreatedAt: timestamppb.New(realm.CreatedAt), UpdatedAt: timestamppb.New(realm.UpdatedAt)}
}

// CreateStore makes a blank realm.
func (s *service) CreateStore(ctx context.Context, request *openfgav1.CreateStoreRequest) (*openfgav1.CreateStoreResponse, error) {
	operator, err := s.node.Operator(ctx, originOf(ctx, ""))
	if err != nil {
		return nil, err
	}
	realm, err := realms.CreateStore(ctx, operator, request.GetName())
	if err != nil {
		return nil, err
	}
	store := storeOf(realm)
	return &openfgav1.CreateStoreResponse{Id: store.GetId(), Name: store.GetName(), CreatedAt: store.GetCreatedAt(), UpdatedAt: store.GetUpdatedAt()}, nil
}

// GetStore describes a live realm.
func (s *service) GetStore(ctx context.Context, request *openfgav1.GetStoreRequest) (*openfgav1.GetStoreResponse, error) {
	caller, err := s.open(ctx, request.GetStoreId())
	if err != nil {
		return nil, err
	}
	realm, err := realms.Current(ctx, caller)
	if err != nil {
		return nil, err
	}
	store := storeOf(realm)
	return &openfgav1.GetStoreResponse{Id: store.GetId(), Name: store.GetName(), CreatedAt: store.GetCreatedAt(), UpdatedAt: store.GetUpdatedAt()}, nil
}

// ListStores pages by store id. Its token is the last one, which need not be signed: the caller may see all that it leads to.
func (s *service) ListStores(ctx context.Context, request *openfgav1.ListStoresRequest) (*openfgav1.ListStoresResponse, error) {
	after, err := base64.URLEncoding.DecodeString(request.GetContinuationToken())
	isToken := err == nil && (len(after) == 0 || access.IsStoreID(string(after)))
	if !isToken {
		after = nil
	}
	size := int(cmp.Or(request.GetPageSize().GetValue(), defaultStoresPage))
	found, err := realms.Stores(ctx, s.node, originOf(ctx, ""), validate.NilIfEmpty(request.GetName()), string(after), size+1)
	if err != nil {
		return nil, err
	}
	// Only now, so that a bad credential is refused first.
	if !isToken {
		return nil, refuse(openfgav1.ErrorCode_invalid_continuation_token, "Invalid continuation token")
	}
	response := &openfgav1.ListStoresResponse{}
	if len(found) > size {
		found = found[:size]
		response.ContinuationToken = base64.URLEncoding.EncodeToString([]byte(found[size-1].StoreID))
	}
	for i := range found {
		response.Stores = append(response.Stores, storeOf(&found[i]))
	}
	return response, nil
}

// DeleteStore succeeds for a store that is not there.
func (s *service) DeleteStore(ctx context.Context, request *openfgav1.DeleteStoreRequest) (*openfgav1.DeleteStoreResponse, error) {
	operator, err := s.node.Operator(ctx, originOf(ctx, request.GetStoreId()))
	if err != nil {
		return nil, err
	}
	if _, err := operator.DeleteStore(ctx, request.GetStoreId()); err != nil && !errors.Is(err, access.ErrNoRealm) {
		return nil, err
	}
	return &openfgav1.DeleteStoreResponse{}, nil
}
