package server

import (
	"cmp"
	"context"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/coder/websocket"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/mayi-authz/mayi/internal/admission"
	"github.com/mayi-authz/mayi/internal/auth"
	"github.com/mayi-authz/mayi/internal/directory"
	"github.com/mayi-authz/mayi/internal/httpapi"
	"github.com/mayi-authz/mayi/internal/telemetry"
	"github.com/mayi-authz/mayi/model"
	"github.com/mayi-authz/mayi/resolvers"
)

// Limits on websockets.
const (
	MaxSockets             = 20_000
	MaxSocketMessageBytes  = 256 << 10
	MaxOperationsPerSocket = 100
)

// DefaultSubscriptions bounds those of a node and of a realm. Nobody waits for a place.
var DefaultSubscriptions = admission.Limits{Node: 20_000, Realm: 10_000}

func websocketTransport() transport.Websocket {
	return transport.Websocket{
		// Any page may connect, since no cookie counts here.
		Implementation:        transport.CoderWebsocketImplementation{AcceptOptions: websocket.AcceptOptions{InsecureSkipVerify: true}},
		InitFunc:              withConnectionParams,
		InitTimeout:           10 * time.Second,
		KeepAlivePingInterval: 15 * time.Second,
		PingPongInterval:      15 * time.Second,
		PayloadReadLimit:      new(int64(MaxSocketMessageBytes)),
	}
}

// withConnectionParams reads the headers that a browser cannot set on a websocket from its first message.
func withConnectionParams(ctx context.Context, params transport.InitPayload) (context.Context, *transport.InitPayload, error) {
	origin := ctx.Value(originKey{}).(directory.Origin)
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
	return context.WithValue(ctx, originKey{}, origin), nil, nil
}

// operationsKey holds a socket's count of running operations.
type operationsKey struct{}

func (s *Server) serveSocket(w http.ResponseWriter, r *http.Request, executor http.Handler) {
	defer s.sockets.Add(-1)
	if s.sockets.Add(1) > MaxSockets {
		refuse(w, admission.ErrOverloaded)
		return
	}
	ctx, cancel := context.WithCancel(context.WithValue(r.Context(), operationsKey{}, new(atomic.Int32)))
	defer cancel()
	defer context.AfterFunc(s.closing, cancel)()
	executor.ServeHTTP(w, r.WithContext(ctx))
}

// admitOnSocket gives an operation on a socket the limits that one over HTTP has from its request.
// The transport cancels ctx when the operation is over.
func (s *Server) admitOnSocket(ctx context.Context, running *atomic.Int32, origin directory.Origin) (context.Context, error) {
	context.AfterFunc(ctx, func() { running.Add(-1) })
	if running.Add(1) > MaxOperationsPerSocket {
		return ctx, model.Errorf(model.LimitExceeded, "a websocket has at most %d operations at once", MaxOperationsPerSocket)
	}
	realm := cmp.Or(origin.RealmID, model.DefaultRealm)
	if graphql.GetOperationContext(ctx).Operation.Operation != ast.Subscription {
		leave, err := s.requests.Enter(ctx, realm, 1)
		if err != nil {
			return ctx, err
		}
		ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
		context.AfterFunc(ctx, func() { cancel(); leave() })
		return ctx, nil
	}
	leave, err := s.subscriptions.Enter(ctx, realm, 1)
	if err != nil {
		return ctx, model.Errorf(model.LimitExceeded, "this node, or this realm on it, has as many subscriptions as it may")
	}
	telemetry.Subscriptions.Inc()
	context.AfterFunc(ctx, func() { telemetry.Subscriptions.Dec(); leave() })
	return ctx, nil
}

// scope runs for each operation, so that each one on a socket is authenticated anew and sees the newest revision.
func (s *Server) scope(ctx context.Context, next graphql.OperationHandler) graphql.ResponseHandler {
	origin := ctx.Value(originKey{}).(directory.Origin)
	if running, onSocket := ctx.Value(operationsKey{}).(*atomic.Int32); onSocket {
		var err error
		if ctx, err = s.admitOnSocket(ctx, running, origin); err != nil {
			return graphql.OneShot(&graphql.Response{Errors: gqlerror.List{resolvers.PresentError(ctx, err)}})
		}
	}
	return next(resolvers.Scope(ctx, s.Directory, origin))
}
