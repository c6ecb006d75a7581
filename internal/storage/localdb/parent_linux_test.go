package localdb

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// keepOrphans makes Linux behave as the other systems do.
func keepOrphans() { orphanSignal = 0 }

func TestPostgresEndsWithAKilledMayi(t *testing.T) {
	t.Parallel()
	dataDir := t.TempDir()
	first := launch(t, dataDir)
	url := first.url(t)
	remember(t, url)
	first.kill(t)
	eventually(t, "Postgres shuts down", func() bool {
		_, err := os.Stat(filepath.Join(dataDir, "postgres", pgdata, pidFile))
		return os.IsNotExist(err)
	})

	assertRemembered(t, mustStart(t, dataDir).URL())
	assert.NoDirExists(t, socketDirOf(t, url))
}

func TestPostgresGetsNoneOfMayisVariables(t *testing.T) {
	t.Parallel()
	dataDir := t.TempDir()
	launch(t, dataDir, func(cmd *exec.Cmd) {
		cmd.Env = append(cmd.Env, "MAYI_ADMIN_KEY=sample-secret", "PGDATA=/elsewhere", "PGPORT=1")
	}).url(t)
	environ, err := os.ReadFile(fmt.Sprintf("/proc/%d/environ", postmasterOf(t, dataDir)))
	if os.IsPermission(err) {
		t.Skip("this root may not inspect other users' processes")
	}
	require.NoError(t, err)
	assert.Contains(t, string(environ), "LC_ALL=C")
	assert.NotContains(t, string(environ), "sample-secret")
}
