package releases_test

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/storage/postgres"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

// answer is what a release said of its database. The credentials are those of sample data.
type answer struct {
	Realm      string `json:"realm"`
	Credential string `json:"credential"`
	// Query is GraphQL, or the path of a GET.
	Query string          `json:"query"`
	Data  json.RawMessage `json:"data"`
}

func (a answer) askedOf(c mayitest.Client) string {
	if c = c.As(a.Credential); !strings.HasPrefix(a.Query, "/") {
		return c.Must(a.Query).Raw
	}
	status, body := c.Send(http.MethodGet, a.Query, "")
	return fmt.Sprintf(`{"status":%d,"body":%s}`, status, body)
}

// keepAll is needed once a recording is older than what a node keeps.
func keepAll(config *server.Config) { config.Keep = access.Retention{} }

func execute(t *testing.T, url, script string) {
	t.Helper()
	database, err := sql.Open("postgres", url)
	require.NoError(t, err)
	_, err = database.ExecContext(t.Context(), script)
	require.NoError(t, err)
	require.NoError(t, database.Close())
}

func TestDatabaseOfEveryReleaseOpensWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, read func(string) string) {
		url := pgtest.URL(t)
		execute(t, url, read(databaseFile))
		admin := mayitest.StartOn(t, url, keepAll).Admin
		var answers []answer
		require.NoError(t, json.Unmarshal([]byte(read(answersFile)), &answers))
		require.NotEmpty(t, answers)
		for _, a := range answers {
			assert.JSONEq(t, string(a.Data), a.askedOf(admin.In(a.Realm)), a.Query)
			if strings.HasPrefix(a.Credential, auth.KeyPrefix) {
				assert.JSONEq(t, string(a.Data), a.askedOf(admin), "a key implies its realm")
			}
		}

		// It takes writes too, and what was suspended in it comes back.
		assert.False(t, admin.Allowed("user:ben", "VIEW", "file:nda"))
		admin.Must(`mutation { restoreGroup(id: "auditors") { id } }`)
		assert.True(t, admin.Allowed("user:ben", "VIEW", "file:nda"))
		admin.NewRealm("later", "STANDARD")
	})
}

// Each is a transaction of a node that still runs, which has taken one lock and goes for another while the migration waits.
func TestAnUpgradeOutlastsTheLocksOfARunningNode(t *testing.T) {
	eachRelease(t, func(t *testing.T, read func(string) string) {
		isCurrent := strings.Count(read(migrationsFile), "\n") == len(migrationDigests(t))
		for name, steps := range map[string][2]string{
			"write": {`SELECT FROM mayi_lock('default'); SELECT FROM entities`, `UPDATE entities SET id = id WHERE false`},
			// Its own search for a deadlock has come and gone, as it has behind the build of a large index.
			"read": {`SET LOCAL deadlock_timeout = '1h'; SELECT FROM relationships`, `SELECT FROM entities`},
		} {
			url, ctx := pgtest.URL(t), t.Context()
			execute(t, url, read(databaseFile))
			database, err := sql.Open("postgres", url)
			require.NoError(t, err)
			running, err := database.BeginTx(ctx, nil)
			require.NoError(t, err)
			_, err = running.ExecContext(ctx, steps[0])
			require.NoError(t, err)

			upgraded := make(chan error, 1)
			go func() {
				db, err := postgres.Open(ctx, url, postgres.Options{})
				if err == nil {
					err = db.Close()
				}
				upgraded <- err
			}()
			require.Eventually(t, func() bool {
				// With nothing to migrate, a node must start without waiting at all.
				if isCurrent {
					return len(upgraded) > 0
				}
				var waits bool
				err := database.QueryRowContext(ctx, `SELECT count(*) > 0 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`).Scan(&waits)
				return err == nil && waits
			}, time.Minute, 10*time.Millisecond, name)
			_, err = running.ExecContext(ctx, steps[1])
			assert.NoError(t, errors.Join(err, running.Rollback()), name)
			assert.NoError(t, <-upgraded, name)
			require.NoError(t, database.Close())
		}
	})
}

func TestNewerDatabaseIsRefused(t *testing.T) {
	node := mayitest.Start(t)
	node.Stop()
	execute(t, node.DatabaseURL, `INSERT INTO mayi_migrations (name) VALUES ('9999_later.sql')`)
	config := server.Defaults()
	config.DatabaseURL, config.AdminKey = node.DatabaseURL, mayitest.AdminKey
	_, err := server.New(t.Context(), config)
	require.ErrorContains(t, err, "9999_later.sql, which this release of Mayi does not know")
}
