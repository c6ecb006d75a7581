//go:build linux

package faults

import (
	"context"
	"crypto/rand"
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"

	_ "github.com/lib/pq"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/storage/localdb"
	"github.com/mayi-authz/mayi/internal/testing/need"
)

// password keeps other users of the machine from coming in through a proxy.
var password = rand.Text()

// postgresDir follows links, since a directory in PATH may have them for only some of the programs.
var postgresDir = sync.OnceValues(func() (string, bool) {
	dir, found := localdb.FindBinaries()
	program, err := filepath.EvalSymlinks(filepath.Join(dir, "postgres"))
	return filepath.Dir(program), found && err == nil
})

func postgresCommand(name string, args ...string) *exec.Cmd {
	dir, _ := postgresDir()
	cmd := command(account, filepath.Join(dir, name), args...)
	cmd.Env = append(cmd.Env, "PGUSER=mayi", "PGPASSWORD="+password)
	return cmd
}

func needPostgres(t *testing.T) {
	t.Helper()
	if _, ok := postgresDir(); !ok {
		need.Missing(t, "Postgres")
	}
}

// emptyCluster is copied for each test, which is quicker than initdb.
var emptyCluster = sync.OnceValues(func() (string, error) {
	dir, err := makePrivateDir(account)
	if err != nil {
		return "", err
	}
	passwordFile, data := filepath.Join(dir, "password"), filepath.Join(dir, "data")
	if err := os.WriteFile(passwordFile, []byte(password), 0o644); err != nil {
		return "", err
	}
	output, err := postgresCommand("initdb", "--pgdata", data, "--username", "mayi", "--pwfile", passwordFile, "--auth", "scram-sha-256",
		"--encoding", "UTF8", "--locale", "C", "--wal-segsize", "1", "--no-sync").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("initdb: %w\n%s", err, output)
	}
	return data, nil
})

// socketDir is a directory in which Postgres or PgBouncer listens. Unlike a port, nobody can take it during a restart.
type socketDir string

func (d socketDir) socket() string { return filepath.Join(string(d), ".s.PGSQL.5432") }

func (d socketDir) url() string { return d.urlOf("mayi") }

func (d socketDir) urlOf(database string) string {
	return fmt.Sprintf("postgres://mayi:%s@/%s?host=%s&port=5432&sslmode=disable", password, database, d)
}

func (d socketDir) query(database, statement string, into ...any) error {
	db, err := sql.Open("postgres", d.urlOf(database))
	if err != nil {
		return err
	}
	defer db.Close()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if len(into) == 0 {
		_, err = db.ExecContext(ctx, statement)
		return err
	}
	return db.QueryRowContext(ctx, statement).Scan(into...)
}

// cluster is one Postgres server, with the database mayi.
type cluster struct {
	socketDir
	t          *testing.T
	postmaster *process
}

func newCluster(t *testing.T) *cluster {
	t.Helper()
	needPostgres(t)
	empty, err := emptyCluster()
	require.NoError(t, err)
	c := &cluster{t: t, socketDir: socketDir(privateDir(t, account))}
	run(t, command(account, "cp", "-a", empty, c.data()))
	c.start()
	require.NoError(t, c.query("postgres", "CREATE DATABASE mayi"))
	c.sql("CHECKPOINT")
	return c
}

func (c *cluster) data() string { return filepath.Join(string(c.socketDir), "data") }

func (c *cluster) start() {
	c.t.Helper()
	args := []string{"-D", c.data()}
	for _, setting := range []string{
		"listen_addresses=", "port=5432", "unix_socket_directories=" + string(c.socketDir), "max_connections=200", "shared_buffers=32MB",
		"wal_keep_size=1GB", "log_min_error_statement=panic",
		// Processes crash here, and the machine does not.
		"fsync=off",
		// So a crash loses every commit that Mayi has not asked to be durable.
		"synchronous_commit=off", "wal_writer_delay=10s",
	} {
		args = append(args, "-c", setting)
	}
	c.postmaster = spawn(c.t, postgresCommand("postgres", args...), syscall.SIGQUIT)
	c.postmaster.awaitReady(func() bool { return c.query("postgres", "SELECT") == nil })
}

// crash ends every process at once, with nothing written out. The next start replays the log.
func (c *cluster) crash() { c.postmaster.stop(syscall.SIGQUIT) }

// killWriter kills one process, as the kernel does when memory runs out. Postgres then ends the others, and recovers.
func (c *cluster) killWriter() {
	c.t.Helper()
	const find = "SELECT pid FROM pg_stat_activity WHERE backend_type = 'walwriter'"
	var before, after int
	await(c.t, "Postgres has a writer", func() bool { return c.query("mayi", find, &before) == nil })
	require.NoError(c.t, syscall.Kill(before, syscall.SIGKILL))
	await(c.t, "Postgres has recovered", func() bool { return c.query("mayi", find, &after) == nil && after != before })
}

