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
		err := db.emptyRealm(ctx, key)
		if err == nil {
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

// emptyRealm differs from deleteInSteps in two ways. It leaves a table only when it finds no row there, since another node may be
// deleting the same ones. And it keeps to the indexes: for a large realm, the planner would scan the table at each step.
func (db *DB) emptyRealm(ctx context.Context, key int32) error {
	for _, table := range realmTables {
		for found := true; found; {
			err := db.eachRow(ctx, func(row *sql.Rows) error { return row.Scan(&found) }, `
				SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off;
				WITH step AS (SELECT ARRAY(SELECT ctid FROM ?0 WHERE realm_key = ?1 AND ?2 LIMIT ?3) AS places),
				gone AS (DELETE FROM ?0 WHERE ctid = ANY ((SELECT places FROM step)::tid[]))
				SELECT cardinality(places) > 0 FROM step`, table.name, key, table.predicate, rowsPerStatement)
			if err != nil {
				return err
			}
		}
	}
	return nil
}
