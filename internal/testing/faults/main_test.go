//go:build linux

package faults

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var rounds = flag.Int("rounds", 1, "how many times each test repeats its fault")

// patience only guards against hanging.
const patience = 90 * time.Second

var (
	// scratch holds all files. Unlike a test's own directory, it is open to the account, and short enough for sockets.
	scratch string
	// account runs the programs that refuse root. It is nil for an ordinary user.
	account *syscall.Credential
)

func TestMain(m *testing.M) {
	if err := prepare(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

func prepare() (err error) {
	// The tests mostly wait for time-outs, so more of them than cores can run at once. The command line still decides.
	if err := flag.Set("test.parallel", "5"); err != nil {
		return err
	}
	if os.Geteuid() == 0 {
		nobody, err := user.Lookup("nobody")
		if err != nil {
			return err
		}
		uid, uidErr := strconv.Atoi(nobody.Uid)
		gid, gidErr := strconv.Atoi(nobody.Gid)
		if err := errors.Join(uidErr, gidErr); err != nil {
			return err
		}
		account = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	}
	if scratch, err = os.MkdirTemp("/tmp", "mayi-faults-"); err != nil {
		return err
	}
	return os.Chmod(scratch, 0o711)
}

// binary is built on first use, and with the race detector if the tests are.
var binary = sync.OnceValues(func() (string, error) {
	path := filepath.Join(scratch, "mayi")
	build, _ := debug.ReadBuildInfo()
	race := slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	output, err := exec.CommandContext(context.Background(), "go", "build", "-buildvcs=false", "-ldflags=-w",
		"-race="+strconv.FormatBool(race), "-o", path, "../../..").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("building mayi: %w\n%s", err, output)
	}
	return path, os.Chmod(path, 0o755)
})

// slow starts every test that runs processes.
func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it runs real processes, which -short leaves out")
	}
	t.Parallel()
}

// privateDir makes a directory that only owner can enter, or with nil only the test's own user.
func privateDir(t *testing.T, owner *syscall.Credential) string {
	t.Helper()
	dir, err := makePrivateDir(owner)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(dir)) })
	return dir
}

func makePrivateDir(owner *syscall.Credential) (string, error) {
	dir, err := os.MkdirTemp(scratch, "")
	if err != nil || owner == nil {
		return dir, err
	}
	return dir, os.Chown(dir, int(owner.Uid), int(owner.Gid))
}

// await polls on the test's goroutine, so that done may fail the test.
func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(20 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "gave up waiting until %s", what)
	}
}
