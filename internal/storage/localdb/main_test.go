//go:build unix

package localdb

import (
	"bufio"
	"context"
	"database/sql"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/need"
)

const (
	dataDirVariable = "LOCALDB_TEST_DATA_DIR"
	orphanVariable  = "LOCALDB_TEST_ORPHAN"
	// noDownloads is no address at all, so that no test can reach the publisher.
	noDownloads = "unsupported://downloads"
)

var quiet = slog.New(slog.DiscardHandler)

func TestMain(m *testing.M) {
	if dataDir := os.Getenv(dataDirVariable); dataDir != "" {
		if err := actAsMayi(dataDir); err != nil {
			fmt.Println(err)
			os.Exit(1)
		}
		return
	}
	os.Exit(m.Run())
}

// actAsMayi prints the URL, serves until its input closes, and reports each Ctrl-C.
func actAsMayi(dataDir string) error {
	if os.Getenv(orphanVariable) != "" {
		keepOrphans()
	}
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	go func() {
		for range interrupts {
			fmt.Println("interrupted")
		}
	}()
	db, err := start(context.Background(), dataDir, quiet, offlineOptions())
	if err != nil {
		return err
	}
	fmt.Println(db.URL())
	_, _ = io.Copy(io.Discard, os.Stdin)
	return db.Stop()
}

// offlineOptions still find what an earlier start of Mayi has downloaded.
func offlineOptions() options {
	opts := defaultOptions()
	opts.download.baseURL = noDownloads
	return opts
}

func installed(t *testing.T) string {
	t.Helper()
	dir, ok := FindBinaries()
	if !ok {
		need.Missing(t, "Postgres")
	}
	return dir
}

func mustStart(t *testing.T, dataDir string) *Database {
	t.Helper()
	installed(t)
	return mustStartWith(t, dataDir, offlineOptions())
}

func mustStartWith(t *testing.T, dataDir string, opts options) *Database {
	t.Helper()
	db, err := start(t.Context(), dataDir, quiet, opts)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Stop()) })
	return db
}

// query returns the first value that the statements yield.
func query(t *testing.T, url, statements string) string {
	t.Helper()
	db, err := sql.Open("postgres", url)
	require.NoError(t, err)
	defer db.Close()
	var value string
	require.NoError(t, db.QueryRowContext(t.Context(), statements).Scan(&value))
	return value
}

func remember(t *testing.T, url string) {
	t.Helper()
	query(t, url, "CREATE TABLE notes AS SELECT 'naïve ☃' AS note; SELECT note FROM notes")
}

func assertRemembered(t *testing.T, url string) {
	t.Helper()
	assert.Equal(t, "naïve ☃", query(t, url, "SELECT note FROM notes"))
}

func parse(t *testing.T, address string) *url.URL {
	t.Helper()
	parsed, err := url.Parse(address)
	require.NoError(t, err)
	return parsed
}

func socketDirOf(t *testing.T, address string) string {
	t.Helper()
	return parse(t, address).Query().Get("host")
}

func postmasterOf(t *testing.T, dataDir string) int {
	t.Helper()
	pid := (&cluster{dataDir: dataDir}).postmaster().pid
	require.Greater(t, pid, 1)
	return pid
}

func eventually(t *testing.T, what string, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, time.Minute, 5*time.Millisecond, what)
}

// publicDir is a temporary directory that every account can reach.
func publicDir(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("/tmp", "localdb-test-") //nolint:usetesting // t.TempDir is closed to other accounts.
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(dir)) })
	require.NoError(t, os.Chmod(dir, 0o755))
	return dir
}

// mayi is a process that runs actAsMayi, in a process group of its own as under a shell.
type mayi struct {
	*exec.Cmd
	input  io.Closer
	output *bufio.Reader
}

func launch(t *testing.T, dataDir string, adjust ...func(*exec.Cmd)) *mayi {
	t.Helper()
	installed(t)
	self, err := os.Executable()
	require.NoError(t, err)
	cmd := exec.CommandContext(context.Background(), self)
	cmd.Env = append(os.Environ(), dataDirVariable+"="+dataDir)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	for _, change := range adjust {
		change(cmd)
	}
	input, err := cmd.StdinPipe()
	require.NoError(t, err)
	output, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		_ = input.Close()
		_ = cmd.Wait()
	})
	return &mayi{Cmd: cmd, input: input, output: bufio.NewReader(output)}
}

func leavingOrphans(cmd *exec.Cmd) { cmd.Env = append(cmd.Env, orphanVariable+"=1") }

// asOrdinaryUser returns a directory of an unprivileged user, and the means to launch as that user.
func asOrdinaryUser(t *testing.T) (home string, adjust func(*exec.Cmd)) {
	t.Helper()
	if os.Geteuid() != 0 {
		t.Skip("only root can act as another user; the other tests have run as an ordinary one")
	}
	const nobody = 65534
	dir := publicDir(t)
	self, err := os.Executable()
	require.NoError(t, err)
	content, err := os.ReadFile(self)
	require.NoError(t, err)
	binary := filepath.Join(dir, "mayi")
	writeProgram(t, binary, content)
	home = filepath.Join(dir, "home")
	require.NoError(t, os.Mkdir(home, 0o700))
	require.NoError(t, os.Chown(home, nobody, nobody))
	return home, func(cmd *exec.Cmd) {
		cmd.Path, cmd.Dir = binary, home
		cmd.Env = append(cmd.Env, "HOME="+home, "GOCOVERDIR="+home)
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
}

func writeProgram(t *testing.T, path string, content []byte) {
	t.Helper()
	// A process forked meanwhile would inherit the open file, and a file open for writing cannot be run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	require.NoError(t, os.WriteFile(path, content, 0o700))
	require.NoError(t, os.Chmod(path, 0o755))
}

func (m *mayi) line(t *testing.T) string {
	t.Helper()
	line, err := m.output.ReadString('\n')
	require.NoError(t, err)
	return strings.TrimSpace(line)
}

func (m *mayi) url(t *testing.T) string {
	t.Helper()
	line := m.line(t)
	if !strings.HasPrefix(line, "postgres://") {
		rest, _ := io.ReadAll(m.output)
		require.FailNow(t, "no start", "%s\n%s", line, rest)
	}
	return line
}

func (m *mayi) stop(t *testing.T) {
	t.Helper()
	require.NoError(t, m.input.Close())
	require.NoError(t, m.Wait())
}

func (m *mayi) kill(t *testing.T) {
	t.Helper()
	require.NoError(t, m.Process.Kill())
	require.Error(t, m.Wait())
}
