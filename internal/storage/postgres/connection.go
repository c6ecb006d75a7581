package postgres

import (
	"context"
	"database/sql/driver"
	"errors"
	"maps"
	"net"
	"strings"
	"sync/atomic"
	"time"

	"github.com/lib/pq"
	"golang.org/x/sync/singleflight"

	"github.com/mayi-authz/mayi/internal/socket"
)

const (
	connectTimeout = 3 * time.Second
	// statementTimeout serves a context that has no deadline.
	statementTimeout = time.Minute
	// quickTimeout is for statements that read a few rows by an index, and writeTimeout for those of a write.
	quickTimeout = 2 * time.Second
	writeTimeout = 10 * time.Second
	// cancelGrace gives lib/pq time to cancel a query before its socket times out.
	cancelGrace = 250 * time.Millisecond
)

// connector makes connections whose sockets obey deadlines. To lib/pq a deadline only means asking the server
// to cancel, which does not help when the server does not respond.
type connector struct {
	config      pq.Config
	settings    sessionSettings
	onStatement func(string)
	// refusesSettings says that a login has succeeded only without the settings.
	refusesSettings atomic.Bool
	// generation goes up when the connections made so far are no longer trusted.
	generation atomic.Int64
	asking     singleflight.Group
}

func (*connector) Driver() driver.Driver { return pq.Driver{} }

// Connect asks for the settings as it logs in, which costs a statement nothing. A pooler refuses or ignores them,
// and shares its sessions with other programs, so there each statement brings them along.
func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	if len(c.settings) > 0 && !c.refusesSettings.Load() {
		conn, err := c.open(ctx, c.settings)
		if err == nil {
			if err := conn.checkSession(ctx); err != nil {
				_ = conn.Close() // The first error says more.
				return nil, &connectError{err}
			}
			return conn, nil
		}
		if state := sqlState(err); state != protocolViolation && state != unsupported {
			return nil, err
		}
	}
	conn, err := c.open(ctx, nil)
	if err != nil {
		return nil, err
	}
	c.refusesSettings.Store(true)
	return conn, nil
}

func (c *connector) open(ctx context.Context, atLogin sessionSettings) (*connection, error) {
	config := c.config.Clone()
	maps.Copy(config.Runtime, atLogin)
	inner, err := pq.NewConnectorConfig(config)
	if err != nil {
		return nil, err
	}
	conn := &connection{connector: c, generation: c.generation.Load(), preamble: c.settings.forOneTransaction()}
	inner.Dialer(conn)
	opened, err := inner.Connect(ctx)
	if err != nil {
		return nil, &connectError{err}
	}
	conn.pqConnection = opened.(pqConnection)
	return conn, nil
}

// checkSession drops the preamble if the server itself got the settings at login.
func (c *connection) checkSession(ctx context.Context) error {
	_ = c.socket.SetDeadline(time.Now().Add(connectTimeout)) // A closed socket fails the statement by itself.
	result, err := c.pqConnection.ExecContext(context.WithoutCancel(ctx), c.connector.settings.selectThoseFromLogin(), nil)
	if err != nil {
		return err
	}
	count, err := result.RowsAffected()
	if int(count) == len(c.connector.settings) {
		c.preamble = ""
	}
	return err
}

// connectError marks a failure to connect, whatever its cause.
type connectError struct{ error }

func (e *connectError) Unwrap() error { return e.error }

type pqConnection interface {
	driver.Conn
	driver.ConnBeginTx
	driver.Tx
	driver.QueryerContext
	driver.ExecerContext
	driver.SessionResetter
	driver.Validator
}

type connection struct {
	pqConnection
	socket          *watchedSocket
	connector       *connector
	generation      int64
	hasPreparedHead bool
	// preamble goes before each statement, unless the session has the connector's settings.
	preamble string
	// held has the statements of the open transaction that are not sent yet.
	held string
}

func (c *connection) Dial(network, address string) (net.Conn, error) {
	return c.DialTimeout(network, address, connectTimeout)
}

func (c *connection) DialTimeout(network, address string, timeout time.Duration) (net.Conn, error) {
	dialed, err := net.DialTimeout(network, address, timeout) //nolint:noctx // lib/pq's interface has no context here.
	if err != nil {
		return nil, err
	}
	// Later dials carry a request to cancel.
	if c.pqConnection == nil {
		c.socket = &watchedSocket{Conn: socket.Direct(dialed), connector: c.connector}
		dialed = c.socket
	}
	return dialed, dialed.SetDeadline(time.Now().Add(timeout))
}

type shortTimeoutKey struct{}

// withShortTimeout marks statements as short: one that takes longer means an unresponsive server. They are never cancelled,
// which would cost a connection and save nothing.
func withShortTimeout(ctx context.Context, most time.Duration) context.Context {
	return context.WithValue(ctx, shortTimeoutKey{}, most)
}

type outsideTransactionKey struct{}

// outsideTransaction marks a statement that Postgres runs only by itself. It cannot rely on the connector's settings.
func outsideTransaction(ctx context.Context) context.Context {
	return context.WithValue(ctx, outsideTransactionKey{}, true)
}

