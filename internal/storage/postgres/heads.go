package postgres

import (
	"cmp"
	"context"
	"database/sql"
	"strconv"

	"github.com/lib/pq"
	"github.com/uptrace/bun/schema"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// A lone request waits for its probe, which is mostly the parsing and planning of a call. So each connection prepares the probe
// of one realm. It has a name of its own, and not one from lib/pq, which behind a pooler could be that of another client's statement.
// The name must change with the text.
const (
	prepareHead = `PREPARE mayi_head_3 (text) AS
		SELECT key, coalesce(updated_at, created_at), revision, revision_id, greatest(clock_timestamp(), revised_at)
		FROM realms WHERE id = $1 AND inbox_floor IS NULL AND NOT pg_is_in_recovery();`
	executeHead     = `EXECUTE mayi_head_3 `
	preparedColumns = 5
)

// Heads implements store.Database. For realms that it has met, it reads only what a write changes.
func (db *DB) Heads(ctx context.Context, realmIDs []string) ([]store.Head, error) {
	return onQuickPool(ctx, db, func(ctx context.Context, r reader) ([]store.Head, error) {
		if heads := db.earlierHeadsOf(realmIDs); heads != nil {
			if hold, err := db.advance(ctx, r, realmIDs, heads); hold || err != nil {
				return heads, faultOfHead(err)
			}
		}
		heads, err := r.heads(ctx, realmIDs)
		for i := 0; i < len(heads) && err == nil; i++ {
			if heads[i].Version.RealmKey == 0 {
				db.earlierHeads.Delete(realmIDs[i])
			} else {
				db.earlierHeads.Store(realmIDs[i], new(heads[i]))
			}
		}
		return heads, err
	})
}

// earlierHeadsOf is nil unless it has one for each.
func (db *DB) earlierHeadsOf(realmIDs []string) []store.Head {
	heads := make([]store.Head, len(realmIDs))
	for i, id := range realmIDs {
		earlier, ok := db.earlierHeads.Load(id)
		if !ok {
			return nil
		}
		heads[i] = *earlier.(*store.Head)
	}
	return heads
}

// advance brings earlier heads up to date, and reports whether each realm is still there and described as it was.
func (db *DB) advance(ctx context.Context, r reader, realmIDs []string, heads []store.Head) (hold bool, err error) {
	var found store.Head
	place, held := 1, 0
	columns := []any{&found.Version.RealmKey, &found.Realm.UpdatedAt, &found.Version.Revision, &found.Version.ID, &found.Now,
		&found.HasInbox, &found.InboxWaits, &place}
	scan := func(count int) func(*sql.Rows) error {
		return func(row *sql.Rows) error {
			err := row.Scan(columns[:count]...)
			if head := &heads[place-1]; found.Version.RealmKey == head.Version.RealmKey && found.Realm.UpdatedAt.Equal(head.Realm.UpdatedAt) {
				head.Version, head.Now, head.HasInbox, head.InboxWaits = found.Version, found.Now, found.HasInbox, found.InboxWaits
				held++
			}
			return err
		}
	}
	if len(heads) == 1 && !heads[0].HasInbox && !db.isPooled.Load() {
		// It finds no row in a realm that has got an inbox, nor on a standby.
		err := r.eachRow(ctx, scan(preparedColumns), executeHead+`(?)`, realmIDs[0])
		if state := sqlState(err); state != missingStatement && state != duplicateStatement {
			return held == 1, err
		}
		db.isPooled.Store(true)
	}
	err = r.eachRow(ctx, scan(len(columns)), `SELECT * FROM mayi_heads(?)`, pq.StringArray(realmIDs))
	return held == len(heads), err
}

func (r reader) heads(ctx context.Context, realmIDs []string) ([]store.Head, error) {
	heads := make([]store.Head, len(realmIDs))
	err := r.eachRow(ctx, func(row *sql.Rows) error {
		var place int
		var found headRow
		if err := row.Scan(append([]any{&place}, found.columns()...)...); err != nil {
			return err
		}
		heads[place-1] = found.headOf(realmIDs[place-1])
		return nil
	}, `SELECT * FROM mayi_described_heads(?)`, pq.StringArray(realmIDs))
	return heads, faultOfHead(err)
}

// head runs a query whose first argument is the realm's id.
func (r reader) head(ctx context.Context, realmID, query string, args ...any) (store.Head, error) {
	return r.headThen(ctx, nil, realmID, query, args...)
}

// followingQuery shares the round trip of the query for a head.
type followingQuery struct {
	query schema.QueryWithArgs
	scan  func(*sql.Rows) error
	// reset forgets the rows of an attempt that failed.
	reset func()
}

func (r reader) headThen(ctx context.Context, then *followingQuery, realmID, query string, args ...any) (store.Head, error) {
	var found headRow
	if args = append([]any{realmID}, args...); then != nil {
		then.reset()
		query, args = query+"; ?"+strconv.Itoa(len(args)), append(args, then.query)
	}
	err := r.eachRow(ctx, func(row *sql.Rows) error {
		if then != nil && found.Version.RealmKey != 0 {
			return then.scan(row)
		}
		return row.Scan(found.columns()...)
	}, query, args...)
	if err == nil && found.Version.RealmKey == 0 {
		err = store.NoRealm(realmID)
	}
	return found.headOf(realmID), faultOfHead(err)
}

// headRow is what mayi_described_heads and mayi_lock_head give.
type headRow struct {
	store.Head
	name      sql.NullString
	updatedAt sql.NullTime
}

func (h *headRow) columns() []any {
	return []any{&h.Version.RealmKey, &h.Realm.Preset, &h.Realm.CreatedAt, &h.Version.Revision, &h.Version.ID, &h.Now,
		&h.HasInbox, &h.InboxWaits, &h.Realm.StoreID, &h.name, &h.updatedAt}
}

func (h *headRow) headOf(realmID string) store.Head {
	h.Realm.ID, h.Realm.Name, h.Realm.UpdatedAt = realmID, cmp.Or(h.name.String, realmID), cmp.Or(h.updatedAt.Time, h.Realm.CreatedAt)
	return h.Head
}

func faultOfHead(err error) error {
	if state := sqlState(err); state == missingFunction || state == missingTable {
		// It had them when the node started, so it is being restored.
		return &model.Error{Code: model.Unavailable, Message: "the database does not hold Mayi's tables", Cause: err}
	}
	return err
}
