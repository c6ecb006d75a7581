//go:build linux

package faults

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// command runs outside the checkout, without the test's variables, and does not outlive the test binary.
func command(as *syscall.Credential, path string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(context.Background(), path, args...)
	cmd.Dir, cmd.Env = "/", []string{"LC_ALL=C", "PATH=" + os.Getenv("PATH")}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: as, Setpgid: true, Pdeathsig: syscall.SIGKILL}
	return cmd
}

func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s: %s", cmd, output)
	return string(output)
}

type process struct {
	t       *testing.T
	cmd     *exec.Cmd
	logPath string
	ended   chan struct{}
}

// spawn starts a program that gets lastSignal when the test ends.
func spawn(t *testing.T, cmd *exec.Cmd, lastSignal syscall.Signal) *process {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	require.NoError(t, cmd.Start())
	p := &process{t: t, cmd: cmd, logPath: log.Name(), ended: make(chan struct{})}
	go func() {
		_ = cmd.Wait() // ProcessState has the status.
		close(p.ended)
	}()
	t.Cleanup(func() {
		p.stop(lastSignal)
		output := p.output()
		if _, race, found := strings.Cut(output, "DATA RACE"); found {
			assert.Fail(t, "a data race", "%.6000s", race)
		}
		if t.Failed() {
			t.Logf("the output of %s ends with:\n%s", filepath.Base(cmd.Path), output[max(0, len(output)-1200):])
		}
	})
	return p
}

func (p *process) output() string {
	text, err := os.ReadFile(p.logPath)
	require.NoError(p.t, err)
	return string(text)
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

func (p *process) signal(signal syscall.Signal) {
	_ = p.cmd.Process.Signal(signal) // It may have ended.
}

// stop returns the exit status.
func (p *process) stop(signal syscall.Signal) int {
	p.t.Helper()
	p.signal(signal)
	return p.wait()
}

func (p *process) wait() int {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(patience):
		p.signal(syscall.SIGKILL)
		require.FailNow(p.t, "a process does not end", "%s", p.cmd)
	}
	return p.cmd.ProcessState.ExitCode()
}

// awaitReady fails if the program ends first.
func (p *process) awaitReady(ready func() bool) {
	p.t.Helper()
	await(p.t, p.cmd.Path+" is ready", func() bool {
		require.False(p.t, p.hasEnded(), "%s has ended", p.cmd)
		return ready()
	})
}
