package postgres

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"github.com/mayi-authz/mayi/model"
)

// PruneHistory implements store.History. A realm keeps the revision that was in force at the horizon, and an import whole.
func (db *DB) PruneHistory(ctx context.Context, keep time.Duration) error {
	var horizons []struct {
		RealmKey int32
		Revision model.Revision
	}
	err := db.pool.NewRaw(`
		SELECT r.key AS realm_key, ? AS revision FROM realms r, LATERAL (
			SELECT * FROM revisions WHERE realm_key = r.key AND at <= now() - make_interval(secs => ?) AND actor <> ''
			ORDER BY at DESC, revision DESC LIMIT 1) v`, endOfImport("min"), keep.Seconds()).Scan(ctx, &horizons)
	if err != nil {
		return fault(err)
	}
	for _, horizon := range horizons {
		// Revisions go first, and in one statement: from then on nobody can read the states that lose rows.
		err = db.exec(ctx, `DELETE FROM revisions WHERE realm_key = ? AND revision < ?`, horizon.RealmKey, horizon.Revision)
		if err == nil {
			err = db.deleteInSteps(ctx, "relationships",
				`realm_key = ? AND deleted_revision < ? AND relation <> '' AND NOT suspended`, horizon.RealmKey, horizon.Revision)
		}
		if err == nil {
			err = db.deleteInSteps(ctx, "entities", `realm_key = ? AND replaced_revision < ? AND id <> ''`, horizon.RealmKey, horizon.Revision)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// deleteInSteps keeps each transaction short.
func (db *DB) deleteInSteps(ctx context.Context, table bun.Ident, condition string, args ...any) error {
	for {
		result, err := db.pool.ExecContext(ctx, `DELETE FROM ?0 WHERE ctid = ANY (ARRAY(SELECT ctid FROM ?0 WHERE ?1 LIMIT ?2))`,
			table, bun.SafeQuery(condition, args...), rowsPerStatement)
		if err != nil {
			return fault(err)
		}
		if deleted, err := result.RowsAffected(); err != nil || deleted < rowsPerStatement {
			return err
		}
	}
}
