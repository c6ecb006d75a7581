package postgres

import (
	"context"
	"database/sql"

	"github.com/lib/pq"
	"github.com/uptrace/bun"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

const (
	realmColumns = `coalesce(deleted_id, id), store_id, coalesce(name, deleted_id, id), preset, created_at, coalesce(updated_at, created_at), deleted_at`
	// touchRealm always moves the time on, since that is how a node learns that the name has changed.
	touchRealm   = `updated_at = greatest(clock_timestamp(), coalesce(updated_at, created_at) + interval '1 microsecond')`
	isRestorable = `deleted_at IS NOT NULL AND NOT is_purging`
)

// realms runs a query that gives realmColumns.
func (r reader) realms(ctx context.Context, query string, args ...any) (realms []model.Realm, err error) {
	err = r.eachRow(ctx, func(row *sql.Rows) error {
		var m model.Realm
		err := row.Scan(&m.ID, &m.StoreID, &m.Name, &m.Preset, &m.CreatedAt, &m.UpdatedAt, &m.DeletedAt)
		realms = append(realms, m)
		return err
	}, query, args...)
	return realms, err
}

// Realms implements store.Realms.
func (db *DB) Realms(ctx context.Context, query store.RealmQuery) ([]model.Realm, error) {
	q := db.pool.NewSelect().Table("realms").ColumnExpr(realmColumns).OrderExpr("realms.store_id").Limit(int64(query.Limit)).
		Where(`NOT is_purging AND (deleted_at IS NOT NULL) = ? AND store_id > ?`, query.Deleted, query.After)
	if query.Name != nil {
		q.Where(`coalesce(name, deleted_id, id) = ?`, *query.Name)
	}
	return db.realms(ctx, `?`, q)
}

// RealmOfStore implements store.Realms.
func (db *DB) RealmOfStore(ctx context.Context, storeID string) (string, error) {
	return onQuickPool(ctx, db, func(ctx context.Context, r reader) (realmID string, err error) {
		var isStandby bool
		err = r.eachRow(ctx, func(row *sql.Rows) error { return row.Scan(&realmID, &isStandby) }, `
			SELECT coalesce((SELECT id FROM realms WHERE store_id = ? AND NOT is_purging AND deleted_at IS NULL), ''), pg_is_in_recovery()`, storeID)
		switch {
		case err != nil || realmID != "":
			return realmID, faultOfHead(err)
		case isStandby:
			return "", model.Errorf(model.Unavailable, "the database is not available")
		}
		return "", store.NoStore(storeID)
	})
}

// CreateRealm implements store.Realms.
func (db *DB) CreateRealm(ctx context.Context, realm model.Realm, fill func(store.Head) *store.Changeset) error {
	tx, err := db.begin(ctx)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	err = tx.exec(ctx, `
		INSERT INTO realms (id, preset, name, store_id, created_at, revision, revision_id, revised_at)
		VALUES (?, ?, nullif(?, ''), coalesce(nullif(?, ''), mayi_new_store_id(now())), now(), 0, 0, now())`,
		realm.ID, realm.Preset, realm.Name, realm.StoreID)
	switch {
	case sqlState(err) == uniqueViolation && pq.As(err).Constraint == "realms_by_store_id":
		return model.Errorf(model.Conflict, "another realm has the store id %q; a deleted one keeps it until it is purged", realm.StoreID).At("storeId")
	case sqlState(err) == uniqueViolation:
		return model.Errorf(model.Conflict, "the realm %q exists", realm.ID).At("id")
	case err != nil:
		return err
	}
	// Nobody else can see the realm yet. The lock makes the commit durable.
	if err := tx.lock(ctx, "", realm.ID, nil); err != nil {
		return err
	}
	if err := tx.Apply(ctx, []*store.Changeset{fill(tx.base)}); err != nil {
		return err
	}
	return tx.Commit()
}

// RenameRealm implements store.Realms.
func (db *DB) RenameRealm(ctx context.Context, realm model.Realm, name string) (model.Realm, error) {
	return db.changeRealm(ctx, realm, `UPDATE realms SET name = ?1, `+touchRealm+` WHERE id = ?0 RETURNING `+realmColumns, name)
}

// DeleteRealm implements store.Realms. It lets the database roles out, which waits for apps that are committing and fails all later ones.
func (db *DB) DeleteRealm(ctx context.Context, realm model.Realm) (model.Realm, error) {
	return db.changeRealm(ctx, realm, `
		WITH roles AS (DELETE FROM inbox_roles WHERE realm_id = ?0 RETURNING role, allowed_at)
		UPDATE realms SET id = '$deleted:' || key, deleted_id = id, deleted_at = clock_timestamp(),
			deleted_roles = (SELECT jsonb_agg(roles) FROM roles), `+touchRealm+`
		WHERE id = ?0 RETURNING `+realmColumns)
}

// changeRealm runs an update of the realm's row under its lock. The first argument of the query is the realm's id.
func (db *DB) changeRealm(ctx context.Context, realm model.Realm, query string, args ...any) (model.Realm, error) {
	tx, err := db.lock(ctx, realm.ID, nil)
	if err != nil {
		return model.Realm{}, err
	}
	defer tx.Rollback()
	if realm.StoreID != "" && realm.StoreID != tx.base.Realm.StoreID {
		return model.Realm{}, store.NoStore(realm.StoreID)
	}
	changed, err := tx.realms(ctx, query, append([]any{realm.ID}, args...)...)
	if err != nil {
		return model.Realm{}, err
	}
	return changed[0], tx.commitAsItIs()
}

// RestoreRealm implements store.Realms.
func (db *DB) RestoreRealm(ctx context.Context, storeID string) (model.Realm, error) {
	restored, err := db.changeDeleted(ctx, storeID, `
		WITH realm AS (SELECT key, deleted_id, deleted_roles FROM realms WHERE store_id = ?0 AND ?1 FOR UPDATE),
		roles AS (
			INSERT INTO inbox_roles (realm_key, realm_id, role, allowed_at)
			SELECT key, deleted_id, r.* FROM realm, jsonb_to_recordset(deleted_roles) r (role text, allowed_at timestamptz))
		UPDATE realms SET id = deleted_id, deleted_id = NULL, deleted_at = NULL, deleted_roles = NULL, `+touchRealm+`
		WHERE key = (SELECT key FROM realm) RETURNING `+realmColumns)
	if sqlState(err) == uniqueViolation {
		err = model.Errorf(model.Conflict, "another realm has taken its id: delete that one first")
	}
	return restored, err
}

// BeginPurge implements store.Realms.
func (db *DB) BeginPurge(ctx context.Context, storeID string) (model.Realm, error) {
	return db.changeDeleted(ctx, storeID, `UPDATE realms SET is_purging = true WHERE store_id = ?0 AND ?1 RETURNING `+realmColumns)
}

// changeDeleted gives its query the store id and isRestorable. The change survives a crash, as a write does.
func (db *DB) changeDeleted(ctx context.Context, storeID, query string) (model.Realm, error) {
	tx, err := db.begin(ctx)
	if err != nil {
		return model.Realm{}, err
	}
	defer tx.Rollback()
	if err := tx.exec(ctx, `SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`); err != nil {
		return model.Realm{}, err
	}
	changed, err := tx.realms(ctx, query, storeID, bun.Safe(isRestorable))
	if err != nil {
		return model.Realm{}, err
	}
	if len(changed) == 0 {
		return model.Realm{}, model.Errorf(model.NotFound, "no deleted realm has the store id %q", storeID)
	}
	return changed[0], tx.commitAsItIs()
}
