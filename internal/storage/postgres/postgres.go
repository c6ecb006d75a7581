// Package postgres holds all of Mayi's SQL, and implements package store.
package postgres

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lib/pq"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/schema"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// DefaultConnections is the most that a node opens to one server.
const DefaultConnections = 16

// Options tune a node's connections. The zero value is fine.
type Options struct {
	Connections int
	// Schema holds Mayi's tables, and is created if need be. By default they are looked for.
	Schema string
	// ReplicaURL, if set, names a streaming replica that serves cache misses when it can.
	ReplicaURL string
	// OnStatement, if set, is called with each statement before it is sent.
	OnStatement func(query string)
	// Trace makes a span of each statement.
	Trace bool
}

// DB is a node's connections to one database.
type DB struct {
	reader
	pool *bun.DB
	// quick serves what every check needs, so that long queries of one realm cannot hold up the checks of another.
	quick   *bun.DB
	replica *replica
	// spareQuick counts the connections of quick that nobody holds or waits for.
	spareQuick atomic.Int64
	// isPooled says that a connection has changed its session, as those to a pooler do.
	isPooled atomic.Bool
	// earlierHeads holds a *store.Head for the id of each live realm that was asked about.
	earlierHeads sync.Map
}

var _ store.Database = (*DB)(nil)

// reader runs queries on a pool or in a transaction.
type reader struct{ db bun.IDB }

// Open connects, and brings the database's tables up to date.
func Open(ctx context.Context, url string, options Options) (*DB, error) {
	config, err := parseAddress(url)
	if err != nil {
		return nil, err
	}
	var replicaConfig pq.Config
	if options.ReplicaURL != "" {
		if replicaConfig, err = parseAddress(options.ReplicaURL); err != nil {
			return nil, fmt.Errorf("replica: %w", err)
		}
	}
	migrated, err := migrate(ctx, config, options.Schema)
	if err != nil {
		return nil, err
	}
	connectorOf := func(config pq.Config) *connector {
		return &connector{config: config, settings: settingsFor(migrated.Schema), onStatement: options.OnStatement}
	}
	db, primary, connections := &DB{}, connectorOf(config), max(cmp.Or(options.Connections, DefaultConnections), 2)
	if options.ReplicaURL != "" {
		db.replica = &replica{pool: newPool(connectorOf(replicaConfig), connections, options.Trace)}
	}
	db.pool, db.quick = newPool(primary, connections-connections/2, options.Trace), newPool(primary, connections/2, options.Trace)
	db.reader = reader{db.pool}
	db.spareQuick.Store(int64(connections / 2))
	return db, nil
}

func newPool(dialer *connector, size int, traced bool) *bun.DB {
	connections := sql.OpenDB(dialer)
	connections.SetMaxOpenConns(size)
	connections.SetMaxIdleConns(size)
	connections.SetConnMaxIdleTime(5 * time.Minute)
	pool := bun.NewDB(connections, pgdialect.New())
	if traced {
		return pool.WithQueryHook(tracingHook{})
	}
	return pool
}

// Pools names the pools, for their statistics.
func (db *DB) Pools() map[string]*sql.DB {
	pools := map[string]*sql.DB{"general": db.pool.DB, "quick": db.quick.DB}
	if db.replica != nil {
		pools["replica"] = db.replica.pool.DB
	}
	return pools
}

// Close ends all connections.
func (db *DB) Close() (err error) {
	for _, pool := range db.Pools() {
		err = errors.Join(err, pool.Close())
	}
	return err
}

// Ping checks that the primary answers.
func (db *DB) Ping(ctx context.Context) error {
	heads, err := db.Heads(ctx, []string{model.DefaultRealm})
	if err == nil && heads[0].Version.RealmKey == 0 {
		return model.Errorf(model.NotFound, "the database has no default realm")
	}
	return err
}

// eachRow runs queries, and calls scan on each row of each.
func (r reader) eachRow(ctx context.Context, scan func(*sql.Rows) error, query string, args ...any) error {
	rows, err := r.db.QueryContext(ctx, query, args...)
	if err != nil {
		return fault(err)
	}
	defer func() { _ = rows.Close() }() // rows.Err reports what matters.
	for more := true; more; more = rows.NextResultSet() {
		for rows.Next() {
			if err := scan(rows); err != nil {
				return fault(err)
			}
		}
		if rows.Err() != nil {
			break
		}
	}
	return fault(rows.Err())
}

func (r reader) exec(ctx context.Context, query string, args ...any) error {
	_, err := r.db.ExecContext(ctx, query, args...)
	return fault(err)
}

// requireVersion is a condition that is true, or fails the statement if the version is gone.
func requireVersion(at store.Version) schema.QueryWithArgs {
	return bun.SafeQuery(`(SELECT mayi_require_version(?, ?, ?))`, at.RealmKey, at.Revision, at.ID)
}
