package main

import (
	"context"
	"errors"
	"io"
	"strconv"

	fga "github.com/openfga/api/proto/openfga/v1"
	"github.com/openfga/language/pkg/go/transformer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

func dial(address string, options ...grpc.DialOption) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///"+address, append(options, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())...)
}

// bearer holds the headers that go with each call of a connection.
type bearer map[string]string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return b, nil
}

func (bearer) RequireTransportSecurity() bool { return false }

// openFGA is asked over gRPC. Without its caches, which are off by default, it answers from current data.
type openFGA struct {
	api          fga.OpenFGAServiceClient
	store, model string
}

func (o *openFGA) prepare(ctx context.Context, c *company) error {
	stores, err := o.api.ListStores(ctx, &fga.ListStoresRequest{Name: c.name})
	if err != nil {
		return err
	}
	if len(stores.GetStores()) > 0 {
		o.store = stores.GetStores()[0].GetId()
	} else if created, err := o.api.CreateStore(ctx, &fga.CreateStoreRequest{Name: c.name}); err == nil {
		o.store = created.GetId()
	} else {
		return err
	}
	parsed, err := transformer.TransformDSLToProto(driveModel)
	if err != nil {
		return err
	}
	written, err := o.api.WriteAuthorizationModel(ctx,
		&fga.WriteAuthorizationModelRequest{StoreId: o.store, SchemaVersion: parsed.GetSchemaVersion(), TypeDefinitions: parsed.GetTypeDefinitions()})
	if err != nil {
		return err
	}
	o.model = written.GetAuthorizationModelId()
	return loadOnce(ctx, o, c, rowsPerLoad, 2)
}

func viewKey(subject, resource string) *fga.CheckRequestTupleKey {
	return &fga.CheckRequestTupleKey{User: subject, Relation: "can_view", Object: resource}
}

func (o *openFGA) check(ctx context.Context, subject, resource string) (bool, error) {
	answer, err := o.api.Check(ctx, &fga.CheckRequest{StoreId: o.store, AuthorizationModelId: o.model, TupleKey: viewKey(subject, resource)})
	return answer.GetAllowed(), err
}

func (o *openFGA) page(ctx context.Context, subject string, resources []string) ([]bool, error) {
	request := &fga.BatchCheckRequest{StoreId: o.store, AuthorizationModelId: o.model}
	for i, resource := range resources {
		request.Checks = append(request.Checks, &fga.BatchCheckItem{TupleKey: viewKey(subject, resource), CorrelationId: strconv.Itoa(i)})
	}
	answer, err := o.api.BatchCheck(ctx, request)
	allowed := make([]bool, len(resources))
	for i := range allowed {
		result := answer.GetResult()[strconv.Itoa(i)]
		if allowed[i] = result.GetAllowed(); result.GetError() != nil {
			return nil, errors.New(result.GetError().GetMessage())
		}
	}
	return allowed, err
}

func (o *openFGA) list(ctx context.Context, subject string) ([]int32, error) {
	answer, err := o.api.ListObjects(ctx, &fga.ListObjectsRequest{StoreId: o.store, AuthorizationModelId: o.model, Type: "file", Relation: "can_view", User: subject})
	return numbersOf(answer.GetObjects(), fileNumber), err
}

// first cancels the stream once it has enough, since OpenFGA's lists have no pages.
func (o *openFGA) first(ctx context.Context, subject string) (files []int32, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := o.api.StreamedListObjects(ctx,
		&fga.StreamedListObjectsRequest{StoreId: o.store, AuthorizationModelId: o.model, Type: "file", Relation: "can_view", User: subject})
	for err == nil && len(files) < filesPerPage {
		var found *fga.StreamedListObjectsResponse
		if found, err = stream.Recv(); err == nil {
			files = append(files, fileNumber(found.GetObject()))
		}
	}
	return files, unlessEOF(err)
}

func unlessEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (o *openFGA) who(ctx context.Context, resource string) (users []int32, err error) {
	answer, err := o.api.ListUsers(ctx, &fga.ListUsersRequest{
		StoreId: o.store, AuthorizationModelId: o.model, Object: &fga.Object{Type: "file", Id: idOf(resource)},
		Relation: "can_view", UserFilters: []*fga.UserTypeFilter{{Type: "user"}},
	})
	for _, found := range answer.GetUsers() {
		users = append(users, userNumber("user:"+found.GetObject().GetId()))
	}
	return users, err
}

func (o *openFGA) write(ctx context.Context, relationships []relationship) error {
	writes := &fga.WriteRequestWrites{}
	for _, r := range relationships {
		writes.TupleKeys = append(writes.TupleKeys, &fga.TupleKey{User: r.Subject, Relation: r.Relation, Object: r.Resource})
	}
	_, err := o.api.Write(ctx, &fga.WriteRequest{StoreId: o.store, AuthorizationModelId: o.model, Writes: writes})
	return err
}

func (o *openFGA) remove(ctx context.Context, gone []relationship) error {
	deletes := &fga.WriteRequestDeletes{OnMissing: "ignore"}
	for _, r := range gone {
		deletes.TupleKeys = append(deletes.TupleKeys, &fga.TupleKeyWithoutCondition{User: r.Subject, Relation: r.Relation, Object: r.Resource})
	}
	_, err := o.api.Write(ctx, &fga.WriteRequest{StoreId: o.store, AuthorizationModelId: o.model, Deletes: deletes})
	return err
}
