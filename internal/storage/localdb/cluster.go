package localdb

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const (
	superuser    = "mayi"
	passwordFile = "password"
	pgdata       = "data"
	// clusterNameSetting labels the processes in ps, and tells our Postgres from one started by hand.
	clusterNameSetting = "cluster_name=mayi"
)

// cluster takes one data directory from whatever state it was left in to a running Postgres.
type cluster struct {
	options
	dataDir string
	log     *slog.Logger

	account account
	binDir  string
	output  *os.File
	// undo holds what close must do, last first.
	undo []func() error
}

func (c *cluster) home() string    { return filepath.Join(c.dataDir, "postgres") }
func (c *cluster) logPath() string { return filepath.Join(c.dataDir, "postgres.log") }

func (c *cluster) open(ctx context.Context) (url string, err error) {
	major, err := c.majorVersion()
	if err != nil {
		return "", err
	}
	if c.account, err = accountFor(c.home()); err != nil {
		return "", err
	}
	if err := c.chooseBinaries(ctx, major); err != nil {
		return "", err
	}
	if err := c.clearLeftovers(ctx); err != nil {
		return "", err
	}
	if err := c.openLog(); err != nil {
		return "", err
	}
	if major == anyVersion {
		err = c.create(ctx)
	} else {
		err = c.account.own(c.home())
	}
	if err != nil {
		return "", err
	}
	return c.serve(ctx)
}

func (c *cluster) close() error {
	var errs []error
	for _, undo := range slices.Backward(c.undo) {
		errs = append(errs, undo())
	}
	return errors.Join(errs...)
}

// majorVersion is that of the Postgres which made the cluster, or anyVersion if there is none yet.
func (c *cluster) majorVersion() (int, error) {
	if _, err := os.Lstat(c.home()); errors.Is(err, fs.ErrNotExist) {
		return anyVersion, nil
	}
	text, err := c.read(pgdata, "PG_VERSION")
	if err != nil {
		return 0, fmt.Errorf("%s holds no database that Mayi can read; restore it, or move it away to start afresh: %w", c.home(), err)
	}
	major, err := strconv.Atoi(text)
	if err != nil || major < oldestVersion {
		return 0, fmt.Errorf("the database in %s is of Postgres %q, and Mayi needs %d or later", c.home(), text, oldestVersion)
	}
	return major, nil
}

// read follows no link out of the cluster, whose owner may have fewer rights than Mayi.
func (c *cluster) read(path ...string) (string, error) {
	root, err := os.OpenRoot(c.home())
	if err != nil {
		return "", err
	}
	defer root.Close()
	content, err := root.ReadFile(filepath.Join(path...))
	return strings.TrimSpace(string(content)), err
}

// create builds the cluster in another directory and renames it, so that a half-made one is never taken for a database.
func (c *cluster) create(ctx context.Context) error {
	c.log.InfoContext(ctx, "creating the database", "dir", c.home())
	staging := c.home() + ".new"
	if err := os.RemoveAll(staging); err != nil {
		return fmt.Errorf("remove a half-made database: %w", err)
	}
	if err := os.Mkdir(staging, 0o700); err != nil {
		return err
	}
	if err := writeDurably(filepath.Join(staging, passwordFile), rand.Text()+"\n"); err != nil {
		return err
	}
	if err := c.account.own(staging); err != nil {
		return err
	}
	err := c.initdb(ctx, staging, func(home string) []string {
		args := []string{
			"--pgdata", filepath.Join(home, pgdata), "--pwfile", filepath.Join(home, passwordFile),
			"--username", superuser, "--auth", "scram-sha-256",
			// The C locale exists everywhere, and no system update changes its order beneath an index.
			"--encoding", "UTF8", "--locale", "C",
			"--data-checksums", "--no-instructions",
		}
		if c.disposable {
			// Tests open many connections, and the socket's permissions already keep others out.
			args = append(args, "--no-sync", "--auth-local", "trust")
		}
		return args
	})
	if err != nil {
		return c.failure(ctx, "create the database", err)
	}
	if err := syncDir(staging); err != nil {
		return err
	}
	if err := os.Rename(staging, c.home()); err != nil {
		return err
	}
	return syncDir(c.dataDir)
}

func (c *cluster) serve(ctx context.Context) (url string, err error) {
	password, err := c.read(passwordFile)
	if err != nil {
		return "", fmt.Errorf("read the database password in %s: %w", c.home(), err)
	}
	addr, err := newAddress(ctx, c.socketParent, c.account)
	if err != nil {
		return "", err
	}
	c.undo = append(c.undo, addr.remove)
	if err := c.startPostgres(ctx, c.arguments(addr)); err != nil {
		return "", c.failure(ctx, "start Postgres", err)
	}
	url = addr.url(password)
	if err := ping(ctx, url); err != nil {
		return "", c.failure(ctx, "connect to Postgres", err)
	}
	c.log.InfoContext(ctx, "Postgres is running", "dir", c.home(), "binaries", c.binDir)
	return url, nil
}

// arguments override postgresql.conf, where everything else can be tuned.
func (c *cluster) arguments(addr address) []string {
	settings := append(addr.settings(), clusterNameSetting,
		// Statements carry users' data.
		"log_min_error_statement=panic",
		"log_checkpoints=off",
	)
	if c.disposable {
		settings = append(settings, "fsync=off", "full_page_writes=off", "max_connections=320")
	} else {
		settings = append(settings, "fsync=on", "synchronous_commit=on")
	}
	var args []string
	for _, setting := range settings {
		args = append(args, "-c", setting)
	}
	return args
}

func (c *cluster) openLog() (err error) {
	if err := os.Rename(c.logPath(), c.logPath()+".old"); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if c.output, err = os.OpenFile(c.logPath(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600); err != nil {
		return err
	}
	c.undo = append(c.undo, c.output.Close)
	return nil
}

// failure adds the end of the Postgres log to an error.
func (c *cluster) failure(ctx context.Context, action string, err error) error {
	if ctx.Err() != nil {
		return fmt.Errorf("%s: %w", action, ctx.Err())
	}
	output, _ := os.ReadFile(c.logPath())
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	tail := strings.Join(lines[max(0, len(lines)-8):], "\n")
	return fmt.Errorf("%s: %w\n%s ends with:\n%s", action, err, c.logPath(), tail)
}

func writeDurably(path, content string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString(content)
	return errors.Join(err, file.Sync(), file.Close())
}

// environment keeps Mayi's secrets, and PG* variables meant for other servers, from Postgres.
func environment() []string {
	env := []string{"LC_ALL=C", "TZ=UTC"}
	for _, name := range []string{"PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "SYSTEMROOT", "COMSPEC", "TEMP", "TMP"} {
		if value, ok := os.LookupEnv(name); ok {
			env = append(env, name+"="+value)
		}
	}
	return env
}
