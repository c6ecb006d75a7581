package server

import (
	"context"
	"net/http"
	"time"

	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/99designs/gqlgen/graphql/handler/transport"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/api/server/querylimit"
	"github.com/mayi-authz/mayi/resolvers"
)

// RequestTimeout bounds a query or mutation.
const RequestTimeout = 60 * time.Second

type originKey struct{}

func (s *Server) graphQL() http.Handler {
	executor := handler.New(resolvers.Schema())
	executor.AddTransport(httpTransport{})
	executor.AddTransport(s.socketTransport())
	executor.AddTransport(transport.Options{})
	known := newQueries()
	executor.SetQueryCache(known)
	executor.Use(known)
	executor.SetErrorPresenter(querylimit.MeterErrors(resolvers.PresentError))
	executor.SetRecoverFunc(resolvers.Recover)
	executor.Use(extension.Introspection{})
	executor.AroundOperations(s.scope)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx := context.WithValue(r.Context(), originKey{}, httpapi.OriginOf(r, "graphql"))
		if isUpgrade(r) {
			s.serveSocket(w, r.WithContext(ctx), executor)
			return
		}
		ctx, cancel := admission.WithTimeout(ctx, RequestTimeout)
		defer cancel()
		w.Header().Set("Cache-Control", "no-store")
		executor.ServeHTTP(w, r.WithContext(ctx))
	})
}