// setDeadline sets the socket's deadline, and returns the context and the statement for lib/pq.
func (c *connection) setDeadline(ctx context.Context, statement string) (context.Context, string) {
	if c.connector.onStatement != nil {
		c.connector.onStatement(statement)
	}
	if c.preamble != "" && ctx.Value(outsideTransactionKey{}) == nil {
		statement = c.preamble + statement
	}
	timeout, isShort := ctx.Value(shortTimeoutKey{}).(time.Duration)
	deadline, bounded := ctx.Deadline()
	switch {
	case isShort && (!bounded || time.Until(deadline) > timeout):
		deadline = time.Now().Add(timeout)
	case !bounded:
		deadline = time.Now().Add(statementTimeout)
	}
	_ = c.socket.SetDeadline(deadline.Add(cancelGrace)) // A closed socket fails the statement by itself.
	if isShort {
		c.socket.mark = ""
		return context.Background(), statement
	}
	return ctx, c.socket.watch(statement, deadline.Add(cancelGrace))
}

// retireOnError retires the whole pool when one connection breaks. The others are likely dead too, and each would fail a request.
func (c *connection) retireOnError(err error) error {
	if _, broken := errors.AsType[*net.OpError](err); broken || errors.Is(err, driver.ErrBadConn) || sqlState(err) == readOnly {
		c.connector.generation.CompareAndSwap(c.generation, c.generation+1)
	}
	return err
}

// Close needs a deadline of its own, since the last statement's may have passed.
func (c *connection) Close() error {
	_ = c.socket.SetDeadline(time.Now().Add(cancelGrace))
	return c.pqConnection.Close()
}

func (c *connection) IsValid() bool {
	return c.generation == c.connector.generation.Load() && c.pqConnection.IsValid()
}

func (c *connection) ResetSession(ctx context.Context) error {
	if !c.IsValid() {
		return driver.ErrBadConn
	}
	return c.pqConnection.ResetSession(ctx)
}

func (c *connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	// Their results would come before the query's.
	if c.held != "" {
		if _, err := c.ExecContext(ctx, "", nil); err != nil {
			return nil, err
		}
	}
	prepares, begins := !c.hasPreparedHead && strings.HasPrefix(query, executeHead), strings.HasPrefix(query, beginWriting)
	if prepares {
		query = prepareHead + query
	}
	ctx, query = c.setDeadline(ctx, query)
	rows, err := c.pqConnection.QueryContext(ctx, query, args)
	if prepares {
		c.hasPreparedHead = err == nil
	}
	if begins {
		err = faultOfBegin(err)
	}
	return rows, c.retireOnError(err)
}

type heldBackKey struct{}

// heldBack marks statements that go with the next one or with the commit, which saves their round trips. That one reports
// their failure. It is only for a transaction that was opened under withoutBegin, and not for queries.
func heldBack(ctx context.Context) context.Context {
	return context.WithValue(ctx, heldBackKey{}, true)
}

func (c *connection) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if ctx.Value(heldBackKey{}) != nil {
		c.held += query + ";\n"
		return driver.RowsAffected(0), nil
	}
	query, c.held = c.held+query, ""
	ctx, query = c.setDeadline(ctx, query)
	result, err := c.pqConnection.ExecContext(ctx, query, args)
	return result, c.retireOnError(err)
}

// beginWriting goes before the first query of a transaction that was opened under withoutBegin, which saves a round trip.
const beginWriting = `BEGIN isolation level read committed, read write; `

type withoutBeginKey struct{}

func withoutBegin(ctx context.Context) context.Context {
	return context.WithValue(ctx, withoutBeginKey{}, true)
}

func (c *connection) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	if ctx.Value(withoutBeginKey{}) != nil {
		// lib/pq commits only if the server has said that a transaction is open, and has not failed.
		return deadlineTx{c.pqConnection, c}, nil
	}
	ctx, _ = c.setDeadline(withShortTimeout(ctx, quickTimeout), "BEGIN")
	tx, err := c.pqConnection.BeginTx(ctx, options)
	return deadlineTx{tx, c}, c.retireOnError(faultOfBegin(err))
}

// faultOfBegin knows the code with which a standby refuses a transaction that may write.
func faultOfBegin(err error) error {
	if sqlState(err) == unsupported {
		return &pq.Error{Code: readOnly, Message: "this server is not the primary"}
	}
	return err
}

type deadlineTx struct {
	tx   driver.Tx
	conn *connection
}

func (t deadlineTx) Commit() error {
	ctx := withShortTimeout(context.Background(), writeTimeout)
	// If the transaction has failed before, the first of these fails too.
	if t.conn.held != "" {
		_, err := t.conn.ExecContext(ctx, "COMMIT", nil)
		if err != nil {
			_ = t.Rollback() // Where there is nothing to roll back, lib/pq drops the connection.
		}
		return err
	}
	t.conn.setDeadline(ctx, "COMMIT")
	return t.conn.retireOnError(t.tx.Commit())
}

func (t deadlineTx) Rollback() error {
	t.conn.held = ""
	t.conn.setDeadline(withShortTimeout(context.Background(), quickTimeout), "ROLLBACK")
	return t.conn.retireOnError(t.tx.Rollback())
}
