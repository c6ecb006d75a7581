// Package releases_test holds today's Mayi to what each release promised. A directory of testdata is one release,
// and is never edited. To add one:
//
//	go test ./internal/testing/apitest/releases -run TestRecord -record NAME
package releases_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// The files of a release.
const (
	schemaFile     = "schema.graphqls"
	databaseFile   = "database.sql"
	answersFile    = "answers.json"
	migrationsFile = "migrations.txt"
	flagsFile      = "flags.txt"
	routesFile     = "routes.txt"
	goNamesFile    = "go-names.txt"
)

// eachRelease runs a subtest for each, with a reader of its files.
func eachRelease(t *testing.T, test func(t *testing.T, read func(name string) string)) {
	releases, err := os.ReadDir("testdata")
	require.NoError(t, err)
	require.NotEmpty(t, releases)
	for _, release := range releases {
		t.Run(release.Name(), func(t *testing.T) {
			test(t, func(name string) string {
				content, err := os.ReadFile(filepath.Join("testdata", release.Name(), name))
				require.NoError(t, err)
				require.NotEmpty(t, content, name)
				return string(content)
			})
		})
	}
}
