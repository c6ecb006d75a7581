package postgres

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
)

// AppendChunks implements store.DecisionChunks.
func (db *DB) AppendChunks(ctx context.Context, chunks []store.DecisionChunk) error {
	// A realm may be gone after a restore or a purge, and must not fail the others.
	_, err := db.pool.NewRaw(`
		WITH c AS (?) INSERT INTO decision_chunks (id, realm_key, first_at, last_at, count, dropped, filter, payload)
		OVERRIDING SYSTEM VALUE
		SELECT * FROM c AS c (id, realm_key, first_at, last_at, count, dropped, filter, payload) WHERE realm_key IN (SELECT key FROM realms WHERE NOT is_purging)
		ON CONFLICT DO NOTHING`,
		db.pool.NewValues(&chunks)).Exec(ctx)
	return fault(err)
}

// Chunks implements store.DecisionChunks.
func (db *DB) Chunks(ctx context.Context, query store.ChunkQuery) (chunks []store.DecisionChunk, err error) {
	q := db.pool.NewSelect().Model(&chunks).Where("realm_key = ?", query.RealmKey).Order("last_at DESC", "id DESC").Limit(int64(query.Limit))
	for _, hash := range query.Hashes {
		q.Where("get_bit(filter, (? % (length(filter) * 8))::integer) = 1", int64(hash))
	}
	if !query.Since.IsZero() {
		q.Where("last_at >= ?", query.Since)
	}
	if !query.Until.IsZero() {
		q.Where("first_at <= ?", query.Until).Where("last_at <= ?", query.Until.Add(store.MaxChunkSpan))
	}
	if query.After != nil {
		q.Where("(last_at, id) < (?, ?)", query.After.LastAt, query.After.ID)
	}
	err = q.Scan(ctx)
	return chunks, fault(err)
}

// DroppedDecisions implements store.DecisionChunks.
func (db *DB) DroppedDecisions(ctx context.Context, realmKey int32) (dropped int, err error) {
	err = db.pool.NewRaw(`SELECT coalesce(sum(dropped), 0)::bigint FROM decision_chunks WHERE realm_key = ? AND dropped > 0`, realmKey).Scan(ctx, &dropped)
	return dropped, fault(err)
}

// PruneChunks implements store.DecisionChunks.
func (db *DB) PruneChunks(ctx context.Context, keep time.Duration) error {
	return db.deleteInSteps(ctx, "decision_chunks",
		`realm_key = ANY (ARRAY(SELECT key FROM realms)) AND last_at < now() - make_interval(secs => ?)`, keep.Seconds())
}
