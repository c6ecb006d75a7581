package openfga

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	health "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	reflection "google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/mayi-authz/mayi/internal/api/openfga"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/oidctest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

func dial(t *testing.T, address string, options ...grpc.DialOption) *grpc.ClientConn {
	connection, err := grpc.NewClient("passthrough:///"+address, append(options, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())...)
	require.NoError(t, err)
	t.Cleanup(func() { _ = connection.Close() })
	return connection
}

func (s store) withToken() context.Context {
	return metadata.AppendToOutgoingContext(s.T.Context(), "authorization", "Bearer "+s.Credential)
}

func (s store) checkRequest(user string) *openfgav1.CheckRequest {
	return &openfgav1.CheckRequest{StoreId: s.id, TupleKey: &openfgav1.CheckRequestTupleKey{User: user, Relation: "reader", Object: "doc:plan"}}
}

// beginCheck opens a call, and sends no message yet.
func (s store) beginCheck(connection *grpc.ClientConn) grpc.ClientStream {
	stream, err := connection.NewStream(s.withToken(), &grpc.StreamDesc{ClientStreams: true}, openfgav1.OpenFGAService_Check_FullMethodName)
	require.NoError(s.T, err)
	return stream
}

func TestGRPCAnswersAndIsObserved(t *testing.T) {
	s := start(t, sharingModel).add("user:ana viewer doc:plan")
	api := openfgav1.NewOpenFGAServiceClient(dial(t, s.node.ServeGRPC()))
	var header metadata.MD
	checked, err := api.Check(metadata.AppendToOutgoingContext(s.withToken(), "x-request-id", "given"), s.checkRequest("user:ana"), grpc.Header(&header))
	require.NoError(t, err)
	assert.True(t, checked.GetAllowed())
	assert.Equal(t, []string{"given"}, header.Get("x-request-id"))
	assert.Equal(t, "openfga", awaitDecision(s, "user:ana", "doc:plan").Get("entryPoint").String())
	assert.Equal(t, s.send("POST $S/check", asking("user:bo reader doc:plan")).Header.Values(openfga.ModelHeader), header.Get(openfga.ModelHeader))

	codeOf := func(ctx context.Context, request *openfgav1.CheckRequest) codes.Code {
		_, err := api.Check(ctx, request)
		return status.Code(err)
	}
	assert.EqualValues(t, 1010, codeOf(t.Context(), s.checkRequest("user:ana")))
	assert.EqualValues(t, 1500, codeOf(s.as("wrong").withToken(), s.checkRequest("user:ana")))
	assert.EqualValues(t, 1500, codeOf(s.as(s.node.Admin.Key(model.KeyScopeAdmin).Credential).withToken(), s.checkRequest("user:ana")), "another realm's key")
	assert.EqualValues(t, 2000, codeOf(s.withToken(), s.checkRequest("robot:ana")))
	assert.Equal(t, codes.InvalidArgument, codeOf(s.withToken(), s.checkRequest("user:a na")))
	assert.EqualValues(t, 5002, codeOf(s.withToken(), store{id: unknownID}.checkRequest("user:ana")))
	_, err = api.UpdateStore(s.withToken(), &openfgav1.UpdateStoreRequest{StoreId: s.id, Name: "other"})
	assert.Equal(t, codes.Unimplemented, status.Code(err))

	metrics := servetest.Call(s.Client, "GET /metrics", "").Body
	for _, code := range []int{200, 400, 401, 404} {
		assert.Contains(t, metrics, fmt.Sprintf(`mayi_request_duration_seconds_count{route="/openfga.v1.OpenFGAService/Check",status="%d"}`, code))
	}
}

