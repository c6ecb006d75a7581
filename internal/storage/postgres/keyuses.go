package postgres

import (
	"context"
	"database/sql"
	"time"

	"github.com/lib/pq"

	"github.com/mayi-authz/mayi/internal/storage/store"
)

// NoteKeyUses implements store.Logins.
func (db *DB) NoteKeyUses(ctx context.Context, uses map[store.KeyOfRealm]time.Time) error {
	var realms pq.Int32Array
	var ids, times pq.StringArray
	for key, at := range uses {
		realms, ids, times = append(realms, key.RealmKey), append(ids, key.ID), append(times, timestamp(at))
	}
	// In order, so that two nodes cannot deadlock.
	return db.exec(ctx, `
		INSERT INTO key_uses SELECT * FROM unnest(?::integer[], ?::text[], ?::timestamptz[]) u (realm_key, key_id, used_at)
		WHERE realm_key IN (SELECT key FROM realms WHERE NOT is_purging) ORDER BY 1, 2
		ON CONFLICT (realm_key, key_id) DO UPDATE SET used_at = greatest(key_uses.used_at, excluded.used_at)`, realms, ids, times)
}

// KeyUses implements store.Logins.
func (db *DB) KeyUses(ctx context.Context, realmKey int32, keyIDs []string) (map[string]time.Time, error) {
	uses := map[string]time.Time{}
	return uses, db.eachRow(ctx, func(row *sql.Rows) error {
		var id string
		var at time.Time
		err := row.Scan(&id, &at)
		uses[id] = at
		return err
	}, `SELECT key_id, used_at FROM key_uses WHERE realm_key = ? AND key_id = ANY (?::text[])`, realmKey, array(keyIDs))
}
