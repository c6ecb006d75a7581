//go:build unix

package localdb

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

const (
	// defaultSocketParent is short and open to every account. TMPDIR may be neither.
	defaultSocketParent = "/tmp"
	// inheritedHome is the first of a child's extra files, as Linux shows it to that child.
	inheritedHome = "/proc/self/fd/3"

	stopPatience = time.Minute
	restartPause = 2 * time.Second
)

// process is a running initdb or postmaster.
type process struct {
	cmd  *exec.Cmd
	done chan struct{}
	// err is set before done is closed.
	err error
}

// spawn starts a Postgres program on the cluster in home. args gets the path by which the program can reach home.
func (c *cluster) spawn(ctx context.Context, name, home string, args func(home string) []string) (*process, error) {
	dir, err := os.Open(home)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	inUse, err := c.lockInUse(ctx)
	if err != nil {
		return nil, err
	}
	defer inUse.Close()
	if home, err = c.reachable(ctx, home); err != nil {
		return nil, err
	}

	cmd := c.account.command(context.WithoutCancel(ctx), program(c.binDir, name), args(home)...)
	cmd.Stdout, cmd.Stderr = c.output, c.output
	cmd.ExtraFiles = []*os.File{dir, inUse}
	endWithParent(cmd.SysProcAttr)

	p := &process{cmd: cmd, done: make(chan struct{})}
	started := make(chan error)
	go func() {
		// To Linux the parent is a thread, so this one must last as long as the child.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			p.err = cmd.Wait()
			close(p.done)
		}
	}()
	return p, <-started
}

// reachable returns a path to home for the account. Root's directories are usually closed to it, and stay so:
// a path through an inherited descriptor skips them.
func (c *cluster) reachable(ctx context.Context, home string) (string, error) {
	if c.account.other == nil {
		return home, nil
	}
	if _, err := os.Stat("/proc/self/fd"); err == nil && runtime.GOOS == "linux" {
		return inheritedHome, nil
	}
	if err := c.account.command(ctx, "test", "-d", home).Run(); err != nil {
		return "", fmt.Errorf("user %d, who runs Postgres in place of root, cannot reach %s (%w): "+
			"run Mayi as an ordinary user, or allow passage (chmod o+x) through the directories above it",
			c.account.other.Uid, home, err)
	}
	return home, nil
}

// stop asks for a fast shutdown, then an immediate one, and at last kills.
func (p *process) stop() error {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGKILL} {
		if err := p.cmd.Process.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
			return err
		}
		select {
		case <-p.done:
			if signal != syscall.SIGINT {
				return fmt.Errorf("it took over %s and was cut short; the next start recovers", stopPatience)
			}
			return p.err
		case <-time.After(stopPatience):
		}
	}
	return fmt.Errorf("process %d does not end", p.cmd.Process.Pid)
}

func (c *cluster) initdb(ctx context.Context, home string, args func(home string) []string) error {
	p, err := c.spawn(ctx, "initdb", home, args)
	if err != nil {
		return err
	}
	select {
	case <-p.done:
		return p.err
	case <-ctx.Done():
		return errors.Join(ctx.Err(), p.stop())
	}
}

// startPostgres keeps Postgres running until the cluster is closed.
func (c *cluster) startPostgres(ctx context.Context, args []string) error {
	p, err := c.startPostmaster(ctx, args)
	if err != nil {
		return err
	}
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	stopped := make(chan error)
	go func() { stopped <- c.supervise(life, p, args) }()
	c.undo = append(c.undo, func() error {
		end()
		if err := <-stopped; err != nil {
			return fmt.Errorf("stop Postgres: %w", err)
		}
		return nil
	})
	return nil
}

// supervise starts Postgres again whenever it ends, as when the kernel kills it for memory, and stops it when ctx ends.
func (c *cluster) supervise(ctx context.Context, p *process, args []string) error {
	for {
		select {
		case <-ctx.Done():
			return p.stop()
		case <-p.done:
		}
		c.log.ErrorContext(ctx, "Postgres has ended, and is started again", "status", p.cmd.ProcessState.String(), "log", c.logPath())
		var err error
		for p, err = c.startPostmaster(ctx, args); err != nil; p, err = c.startPostmaster(ctx, args) {
			select {
			case <-ctx.Done():
				return nil
			case <-time.After(restartPause):
				c.log.ErrorContext(ctx, "Postgres did not start", "error", err, "log", c.logPath())
			}
		}
	}
}

// startPostmaster returns once Postgres takes connections.
func (c *cluster) startPostmaster(ctx context.Context, args []string) (*process, error) {
	p, err := c.spawn(ctx, "postgres", c.home(), func(home string) []string {
		return append([]string{"-D", home + "/" + pgdata}, args...)
	})
	if err != nil {
		return nil, err
	}
	// Only the context limits the wait: recovery after a crash takes as long as it takes.
	for status := c.postmaster(); status.pid != p.cmd.Process.Pid || !status.ready; status = c.postmaster() {
		select {
		case <-p.done:
			return nil, fmt.Errorf("it ended (%s)", p.cmd.ProcessState)
		case <-ctx.Done():
			return nil, errors.Join(ctx.Err(), p.stop())
		case <-time.After(pollInterval):
		}
	}
	return p, nil
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	// Some file systems cannot sync a directory.
	if err := dir.Sync(); err != nil && !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}
