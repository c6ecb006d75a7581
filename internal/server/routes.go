package server

import (
	"context"
	"io"
	"net/http"
	"time"

	"github.com/rs/cors"

	"github.com/mayi-authz/mayi/internal/console/playground"
	"github.com/mayi-authz/mayi/internal/httpapi"
)

const readyTimeout = 2 * time.Second

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	api := s.graphQL()
	mux.Handle("/graphql", api)
	mux.Handle("/query", api)
	pages := playground.Handler()
	mux.Handle("/playground", pages)
	mux.Handle("/playground/", pages)
	mux.Handle("GET /{$}", http.RedirectHandler("/playground", http.StatusFound))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	mux.HandleFunc("GET /readyz", s.ready)
	if len(s.config.CORSOrigins) == 0 {
		return mux
	}
	// No cookies cross origins: a page sends its user's token itself.
	return cors.New(cors.Options{
		AllowedOrigins: s.config.CORSOrigins,
		AllowedMethods: []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete},
		AllowedHeaders: []string{"Authorization", "Content-Type", httpapi.RealmHeader, httpapi.DeviceHeader},
		ExposedHeaders: []string{"Retry-After"},
		MaxAge:         int(time.Hour.Seconds()),
	}).Handler(mux)
}

func (s *Server) ready(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
	defer cancel()
	if s.database.Ping(ctx) != nil {
		http.Error(w, "the database is not available", http.StatusServiceUnavailable)
		return
	}
	_, _ = io.WriteString(w, "ok\n")
}
