// Package telemetry holds Mayi's metrics, logs and traces. None of them carries a secret, and no metric names a realm or a user.
package telemetry

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// Registry holds the metrics of the process.
var Registry = prometheus.NewRegistry()

var (
	metrics   = promauto.With(Registry)
	decisions = counters("mayi_decisions_total", "Decisions given to callers.", "outcome")
	cache     = counters("mayi_cache_reads_total", "Groups of relationships or entities that requests needed.", "result")
	replica   = counters("mayi_replica_reads_total", "Statements that were tried on the replica.", "result")
)

// What the parts of a node count.
var (
	Allowed   = decisions.WithLabelValues("allowed")
	Denied    = decisions.WithLabelValues("denied")
	Undecided = decisions.WithLabelValues("error")

	CacheHits   = cache.WithLabelValues("hit")
	CacheMisses = cache.WithLabelValues("miss")
	CacheDrops  = metrics.NewCounter(prometheus.CounterOpts{
		Name: "mayi_cache_drops_total", Help: "Times that a realm's cache was dropped: far behind, or after a restore or failover.",
	})
	RevisionLag = metrics.NewHistogram(prometheus.HistogramOpts{
		Name: "mayi_revision_lag", Help: "Revisions that the cache had to catch up with before it could serve a request.",
		Buckets: prometheus.ExponentialBuckets(1, 4, 8),
	})

	InboxRows     = metrics.NewCounter(prometheus.CounterOpts{Name: "mayi_inbox_rows_total", Help: "Calls from apps' transactions that this node took from an inbox."})
	InboxSetAside = metrics.NewCounter(prometheus.CounterOpts{Name: "mayi_inbox_set_aside_total", Help: "Those of them that could not be applied as given."})

	RealmChanges = counters("mayi_realm_changes_total", "Changes that this node made to realms themselves.", "change")

	ReplicaServed = replica.WithLabelValues("served")
	ReplicaBehind = replica.WithLabelValues("behind")
	ReplicaFailed = replica.WithLabelValues("failed")

	Errors   = counters("mayi_graphql_errors_total", "GraphQL errors given to callers.", "code")
	Shed     = metrics.NewCounter(prometheus.CounterOpts{Name: "mayi_requests_shed_total", Help: "Requests that were refused for overload."})
	Requests = metrics.NewHistogramVec(prometheus.HistogramOpts{
		Name: "mayi_request_duration_seconds", Help: "Time to answer a request.", Buckets: prometheus.ExponentialBuckets(0.00025, 2, 17),
	}, []string{"route", "status"})
	Subscriptions = metrics.NewGauge(prometheus.GaugeOpts{Name: "mayi_subscriptions", Help: "Subscriptions that are open."})
)

func counters(name, help, label string) *prometheus.CounterVec {
	return metrics.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
}

func init() {
	Registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
}
