package storage_test

import (
	"database/sql"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

const (
	deletingDocs   = `mutation { deleteRealm(id: "docs") { storeId } }`
	restoringStore = `mutation($s: ID!) { restoreRealm(storeId: $s) { id } }`
)

func TestADeletionWaitsForAnImport(t *testing.T) {
	t.Parallel()
	node, stopAt := stoppable(t)
	c := newRealm(node)
	midway := stopAt(storing)
	imported := startImport(t, c, "", eveViews)
	<-midway.reached
	deleted := startOperation(t, node.Admin, deletingDocs, nil)
	time.Sleep(9 * time.Second) // Longer than it waits for any other holder of the lock.
	assert.False(t, eveMayRead(c, nil))
	midway.release()
	imported()

	storeID := deleted().Get("data.deleteRealm.storeId").String()
	require.NotEmpty(t, storeID, deleted().Body)
	c.Fails(model.NotFound, eveReads)
	node.Admin.Must(restoringStore, vars{"s": storeID})
	assert.True(t, eveMayRead(c, nil))
}

func TestWhatWaitsBehindADeletionStoresNothing(t *testing.T) {
	t.Parallel()
	node, stopAt := stoppable(t)
	c := newRealm(node)
	peer := mayitest.StartOn(t, node.DatabaseURL)
	key := c.Key(model.KeyScopeAdmin)
	key.URL = peer.URL
	before := revision(key)

	committing := stopAt("COMMIT")
	deleted := startOperation(t, node.Admin, deletingDocs, nil)
	<-committing.reached
	written := startOperation(t, key, writing, vars{"w": relationship("user:eve", "viewer", "doc:1")})
	imported := inBackground(t, func() (servetest.Reply, error) {
		return servetest.Try(key, "POST /import?name=access.csv", "subject,relation,resource\n"+eveViews)
	})
	db, err := sql.Open("postgres", node.DatabaseURL)
	require.NoError(t, err)
	defer db.Close()
	require.Eventually(t, func() bool {
		var waiting int
		err := db.QueryRowContext(t.Context(), `SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`).Scan(&waiting)
		return err == nil && waiting == 2
	}, time.Minute, 10*time.Millisecond)
	committing.release()

	assert.Equal(t, "UNAUTHENTICATED", written().Code())
	assert.Equal(t, 401, imported().Status, imported().Body)
	node.Admin.Must(restoringStore, vars{"s": deleted().Get("data.deleteRealm.storeId").String()})
	assert.Equal(t, before, revision(key))
}

func TestAReadThatOutlastsItsRealmFailsBeforeItCanMissADenial(t *testing.T) {
	t.Parallel()
	node, stopAt := stoppable(t, mayitest.NoCache)
	c := newRealm(node)
	c.Must(writing, vars{"w": []vars{relationship("user:eve", "viewer", "doc:1"), relationship("user:eve", "blocked", "doc:1")}})
	reading := stopAt("mayi_select")
	answer := startOperation(t, c, eveReads, nil)
	<-reading.reached

	storeID := node.Admin.Must(deletingDocs).Get("deleteRealm.storeId").String()
	node.Admin.Must(`mutation($s: ID!) { purgeRealm(storeId: $s) { id } }`, vars{"s": storeID})
	node.Admin.Fails(model.NotFound, restoringStore, vars{"s": storeID})
	purging := stopAt(`DELETE FROM "relationships"`)
	purged := inBackground(t, func() (any, error) { return nil, node.Access.Prune(t.Context(), access.Retention{}) })
	<-purging.reached
	reading.release()
	assert.Equal(t, "UNAVAILABLE", answer().Code(), answer().Body)
	purging.release()
	purged()
}