func (c *cluster) sql(statement string, into ...any) {
	c.t.Helper()
	require.NoError(c.t, c.query("mayi", statement, into...), statement)
}

func (c *cluster) holds(condition string) (holds bool) {
	c.t.Helper()
	c.sql("SELECT "+condition, &holds)
	return holds
}

// hold keeps a statement's locks until release, which rolls it back.
func (c *cluster) hold(statement string) (release func()) {
	c.t.Helper()
	db, err := sql.Open("postgres", c.url())
	require.NoError(c.t, err)
	c.t.Cleanup(func() { _ = db.Close() })
	tx, err := db.BeginTx(c.t.Context(), nil)
	require.NoError(c.t, err)
	_, err = tx.ExecContext(c.t.Context(), statement)
	require.NoError(c.t, err)
	return func() { require.NoError(c.t, tx.Rollback()) }
}

func (c *cluster) awaitWaiting(count int) {
	c.t.Helper()
	await(c.t, "statements wait for a lock", func() bool {
		return c.holds(fmt.Sprintf("count(*) >= %d FROM pg_stat_activity WHERE wait_event_type = 'Lock'", count))
	})
}

// revision is the newest of the workload's realm.
func (c *cluster) revision() (revision int64) {
	c.t.Helper()
	c.sql("SELECT revision FROM realms WHERE id = '"+workRealm+"'", &revision)
	return revision
}

// backup copies the running cluster to one that is not started.
func (c *cluster) backup(flags ...string) *cluster {
	c.t.Helper()
	copied := &cluster{t: c.t, socketDir: socketDir(privateDir(c.t, account))}
	run(c.t, postgresCommand("pg_basebackup", append(flags, "--host", string(c.socketDir), "--port", "5432",
		"--pgdata", copied.data(), "--checkpoint", "fast", "--no-sync")...))
	return copied
}

func (c *cluster) startReplica() *cluster {
	c.t.Helper()
	replica := c.backup("--write-recovery-conf")
	replica.start()
	return replica
}

func (c *cluster) pauseReplay() {
	c.t.Helper()
	c.sql("SELECT pg_wal_replay_pause()")
	await(c.t, "replay has paused", func() bool { return c.holds("pg_get_wal_replay_pause_state() = 'paused'") })
}

func (c *cluster) resumeReplay() { c.sql("SELECT pg_wal_replay_resume()") }

func (c *cluster) awaitRevision(revision int64) {
	c.t.Helper()
	await(c.t, "the replica has caught up", func() bool { return c.revision() >= revision })
}

// disconnect keeps a replica from receiving any more.
func (c *cluster) disconnect() {
	c.t.Helper()
	c.sql("ALTER SYSTEM SET primary_conninfo = ''")
	c.sql("SELECT pg_reload_conf()")
	await(c.t, "the replica has disconnected", func() bool { return c.holds("NOT EXISTS (SELECT FROM pg_stat_wal_receiver)") })
}

func (c *cluster) promote() {
	c.t.Helper()
	require.True(c.t, c.holds("pg_promote()"))
}

// bouncer is PgBouncer in transaction mode, with fewer connections than the nodes have.
type bouncer struct {
	socketDir
	*process
	program string
}

func startBouncer(t *testing.T, server *cluster) *bouncer {
	t.Helper()
	program := need.Program(t, "pgbouncer", "/usr/sbin/pgbouncer")
	dir := privateDir(t, account)
	require.NoError(t, os.WriteFile(dir+"/users", fmt.Appendf(nil, "%q %q\n", "mayi", password), 0o644))
	require.NoError(t, os.WriteFile(dir+"/pgbouncer.ini", fmt.Appendf(nil, `[databases]
mayi = host=%s port=5432
[pgbouncer]
pool_mode = transaction
default_pool_size = 6
server_round_robin = 1
server_login_retry = 1
unix_socket_dir = %[2]s
listen_port = 5432
auth_type = scram-sha-256
auth_file = %[2]s/users
`, server.socketDir, dir), 0o644))
	b := &bouncer{socketDir: socketDir(dir), program: program}
	b.start(t)
	return b
}

func (b *bouncer) start(t *testing.T) {
	t.Helper()
	b.process = spawn(t, command(account, b.program, string(b.socketDir)+"/pgbouncer.ini"), syscall.SIGKILL)
	b.awaitReady(func() bool { return b.query("mayi", "SELECT") == nil })
}
