package postgres

import (
	"context"
	"database/sql"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Head implements store.Database.
func (db *DB) Head(ctx context.Context, realmID string) (store.Head, error) {
	return quickly(ctx, db, func(ctx context.Context, r reader) (store.Head, error) { return r.head(ctx, "mayi_head", realmID) })
}

// Realms implements store.Database.
func (db *DB) Realms(ctx context.Context) (realms []model.Realm, err error) {
	err = db.pool.NewSelect().Table("realms").Column("id", "preset", "created_at").Order("id").Scan(ctx, &realms)
	return realms, fault(err)
}

// CreateRealm implements store.Database.
func (db *DB) CreateRealm(ctx context.Context, realm model.Realm, fill func(store.Head) *store.Changeset) error {
	tx, err := db.begin(ctx)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	err = tx.exec(ctx, `INSERT INTO realms (id, preset, created_at, revision, revision_id, revised_at) VALUES (?, ?, now(), 0, 0, now())`,
		realm.ID, realm.Preset)
	if sqlState(err) == uniqueViolation {
		return model.Errorf(model.Conflict, "the realm %q exists", realm.ID).At("id")
	}
	if err != nil {
		return err
	}
	// Nobody else can see the realm yet. The lock makes the commit durable.
	head, err := tx.head(ctx, "mayi_lock", realm.ID)
	if err != nil {
		return err
	}
	if err := tx.Apply(ctx, []*store.Changeset{fill(head)}); err != nil {
		return err
	}
	return tx.Commit()
}

// Lock implements store.Database.
func (db *DB) Lock(ctx context.Context, realmID string) (store.Tx, store.Head, error) {
	tx, err := db.begin(ctx)
	if err != nil {
		return nil, store.Head{}, err
	}
	head, err := tx.head(withPatience(ctx, writePatience), "mayi_lock", realmID)
	if err != nil {
		tx.Rollback()
		return nil, store.Head{}, err
	}
	return tx, head, nil
}

func (db *DB) begin(ctx context.Context) (*transaction, error) {
	tx, err := db.pool.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return nil, fault(err)
	}
	return &transaction{reader{tx}, tx}, nil
}
