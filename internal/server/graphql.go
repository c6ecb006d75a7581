package server

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/coder/websocket"
	"github.com/maypok86/otter/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/mayi-authz/mayi/internal/auth"
	"github.com/mayi-authz/mayi/internal/directory"
	"github.com/mayi-authz/mayi/internal/httpapi"
	"github.com/mayi-authz/mayi/resolvers"
)

// Limits on one GraphQL request.
const (
	MaxBodyBytes   = 16 << 20
	MaxQueryTokens = 250_000
	RequestTimeout = 60 * time.Second
)

type originKey struct{}

func (s *Server) graphQL() http.Handler {
	executor := handler.New(resolvers.Schema())
	executor.AddTransport(transport.Websocket{
		// Any page may connect, since no cookie counts here.
		Implementation:        transport.CoderWebsocketImplementation{AcceptOptions: websocket.AcceptOptions{InsecureSkipVerify: true}},
		InitFunc:              withConnectionParams,
		InitTimeout:           10 * time.Second,
		KeepAlivePingInterval: 15 * time.Second,
		PingPongInterval:      15 * time.Second,
	})
	executor.AddTransport(postTransport{})
	executor.AddTransport(transport.GET{})
	executor.AddTransport(transport.Options{})
	executor.SetQueryCache(newQueryCache())
	executor.SetParserTokenLimit(MaxQueryTokens)
	executor.SetErrorPresenter(resolvers.PresentError)
	executor.SetRecoverFunc(resolvers.Recover)
	executor.Use(extension.Introspection{})
	// Per operation, so that each one on a websocket is authenticated anew and sees the newest revision.
	executor.AroundOperations(func(ctx context.Context, next graphql.OperationHandler) graphql.ResponseHandler {
		return next(resolvers.Scope(ctx, s.Directory, ctx.Value(originKey{}).(directory.Origin)))
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx := context.WithValue(r.Context(), originKey{}, httpapi.OriginOf(r, "graphql"))
		var cancel context.CancelFunc
		if r.Method == http.MethodGet && r.Header.Get("Upgrade") != "" {
			ctx, cancel = context.WithCancel(ctx)
			defer context.AfterFunc(s.closing, cancel)()
		} else {
			ctx, cancel = context.WithTimeout(ctx, RequestTimeout)
			w.Header().Set("Cache-Control", "no-store")
		}
		defer cancel()
		executor.ServeHTTP(w, r.WithContext(ctx))
	})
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

const (
	// A parsed query takes up to about this many bytes for each of its text.
	parsedPerQueryByte = 40
	maxQueryCacheBytes = 16 << 20
	maxCachedQuery     = 64 << 10
)

// queryCache holds parsed queries, bounded in bytes.
type queryCache struct {
	parsed *otter.Cache[string, *ast.QueryDocument]
}

func newQueryCache() queryCache {
	return queryCache{otter.Must(&otter.Options[string, *ast.QueryDocument]{
		MaximumWeight: maxQueryCacheBytes,
		Weigher:       func(query string, _ *ast.QueryDocument) uint32 { return uint32(parsedPerQueryByte * len(query)) }, //nolint:gosec // bounded by Add
	})}
}

func (c queryCache) Get(_ context.Context, query string) (*ast.QueryDocument, bool) {
	return c.parsed.GetIfPresent(query)
}

func (c queryCache) Add(_ context.Context, query string, document *ast.QueryDocument) {
	if len(query) <= maxCachedQuery {
		c.parsed.Set(query, document)
	}
}
