package postgres

import (
	"context"
	"database/sql/driver"
	"errors"
	"net"
	"strings"
	"time"

	"github.com/lib/pq"
)

const (
	connectTimeout = 3 * time.Second
	// statementTimeout serves a context that has no deadline.
	statementTimeout = 30 * time.Second
	// cancelGrace gives lib/pq the time to cancel a query in good order before its socket times out.
	cancelGrace = 250 * time.Millisecond
)

// connector makes connections whose sockets obey deadlines. To lib/pq a deadline only means asking the server
// to cancel, which does not help when the server has fallen silent.
type connector struct {
	config      pq.Config
	onStatement func(string)
}

func newConnector(url string, onStatement func(string)) (*connector, error) {
	config, err := pq.NewConfig(url)
	if err != nil {
		// The parser's own text may quote the password.
		return nil, errors.New("the database URL is not valid: write postgres://user:password@host:5432/name")
	}
	if config.SSLMode == "" && !strings.HasPrefix(config.Host, "/") {
		config.SSLMode = pq.SSLModePrefer // as psql does
	}
	return &connector{config, onStatement}, nil
}

func (*connector) Driver() driver.Driver { return pq.Driver{} }

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	inner, err := pq.NewConnectorConfig(c.config.Clone())
	if err != nil {
		return nil, err
	}
	conn := &connection{onStatement: c.onStatement}
	inner.Dialer(conn)
	opened, err := inner.Connect(ctx)
	if err != nil {
		return nil, &connectError{err}
	}
	conn.pqConnection = opened.(pqConnection)
	return conn, nil
}

// connectError marks a failure to connect, whatever its cause.
type connectError struct{ error }

func (e *connectError) Unwrap() error { return e.error }

type pqConnection interface {
	driver.Conn
	driver.ConnBeginTx
	driver.QueryerContext
	driver.ExecerContext
	driver.Pinger
	driver.SessionResetter
	driver.Validator
}

type connection struct {
	pqConnection
	socket      net.Conn
	onStatement func(string)
}

func (c *connection) Dial(network, address string) (net.Conn, error) {
	return c.DialTimeout(network, address, connectTimeout)
}

func (c *connection) DialTimeout(network, address string, timeout time.Duration) (net.Conn, error) {
	socket, err := net.DialTimeout(network, address, timeout) //nolint:noctx // lib/pq's interface has no context here.
	if err != nil {
		return nil, err
	}
	// Later dials carry a request to cancel.
	if c.pqConnection == nil {
		c.socket = socket
	}
	return socket, socket.SetDeadline(time.Now().Add(timeout))
}

func (c *connection) arm(ctx context.Context, statement string) {
	if c.onStatement != nil {
		c.onStatement(statement)
	}
	deadline, ok := ctx.Deadline()
	if !ok {
		deadline = time.Now().Add(statementTimeout)
	}
	_ = c.socket.SetDeadline(deadline.Add(cancelGrace)) // A closed socket fails the statement by itself.
}

func (c *connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	c.arm(ctx, query)
	return c.pqConnection.QueryContext(ctx, query, args)
}

func (c *connection) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	c.arm(ctx, query)
	return c.pqConnection.ExecContext(ctx, query, args)
}

func (c *connection) Ping(ctx context.Context) error {
	c.arm(ctx, "")
	return c.pqConnection.Ping(ctx)
}

func (c *connection) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	c.arm(ctx, "BEGIN")
	return c.pqConnection.BeginTx(ctx, options)
}
