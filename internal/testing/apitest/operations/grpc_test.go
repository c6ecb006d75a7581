package operations

import (
	"crypto/tls"
	"crypto/x509"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	health "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestGRPCHasTLSLogsTracesAndDrains(t *testing.T) {
	t.Parallel()
	dir, trusted, collector := t.TempDir(), x509.NewCertPool(), startCollector(t)
	issue(t, dir, 1, trusted)
	node := serve(t, "--grpc-listen", "127.0.0.1:0", "--log-level=debug", "--otlp-endpoint", collector.URL,
		"--tls-cert", filepath.Join(dir, "cert.pem"), "--tls-key", filepath.Join(dir, "key.pem"))
	address := regexp.MustCompile(`gRPC +(\S+)`).FindStringSubmatch(node.Output())
	require.NotNil(t, address, node.Output())
	dial := func() *grpc.ClientConn {
		connection, err := grpc.NewClient("passthrough:///"+address[1], grpc.WithNoProxy(), grpc.WithTransportCredentials(credentials.NewTLS(&tls.Config{RootCAs: trusted})))
		require.NoError(t, err)
		t.Cleanup(func() { _ = connection.Close() })
		return connection
	}
	isServing := func(connection *grpc.ClientConn) bool {
		_, err := health.NewHealthClient(connection).Check(t.Context(), &health.HealthCheckRequest{})
		return err == nil
	}

	const traceID = "0123456789abcdef" // In the collector's bytes, it reads as this text.
	ctx := metadata.AppendToOutgoingContext(t.Context(), "authorization", mayitest.AdminKey, "x-request-id", "under-way",
		"traceparent", "00-30313233343536373839616263646566-0000000000000001-01")
	connection := dial()
	underWay, err := connection.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true}, openfgav1.OpenFGAService_ListStores_FullMethodName)
	require.NoError(t, err)
	require.True(t, isServing(connection), "so the server has the earlier call too")
	stopped := make(chan struct{})
	go func() { node.Stop(); close(stopped) }()
	require.Eventually(t, func() bool { return !isServing(connection) }, patience, 50*time.Millisecond)

	stores := &openfgav1.ListStoresResponse{}
	require.NoError(t, underWay.SendMsg(&openfgav1.ListStoresRequest{}))
	require.NoError(t, underWay.CloseSend())
	require.NoError(t, underWay.RecvMsg(stores))
	assert.Len(t, stores.GetStores(), 1)
	<-stopped
	assert.Regexp(t, `msg=request route=/openfga.v1.OpenFGAService/ListStores status=200 .*request_id=under-way`, node.Output())
	assert.Contains(t, collector.received(), "/openfga.v1.OpenFGAService/ListStores")
	assert.Contains(t, collector.received(), traceID)
	assert.NotContains(t, node.Output()+collector.received(), mayitest.AdminKey)
}
