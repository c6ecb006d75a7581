package sdktest

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/need"
)

// terminal is a shell that keeps its variables, its directory and one background job from one script to the next.
type terminal struct {
	t      *testing.T
	input  io.Writer
	output string // A file's path.
	ended  chan struct{}
}

func openTerminal(t *testing.T, directory string, env ...string) *terminal {
	t.Helper()
	term := &terminal{t: t, output: filepath.Join(t.TempDir(), "output"), ended: make(chan struct{})}
	output, err := os.Create(term.output)
	require.NoError(t, err)
	defer output.Close()
	// It must outlive the test's context, to end its job.
	command := exec.CommandContext(context.WithoutCancel(t.Context()), need.Program(t, "sh"), "-e")
	command.Dir, command.Env, command.Stdout, command.Stderr = directory, environment(env), output, output
	input, err := command.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, command.Start())
	go func() {
		_ = command.Wait() // run reports a failure.
		close(term.ended)
	}()
	t.Cleanup(func() {
		_ = input.Close() // The shell may have ended.
		<-term.ended
	})
	term.input = input
	term.run(`trap 'if [ -n "$!" ] && kill $!; then wait; fi' EXIT`)
	return term
}

// run returns what was printed while the script ran.
func (term *terminal) run(script string) string {
	t := term.t
	t.Helper()
	const done = "the script is done\n"
	start := len(read(t, term.output))
	_, err := fmt.Fprintf(term.input, "{\n%s\n} </dev/null\necho %s", script, done)
	require.NoError(t, err)
	for {
		select {
		case <-term.ended:
			output := read(t, term.output)
			if noRegistry.MatchString(output) {
				need.Missing(t, "a package from npm")
			}
			require.FailNow(t, "a command failed", "%s\n%s", script, output)
		case <-time.After(20 * time.Millisecond):
			if output, _, found := strings.Cut(read(t, term.output)[start:], done); found {
				return output
			}
		}
	}
}

// awaits waits for the background job to print a text.
func (term *terminal) awaits(text string) {
	term.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !strings.Contains(read(term.t, term.output), text); time.Sleep(20 * time.Millisecond) {
		require.True(term.t, time.Now().Before(deadline), "no %q in:\n%s", text, read(term.t, term.output))
	}
}
