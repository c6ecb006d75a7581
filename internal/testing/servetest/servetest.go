// Package servetest builds the mayi binary and runs it for tests that are about the process. Call Main from TestMain.
package servetest

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

var buildDir string

// Main is pgtest.Main, and removes the binary afterwards.
func Main(m *testing.M) int {
	defer func() { _ = os.RemoveAll(buildDir) }() // It lies in the temporary directory.
	return pgtest.Main(m)
}

var build = sync.OnceValues(func() (binary string, err error) {
	if buildDir, err = os.MkdirTemp("", "mayi-binary-"); err != nil {
		return "", err
	}
	binary = filepath.Join(buildDir, "mayi.exe")
	// In its own module, so that the tests of another one run it with the versions that it ships with.
	module, err := exec.CommandContext(context.Background(), "go", "list", "-m", "-f", "{{.Dir}}", "github.com/mayi-authz/mayi").Output()
	if err != nil {
		return "", fmt.Errorf("find the module: %w", err)
	}
	if output, err := exec.CommandContext(context.Background(), "go", "build", "-C", strings.TrimSpace(string(module)), "-buildvcs=false", "-o", binary, ".").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, output)
	}
	return binary, nil
})

// Options say how a process differs from the defaults.
type Options struct {
	Args, Env []string
	// DatabaseURL is by default that of a new database.
	DatabaseURL string
}

// Process is a running server on a free port of loopback.
type Process struct {
	URL string
	// Admin has the server's admin key, in the default realm.
	Admin mayitest.Client

	t       testing.TB
	command *exec.Cmd
	output  output
	ended   chan struct{}
}

var readyLine = regexp.MustCompile(`GraphQL +(\S+)/graphql\n`)

// Start runs a server until the test ends. It inherits no setting from the environment.
func Start(t testing.TB, options Options) *Process {
	t.Helper()
	binary, err := build()
	require.NoError(t, err)
	if options.DatabaseURL == "" {
		options.DatabaseURL = pgtest.URL(t)
	}
	words := slices.Concat([]string{binary, "serve", "--listen", "127.0.0.1:0", "--data-dir", t.TempDir()}, options.Args)
	p := &Process{t: t, command: exec.CommandContext(t.Context(), words[0], words[1:]...), ended: make(chan struct{})}
	p.command.Env = append([]string{"MAYI_ADMIN_KEY=" + mayitest.AdminKey, "MAYI_DATABASE_URL=" + options.DatabaseURL, "TMPDIR=" + os.TempDir()}, options.Env...)
	p.command.Stdout, p.command.Stderr = &p.output, &p.output
	require.NoError(t, p.command.Start())
	go func() {
		_ = p.command.Wait() // Stop reads the exit status.
		close(p.ended)
	}()
	t.Cleanup(func() { <-p.ended })
	require.Eventually(t, func() bool { return readyLine.MatchString(p.Output()) || !p.Alive() }, 2*time.Minute, 20*time.Millisecond)
	require.True(t, p.Alive(), p.Output())
	p.URL = readyLine.FindStringSubmatch(p.Output())[1]
	p.Admin = mayitest.Client{T: t, URL: p.URL, Credential: mayitest.AdminKey}
	return p
}

// Alive reports whether the process still runs.
func (p *Process) Alive() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

// Stop interrupts the server, and requires that it ends cleanly.
func (p *Process) Stop() {
	p.t.Helper()
	require.NoError(p.t, p.command.Process.Signal(os.Interrupt))
	<-p.ended
	require.Zero(p.t, p.command.ProcessState.ExitCode(), p.Output())
}

// Output is all that the process has printed and logged.
func (p *Process) Output() string {
	p.output.mu.Lock()
	defer p.output.mu.Unlock()
	return p.output.text.String()
}

// PeakMiB is the most memory that the process has had resident. It needs Linux.
func (p *Process) PeakMiB() int {
	p.t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.command.Process.Pid))
	require.NoError(p.t, err)
	_, rest, found := strings.Cut(string(status), "VmHWM:")
	require.True(p.t, found)
	kib, err := strconv.Atoi(strings.Fields(rest)[0])
	require.NoError(p.t, err)
	return kib >> 10
}

type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(piece []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(piece)
}
