package conformance

import (
	"context"
	"flag"
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/openfga/openfga/pkg/server/config"
	"github.com/openfga/openfga/pkg/testutils"
	"github.com/openfga/openfga/tests"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
)

var control = flag.Bool("control", false, "put an OpenFGA in Mayi's place, to tell a fault of a test from one of Mayi")

func TestMain(m *testing.M) {
	flag.Parse()
	skipInlineExpressions()
	os.Exit(servetest.Main(m))
}

// token is the key of both servers.
const token = mayitest.AdminKey

// server runs on loopback until its test ends.
type server struct {
	url, grpcAddress string
}

var grpcLine = regexp.MustCompile(`gRPC +(\S+)\n`)

// startMayi runs the binary on an empty database.
func startMayi(t *testing.T) server {
	t.Helper()
	if *control {
		return startOpenFGA(t)
	}
	process := servetest.Start(t, servetest.Options{Args: []string{"--grpc-listen", "127.0.0.1:0"}})
	require.Eventually(t, func() bool { return grpcLine.MatchString(process.Output()) }, time.Minute, 20*time.Millisecond)
	return server{process.URL, grpcLine.FindStringSubmatch(process.Output())[1]}
}

// startOpenFGA runs one in this process, in memory, without playground, metrics or traces.
func startOpenFGA(t *testing.T) server {
	t.Helper()
	settings := testutils.MustDefaultConfig()
	settings.Log.Level = "none"
	settings.Authn.Method = "preshared"
	settings.Authn.AuthnPresharedKeyConfig = &config.AuthnPresharedKeyConfig{Keys: []string{token}}
	// Long enough for a busy machine.
	settings.RequestTimeout, settings.ListObjectsDeadline, settings.ListUsersDeadline = 20*time.Second, 10*time.Second, 10*time.Second
	tests.StartServer(t, settings)
	return server{"http://" + settings.HTTP.Addr, settings.GRPC.Addr}
}

func (s server) dial(t *testing.T, options ...grpc.DialOption) *grpc.ClientConn {
	t.Helper()
	conn, err := grpc.NewClient(s.grpcAddress, append(options, grpc.WithNoProxy(), grpc.WithTransportCredentials(insecure.NewCredentials()))...)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, conn.Close()) })
	return conn
}

// bearer sends a token with each call over gRPC.
type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

func (bearer) RequireTransportSecurity() bool { return false }