func TestGRPCGivesLongListsWhole(t *testing.T) {
	s := start(t, sharingModel, oidctest.AllowLoopback)
	docs, api := s.addDocs(21_000), openfgav1.NewOpenFGAServiceClient(dial(t, s.node.ServeGRPC()))
	// More than the share of large answers, which each must give back.
	for range 5 {
		listed, err := api.ListObjects(s.withToken(), &openfgav1.ListObjectsRequest{StoreId: s.id, User: "user:ana", Relation: "reader", Type: "doc"})
		require.NoError(t, err)
		require.Equal(t, docs, listed.GetObjects())
	}
	// Only the message says in which realm this token is good.
	issuer := oidctest.Start(t)
	issuer.SetFor(s.Client, vars{})
	ana := s.as(issuer.Token(oidctest.Claims{"sub": "ana"}))
	stream, err := api.StreamedListObjects(ana.withToken(), &openfgav1.StreamedListObjectsRequest{StoreId: s.id, User: "user:ana", Relation: "reader", Type: "doc"})
	require.NoError(t, err)
	for _, doc := range docs {
		item, err := stream.Recv()
		require.NoError(t, err)
		require.Equal(t, doc, item.GetObject())
	}
	_, err = stream.Recv()
	require.ErrorIs(t, err, io.EOF)
}

func TestGRPCNamesTheModelOfAnEmptyStream(t *testing.T) {
	s := start(t, sharingModel)
	stream, err := openfgav1.NewOpenFGAServiceClient(dial(t, s.node.ServeGRPC())).StreamedListObjects(s.withToken(),
		&openfgav1.StreamedListObjectsRequest{StoreId: s.id, User: "user:nobody", Relation: "viewer", Type: "doc"})
	require.NoError(t, err)
	_, err = stream.Recv()
	require.ErrorIs(t, err, io.EOF)
	header, err := stream.Header()
	require.NoError(t, err)
	assert.Equal(t, []string{s.send("POST $S/check", asking("user:bo reader doc:plan")).Header.Get(openfga.ModelHeader)}, header.Get(openfga.ModelHeader))
}

func TestGRPCBoundsAMessage(t *testing.T) {
	s := start(t, sharingModel)
	api := openfgav1.NewOpenFGAServiceClient(dial(t, s.node.ServeGRPC()))
	codeOf := func(from store, value *structpb.Value) codes.Code {
		request := s.checkRequest("user:ana")
		request.Context = &structpb.Struct{Fields: map[string]*structpb.Value{"x": value}}
		_, err := api.Check(from.withToken(), request)
		return status.Code(err)
	}
	text := func(bytes int) *structpb.Value { return structpb.NewStringValue(strings.Repeat("x", bytes)) }
	assert.Equal(t, codes.OK, codeOf(s, text(server.MaxMessageBytes-1000)))
	assert.Equal(t, codes.ResourceExhausted, codeOf(s, text(server.MaxMessageBytes)))
	assert.EqualValues(t, 1500, codeOf(s.as("wrong"), text(1<<20)))
	assert.EqualValues(t, 2053, codeOf(s, structpb.NewListValue(&structpb.ListValue{Values: make([]*structpb.Value, server.MaxJSONValues)})))
}

func TestGRPCSharesTheSlotsOfHTTP(t *testing.T) {
	s := start(t, sharingModel, func(config *server.Config) {
		config.Admission.Key, config.Admission.Wait = 1, 10*time.Millisecond
	})
	connection := dial(t, s.node.ServeGRPC())
	api, busy := openfgav1.NewOpenFGAServiceClient(connection), s.as(s.Key(model.KeyScopeCheck).Credential)
	// Once one of two calls is refused, the other has the key's only slot.
	calls, ends := [2]grpc.ClientStream{}, [2]chan error{}
	for i := range calls {
		calls[i], ends[i] = busy.beginCheck(connection), make(chan error, 1)
		go func() { ends[i] <- calls[i].RecvMsg(&openfgav1.CheckResponse{}) }()
	}
	var stalled int
	var err error
	select {
	case err = <-ends[0]:
		stalled = 1
	case err = <-ends[1]:
	}
	require.Equal(t, codes.Unavailable, status.Code(err))
	busy.send("POST $S/check", "").fails(503, "unavailable")
	_, err = api.Check(busy.withToken(), s.checkRequest("user:ana"))
	assert.Equal(t, codes.Unavailable, status.Code(err))
	_, err = api.Check(s.withToken(), s.checkRequest("user:ana"))
	require.NoError(t, err, "another key has its own share")
	require.NoError(t, calls[stalled].SendMsg(s.checkRequest("user:ana")))
	require.NoError(t, calls[stalled].CloseSend())
	require.NoError(t, <-ends[stalled])
}

