package pgtest

import (
	"database/sql"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMain(m *testing.M) { os.Exit(Main(m)) }

func open(t *testing.T, url string) *sql.DB {
	t.Helper()
	db, err := sql.Open("postgres", url)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	return db
}

func TestEveryCallGetsAnEmptyDatabase(t *testing.T) {
	for i := range 8 {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			t.Parallel()
			_, err := open(t, URL(t)).ExecContext(t.Context(), "CREATE TABLE only_once ()")
			require.NoError(t, err)
		})
	}
}

func TestDatabaseIsDroppedThoughStillInUse(t *testing.T) {
	var leaked *sql.DB
	t.Run("leak", func(inner *testing.T) {
		leaked = open(t, URL(inner))
		require.NoError(inner, leaked.PingContext(inner.Context()))
	})
	// The first try may meet the connection that the drop cut.
	require.Error(t, leaked.PingContext(t.Context()))
	require.ErrorContains(t, leaked.PingContext(t.Context()), "does not exist")
}

func TestOwnServerTakes300ConnectionsAndDoesNotSync(t *testing.T) {
	if os.Getenv(urlVariable) != "" {
		t.Skip("the server is not ours")
	}
	db := open(t, URL(t))
	for range 300 {
		conn, err := db.Conn(t.Context())
		require.NoError(t, err)
		t.Cleanup(func() { assert.NoError(t, conn.Close()) })
	}
	var fsync string
	require.NoError(t, db.QueryRowContext(t.Context(), "SHOW fsync").Scan(&fsync))
	assert.Equal(t, "off", fsync)
}

func TestVariableNamesTheServer(t *testing.T) {
	existing := URL(t)
	t.Setenv(urlVariable, existing)
	s, err := openServer()
	require.NoError(t, err)
	var name string
	require.NoError(t, s.admin.QueryRowContext(t.Context(), "SELECT current_database()").Scan(&name))
	assert.Contains(t, existing, "/"+name)
	assert.NotEqual(t, "postgres", name)

	require.NoError(t, s.admin.Close())
	require.NoError(t, s.stop())
	require.NoError(t, open(t, existing).PingContext(t.Context()), "the server is left running")

	t.Setenv(urlVariable, "dbname=mayi")
	_, err = openServer()
	require.ErrorContains(t, err, "MAYI_TEST_DATABASE_URL is not a postgres:// URL")
}

func BenchmarkURL(b *testing.B) {
	URL(b)
	for b.Loop() {
		URL(b)
	}
}
