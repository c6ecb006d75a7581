package postgres

import (
	"context"
	"database/sql"
	"time"

	"github.com/uptrace/bun"
)

// realmTables lists every table that has rows of a realm, with what lets the planner use a partial index.
// Revisions go first: a request that is still reading then fails, where it could otherwise miss a denial.
var realmTables = []struct {
	name      bun.Ident
	predicate bun.Safe
}{
	{"revisions", "true"}, {"relationships", "relation <> ''"}, {"entities", "true"},
	{"passwords", "true"}, {"login_attempts", "true"}, {"key_uses", "true"},
	{"logins", "true"}, {"login_events", "true"}, {"login_rings", "true"},
	{"inbox_commits", "true"}, {"inbox", "true"}, {"inbox_roles", "true"}, {"inbox_shapes", "true"}, {"inbox_set_aside", "true"},
	{"decision_chunks", "true"},
}

// PurgeRealms implements store.Realms.
func (db *DB) PurgeRealms(ctx context.Context, keep time.Duration) (purged []string, err error) {
	if keep > 0 {
		err := db.exec(ctx, `UPDATE realms SET is_purging = true WHERE `+isRestorable+` AND deleted_at < now() - make_interval(secs => ?)`, keep.Seconds())
		if err != nil {
			return nil, err
		}
	}
	var keys []int32
	if err := db.pool.NewRaw(`SELECT key FROM realms WHERE is_purging ORDER BY deleted_at`).Scan(ctx, &keys); err != nil {
		return nil, fault(err)
	}
	for _, key := range keys {
		isEmpty, err := db.emptyRealm(ctx, key)
		if isEmpty {
			err = db.eachRow(ctx, func(row *sql.Rows) error {
				purged = append(purged, "")
				return row.Scan(&purged[len(purged)-1])
			}, `DELETE FROM realms WHERE key = ? RETURNING store_id`, key)
		}
		if err != nil {
			return purged, err
		}
	}
	return purged, nil
}

// emptyRealm gives way to another node that is at the same rows, which shows as a short step with rows left.
func (db *DB) emptyRealm(ctx context.Context, key int32) (isEmpty bool, err error) {
	for _, table := range realmTables {
		if err := db.deleteInSteps(ctx, table.name, `realm_key = ? AND ?`, key, table.predicate); err != nil {
			return false, err
		}
		err := db.pool.NewRaw(`SELECT NOT EXISTS (SELECT FROM ? WHERE realm_key = ? AND ?)`, table.name, key, table.predicate).Scan(ctx, &isEmpty)
		if err != nil || !isEmpty {
			return false, fault(err)
		}
	}
	return true, nil
}
