package inbox

import (
	"database/sql"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

const restoring = `mutation($s: ID!) { restoreRealm(storeId: $s) { id } }`

func deleteRealm(admin mayitest.Client, id string) vars {
	return vars{"s": admin.Must(`mutation($id: ID!) { deleteRealm(id: $id) { storeId } }`, vars{"id": id}).Get("deleteRealm.storeId").String()}
}

func TestAnAppCannotWriteToADeletedRealm(t *testing.T) {
	s := newShop(t)
	const roles = `{ databaseRoles { name allowedAt } }`
	before, key := s.docs.Must(roles).Raw, s.number(`SELECT key FROM realms WHERE id = 'docs'`)
	try := func(call string) string {
		_, err := s.app.ExecContext(t.Context(), "SELECT "+call)
		return stateOf(err)
	}
	const letBenRead = `mayi_write('docs', 'user:ben', 'reader', 'doc:a')`
	open, later := s.begin(letBenRead), s.begin(letBenRead)
	repeatable, err := s.app.BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelRepeatableRead})
	require.NoError(t, err)
	s.run(repeatable, "SELECT "+letBenRead)
	s.commit(letAnaRead)
	store := deleteRealm(s.admin, "docs")

	assert.Equal(t, denied, stateOf(open.Commit()))
	assert.Equal(t, "40001", stateOf(repeatable.Commit()))
	assert.Equal(t, denied, try(letBenRead))
	assert.Equal(t, denied, try(fmt.Sprintf(`mayi_write('$deleted:%d', 'user:ben', 'reader', 'doc:a')`, key)))

	s.admin.NewRealm("docs", model.RealmPresetBlank)
	s.writeModel(documents)
	assert.Equal(t, denied, try(letBenRead), "a later realm has not let the role in")
	s.allow(s.docs, s.role)
	assert.Equal(t, denied, stateOf(later.Commit()), "it wrote to the earlier realm")
	assert.False(t, s.anaReads())
	deleteRealm(s.admin, "docs")

	s.admin.Must(restoring, store)
	assert.JSONEq(t, before, s.docs.Must(roles).Raw)
	assert.True(t, s.anaReads(), "what the app had committed")
	assert.False(t, s.docs.Allowed("user:ben", "read", "doc:a"))
	s.commit(stopAnaRead)
	assert.False(t, s.anaReads())
}

// rowsByTable counts a realm's rows in each table that has a realm's key.
func (s *shop) rowsByTable(key int64) map[string]int64 {
	rows, err := s.owner.QueryContext(s.t.Context(), `SELECT table_name FROM information_schema.columns WHERE table_schema = current_schema() AND column_name = 'realm_key'`)
	require.NoError(s.t, err)
	defer rows.Close()
	counts := map[string]int64{"realms": s.number(fmt.Sprintf(`SELECT count(*) FROM realms WHERE key = %d`, key))}
	for rows.Next() {
		var table string
		require.NoError(s.t, rows.Scan(&table))
		counts[table] = s.number(fmt.Sprintf(`SELECT count(*) FROM %s WHERE realm_key = %d`, table, key))
	}
	require.NoError(s.t, rows.Err())
	return counts
}

// It is in this package since only an app can fill the inbox's tables.
func TestAPurgeEmptiesEveryTableOfOneRealm(t *testing.T) {
	s := newShop(t)
	acme := s.admin.NewRealm("acme", model.RealmPresetStandard)
	acme.Must(`mutation { createUser(input: {id: "ana", username: "ana"}) { id } }`)
	acme.Login("ana").As("").Fails(model.Unauthenticated, `mutation { login(username: "ana", password: "wrong") { token } }`)
	s.allow(acme, s.role)
	s.commit(`mayi_put_resource('acme', 'file:a', parent => 'folder:none')`)
	acme.Key(model.KeyScopeCheck).Allowed("user:ana", "VIEW", "file:a")
	s.anaReads()
	// As it stops, a node stores its decisions and the uses of keys. Then no node takes the app's last rows.
	s.node.Stop()
	key, otherKey := s.number(`SELECT key FROM realms WHERE id = 'acme'`), s.number(`SELECT key FROM realms WHERE id = 'docs'`)
	s.commit(`mayi_put_resource('acme', 'file:b')`)
	s.run(s.owner, fmt.Sprintf(`INSERT INTO relationships (realm_key, created_revision, resource, relation, subject)
		SELECT %d, 1, 'file:a', 'view_allow_user', 'user:' || n FROM generate_series(1, 25000) n`, key))
	for table, count := range s.rowsByTable(key) {
		require.Positive(t, count, "this test must give the realm a row in %s", table)
	}

	var nodes []*mayitest.Node
	for range 2 {
		nodes = append(nodes, mayitest.StartOn(t, s.node.DatabaseURL))
	}
	admin := nodes[0].Admin
	store, recent := deleteRealm(admin, "acme"), deleteRealm(admin, "docs")
	full, others := s.rowsByTable(key), s.rowsByTable(otherKey)
	s.run(s.owner, `UPDATE realms SET deleted_at = now() - interval '2 hours' WHERE deleted_id = 'acme'`)
	require.NoError(t, nodes[0].Access.Prune(t.Context(), access.Retention{}))
	require.Equal(t, full, s.rowsByTable(key), "no span is for ever")

	var pruning sync.WaitGroup
	for _, node := range nodes {
		pruning.Go(func() {
			assert.NoError(t, node.Access.Prune(t.Context(), access.Retention{DeletedRealms: time.Hour}))
		})
	}
	pruning.Wait()
	require.NoError(t, nodes[0].Access.Prune(t.Context(), access.Retention{}), "a purge that has begun goes on")
	for table, count := range s.rowsByTable(key) {
		assert.Zero(t, count, table)
	}
	assert.Equal(t, others, s.rowsByTable(otherKey))
	admin.Fails(model.NotFound, restoring, store)
	admin.Must(restoring, recent)
}

func TestANodePurgesByItself(t *testing.T) {
	t.Parallel()
	const keep = 2 * time.Second
	node := mayitest.StartOn(t, pgtest.URL(t), func(config *server.Config) { config.Keep.DeletedRealms = keep })
	s := &shop{t: t, owner: connect(t, node.DatabaseURL)}
	deleted := node.Admin.NewRealm("acme", model.RealmPresetStandard).Must(`mutation { deleteRealm(id: "acme") { deletedAt purgeAt } }`).Get("deleteRealm")
	assert.Equal(t, keep, deleted.Get("purgeAt").Time().Sub(deleted.Get("deletedAt").Time()))
	require.Eventually(t, func() bool {
		return s.number(`SELECT count(*) FROM realms`) == 1 &&
			strings.Contains(servetest.Call(node.Admin, "GET /metrics", "").Body, `mayi_realm_changes_total{change="purged"}`)
	}, time.Minute, 100*time.Millisecond)
}
