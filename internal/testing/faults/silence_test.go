//go:build linux

package faults

import (
	"net/http"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func TestSilentConnections(t *testing.T) {
	slow(t)
	for name, when := range map[string]trigger{
		"during a read":     {text: "mayi_select"},
		"before the commit": {text: "COMMIT"},
		"after the commit":  {text: "COMMIT", delivered: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newCluster(t)
			network := startProxy(t, db.socketDir)
			a, b := startPair(t, network.url(), db.url())
			w := startWorkload(t, a, b)
			for range *rounds {
				network.silenceAt(when)
				await(t, "the network is silent", network.isSilent)
				w.awaitRefusals(a)
				assert.Equal(t, http.StatusServiceUnavailable, a.server().status("/readyz"))
				// Postgres has not been told that a is gone, and a may hold the realm's lock.
				w.awaitWork(b)
				network.mend()
				w.awaitWork(a, b)
			}
			w.finish(db)
			assert.Zero(t, w.since(0, b).failedReads)
		})
	}
}

// anasFiles reads whole relations, which may rightly take long.
const anasFiles = `{ accessibleResources(subject: "user:ana", permission: "VIEW", type: "file") { nodes } }`

// No other request is there to notice the silence.
func TestALoneRequestNoticesSilence(t *testing.T) {
	slow(t)
	for name, c := range map[string]struct {
		query, statement string
		// brief lets new connections through at once, as after a failover.
		brief bool
	}{
		"a long read":               {query: `{ users(search: "needle") { totalCount } }`, statement: "needle"},
		"a long read at a failover": {query: `{ users(search: "needle") { totalCount } }`, statement: "needle", brief: true},
		"a read inside a write":     {query: `mutation { createUser(input: {username: "needle"}) { id } }`, statement: "needle", brief: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			network := startProxy(t, newCluster(t).socketDir)
			n := startNode(t, network.url())
			network.silenceAt(trigger{text: c.statement, brief: c.brief})
			began := time.Now()
			n.admin().Fails(model.Unavailable, c.query)
			assert.Less(t, time.Since(began), refusalBound)
			network.mend()
			n.admin().Must(`{ users { totalCount } }`)
		})
	}
}

func TestALongReadLeavesASilentReplica(t *testing.T) {
	slow(t)
	db := newCluster(t)
	replica := db.startReplica()
	network := startProxy(t, replica.socketDir)
	n := startNode(t, db.url(), "--replica-url", network.url(), "--demo", "--cache-size", "0")
	want := n.admin().Must(anasFiles).Get("accessibleResources.nodes")
	require.Contains(t, mayitest.Strings(want), "file:nda")
	// Only long statements start with a comment.
	network.silenceAt(trigger{text: "/* mayi"})
	await(t, "the replica has fallen silent", func() bool {
		require.Equal(t, want.Raw, n.admin().Must(anasFiles).Get("accessibleResources.nodes").Raw)
		return network.isSilent()
	})
}

func TestASlowStatementIsNotTakenForSilence(t *testing.T) {
	slow(t)
	for name, route := range map[string]func(*testing.T, *cluster) string{
		"directly":          func(_ *testing.T, db *cluster) string { return db.url() },
		"through PgBouncer": func(t *testing.T, db *cluster) string { return startBouncer(t, db).url() },
		"with no track_activities": func(_ *testing.T, db *cluster) string {
			db.sql("ALTER DATABASE mayi SET track_activities = off")
			return db.url()
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := newCluster(t)
			n := startNode(t, route(t, db))
			release := db.hold("LOCK decision_chunks")
			answer := make(chan gjson.Result, 1)
			go func() {
				response, _ := post(n.admin(), `{ droppedDecisions }`, nil) // Empty if it failed.
				answer <- response
			}()
			// A statement that is not running is given up after 4 s.
			time.Sleep(7 * time.Second)
			assert.Empty(t, answer)
			release()
			assert.JSONEq(t, `{"data": {"droppedDecisions": 0}}`, (<-answer).Raw)
		})
	}
}

func TestTheDecisionLogStoresOnceWhatItSentTwice(t *testing.T) {
	slow(t)
	db := newCluster(t)
	network := startProxy(t, db.socketDir)
	n := startNode(t, network.url(), "--demo")
	network.silenceAt(trigger{text: "INSERT INTO decision_chunks", delivered: true, brief: true})
	require.True(t, n.admin().Allowed("user:ana", "VIEW", "file:nda"))
	await(t, "the decision is stored", func() bool { return db.holds("EXISTS (SELECT FROM decision_chunks)") })
	// A node that stops sends what it has not had confirmed.
	require.Zero(t, n.server().stop(syscall.SIGTERM))
	require.NotContains(t, n.server().output(), "dropped")
	startTogether(n)
	assert.Equal(t, []string{"file:nda"}, mayitest.Strings(n.admin().Must(`{ decisions { nodes { resource } } }`).Get("decisions.nodes.#.resource")))
}
