package server

import (
	"context"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/api/server/querylimit"
	"github.com/mayi-authz/mayi/internal/telemetry"
	"github.com/mayi-authz/mayi/model"
)

// Limits on websockets.
const (
	MaxSocketMessageBytes  = 256 << 10
	MaxOperationsPerSocket = 100
	// A subscription counts once more for each subscriptionBytes of its query, and subscriptionValues of its variables.
	subscriptionBytes, subscriptionValues = 1 << 10, 100
)

type socketKey struct{}

type socket struct {
	running atomic.Int32
	// anonymousSlot and closeTimer apply until the socket shows a valid credential.
	anonymousSlot *admission.Slot
	closeTimer    *time.Timer
	// reserved releases the memory for decoding the last message.
	reserved atomic.Pointer[func()]
}

// reserveInstead releases the last reservation, and keeps the next if there is one.
func (s *socket) reserveInstead(next *func()) {
	if release := s.reserved.Swap(next); release != nil {
		(*release)()
	}
}

func (s *Server) serveSocket(w http.ResponseWriter, r *http.Request, executor http.Handler) {
	if err := s.checkRoomToStay(); err != nil {
		refuse(w, r, err)
		return
	}
	slot, err := s.anonymousSockets.Take(r.Context(), clientOf(r.Context()).origin.AsStranger(), 1)
	if err != nil {
		refuse(w, r, err)
		return
	}
	defer slot.Release()
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	on := &socket{anonymousSlot: slot, closeTimer: time.AfterFunc(s.config.ClientTimeout, cancel)}
	defer on.closeTimer.Stop()
	defer on.reserveInstead(nil)
	defer context.AfterFunc(s.closing, cancel)()
	executor.ServeHTTP(w, r.WithContext(context.WithValue(ctx, socketKey{}, on)))
}

// checkRoomToStay keeps a third of the memory from sockets and subscriptions, which may never give it back.
func (s *Server) checkRoomToStay() error { return s.memory.Check(s.memory.Capacity() / 3) }

type socketTransport struct {
	transport.Websocket
	server *Server
}

func (s *Server) socketTransport() socketTransport {
	return socketTransport{transport.Websocket{
		Implementation:        deadlineSockets{s.config.ClientTimeout, &s.gates},
		InitFunc:              s.initSocket,
		InitTimeout:           10 * time.Second,
		KeepAlivePingInterval: 15 * time.Second,
		PingPongInterval:      15 * time.Second,
	}, s}
}

func (socketTransport) Supports(r *http.Request) bool { return isUpgrade(r) }

func (t socketTransport) Do(w http.ResponseWriter, r *http.Request, executor graphql.GraphExecutor) {
	t.Websocket.Do(w, r, boundedExecutor{executor, t.server})
}

// initSocket reads the headers that a browser cannot set on a websocket from its first message.
// An unauthenticated socket stays open for a while, so that its operations can be told what is wrong.
func (s *Server) initSocket(ctx context.Context, params transport.InitPayload) (context.Context, *transport.InitPayload, error) {
	origin, on := clientOf(ctx).origin, ctx.Value(socketKey{}).(*socket)
	nestedHeaders, _ := params["headers"].(map[string]any)
	for _, headers := range []map[string]any{nestedHeaders, params} {
		for name, value := range headers {
			switch text, _ := value.(string); {
			case strings.EqualFold(name, "Authorization"):
				origin.Credential = auth.Credential(text)
			case strings.EqualFold(name, httpapi.RealmHeader):
				origin.RealmID = text
			}
		}
	}
	caller, err := s.authenticate(ctx, origin)
	if err == nil {
		release, err := s.sockets.Enter(ctx, caller, 1)
		if err != nil {
			return transport.WithWebsocketCloseCode(ctx, closeTryAgainLater), nil, err
		}
		context.AfterFunc(ctx, release)
		on.closeTimer.Stop()
		on.anonymousSlot.Release()
	}
	return context.WithValue(ctx, clientKey{}, &client{origin, caller}), nil, nil
}

// admitOnSocket gives an operation on a socket the limits that one over HTTP has from its request.
// The transport cancels ctx when the operation is over.
func (s *Server) admitOnSocket(ctx context.Context, on *socket, from *client) (context.Context, error) {
	context.AfterFunc(ctx, func() { on.running.Add(-1) })
	if on.running.Add(1) > MaxOperationsPerSocket {
		return ctx, model.Errorf(model.LimitExceeded, "a websocket has at most %d operations at once", MaxOperationsPerSocket)
	}
	if err := s.rates.Take(from.origin.Credential); err != nil {
		return ctx, err
	}
	operation := graphql.GetOperationContext(ctx)
	if !from.caller.IsStranger() && operation.Operation.Operation == ast.Subscription {
		if err := s.checkRoomToStay(); err != nil {
			return ctx, err
		}
		weight := 1 + len(operation.RawQuery)/subscriptionBytes + querylimit.Size(operation.Variables)/subscriptionValues
		release, err := s.subscriptions.Enter(ctx, from.caller, int64(weight))
		if err != nil {
			return ctx, model.Errorf(model.LimitExceeded, "this caller, its realm or this node has as many subscriptions as it may")
		}
		telemetry.Subscriptions.Inc()
		context.AfterFunc(ctx, func() { telemetry.Subscriptions.Dec(); release() })
		return ctx, nil
	}
	slot, err := s.requestsOf(from.caller).Take(ctx, from.caller, 1)
	if err != nil {
		return ctx, err
	}
	ctx, cancel := admission.WithTimeout(slot, RequestTimeout)
	context.AfterFunc(ctx, func() { cancel(); slot.Release() })
	return ctx, nil
}
