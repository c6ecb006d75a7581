package server

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/rs/cors"

	"github.com/mayi-authz/mayi/internal/api/authzen"
	"github.com/mayi-authz/mayi/internal/api/bulk"
	"github.com/mayi-authz/mayi/internal/api/console"
	"github.com/mayi-authz/mayi/internal/api/console/playground"
	"github.com/mayi-authz/mayi/internal/api/dashboard"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/api/openfga"
	"github.com/mayi-authz/mayi/internal/api/routecheck"
	"github.com/mayi-authz/mayi/internal/api/scim"
	"github.com/mayi-authz/mayi/internal/api/templatecheck"
	"github.com/mayi-authz/mayi/internal/api/userpermission"
	"github.com/mayi-authz/mayi/internal/api/wopi"
)

const readyTimeout = 2 * time.Second

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	api := s.graphQL()
	mux.Handle("/graphql", api)
	mux.Handle("/query", api)
	bulk.Register(mux, s.Access)
	templatecheck.Register(mux, s.Access)
	routecheck.Register(mux, s.Access)
	wopi.Register(mux, s.Access, httpapi.NewRates(s.config.WOPIRate))
	userpermission.Register(mux, s.Access)
	scim.Register(mux, s.Access)
	openfga.Register(mux, s.Access, s)
	authzen.Register(mux, s.Access, s, s.config.AuthZENBaseURL)
	dashboard.Register(mux, s.Access)
	pages := playground.Handler()
	mux.Handle("/playground", pages)
	mux.Handle("/playground/", pages)
	console.Register(mux)
	return s.withCommonParts(mux)
}

// withCommonParts adds what all routes share, and those that must answer however loaded the node is.
func (s *Server) withCommonParts(mux *http.ServeMux) http.Handler {
	unlimited := map[string]http.Handler{
		"/healthz": http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") }),
		"/readyz":  http.HandlerFunc(s.ready),
		"/metrics": s.metrics(),
	}
	limited := s.admitted(routecheck.ForEnvoy(s.Access, dashboard.AtTheBaseAddress(s.Access, mux)))
	routeOf := func(r *http.Request) string {
		if path := r.URL.Path; path == "/graphql" || unlimited[path] != nil {
			return path
		}
		if strings.HasPrefix(r.URL.Path, routecheck.EnvoyPath) {
			return routecheck.EnvoyPath
		}
		_, pattern := mux.Handler(r)
		return cmp.Or(pattern, "none")
	}
	return s.observed(routeOf, s.withCORS(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if handler, ok := unlimited[r.URL.Path]; ok {
			handler.ServeHTTP(w, r)
		} else {
			limited.ServeHTTP(w, r)
		}
	})))
}

func (s *Server) withCORS(next http.Handler) http.Handler {
	if len(s.config.CORSOrigins) == 0 {
		return next
	}
	// No cookies cross origins: a page sends its user's token itself.
	forPages := cors.New(cors.Options{
		AllowedOrigins: s.config.CORSOrigins,
		AllowedMethods: []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete},
		// Tracing and client libraries add headers of their own, and no header gives what a credential does not.
		AllowedHeaders: []string{"*"},
		ExposedHeaders: []string{"Retry-After", requestIDHeader, openfga.ModelHeader},
		MaxAge:         int(time.Hour.Seconds()),
	}).Handler(next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// A proxy would take the answer to a preflight for a yes.
		if routecheck.AnswersProxies(r.URL.Path) {
			next.ServeHTTP(w, r)
		} else {
			forPages.ServeHTTP(w, r)
		}
	})
}

func (s *Server) ready(w http.ResponseWriter, r *http.Request) {
	if reason := s.whyNotReady(r.Context()); reason != "" {
		http.Error(w, reason, http.StatusServiceUnavailable)
		return
	}
	_, _ = io.WriteString(w, "ok\n")
}

// whyNotReady is "" for a node that should be sent requests.
func (s *Server) whyNotReady(ctx context.Context) string {
	if s.draining.Load() {
		return "the node is stopping"
	}
	ctx, cancel := context.WithTimeout(ctx, readyTimeout)
	defer cancel()
	if s.database.Ping(ctx) != nil {
		return "the database is not available"
	}
	return ""
}
