//go:build unix

package localdb

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// fakeInstallation holds the named programs, which can do no more than tell their version.
func fakeInstallation(t *testing.T, version string, programs ...string) string {
	t.Helper()
	dir := publicDir(t)
	for _, name := range programs {
		writeProgram(t, filepath.Join(dir, name), []byte("#!/bin/sh\necho 'postgres (PostgreSQL) "+version+"'\n"))
	}
	return dir
}

// mockDownloads returns options with no installed Postgres, and a count of the requests that reach the handler.
func mockDownloads(t *testing.T, handler http.HandlerFunc) (options, *atomic.Int32) {
	t.Helper()
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		handler(w, r)
	}))
	t.Cleanup(server.Close)
	download := downloader{cacheDir: filepath.Join(publicDir(t), "cache"), baseURL: server.URL}
	return options{download: download, socketParent: defaultSocketParent}, &requests
}

func clusterOfVersion(t *testing.T, version string) string {
	t.Helper()
	dataDir := t.TempDir()
	data := filepath.Join(dataDir, "postgres", pgdata)
	require.NoError(t, os.MkdirAll(data, 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(data, "PG_VERSION"), []byte(version+"\n"), 0o600))
	return dataDir
}

func TestChoiceAmongInstallations(t *testing.T) {
	t.Parallel()
	v13 := fakeInstallation(t, "13.21", "postgres", "initdb")
	v14 := fakeInstallation(t, "14.18 (Debian 14.18-1)", "postgres", "initdb")
	v17 := fakeInstallation(t, "17rc1", "postgres", "initdb")
	clientOnly := fakeInstallation(t, "18.1", "psql")
	broken := fakeInstallation(t, "18.1'; exit 1; '", "postgres", "initdb")
	runner, err := defaultAccount()
	require.NoError(t, err)

	for want, wantDir := range map[int]string{anyVersion: v17, 14: v14, 17: v17, 13: "", 16: "", 18: ""} {
		dir, _ := findInstalled(t.Context(), []string{clientOnly, broken, v13, v14, v17}, runner, want)
		assert.Equal(t, wantDir, dir, "version %d", want)
	}
}

func TestFindBinariesSearchesPath(t *testing.T) {
	newest := fakeInstallation(t, "99.0", "postgres", "initdb")
	t.Setenv("PATH", newest)
	dir, ok := FindBinaries()
	assert.True(t, ok)
	assert.Equal(t, newest, dir)
}

func TestInstalledPostgresNeedsNoDownload(t *testing.T) {
	t.Parallel()
	opts, requests := mockDownloads(t, http.NotFound)
	opts.searchDirs, opts.disposable = []string{installed(t)}, true
	mustStartWith(t, t.TempDir(), opts)
	assert.Zero(t, requests.Load())
}

func TestFailedDownloadSaysHowToInstall(t *testing.T) {
	t.Parallel()
	for want, handler := range map[string]http.HandlerFunc{
		"HTTP 404":         http.NotFound,
		"SHA-256 mismatch": func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("something else")) },
	} {
		opts, _ := mockDownloads(t, handler)
		_, err := start(t.Context(), t.TempDir(), quiet, opts)
		require.ErrorContains(t, err, want)
		require.ErrorContains(t, err, "Mayi needs Postgres 14 or later (none is installed)")
		require.ErrorContains(t, err, "sudo apt install postgresql\n")
	}
}

func TestExistingClusterNeedsItsOwnVersion(t *testing.T) {
	t.Parallel()
	var asked atomic.Value
	opts, _ := mockDownloads(t, func(w http.ResponseWriter, r *http.Request) {
		asked.Store(r.URL.Path)
		http.NotFound(w, r)
	})
	opts.searchDirs = []string{fakeInstallation(t, "17.5", "postgres", "initdb")}

	_, err := start(t.Context(), clusterOfVersion(t, "16"), quiet, opts)
	require.ErrorContains(t, err, "needs Postgres 16, which made it ("+opts.searchDirs[0]+" has version 17)")
	require.ErrorContains(t, err, "apt install postgresql-16")
	assert.Contains(t, asked.Load(), "/postgresql-16.")

	_, err = start(t.Context(), clusterOfVersion(t, "14"), quiet, opts)
	require.ErrorContains(t, err, "there is no download of version 14")

	_, err = start(t.Context(), clusterOfVersion(t, "9.6"), quiet, opts)
	require.ErrorContains(t, err, `is of Postgres "9.6", and Mayi needs 14 or later`)
}

func TestOpenForReadingStaysInItsDirectory(t *testing.T) {
	t.Parallel()
	dir, outside := t.TempDir(), filepath.Join(t.TempDir(), "key")
	require.NoError(t, os.WriteFile(outside, nil, 0o600))
	require.NoError(t, os.Symlink(outside, filepath.Join(dir, "link")))
	require.NoError(t, os.Mkdir(filepath.Join(dir, "bin"), 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "bin", "postgres"), nil, 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "library"), nil, 0o600))

	require.NoError(t, openForReading(dir))
	for name, want := range map[string]fs.FileMode{".": 0o755, "bin": 0o755, "bin/postgres": 0o755, "library": 0o644, "link": 0o600} {
		assert.Equal(t, want, modeOf(t, filepath.Join(dir, name)), name)
	}
}
