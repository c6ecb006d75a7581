package postgres

import (
	"context"
	"database/sql"
	"time"

	"github.com/lib/pq"

	"github.com/mayi-authz/mayi/model"
)

// RealmOfSecret implements store.Logins.
func (db *DB) RealmOfSecret(ctx context.Context, kind model.Kind, digest string) (string, error) {
	return onQuickPool(ctx, db, func(ctx context.Context, r reader) (string, error) { return r.realmOfSecret(ctx, kind, digest) })
}

func (r reader) realmOfSecret(ctx context.Context, kind model.Kind, digest string) (realmID string, err error) {
	err = r.eachRow(ctx, func(row *sql.Rows) error { return row.Scan(&realmID) }, `
		SELECT min(id) FROM realms
		WHERE key = ANY (ARRAY(SELECT realm_key FROM entities WHERE kind = ? AND coalesce(unique_name, id) = ?)) AND deleted_at IS NULL
		HAVING count(*) = 1`, kind, digest)
	return realmID, err
}

// PasswordHash implements store.Logins.
func (db *DB) PasswordHash(ctx context.Context, realmKey int32, userID string) (hash string, err error) {
	err = db.pool.NewRaw(`SELECT coalesce((SELECT hash FROM passwords WHERE realm_key = ? AND user_id = ?), '')`, realmKey, userID).Scan(ctx, &hash)
	return hash, fault(err)
}

// PasswordHashes implements store.Reader.
func (r reader) PasswordHashes(ctx context.Context, realmKey int32, userIDs []string) (map[string]string, error) {
	hashes := map[string]string{}
	err := r.eachRow(ctx, func(row *sql.Rows) error {
		var id, hash string
		err := row.Scan(&id, &hash)
		hashes[id] = hash
		return err
	}, `SELECT user_id, hash FROM passwords WHERE realm_key = ? AND user_id = ANY (?::text[])`, realmKey, array(userIDs))
	return hashes, err
}

// Rehash implements store.Logins.
func (db *DB) Rehash(ctx context.Context, realmKey int32, userID, old, fresh string) error {
	return db.exec(ctx, `UPDATE passwords SET hash = ? WHERE realm_key = ? AND user_id = ? AND hash = ?`, fresh, realmKey, userID, old)
}

func (t *transaction) setPasswords(ctx context.Context, realmKey int32, byUser map[string]string) error {
	var users, hashes pq.StringArray
	for user, hash := range byUser {
		users, hashes = append(users, user), append(hashes, hash)
	}
	return t.exec(ctx, `
		DELETE FROM passwords WHERE realm_key = ?0 AND user_id = ANY (?1::text[]);
		INSERT INTO passwords (realm_key, user_id, hash) SELECT ?0, * FROM unnest(?1::text[], ?2::text[]) k (user_id, hash) WHERE hash <> ''`,
		realmKey, users, hashes)
}

// CountAttempt implements store.Logins.
func (db *DB) CountAttempt(ctx context.Context, realmKey int32, key string, window time.Duration) (count int, left time.Duration, err error) {
	var seconds float64
	err = db.pool.NewRaw(`
		INSERT INTO login_attempts AS a (realm_key, key, count, resets_at) VALUES (?, ?, 1, now() + make_interval(secs => ?))
		ON CONFLICT (realm_key, key) DO UPDATE SET
			count = CASE WHEN a.resets_at <= now() THEN 1 ELSE a.count + 1 END,
			resets_at = CASE WHEN a.resets_at <= now() THEN excluded.resets_at ELSE a.resets_at END
		RETURNING count, extract(epoch FROM resets_at - now())::float8`,
		realmKey, key, window.Seconds()).Scan(ctx, &count, &seconds)
	return count, time.Duration(seconds * float64(time.Second)), fault(err)
}

// ForgetAttempts implements store.Logins.
func (db *DB) ForgetAttempts(ctx context.Context, realmKey int32, keys []string) error {
	return db.exec(ctx, `DELETE FROM login_attempts WHERE realm_key = ? AND key = ANY (?::text[])`, realmKey, pq.StringArray(keys))
}

// RefundAttempts implements store.Logins.
func (db *DB) RefundAttempts(ctx context.Context, realmKey int32, key, otherKey string, most int) error {
	return db.exec(ctx, `
		WITH forgotten AS (DELETE FROM login_attempts WHERE realm_key = ?0 AND key = ?1 RETURNING count)
		UPDATE login_attempts a SET count = greatest(a.count - least(forgotten.count, ?3), 0)
		FROM forgotten WHERE a.realm_key = ?0 AND a.key = ?2`, realmKey, key, otherKey, most)
}

// PruneLogins implements store.Logins.
func (db *DB) PruneLogins(ctx context.Context) error {
	if err := db.deleteInSteps(ctx, "login_attempts", `resets_at < now()`); err != nil {
		return err
	}
	return db.deleteInSteps(ctx, "entities", `
		realm_key = ANY (ARRAY(SELECT key FROM realms)) AND kind IN (?0, ?1)
		AND CASE WHEN kind IN (?0, ?1) THEN (attributes->>'expiresAt')::timestamptz < now() - interval '1 hour' END`, model.KindEndedLogin, model.KindHandOff)
}