func TestGRPCHasTheRateLimit(t *testing.T) {
	s := start(t, "", func(config *server.Config) { config.Rate = 0.01 }).as("a credential of its own")
	s.send("POST $S/check", "").is(400)
	_, err := openfgav1.NewOpenFGAServiceClient(dial(t, s.node.ServeGRPC())).Check(s.withToken(), s.checkRequest("user:ana"))
	assert.Equal(t, codes.ResourceExhausted, status.Code(err))
}

func TestGRPCEndsClientsThatStall(t *testing.T) {
	s := start(t, sharingModel, func(config *server.Config) { config.ClientTimeout = 2 * time.Second })
	address := s.node.ServeGRPC()
	var long []string
	for i := range 2000 {
		long = append(long, fmt.Sprintf("user:ana viewer doc:%0200d", i))
	}
	s.add(long...)
	silent := s.beginCheck(dial(t, address))

	// These clients do not read, and so never widen their streams' windows.
	unread, err := openfgav1.NewOpenFGAServiceClient(dial(t, address, grpc.WithStaticStreamWindowSize(64<<10))).StreamedListObjects(s.withToken(),
		&openfgav1.StreamedListObjectsRequest{StoreId: s.id, User: "user:ana", Relation: "reader", Type: "doc"})
	require.NoError(t, err)
	large, err := dial(t, address, grpc.WithStaticStreamWindowSize(64<<10)).NewStream(s.withToken(), &grpc.StreamDesc{}, openfgav1.OpenFGAService_ListObjects_FullMethodName)
	require.NoError(t, err)
	require.NoError(t, large.SendMsg(&openfgav1.ListObjectsRequest{StoreId: s.id, User: "user:ana", Relation: "reader", Type: "doc"}))

	assert.Equal(t, codes.Canceled, status.Code(silent.RecvMsg(&openfgav1.CheckResponse{})))
	require.Eventually(t, func() bool {
		metrics := servetest.Call(s.Client, "GET /metrics", "").Body
		return strings.Contains(metrics, `/StreamedListObjects",status="400"`) && strings.Contains(metrics, `/ListObjects",status="400"`)
	}, time.Minute, 100*time.Millisecond)
	require.Error(t, large.RecvMsg(&openfgav1.ListObjectsResponse{}))
	for err == nil {
		_, err = unread.Recv()
	}
	require.NotErrorIs(t, err, io.EOF, "a list that was cut off must not end as a whole one does")
}

func TestGRPCHasHealthAndReflection(t *testing.T) {
	s := start(t, "")
	connection := dial(t, s.node.ServeGRPC())
	statusOf := func(service string) string {
		answer, err := health.NewHealthClient(connection).Check(t.Context(), &health.HealthCheckRequest{Service: service})
		if err != nil {
			return status.Code(err).String()
		}
		return answer.GetStatus().String()
	}
	assert.Equal(t, []string{"SERVING", "SERVING", "NotFound"}, []string{statusOf(""), statusOf(openfga.ServiceName), statusOf("other")})
	s.node.StartDraining()
	assert.Equal(t, "NOT_SERVING", statusOf(""))

	stream, err := reflection.NewServerReflectionClient(connection).ServerReflectionInfo(t.Context())
	require.NoError(t, err)
	require.NoError(t, stream.Send(&reflection.ServerReflectionRequest{MessageRequest: &reflection.ServerReflectionRequest_FileContainingSymbol{FileContainingSymbol: openfga.ServiceName}}))
	described, err := stream.Recv()
	require.NoError(t, err)
	assert.NotEmpty(t, described.GetFileDescriptorResponse().GetFileDescriptorProto())

	for range server.MaxUnadmittedCalls - 1 {
		_, err = reflection.NewServerReflectionClient(connection).ServerReflectionInfo(t.Context())
		require.NoError(t, err)
	}
	assert.Equal(t, "ResourceExhausted", statusOf(""))
	require.NoError(t, stream.CloseSend())
	require.Eventually(t, func() bool { return statusOf("") == "NOT_SERVING" }, 10*time.Second, 20*time.Millisecond)
}
