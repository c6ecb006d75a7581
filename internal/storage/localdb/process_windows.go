package localdb

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
)

// defaultSocketParent is empty: on Windows, Postgres listens on loopback.
const defaultSocketParent = ""

// account is always Mayi's own user. initdb and pg_ctl shed an administrator's rights by themselves.
type account struct{}

func defaultAccount() (account, error)   { return account{}, nil }
func accountFor(string) (account, error) { return account{}, nil }
func (account) own(string) error         { return nil }

// command runs in a process group of its own, where a console's Ctrl-C does not reach.
func (account) command(ctx context.Context, path string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Env = environment()
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
	return cmd
}

func (c *cluster) run(ctx context.Context, name string, args ...string) error {
	cmd := c.account.command(ctx, program(c.binDir, name), args...)
	if c.output != nil {
		cmd.Stdout, cmd.Stderr = c.output, c.output
	}
	return cmd.Run()
}

func (c *cluster) control(ctx context.Context, args ...string) error {
	return c.run(ctx, "pg_ctl", append([]string{"--pgdata", filepath.Join(c.home(), pgdata)}, args...)...)
}

func (c *cluster) initdb(ctx context.Context, home string, args func(home string) []string) error {
	return c.run(ctx, "initdb", args(home)...)
}

func (c *cluster) startPostgres(ctx context.Context, args []string) error {
	c.undo = append(c.undo, func() error { return c.stopPostgres(context.WithoutCancel(ctx)) })
	return c.control(ctx, "--wait", "--timeout", "3600", "--options", strings.Join(args, " "), "start")
}

func (c *cluster) stopPostgres(ctx context.Context) error {
	if running := c.control(ctx, "status") == nil; !running {
		return nil
	}
	if err := c.control(ctx, "--wait", "--mode", "fast", "stop"); err != nil {
		return fmt.Errorf("stop Postgres: %w", err)
	}
	return nil
}

// clearLeftovers stops the Postgres that a killed Mayi left behind.
func (c *cluster) clearLeftovers(ctx context.Context) error { return c.stopPostgres(ctx) }

// syncDir has no counterpart on Windows.
func syncDir(string) error { return nil }
