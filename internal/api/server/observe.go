package server

import (
	"bufio"
	"context"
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
	"github.com/mayi-authz/mayi/internal/api/authzen"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/telemetry"
)

const (
	requestIDHeader   = "X-Request-Id"
	maxRequestIDBytes = 64
)

// observation records one request by its route. A path or a query may hold a token, so neither is recorded.
type observation struct {
	route, id string
	began     time.Time
	span      trace.Span
}

// observe gives a request its id, and its span if the node traces.
func (s *Server) observe(ctx context.Context, route string, headers propagation.TextMapCarrier) (context.Context, observation) {
	o := observation{route: route, id: requestID(headers.Get(requestIDHeader)), began: time.Now()}
	ctx = telemetry.WithRequestID(ctx, o.id)
	if s.config.Pool.Trace {
		ctx, o.span = telemetry.Tracer().Start(propagation.TraceContext{}.Extract(ctx, headers), route, trace.WithSpanKind(trace.SpanKindServer))
	}
	return ctx, o
}

// end takes the HTTP status, or the one that a call over gRPC would have had.
func (o observation) end(ctx context.Context, status int) {
	took := time.Since(o.began)
	if status != http.StatusSwitchingProtocols {
		telemetry.Requests.WithLabelValues(o.route, strconv.Itoa(status)).Observe(took.Seconds())
	}
	if slog.Default().Enabled(ctx, slog.LevelDebug) {
		slog.DebugContext(ctx, "request", "route", o.route, "status", status, "took", took)
	}
	if o.span != nil {
		o.span.SetAttributes(attribute.Int("http.response.status_code", status), attribute.String("mayi.request_id", o.id))
		o.span.End()
	}
}

func (s *Server) observed(routeOf func(*http.Request) string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, observation := s.observe(r.Context(), routeOf(r), propagation.HeaderCarrier(r.Header))
		w.Header()[requestIDHeader] = []string{observation.id}
		if given := r.Header.Get(requestIDHeader); given != "" && authzen.EchoesRequestID(observation.route) {
			w.Header().Set(requestIDHeader, given)
		}
		recorder := &statusRecorder{ResponseWriter: w, status: http.StatusOK}
		defer func() { observation.end(ctx, recorder.status) }()
		next.ServeHTTP(recorder, r.WithContext(ctx))
	})
}

// requestID keeps the id that a proxy gave, if it is a plain one.
func requestID(id string) string {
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
