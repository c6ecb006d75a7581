package servetest

import (
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"
)

// Command prepares a client command of the binary. Its environment has only the given settings.
func Command(t testing.TB, env []string, args ...string) *exec.Cmd {
	t.Helper()
	binary, err := build()
	require.NoError(t, err)
	command := exec.CommandContext(t.Context(), binary, args...)
	command.Env = append([]string{"TMPDIR=" + os.TempDir()}, env...)
	return command
}
