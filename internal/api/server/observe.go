package server

import (
	"bufio"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/telemetry"
)

const (
	requestIDHeader   = "X-Request-Id"
	maxRequestIDBytes = 64
)

// observed gives each request an id, and records it by its route. A path or a query may hold a token, so neither is recorded.
func (s *Server) observed(routeOf func(*http.Request) string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		began, id, route := time.Now(), requestID(r), routeOf(r)
		ctx := telemetry.WithRequestID(r.Context(), id)
		w.Header()[requestIDHeader] = []string{id}
		recorder := &statusRecorder{ResponseWriter: w, status: http.StatusOK}
		if s.config.Pool.Trace {
			var span trace.Span
			ctx = propagation.TraceContext{}.Extract(ctx, propagation.HeaderCarrier(r.Header))
			ctx, span = telemetry.Tracer().Start(ctx, route, trace.WithSpanKind(trace.SpanKindServer))
			defer func() {
				span.SetAttributes(attribute.Int("http.response.status_code", recorder.status), attribute.String("mayi.request_id", id))
				span.End()
			}()
		}
		next.ServeHTTP(recorder, r.WithContext(ctx))
		took := time.Since(began)
		if recorder.status != http.StatusSwitchingProtocols {
			telemetry.Requests.WithLabelValues(route, strconv.Itoa(recorder.status)).Observe(took.Seconds())
		}
		if slog.Default().Enabled(ctx, slog.LevelDebug) {
			slog.DebugContext(ctx, "request", "route", route, "status", recorder.status, "took", took)
		}
	})
}

// requestID keeps the id that a proxy gave, if it is a plain one.
func requestID(r *http.Request) string {
	id := r.Header.Get(requestIDHeader)
	isOdd := func(c rune) bool {
		return (c < '0' || c > '9') && (c|0x20 < 'a' || c|0x20 > 'z') && c != '-' && c != '_'
	}
	if id == "" || len(id) > maxRequestIDBytes || strings.ContainsFunc(id, isOdd) {
		return strconv.FormatUint(rand.Uint64(), 36) //nolint:gosec // It is no secret.
	}
	return id
}

type statusRecorder struct {
	http.ResponseWriter
	status int
}

func (r *statusRecorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

func (r *statusRecorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }

func (r *statusRecorder) Flush() { _ = http.NewResponseController(r.ResponseWriter).Flush() } // The next write fails too.

func (r *statusRecorder) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return http.NewResponseController(r.ResponseWriter).Hijack()
}

// metrics serves those of the process and of this node, to callers who see everything in their realm.
func (s *Server) metrics() http.Handler {
	own := prometheus.NewRegistry()
	for name, pool := range s.database.Pools() {
		own.MustRegister(collectors.NewDBStatsCollector(pool, name))
	}
	own.MustRegister(
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "mayi_cache_bytes", Help: "Estimated size of the cache."},
			func() float64 { return float64(s.Access.CachedBytes()) }),
		prometheus.NewCounterFunc(prometheus.CounterOpts{Name: "mayi_decision_log_dropped_total", Help: "Decisions that the log could not keep."},
			func() float64 { return float64(s.decisions.Dropped()) }))
	exposition := promhttp.HandlerFor(prometheus.Gatherers{telemetry.Registry, own}, promhttp.HandlerOpts{})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := s.Access.Require(r.Context(), httpapi.OriginOf(r, "metrics"), access.SeeEverything); err != nil {
			refuse(w, r, err)
			return
		}
		exposition.ServeHTTP(w, r)
	})
}
