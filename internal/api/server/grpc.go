package server

import (
	"context"
	"net"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	health "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/status"

	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/api/openfga"
)

const (
	// MaxMessageBytes bounds a request over gRPC. It is less than over HTTP, since a message's size is known only once it is in memory.
	MaxMessageBytes = httpapi.MaxBodyBytes
	// maxStreams bounds the calls of one connection. A client makes further ones wait.
	maxStreams = 256
	// MaxUnadmittedCalls bounds those of health and reflection on one connection. Anyone may make them, and each may hold a whole
	// message, so together they get what the windows of maxStreams hold.
	MaxUnadmittedCalls = maxStreams * smallBody / MaxMessageBytes
	// connectionWindow is fixed, as is that of a stream, which spares the pings by which gRPC would size them.
	connectionWindow = 4 << 20
	// streamWorkers keep their stacks, which a new goroutine would have to grow for each call.
	streamWorkers = 32
	leastPingGap  = 5 * time.Second
)

// GRPC serves OpenFGA's API, health and reflection.
type GRPC struct{ server *grpc.Server }

// NewGRPC makes a server for the node. TLS is the listener's business.
func (s *Server) NewGRPC() *GRPC {
	server := grpc.NewServer(
		grpc.InTapHandle(s.acceptStream), grpc.ForceServerCodecV2(rawCodec{encoding.GetCodecV2(proto.Name)}),
		grpc.MaxRecvMsgSize(MaxMessageBytes), grpc.MaxHeaderListSize(MaxHeaderBytes), grpc.MaxConcurrentStreams(maxStreams),
		grpc.StaticStreamWindowSize(smallBody), grpc.StaticConnWindowSize(connectionWindow), grpc.NumStreamWorkers(streamWorkers),
		grpc.ConnectionTimeout(HeaderTimeout), grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: IdleTimeout}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: leastPingGap, PermitWithoutStream: true}),
		grpc.WaitForHandlers(true))
	// Each method is registered as a stream, so that a call is admitted before its message is read.
	service := &grpc.ServiceDesc{ServiceName: openfga.ServiceName}
	for _, method := range openfga.Methods(s.Access) {
		service.Streams = append(service.Streams, grpc.StreamDesc{
			StreamName: method.Name, ServerStreams: method.Streams,
			Handler: func(_ any, stream grpc.ServerStream) error { return s.serveRPC(method, stream) },
		})
	}
	server.RegisterService(service, nil)
	health.RegisterHealthServer(server, healthServer{node: s})
	reflection.Register(server)
	return &GRPC{server}
}

// Serve returns nil after Shutdown.
func (g *GRPC) Serve(listener net.Listener) error { return g.server.Serve(closableListener{listener}) }

// Shutdown takes no more calls, and waits for those under way until ctx ends.
func (g *GRPC) Shutdown(ctx context.Context) {
	defer context.AfterFunc(ctx, g.server.Stop)()
	g.server.GracefulStop()
}

// healthServer answers as /readyz does.
type healthServer struct {
	health.UnimplementedHealthServer

	node *Server
}

func (h healthServer) Check(ctx context.Context, request *health.HealthCheckRequest) (*health.HealthCheckResponse, error) {
	if name := request.GetService(); name != "" && name != openfga.ServiceName {
		return nil, status.Error(codes.NotFound, "there is no such service")
	}
	if h.node.whyNotReady(ctx) != "" {
		return &health.HealthCheckResponse{Status: health.HealthCheckResponse_NOT_SERVING}, nil
	}
	return &health.HealthCheckResponse{Status: health.HealthCheckResponse_SERVING}, nil
}

// closableListener lets a call close its connection, of which gRPC shows it only the addresses.
type closableListener struct{ net.Listener }

func (l closableListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return closableConn{conn, &remoteEnd{Addr: conn.RemoteAddr(), text: conn.RemoteAddr().String(), conn: conn}}, nil
}

type closableConn struct {
	net.Conn

	remote *remoteEnd
}

func (c closableConn) RemoteAddr() net.Addr { return c.remote }

type remoteEnd struct {
	net.Addr

	text       string
	conn       net.Conn
	unadmitted atomic.Int32
}
