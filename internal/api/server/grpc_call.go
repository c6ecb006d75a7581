package server

import (
	"context"
	"net/http"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"
	"google.golang.org/protobuf/proto"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/api/openfga"
	"github.com/mayi-authz/mayi/model"
)

// rpc is one call over gRPC, and its stream's context.
type rpc struct {
	context.Context //nolint:containedctx // It derives a context.

	// abort ends a read or a write that waits for the client.
	abort   context.CancelFunc
	route   string
	headers rpcHeaders

	server    *Server
	stream    grpc.ServerStream
	remote    *remoteEnd
	requestID string
	stalled   *time.Timer
	call      *openfga.Call
	answering bool
}

type rpcKey struct{}

func (r *rpc) Value(key any) any {
	if _, wanted := key.(rpcKey); wanted {
		return r
	}
	return r.Context.Value(key)
}

// rpcHeaders are looked up by their names in HTTP.
type rpcHeaders metadata.MD

var lowerCase = map[string]string{}

func init() {
	for _, name := range []string{"Authorization", "User-Agent", httpapi.RealmHeader, httpapi.DeviceHeader, requestIDHeader, openfga.ModelHeader} {
		lowerCase[name] = strings.ToLower(name)
	}
}

func (h rpcHeaders) Get(name string) string {
	key, known := lowerCase[name]
	if !known {
		key = strings.ToLower(name)
	}
	if values := h[key]; len(values) > 0 {
		return values[0]
	}
	return ""
}

func (rpcHeaders) Set(string, string) {}

func (rpcHeaders) Keys() []string { return nil }

// acceptStream is the only hook whose context the stream's reads and writes obey. Health and reflection get a client's time in all.
func (s *Server) acceptStream(ctx context.Context, info *tap.Info) (context.Context, error) {
	from, _ := peer.FromContext(ctx)
	r := &rpc{server: s, route: info.FullMethodName, headers: rpcHeaders(info.Header), remote: from.Addr.(*remoteEnd)}
	if strings.HasPrefix(r.route, "/"+openfga.ServiceName+"/") {
		r.Context, r.abort = context.WithCancel(ctx)
		return r, nil
	}
	// One goroutine accepts all of a connection's streams.
	if r.remote.unadmitted.Load() >= MaxUnadmittedCalls {
		return nil, status.Errorf(codes.ResourceExhausted, "a connection has at most %d calls of health and reflection under way", MaxUnadmittedCalls)
	}
	r.remote.unadmitted.Add(1)
	r.Context, r.abort = context.WithTimeout(ctx, s.config.ClientTimeout)
	context.AfterFunc(r.Context, func() { r.remote.unadmitted.Add(-1) })
	return r, nil
}

func (s *Server) serveRPC(method openfga.Method, stream grpc.ServerStream) error {
	r := stream.Context().Value(rpcKey{}).(*rpc)
	r.stream = stream
	ctx, observation := s.observe(r, r.route, r.headers)
	r.requestID = observation.id
	address := s.config.TrustedProxies.clientBehind(r.remote.text, r.headers["x-forwarded-for"])
	origin := httpapi.OriginOfHeaders(r.headers.Get, address, openfga.EntryPoint)
	err := r.serve(ctx, method, origin)
	r.setHeader() // For an error, or a stream of no items.
	if err == nil {
		observation.end(ctx, http.StatusOK)
		return nil
	}
	failure := openfga.FailureOf(err, origin)
	observation.end(ctx, failure.HTTPStatus)
	return failure
}

func (r *rpc) serve(ctx context.Context, method openfga.Method, origin access.Origin) error {
	body, slot, release, err := r.admit(ctx, origin)
	if err != nil {
		return err
	}
	defer release()
	defer slot.Release()
	call, end := r.server.BeginCall(slot, origin)
	defer end()
	call.Decode = func(request proto.Message) error { return r.server.decodeMessage(call, body, request) }
	call.Send = func(message proto.Message) error { return r.send(message, slot, method.Streams) }
	r.call = call
	if failure := method.Answer(call); failure != nil {
		return failure
	}
	return nil
}

// admit passes the gates of admitted. Any message may turn out to be large, so it is read in a slot, or as a stranger's upload.
func (r *rpc) admit(ctx context.Context, origin access.Origin) (body []byte, slot *admission.Slot, release func(), err error) {
	s, release := r.server, func() {}
	if err := s.rates.Take(origin.Credential); err != nil {
		return nil, nil, nil, err
	}
	caller, err := s.callerOf(ctx, origin)
	if err != nil {
		return nil, nil, nil, err
	}
	reading := s.requests
	if caller.IsStranger() {
		reading = s.strangerUploads
	}
	if slot, err = reading.Take(ctx, caller, 1); err != nil {
		return nil, nil, nil, err
	}
	if body, err = r.receive(); err == nil && len(body) <= smallBody && !caller.IsStranger() {
		return body, slot, release, nil
	}
	if slot.Release(); err == nil && len(body) > smallBody {
		if caller, err = s.authenticate(ctx, origin); err == nil {
			release, err = s.admitUpload(ctx, caller, int64(len(body)))
		}
	}
	if err != nil {
		return nil, nil, nil, err
	}
	if slot, err = s.requestsOf(caller).Take(ctx, caller, 1); err != nil {
		release()
	}
	return body, slot, release, err
}

func (r *rpc) receive() (body []byte, err error) {
	r.stalled = time.AfterFunc(r.server.config.ClientTimeout, r.abort)
	defer r.stalled.Stop()
	// gRPC has told the client why, so the error is only for the metrics.
	if r.stream.RecvMsg(&body) != nil {
		return nil, model.Errorf(model.LimitExceeded, "a message must arrive in time, and have at most %d bytes", MaxMessageBytes)
	}
	return body, nil
}

func (r *rpc) setHeader() {
	if r.answering {
		return
	}
	r.answering = true
	header := metadata.MD{lowerCase[requestIDHeader]: {r.requestID}}
	if r.call != nil && r.call.ModelID != "" {
		header[lowerCase[openfga.ModelHeader]] = []string{r.call.ModelID}
	}
	_ = r.stream.SetHeader(header) // It fails only for a client that has left.
}

func (r *rpc) send(message proto.Message, slot *admission.Slot, isItem bool) error {
	encoded, err := proto.Marshal(message)
	if err == nil {
		err = r.call.Weigh(len(encoded))
	}
	if err != nil {
		return err
	}
	slot.Release()
	r.setHeader()
	if len(encoded) > smallBody {
		return r.sendLarge(encoded)
	}
	if isItem {
		r.stalled.Reset(r.server.config.ClientTimeout)
		defer r.stalled.Stop()
	}
	if r.stream.SendMsg(mem.SliceBuffer(encoded)) != nil {
		return context.Canceled
	}
	return nil
}

// sendLarge waits until the answer has left, so that it keeps its share of the memory. gRPC would queue it for ever.
func (r *rpc) sendLarge(encoded []byte) error {
	sent := make(sentSignal)
	if r.stream.SendMsg(mem.NewBuffer(&encoded, sent)) != nil {
		return context.Canceled
	}
	select {
	case <-sent:
		return nil
	case <-r.Done():
	case <-time.After(r.server.config.ClientTimeout):
		_ = r.remote.conn.Close() // Nothing else takes a message out of the queue.
	}
	return context.Canceled
}

// sentSignal is the pool of one buffer, and is closed when gRPC gives that back.
type sentSignal chan struct{}

func (sentSignal) Get(length int) *[]byte { return new(make([]byte, length)) }

func (s sentSignal) Put(*[]byte) { close(s) }
