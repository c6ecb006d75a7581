package postgres

import (
	"cmp"
	"context"
	"database/sql"

	"github.com/lib/pq"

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
	executeHead = `EXECUTE mayi_head_3 `
)

// Heads implements store.Database.
func (db *DB) Heads(ctx context.Context, realmIDs []string) ([]store.Head, error) {
	return onQuickPool(ctx, db, func(ctx context.Context, r reader) ([]store.Head, error) {
		mayPrepare := len(realmIDs) == 1 && !db.isPooled.Load()
		if earlier, ok := db.earlierHeads.Load(realmIDs[0]); ok && mayPrepare {
			heads, err := r.headAfter(ctx, earlier.(*store.Head))
			if state := sqlState(err); state == missingStatement || state == duplicateStatement {
				db.isPooled.Store(true)
			} else if err != nil || heads != nil {
				return heads, err
			}
		}
		// It also looks into inboxes, and tells a standby from a missing realm.
		heads, err := r.heads(ctx, realmIDs)
		for i := 0; i < len(heads) && err == nil; i++ {
			if heads[i].Version.RealmKey == 0 || heads[i].HasInbox {
				db.earlierHeads.Delete(realmIDs[i])
			} else if mayPrepare {
				db.earlierHeads.Store(realmIDs[i], new(heads[i]))
			}
		}
		return heads, err
	})
}

// headAfter reads only what a write changes, and takes the rest from an earlier head. It returns nil if that no longer holds.
func (r reader) headAfter(ctx context.Context, earlier *store.Head) ([]store.Head, error) {
	heads := []store.Head{{Realm: earlier.Realm}}
	head := &heads[0]
	err := r.eachRow(ctx, func(row *sql.Rows) error {
		return row.Scan(&head.Version.RealmKey, &head.Realm.UpdatedAt, &head.Version.Revision, &head.Version.ID, &head.Now)
	}, executeHead+`(?)`, earlier.Realm.ID)
	if err != nil || head.Version.RealmKey != earlier.Version.RealmKey || !head.Realm.UpdatedAt.Equal(earlier.Realm.UpdatedAt) {
		return nil, faultOfHead(err)
	}
	return heads, nil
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
	}, `SELECT * FROM mayi_heads(?)`, pq.StringArray(realmIDs))
	return heads, faultOfHead(err)
}

// head runs a query whose first argument is the realm's id.
func (r reader) head(ctx context.Context, realmID, query string, args ...any) (store.Head, error) {
	var found headRow
	err := r.eachRow(ctx, func(row *sql.Rows) error { return row.Scan(found.columns()...) }, query, append([]any{realmID}, args...)...)
	if err == nil && found.Version.RealmKey == 0 {
		err = store.NoRealm(realmID)
	}
	return found.headOf(realmID), faultOfHead(err)
}

// headRow is what mayi_heads and mayi_lock_head give.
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
