//go:build unix

package localdb

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const pidFile = "postmaster.pid"

// postmasterStatus is what the pid file says, which may be long out of date.
type postmasterStatus struct {
	pid   int
	addr  address
	ready bool
}

func (c *cluster) postmaster() postmasterStatus {
	text, _ := c.read(pgdata, pidFile)
	// The file grows line by line as Postgres starts.
	var lines [8]string
	copy(lines[:], strings.Split(text, "\n"))
	pid, _ := strconv.Atoi(lines[0])
	return postmasterStatus{pid: pid, addr: address{port: lines[3], socketDir: lines[4]}, ready: lines[7] == "ready"}
}

// listening tells a live postmaster from a process that has since been given its id.
func (s postmasterStatus) listening(ctx context.Context) bool {
	network, target := "unix", s.addr.socket()
	if s.addr.socketDir == "" {
		network, target = "tcp", net.JoinHostPort(loopback, s.addr.port)
	}
	conn, err := (&net.Dialer{Timeout: time.Second}).DialContext(ctx, network, target)
	return err == nil && conn.Close() == nil
}

// lockInUse returns a locked file for a Postgres program to inherit. Its children inherit it in turn, so the lock
// is free exactly when all of them are gone. Those that a killed Mayi left behind are shut down first.
func (c *cluster) lockInUse(ctx context.Context) (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(c.dataDir, "postgres.in-use"), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, stopPatience,
		fmt.Errorf("processes of an earlier Postgres still have %s open: end them and start again", file.Name()))
	defer cancel()

	asked := false
	for {
		err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		if err == nil {
			return file, nil
		}
		if errors.Is(err, syscall.EWOULDBLOCK) {
			if status := c.postmaster(); !asked && status.pid > 1 && status.listening(ctx) {
				c.log.InfoContext(ctx, "stopping the Postgres of an earlier run", "pid", status.pid)
				asked = syscall.Kill(status.pid, syscall.SIGINT) == nil
			}
			err = pause(ctx)
		}
		if err != nil {
			return nil, errors.Join(err, file.Close())
		}
	}
}

// clearLeftovers ends and removes what a killed Mayi or Postgres left behind.
func (c *cluster) clearLeftovers(ctx context.Context) error {
	inUse, err := c.lockInUse(ctx)
	if err != nil {
		return err
	}
	defer inUse.Close()

	// Postgres keeps the arguments of its last start, each in quotes.
	arguments, _ := c.read(pgdata, "postmaster.opts")
	if ours := strings.Contains(arguments, `"`+clusterNameSetting+`"`); !ours {
		// Someone has started this cluster by hand. Whether that server still runs is for Postgres to judge.
		return nil
	}
	_, socketDir, _ := strings.Cut(arguments, socketDirSetting)
	socketDir, _, _ = strings.Cut(socketDir, `"`)
	if err := (address{socketDir: socketDir, port: socketPort}).remove(); err != nil {
		c.log.WarnContext(ctx, "cannot remove an old socket directory", "error", err)
	}
	// Postgres would trust the id in a stale pid file, though after a reboot it may be any process's.
	root, err := os.OpenRoot(c.home())
	if err != nil {
		return err
	}
	defer root.Close()
	if err := root.Remove(filepath.Join(pgdata, pidFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// pause waits for one poll interval, or for the context.
func pause(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(pollInterval):
		return nil
	}
}
