//go:build unix

package localdb

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOrphanedPostgresIsReplaced(t *testing.T) {
	t.Parallel()
	dataDir := t.TempDir()
	first := launch(t, dataDir, leavingOrphans)
	orphan := first.url(t)
	first.kill(t)
	remember(t, orphan)

	assertRemembered(t, mustStart(t, dataDir).URL())
	require.Error(t, ping(t.Context(), orphan))
	assert.NoDirExists(t, socketDirOf(t, orphan))
}

// crash leaves a cluster as kill -9 of both Mayi and Postgres does, and returns the address that it had.
func crash(t *testing.T, dataDir string) string {
	t.Helper()
	first := launch(t, dataDir, leavingOrphans)
	url := first.url(t)
	remember(t, url)
	first.kill(t)
	require.NoError(t, syscall.Kill(postmasterOf(t, dataDir), syscall.SIGKILL))
	return url
}

func TestCommitsSurviveKillingBoth(t *testing.T) {
	t.Parallel()
	dataDir := t.TempDir()
	url := crash(t, dataDir)

	assertRemembered(t, mustStart(t, dataDir).URL())
	assert.NoDirExists(t, socketDirOf(t, url))
}

func TestProcessWithTheOldPostmastersIDIsLeftAlone(t *testing.T) {
	t.Parallel()
	dataDir := t.TempDir()
	crash(t, dataDir)

	runner, err := defaultAccount()
	require.NoError(t, err)
	bystander := runner.command(t.Context(), "sleep", "600")
	require.NoError(t, bystander.Start())
	path := filepath.Join(dataDir, "postgres", pgdata, pidFile)
	stale, err := os.ReadFile(path)
	require.NoError(t, err)
	_, rest, _ := strings.Cut(string(stale), "\n")
	require.NoError(t, os.WriteFile(path, []byte(strconv.Itoa(bystander.Process.Pid)+"\n"+rest), 0o600))

	assertRemembered(t, mustStart(t, dataDir).URL())
	require.NoError(t, bystander.Process.Kill())
	require.EqualError(t, bystander.Wait(), "signal: killed", "no other signal came first")
}

func TestServerStartedByHandIsLeftAlone(t *testing.T) {
	t.Parallel()
	dataDir := publicDir(t)
	require.NoError(t, mustStart(t, dataDir).Stop())
	runner, err := defaultAccount()
	require.NoError(t, err)
	addr, err := newAddress(t.Context(), defaultSocketParent, runner)
	require.NoError(t, err)
	byHand := runner.command(context.Background(), program(installed(t), "postgres"),
		"-D", filepath.Join(dataDir, "postgres", pgdata), "-k", addr.socketDir, "-h", "")
	require.NoError(t, byHand.Start())
	t.Cleanup(func() {
		assert.NoError(t, byHand.Process.Signal(syscall.SIGINT))
		assert.NoError(t, byHand.Wait())
		assert.NoError(t, addr.remove())
	})
	c := &cluster{dataDir: dataDir}
	eventually(t, "it starts", func() bool { return c.postmaster().ready })

	_, err = start(t.Context(), dataDir, quiet, offlineOptions())
	require.ErrorContains(t, err, "Is another postmaster")
	assert.True(t, c.postmaster().listening(t.Context()))
}

func TestInterruptedFirstStart(t *testing.T) {
	t.Parallel()
	installed(t)
	awaitInitdb := func(t *testing.T, dataDir string) {
		t.Helper()
		eventually(t, "initdb is under way", func() bool {
			_, err := os.Stat(filepath.Join(dataDir, "postgres.new", pgdata, "global", "pg_control"))
			return err == nil
		})
	}

	t.Run("kill", func(t *testing.T) {
		t.Parallel()
		dataDir := t.TempDir()
		first := launch(t, dataDir, leavingOrphans)
		awaitInitdb(t, dataDir)
		first.kill(t)
		require.NoDirExists(t, filepath.Join(dataDir, "postgres"))

		remember(t, mustStart(t, dataDir).URL())
		assert.NoDirExists(t, filepath.Join(dataDir, "postgres.new"))
	})

	t.Run("cancel", func(t *testing.T) {
		t.Parallel()
		dataDir := t.TempDir()
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		result := make(chan error, 1)
		go func() {
			_, err := start(ctx, dataDir, quiet, offlineOptions())
			result <- err
		}()
		awaitInitdb(t, dataDir)
		cancel()
		require.ErrorIs(t, <-result, context.Canceled)

		remember(t, mustStart(t, dataDir).URL())
	})
}
