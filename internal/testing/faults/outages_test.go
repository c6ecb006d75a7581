//go:build linux

package faults

import (
	"net/http"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

// startPair starts two nodes at once. Unless the flags say otherwise, the second has so small a cache that it always misses.
func startPair(t *testing.T, urlA, urlB string, flags ...string) (a, b *node) {
	t.Helper()
	a, b = newNode(t, urlA, flags...), newNode(t, urlB, append([]string{"--cache-size", "32KB"}, flags...)...)
	startTogether(a, b)
	return a, b
}

func TestKilledNodes(t *testing.T) {
	slow(t)
	db := newCluster(t)
	a, b := startPair(t, db.url(), db.url())
	w := startWorkload(t, a, b)
	for range 2 * *rounds {
		for _, pair := range [][2]*node{{a, b}, {b, a}} {
			pair[0].server().kill()
			w.awaitWork(pair[1])
			startTogether(pair[0])
			w.awaitWork(a, b)
		}
	}
	w.finish(db)
	for _, o := range w.operations {
		require.NotEqual(t, unavailable, o.failure, "the other node must not notice: %s", o)
	}
}

func TestPostgresCrashes(t *testing.T) {
	slow(t)
	db := newCluster(t)
	a, b := startPair(t, db.url(), startProxy(t, db.socketDir).url())
	w := startWorkload(t, a, b)
	for range 2 * *rounds {
		db.crash()
		w.awaitRefusals(a, b)
		assert.Equal(t, http.StatusServiceUnavailable, a.server().status("/readyz"))
		assert.Equal(t, http.StatusOK, a.server().status("/healthz"))
		db.start()
		w.awaitWork(a, b)
		assert.Equal(t, http.StatusOK, a.server().status("/readyz"))
		db.killWriter()
		w.awaitWork(a, b)
	}
	w.finish(db)
}

// Under the workload, the next write's commit would make an earlier one durable too.
func TestTheLastWriteSurvivesACrash(t *testing.T) {
	slow(t)
	db := newCluster(t)
	n := startNode(t, db.url())
	for _, c := range []struct{ write, read string }{
		{`mutation { createRealm(id: "new") { id } }`, `{ realms { id } }`},
		{`mutation { createUser(input: {username: "new"}) { id } }`, `{ users { nodes { username } } }`},
	} {
		n.admin().Must(c.write)
		db.crash()
		n.admin().Fails(model.Unavailable, c.read)
		db.start()
		assert.Contains(t, n.admin().Must(c.read).Raw, `"new"`, c.write)
	}
}

func TestBehindPgBouncer(t *testing.T) {
	slow(t)
	db := newCluster(t)
	pooler := startBouncer(t, db)
	a, b := startPair(t, pooler.url(), pooler.url())
	w := startWorkload(t, a, b)
	w.awaitWork(a, b)
	w.assertNoFailures(a, b)
	for range *rounds {
		pooler.stop(syscall.SIGKILL)
		w.awaitRefusals(a, b)
		pooler.start(t)
		w.awaitWork(a, b)
		db.crash()
		w.awaitRefusals(a, b)
		db.start()
		w.awaitWork(a, b)
	}
	w.finish(db)
}
