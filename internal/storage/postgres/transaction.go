package postgres

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"time"

	"github.com/uptrace/bun"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// A writer locks its realm's row. It reads the clock for its revisions only while it holds that lock, so whoever
// finds the row free knows that no revision with an earlier time is still to come.
//
// A long one takes two advisory locks as well, which others can test without waiting. The first says that it is
// long: writers wait for it without a connection, and readers of the past need not wait at all. It takes the second
// just before it commits, and only then reads the clock for its revisions.

const (
	// lockAttempt is how long a writer waits for the row before it looks whether the holder is a long one.
	// Until then it keeps its turn. Postgres may apply it twice to one statement, which must end within writeTimeout.
	lockAttempt = 4 * time.Second
	// lockTimeout bounds the wait for holders that are not.
	lockTimeout = 8 * time.Second
	// longWrite is the age from which a transaction counts as long without having said so.
	longWrite = time.Second
	// longWriteRows is about as many as take that long to store.
	longWriteRows = 50_000
	// restampAfter is the age from which any transaction reads the clock again as it commits.
	// For a younger one, two more statements would cost too much.
	restampAfter = 50 * time.Millisecond
)

// The keys come from the random id of the version that the writer builds on, so they collide with no other advisory lock.
func longWriteKey(base store.Version) int64  { return base.ID }
func committingKey(base store.Version) int64 { return ^base.ID }

type transaction struct {
	reader
	tx bun.Tx
	// base is the realm's head when it was locked, and lockedAt that moment by this node's clock.
	base     store.Head
	lockedAt time.Time
	isLong   bool
	// revisedAt is the time of its revisions.
	revisedAt time.Time
	// firstContinued is the first of them that has more than one changeset, or nil.
	firstContinued *model.Revision
}

func (db *DB) begin(ctx context.Context) (*transaction, error) {
	tx, err := db.pool.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return nil, fault(err)
	}
	return &transaction{reader: reader{tx}, tx: tx}, nil
}

// Lock implements store.Database.
func (db *DB) Lock(ctx context.Context, realmID string) (store.Tx, store.Head, error) {
	tx, err := db.lock(ctx, realmID, nil)
	if err != nil {
		return nil, store.Head{}, err
	}
	return tx, tx.base, nil
}

func (db *DB) lock(ctx context.Context, realmID string, then *followingQuery) (*transaction, error) {
	for giveUp := time.Now().Add(lockTimeout); ; {
		tx, err := db.beginLocked(ctx, realmID, then)
		// A connection that Postgres closed while it was idle says nothing about the next one.
		if errors.Is(err, driver.ErrBadConn) {
			tx, err = db.beginLocked(ctx, realmID, then)
		}
		if sqlState(err) != lockTimedOut {
			return tx, err
		}
		switch isLong, askErr := db.HasLongWrite(ctx, realmID); {
		case askErr != nil:
			return nil, askErr
		case isLong:
			return nil, store.ErrLongWrite
		case time.Now().After(giveUp):
			return nil, err
		}
	}
}

func (db *DB) beginLocked(ctx context.Context, realmID string, then *followingQuery) (*transaction, error) {
	tx, err := db.begin(withoutBegin(ctx))
	if err != nil {
		return nil, err
	}
	if err := tx.lock(ctx, beginWriting, realmID, then); err != nil {
		tx.Rollback()
		return nil, err
	}
	return tx, nil
}

func (t *transaction) lock(ctx context.Context, before, realmID string, then *followingQuery) (err error) {
	t.base, err = t.headThen(withShortTimeout(ctx, writeTimeout), then, realmID, before+`SELECT * FROM mayi_lock_head(?0, ?1)`, lockAttempt.String())
	t.lockedAt, t.revisedAt = time.Now(), t.base.Now
	return err
}

// HasLongWrite implements store.Database.
func (db *DB) HasLongWrite(ctx context.Context, realmID string) (bool, error) {
	return db.queryBool(ctx, `SELECT NOT pg_try_advisory_xact_lock_shared(revision_id) FROM realms WHERE id = ?`, realmID)
}

// NextIsLater implements store.Database. The lock on the row changes no data, so its commit need not reach the disk.
func (db *DB) NextIsLater(ctx context.Context, head store.Version) (bool, error) {
	return db.queryBool(ctx, `SET LOCAL synchronous_commit = off;
		SELECT CASE WHEN pg_try_advisory_xact_lock_shared(?)
			THEN EXISTS (SELECT FROM realms WHERE key = ? FOR NO KEY UPDATE SKIP LOCKED)
			ELSE pg_try_advisory_xact_lock_shared(?) END`, longWriteKey(head), head.RealmKey, committingKey(head))
}

// queryBool runs a quick query for one boolean. No row is false.
func (db *DB) queryBool(ctx context.Context, query string, args ...any) (bool, error) {
	return onQuickPool(ctx, db, func(ctx context.Context, r reader) (answer bool, err error) {
		err = r.eachRow(ctx, func(row *sql.Rows) error { return row.Scan(&answer) }, query, args...)
		return answer, err
	})
}

// DeclareLong implements store.Tx.
func (t *transaction) DeclareLong(ctx context.Context) error {
	if t.isLong {
		return nil
	}
	t.isLong = true
	return t.exec(withShortTimeout(ctx, writeTimeout), `SELECT pg_advisory_xact_lock(?)`, longWriteKey(t.base.Version))
}

// Shapes reads the whole realm.
func (t *transaction) Shapes(ctx context.Context, at store.Version) ([]store.Shape, error) {
	if err := t.DeclareLong(ctx); err != nil {
		return nil, err
	}
	return t.reader.Shapes(ctx, at)
}

// Commit implements store.Tx.
func (t *transaction) Commit() error {
	if t.isLong || time.Since(t.lockedAt) > restampAfter {
		if err := t.restamp(withShortTimeout(context.Background(), writeTimeout)); err != nil {
			return err
		}
	}
	return t.commitAsItIs()
}

func (t *transaction) commitAsItIs() error {
	if err := t.tx.Commit(); err != nil {
		return &model.Error{Code: model.Unavailable, Message: "the database did not confirm the write, which may or may not have happened", Cause: err}
	}
	return nil
}

// restamp moves the transaction's revisions to the present. No two imports get the same time, which is what tells them apart.
func (t *transaction) restamp(ctx context.Context) error {
	base := t.base.Version
	if err := t.exec(ctx, `SELECT pg_advisory_xact_lock(?)`, committingKey(base)); err != nil {
		return err
	}
	return t.eachRow(ctx, func(row *sql.Rows) error { return row.Scan(&t.revisedAt) }, `
		WITH realm AS (
			UPDATE realms SET revised_at = greatest(clock_timestamp(), revised_at + interval '1 microsecond') WHERE key = ?0 RETURNING revised_at),
		moved AS (UPDATE revisions SET at = realm.revised_at FROM realm WHERE realm_key = ?0 AND revision > ?1)
		SELECT revised_at FROM realm`, base.RealmKey, base.Revision)
}

// RevisedAt implements store.Tx.
func (t *transaction) RevisedAt() time.Time { return t.revisedAt }

// Rollback has nothing to report: if it fails, the connection is dropped, which rolls back too.
func (t *transaction) Rollback() { _ = t.tx.Rollback() }
