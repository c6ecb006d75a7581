//go:build unix

package pgtest

import (
	"bufio"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNothingIsLeftBehind(t *testing.T) {
	if ending := os.Getenv("PGTEST_ENDING"); ending != "" {
		fmt.Println(URL(t))
		_, _ = io.Copy(io.Discard, os.Stdin)
		if ending == "panic" {
			panic("on purpose")
		}
		return
	}

	for _, ending := range []string{"pass", "panic", "kill"} {
		t.Run(ending, func(t *testing.T) {
			t.Parallel()
			tmp := t.TempDir()
			cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestNothingIsLeftBehind$")
			cmd.Env = append(os.Environ(), "PGTEST_ENDING="+ending, "TMPDIR="+tmp, urlVariable+"=")
			cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
			stdin, err := cmd.StdinPipe()
			require.NoError(t, err)
			stdout, err := cmd.StdoutPipe()
			require.NoError(t, err)
			require.NoError(t, cmd.Start())
			line, err := bufio.NewReader(stdout).ReadString('\n')
			require.NoError(t, err)
			address, err := url.Parse(strings.TrimSpace(line))
			require.NoError(t, err)
			socketDir := address.Query().Get("host")
			require.DirExists(t, socketDir)
			db := open(t, address.String())
			require.NoError(t, db.PingContext(t.Context()))
			isEmpty := func() bool {
				entries, err := os.ReadDir(tmp)
				return err == nil && len(entries) == 0
			}
			require.False(t, isEmpty())

			if ending == "kill" {
				require.NoError(t, syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL))
			}
			require.NoError(t, stdin.Close())
			assert.Equal(t, ending == "pass", cmd.Wait() == nil)

			require.Eventually(t, isEmpty, time.Minute, 20*time.Millisecond)
			assert.NoDirExists(t, socketDir)
			assert.Error(t, db.PingContext(t.Context()))
		})
	}
}
