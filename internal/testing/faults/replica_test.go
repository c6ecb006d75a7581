//go:build linux

package faults

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func replicaReads(n *node, result string) float64 {
	return n.server().metric(`mayi_replica_reads_total{result="` + result + `"}`)
}

func awaitReplicaReads(t *testing.T, n *node, result string) {
	t.Helper()
	before := replicaReads(n, result)
	await(t, "the replica has "+result, func() bool { return replicaReads(n, result) > before })
}

func TestAReplicaThatLagsOrFailsIsPassedOver(t *testing.T) {
	slow(t)
	db := newCluster(t)
	replica := db.startReplica()
	network := startProxy(t, replica.socketDir)
	a, b := startPair(t, db.url(), db.url(), "--replica-url", network.url())
	w := startWorkload(t, a, b)
	for range *rounds {
		for _, fault := range []struct {
			begin, end func()
			result     string
		}{
			{replica.pauseReplay, replica.resumeReplay, "behind"},
			{network.silence, network.mend, "failed"},
			{replica.crash, replica.start, "failed"},
		} {
			awaitReplicaReads(t, b, "served")
			fault.begin()
			awaitReplicaReads(t, b, fault.result)
			w.awaitWork(a, b)
			fault.end()
		}
	}
	awaitReplicaReads(t, b, "served")
	w.finish(db)
	w.assertNoFailures(a, b)
}

func TestMissesGoToTheReplicaOnceItHasTheRevision(t *testing.T) {
	slow(t)
	db := newCluster(t)
	replica := db.startReplica()
	n := startNode(t, db.url(), "--replica-url", replica.url(), "--cache-size", "0")
	w := newWorkload(t, n)
	counted := func(how reading) (served, behind float64) {
		served, behind = replicaReads(n, "served"), replicaReads(n, "behind")
		require.Empty(t, w.read(n, how).failure)
		return replicaReads(n, "served") - served, replicaReads(n, "behind") - behind
	}
	for _, how := range []reading{byChecks, byList} {
		// A replica that had no tables yet is left alone for a moment.
		await(t, "the replica serves every miss", func() bool {
			served, behind := counted(how)
			return served > 0 && behind == 0
		})
		replica.pauseReplay()
		require.Empty(t, w.write(n, 0).failure)
		served, behind := counted(how)
		assert.Zero(t, served)
		assert.Positive(t, behind)
		replica.resumeReplay()
	}
	w.finish(db)
}

func TestPromotionOfAReplica(t *testing.T) {
	slow(t)
	db := newCluster(t)
	primaryAddress, replicaAddress := startProxy(t, db.socketDir), startProxy(t, db.socketDir)
	a, b := startPair(t, primaryAddress.url(), primaryAddress.url(), "--replica-url", replicaAddress.url())
	w := startWorkload(t, a, b)
	for range *rounds {
		replica := db.startReplica()
		replicaAddress.pointAt(replica.socketDir)
		replicaAddress.silence()
		replicaAddress.mend()
		awaitReplicaReads(t, b, "served")
		replica.disconnect()
		w.awaitWork(a, b)
		newest := db.revision()
		db.crash()
		gone := w.now()

		// A replica's newest revision may be stale, so it must not be taken for the primary.
		primaryAddress.pointAt(replica.socketDir)
		w.awaitRefusals(a, b)
		primaryAddress.silence()
		replica.promote()
		kept := replica.revision()
		require.Less(t, kept, newest, "the promotion should lose writes that the nodes have cached")
		w.rewound(gone, kept)
		primaryAddress.mend()
		db = replica
		w.awaitWork(a, b)
		await(t, "the new primary is past the old", func() bool { return db.revision() > newest })
	}
	w.finish(db)
	assert.Positive(t, a.server().metric("mayi_cache_drops_total"))
}

// With a synchronous replica a promotion loses nothing, so this history has no rewind.
func TestFailoverByAURLWithTwoHosts(t *testing.T) {
	slow(t)
	db := newCluster(t)
	replica := db.startReplica()
	first, second := startProxy(t, db.socketDir), startProxy(t, replica.socketDir)
	db.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
	db.sql("SELECT pg_reload_conf()")
	await(t, "the replica is synchronous", func() bool { return db.holds("EXISTS (SELECT FROM pg_stat_replication WHERE sync_state = 'sync')") })
	url := fmt.Sprintf("host=127.0.0.1,127.0.0.1 port=%d,%d user=mayi password=%s dbname=mayi sslmode=disable target_session_attrs=read-write",
		first.port(), second.port(), password)
	a, b := startPair(t, url, url)
	w := startWorkload(t, a, b)

	// A machine that has lost power refuses no connection.
	first.silence()
	db.crash()
	w.awaitRefusals(a, b)
	replica.promote()
	w.awaitWork(a, b)
	w.finish(replica)
}
