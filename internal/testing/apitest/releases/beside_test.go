package releases_test

import (
	"database/sql"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/lib/pq"
	"github.com/oklog/ulid/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/storage/postgres"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

// These tests call the functions through which a node of the first release reads, as that node does.

func recordedDatabase(t *testing.T) (url string, db *sql.DB) {
	t.Parallel()
	recorded, err := os.ReadFile("testdata/1/" + databaseFile)
	require.NoError(t, err)
	url = pgtest.URL(t)
	execute(t, url, string(recorded))
	db, err = sql.Open("postgres", url)
	require.NoError(t, err)
	// One session, which keeps its plans across the upgrade.
	db.SetMaxOpenConns(1)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	return url, db
}

func rowsOf(t *testing.T, db *sql.DB, query string, args ...any) (rows []string) {
	t.Helper()
	require.NoError(t, db.QueryRowContext(t.Context(), `SELECT array_agg(to_json(r)::text ORDER BY to_json(r)::text) FROM (`+query+`) r`, args...).Scan(pq.Array(&rows)), query)
	return rows
}

func TestTheFirstReleaseReadsTheSameAfterAnUpgradeAndSeesEveryWrite(t *testing.T) {
	url, db := recordedDatabase(t)
	const at = `FROM mayi_head('default') h, `
	const edges = `SELECT f.* ` + at + `mayi_select(h.key, h.revision, h.revision_id, 999, '{file:nda}',
		'{group:legal}', '{member}', '{a}', '{z}', '{999}', '{user:ana}', '{member}', '{a}', '{z}', '{999}') f`
	before := map[string][]string{}
	for _, query := range []string{
		`SELECT key, preset, created_at, revision, revision_id FROM mayi_head('default')`,
		`SELECT key, preset, created_at, revision, revision_id FROM mayi_lock('default')`,
		`SELECT f.* ` + at + `mayi_look_up(h.key, h.revision, h.revision_id, '{file,user,role}', '{i,n,e}', '{nda,ana,""}') f`,
		edges,
	} {
		before[query] = rowsOf(t, db, query)
		require.NotEmpty(t, before[query], query)
	}
	admin := mayitest.StartOn(t, url, keepAll).Admin
	for query, want := range before {
		assert.Equal(t, want, rowsOf(t, db, query), query)
	}

	var revision, id int64
	require.NoError(t, db.QueryRowContext(t.Context(), `SELECT revision, revision_id FROM mayi_head('default')`).Scan(&revision, &id))
	admin.Must(`mutation { removeGroupMember(groupId: "legal", member: "user:ana") { revision } updateUser(id: "ben", input: {username: "benno"}) { id } }`)
	assert.Subset(t, rowsOf(t, db, `SELECT f.part, f.a, f.b, f.c `+at+`mayi_touched(h.key, $1, $2, h.revision, h.revision_id, 999) f`, revision, id), []string{
		`{"part":"r","a":"user:ana","b":"member","c":"group:legal"}`,
		`{"part":"e","a":"user","b":"ben","c":"ben"}`, `{"part":"e","a":"user","b":"ben","c":"benno"}`,
	}, "what it must evict")
	assert.Len(t, rowsOf(t, db, edges), len(before[edges])-2, "the membership is gone from both sides")
}

func TestAnAppsNamesStopAnUpgradeBeforeItsFirstStep(t *testing.T) {
	url, db := recordedDatabase(t)
	execute(t, url, `CREATE TABLE logins (name text); CREATE INDEX entities_by_email ON logins (name); CREATE TYPE inbox AS ENUM ()`)
	before := rowsOf(t, db, `SELECT name FROM mayi_migrations`)
	_, err := postgres.Migrate(t.Context(), url, "")
	require.ErrorContains(t, err, `["entities_by_email" "inbox" "logins"]`)
	assert.Equal(t, before, rowsOf(t, db, `SELECT name FROM mayi_migrations`), "the first release still starts")

	manual, err := os.ReadFile("../../../../docs/operations.md")
	require.NoError(t, err)
	execute(t, url, regexp.MustCompile("CREATE SCHEMA mayi;[^`]*").FindString(string(manual)))
	admin := mayitest.StartOn(t, url, keepAll).Admin
	assert.True(t, admin.Allowed("user:ana", "VIEW", "file:nda"))
	admin.Must(`mutation { removeGroupMember(groupId: "legal", member: "user:ana") { revision } }`)
	assert.False(t, admin.Allowed("user:ana", "VIEW", "file:nda"))
	assert.Equal(t, []string{`{"relname":"entities_by_email"}`, `{"relname":"logins"}`},
		rowsOf(t, db, `SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace`))
}

func TestTheFirstReleaseGetsAnErrorInARealmThatItWouldMisread(t *testing.T) {
	url, db := recordedDatabase(t)
	issuer := httptest.NewServer(http.NotFoundHandler())
	defer issuer.Close()
	admin := mayitest.StartOn(t, url, func(config *server.Config) {
		config.OIDC.Issuer, config.OIDC.Audience, config.OIDCRealm = issuer.URL, "mayi", "passwords"
	}).Admin
	for realm, mutation := range map[string]string{
		"placeholder": `setRouteRule(subject: "user:*", verb: "DELETE", path: "/books/:id", effect: DENY) { revision }`,
		"types":       `defineResourceType(input: {name: "invoice"}) { revision }`,
		"directory":   `createUser(input: {username: "ida", externalId: "7"}) { id }`,
		"json":        `writeModel(source: "{\"type_definitions\": [{\"type\": \"cat\"}]}") { revision }`,
		"marked-json": `writeModel(source: "\uFEFF\r\n\t {\"type_definitions\": [{\"type\": \"cat\"}]}") { revision }`,
		"passwords":   `setPasswordLogin(enabled: false) { passwords }`,
	} {
		client := admin.NewRealm(realm, model.RealmPresetStandard)
		client.Must(`mutation { createUser(input: {username: "ana"}) { id }
			writeModel(source: "model\n schema 1.1\ntype dog\n# {") { revision }
			setRouteRule(subject: "user:*", verb: "GET", path: "/books/:id/pages/*", effect: ALLOW) { revision } }`)
		require.Len(t, rowsOf(t, db, `SELECT * FROM mayi_head($1)`, realm), 1, "it knows all this")
		client.Must(`mutation { ` + mutation + ` }`)
		for _, function := range []string{"mayi_head", "mayi_lock"} {
			_, err := db.ExecContext(t.Context(), `SELECT * FROM `+function+`($1)`, realm)
			refusal := pq.As(err)
			require.NotNil(t, refusal, "%s in %s", function, realm)
			assert.EqualValues(t, "57000", refusal.Code, "which it reports as UNAVAILABLE")
		}
		client.Must(`mutation { createUser(input: {username: "later"}) { id } }`)
	}
	assert.Len(t, rowsOf(t, db, `SELECT * FROM mayi_head('default')`), 1, "other realms go on")
}

func TestEveryRealmOfTheFirstReleaseGetsAStoreID(t *testing.T) {
	url, db := recordedDatabase(t)
	admin := mayitest.StartOn(t, url, keepAll).Admin
	execute(t, url, `INSERT INTO realms (id, preset, created_at, revision, revision_id, revised_at) VALUES ('beside', 'BLANK', now(), 0, 0, now())`)
	realms := admin.Must(`{ realms { id name storeId createdAt updatedAt } }`).Get("realms").Array()
	require.Len(t, realms, len(rowsOf(t, db, `SELECT DISTINCT store_id FROM realms`)))
	require.Greater(t, len(realms), 2)
	for _, realm := range realms {
		id, err := ulid.ParseStrict(realm.Get("storeId").String())
		require.NoError(t, err)
		assert.WithinDuration(t, realm.Get("createdAt").Time(), id.Timestamp(), time.Millisecond)
		assert.Equal(t, realm.Get("[id,createdAt]").Raw, realm.Get("[name,updatedAt]").Raw)
	}
}

func TestTheFirstReleaseFindsNoDeletedRealm(t *testing.T) {
	url, db := recordedDatabase(t)
	admin := mayitest.StartOn(t, url, keepAll).Admin
	admin.NewRealm("acme", model.RealmPresetStandard)
	expect := func(count int) {
		for _, call := range []string{`mayi_head('acme')`, `mayi_lock('acme')`, `mayi_lock_within('acme', '1s')`} {
			assert.Len(t, rowsOf(t, db, `SELECT key FROM `+call), count, call)
		}
	}
	expect(1)
	storeID := admin.Must(`mutation { deleteRealm(id: "acme") { storeId } }`).Get("deleteRealm.storeId").String()
	expect(0)
	admin.Must(`mutation($s: ID!) { restoreRealm(storeId: $s) { id } }`, mayitest.Vars{"s": storeID})
	expect(1)
}
