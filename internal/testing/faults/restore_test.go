//go:build linux

package faults

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

// replaceWith stops the cluster, and runs a copy of an older backup in its place.
func (c *cluster) replaceWith(backup *cluster, w *workload) {
	c.t.Helper()
	c.crash()
	gone := w.now()
	backup.start()
	kept := backup.revision()
	backup.crash()
	run(c.t, command(account, "rm", "-r", c.data()))
	run(c.t, command(account, "cp", "-a", backup.data(), c.data()))
	w.rewound(gone, kept)
	c.start()
}

func TestRestoreOfAnOlderBackup(t *testing.T) {
	slow(t)
	db := newCluster(t)
	a, b := startPair(t, db.url(), db.url())
	w := startWorkload(t, a, b)
	for range *rounds {
		backup := db.backup()
		w.awaitWork(a, b)
		newest := db.revision()
		db.replaceWith(backup, w)
		w.awaitWork(a, b)
		await(t, "the restored database is past the old", func() bool { return db.revision() > newest })
	}
	w.finish(db)
	assert.Positive(t, a.server().metric("mayi_cache_drops_total"))
}

// A node that is asked nothing during a restore never sees the revision go back. Its replica still has the old history.
func TestRestoreBeneathANodeThatSleepsThroughIt(t *testing.T) {
	slow(t)
	db := newCluster(t)
	active := startNode(t, db.url())
	w := newWorkload(t, active)
	backup, replica := db.backup(), db.startReplica()
	const lost = 3
	for range lost {
		require.Empty(t, w.write(active, 0).failure)
	}
	newest := db.revision()
	replica.awaitRevision(newest)
	replica.disconnect()

	// Each wakes at one revision: behind the one that it knows, at it, or past it.
	sleepers := map[int64]*node{}
	for _, revision := range []int64{newest - 1, newest, newest + 1, newest + 2} {
		sleepers[revision] = newNode(t, db.url(), "--replica-url", replica.url())
		w.nodes = append(w.nodes, sleepers[revision])
	}
	startTogether(w.nodes[1:]...)
	look := func(n *node) {
		require.Empty(t, w.read(n, byChecks).failure)
		require.Empty(t, w.read(n, byList).failure)
	}
	for _, sleeper := range sleepers {
		look(sleeper)
	}

	db.replaceWith(backup, w)
	// The new history leaves alone the register that the lost one changed, so nothing evicts it by chance.
	for revision := newest - lost + 1; revision <= newest+2; revision++ {
		writer := active
		if revision == newest+2 {
			writer = sleepers[revision]
		}
		require.Equal(t, revision, w.write(writer, 1).revision)
		if sleeper := sleepers[revision]; sleeper != nil {
			look(sleeper)
			assert.InDelta(t, 1, sleeper.server().metric("mayi_cache_drops_total"), 0)
		}
	}
	w.finish(db)
}

// These are the commands of docs/scaling.md.
func TestRestoreOfADump(t *testing.T) {
	slow(t)
	db := newCluster(t)
	n := startNode(t, db.url(), "--demo")
	client := func(name string, args ...string) *exec.Cmd {
		cmd := postgresCommand(name, args...)
		cmd.Env = append(cmd.Env, "PGHOST="+string(db.socketDir))
		return cmd
	}
	dump := filepath.Join(string(db.socketDir), "mayi.dump")
	run(t, client("pg_dump", "--format=custom", "--file="+dump, "mayi"))

	admin := n.admin()
	admin.Must(`mutation { grantPermission(permission: "VIEW", subject: "user:ben", resource: "file:nda") { revision } }`)
	laterKey, laterRealm := admin.Key(model.KeyScopeCheck), admin.NewRealm("later", model.RealmPresetStandard)
	require.True(t, laterKey.Allowed("user:ben", "VIEW", "file:nda"))
	laterRealm.Must(`{ revision }`)

	run(t, client("dropdb", "--force", "mayi"))
	admin.Fails(model.Unavailable, anasFiles)
	run(t, client("createdb", "--template=template0", "--encoding=UTF8", "mayi"))
	admin.Fails(model.Unavailable, anasFiles)
	run(t, client("pg_restore", "--single-transaction", "--dbname=mayi", dump))

	assert.True(t, admin.Allowed("user:ana", "VIEW", "file:nda"))
	assert.False(t, admin.Allowed("user:ben", "VIEW", "file:nda"))
	laterKey.Fails(model.Unauthenticated, anasFiles)
	laterRealm.Fails(model.NotFound, `{ revision }`)
	admin.NewRealm("later", model.RealmPresetBlank)
	assert.Equal(t, "BLANK", laterRealm.Must(`{ realm { preset } }`).Get("realm.preset").String())
}
