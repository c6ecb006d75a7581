package releases_test

import (
	"database/sql"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

// answer is what a release said of its database. The credentials are those of sample data.
type answer struct {
	Realm      string          `json:"realm"`
	Credential string          `json:"credential"`
	Query      string          `json:"query"`
	Data       json.RawMessage `json:"data"`
}

func keepDecisions(config *server.Config) { config.Keep.Decisions = 0 }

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
		admin := mayitest.StartOn(t, url, keepDecisions).Admin
		var answers []answer
		require.NoError(t, json.Unmarshal([]byte(read(answersFile)), &answers))
		require.NotEmpty(t, answers)
		for _, a := range answers {
			assert.JSONEq(t, string(a.Data), admin.In(a.Realm).As(a.Credential).Must(a.Query).Raw, a.Query)
			if strings.HasPrefix(a.Credential, auth.KeyPrefix) {
				assert.JSONEq(t, string(a.Data), admin.As(a.Credential).Must(a.Query).Raw, "a key implies its realm")
			}
		}

		// It takes writes too, and what was suspended in it comes back.
		assert.False(t, admin.Allowed("user:ben", "VIEW", "file:nda"))
		admin.Must(`mutation { restoreGroup(id: "auditors") { id } }`)
		assert.True(t, admin.Allowed("user:ben", "VIEW", "file:nda"))
		admin.NewRealm("later", "STANDARD")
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
