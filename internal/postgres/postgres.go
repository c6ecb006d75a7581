// Package postgres holds all of Mayi's SQL, and implements package store.
package postgres

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/schema"

	"github.com/mayi-authz/mayi/internal/store"
	"github.com/mayi-authz/mayi/model"
)

// DefaultConnections is the size of a node's pool.
const DefaultConnections = 16

// Options tune a connection pool. The zero value is fine.
type Options struct {
	Connections int
	// OnStatement, if set, hears of each statement before it is sent.
	OnStatement func(query string)
}

// DB is a pool of connections to one database.
type DB struct {
	reader
	pool *bun.DB
}

var _ store.Database = (*DB)(nil)

// reader runs queries on a pool or in a transaction.
type reader struct{ db bun.IDB }

// Open connects, and brings the database's tables up to date.
func Open(ctx context.Context, url string, options Options) (*DB, error) {
	db, err := connect(url, options)
	if err != nil {
		return nil, err
	}
	if err = db.checkSettings(ctx); err == nil {
		err = db.migrate(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func connect(url string, options Options) (*DB, error) {
	dialer, err := newConnector(url, options.OnStatement)
	if err != nil {
		return nil, err
	}
	if options.Connections == 0 {
		options.Connections = DefaultConnections
	}
	connections := sql.OpenDB(dialer)
	connections.SetMaxOpenConns(options.Connections)
	connections.SetMaxIdleConns(options.Connections)
	connections.SetConnMaxIdleTime(5 * time.Minute)
	pool := bun.NewDB(connections, pgdialect.New())
	return &DB{reader{pool}, pool}, nil
}

// Close ends all connections.
func (db *DB) Close() error { return db.pool.Close() }

// Ping checks that the database answers.
func (db *DB) Ping(ctx context.Context) error { return fault(db.pool.PingContext(ctx)) }

// checkSettings guards the way bun quotes: it doubles quotes, and leaves backslashes and all else as UTF-8.
func (db *DB) checkSettings(ctx context.Context) error {
	var conforming, encoding string
	err := db.pool.QueryRowContext(ctx, `SELECT current_setting('standard_conforming_strings'), current_setting('server_encoding')`).
		Scan(&conforming, &encoding)
	switch {
	case err != nil:
		return fmt.Errorf("connecting to Postgres: %w", err)
	case conforming != "on":
		return errors.New("the database must have standard_conforming_strings on")
	case encoding != "UTF8":
		return fmt.Errorf("the database must be encoded in UTF8, not %s", encoding)
	}
	return nil
}

// eachRow runs a query, and calls scan on each row.
func (r reader) eachRow(ctx context.Context, scan func(*sql.Rows) error, query string, args ...any) error {
	rows, err := r.db.QueryContext(ctx, query, args...)
	if err != nil {
		return fault(err)
	}
	defer func() { _ = rows.Close() }() // rows.Err reports what matters.
	for rows.Next() {
		if err := scan(rows); err != nil {
			return fault(err)
		}
	}
	return fault(rows.Err())
}

func (r reader) exec(ctx context.Context, query string, args ...any) error {
	_, err := r.db.ExecContext(ctx, query, args...)
	return fault(err)
}

func (r reader) head(ctx context.Context, function bun.Safe, realmID string) (store.Head, error) {
	head := store.Head{Realm: model.Realm{ID: realmID}}
	err := r.eachRow(ctx, func(row *sql.Rows) error {
		return row.Scan(&head.Version.RealmKey, &head.Realm.Preset, &head.Realm.CreatedAt, &head.Version.Revision, &head.Version.ID, &head.Now)
	}, `SELECT * FROM ?(?)`, function, realmID)
	if err == nil && head.Version.RealmKey == 0 {
		err = model.Errorf(model.NotFound, "there is no realm %q", realmID)
	}
	return head, err
}

// stillHeld is a condition that is true, or fails the statement if the version is gone.
func stillHeld(at store.Version) schema.QueryWithArgs {
	return bun.SafeQuery(`(SELECT mayi_require_version(?, ?, ?))`, at.RealmKey, at.Revision, at.ID)
}
