package postgres

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestEveryWayToAHeadGivesTheSame(t *testing.T) {
	// A pooler hands out a session that lacks the statement, or one that has it already.
	for name, swapSession := range map[string]string{"": "", "missing": "DEALLOCATE ALL", "duplicate": prepareHead} {
		ctx := t.Context()
		db, err := Open(ctx, pgtest.URL(t), Options{Connections: 2})
		require.NoError(t, err)
		ids := []string{"b", "unknown", "a"}
		want := make([]store.Head, len(ids))
		for _, i := range []int{0, 2} {
			require.NoError(t, db.CreateRealm(ctx, model.Realm{ID: ids[i], Preset: model.RealmPresetBlank}, func(head store.Head) *store.Changeset {
				return store.NextChangeset(head.Version, head.Now)
			}))
			// A time ahead is what each must give as the present.
			require.NoError(t, db.exec(ctx, `UPDATE realms SET revised_at = now() + interval '1 hour' WHERE id = ?`, ids[i]))
			want[i], err = db.head(ctx, ids[i], `SELECT h.*, false, false, store_id, name, updated_at FROM mayi_head(?) h JOIN realms USING (key)`)
			require.NoError(t, err)
		}
		same := func(from, to int) {
			// The prepared probe serves a realm from the second time on.
			for range 2 {
				heads, err := db.Heads(ctx, ids[from:to])
				require.NoError(t, err, name)
				require.Equal(t, want[from:to], heads, name)
			}
		}
		if name == "missing" {
			same(0, 1)
		}
		if swapSession != "" {
			_, err = db.quick.DB.ExecContext(ctx, swapSession)
			require.NoError(t, err)
		}
		for i := range ids {
			same(i, i+1)
		}
		same(0, len(ids))
		require.Equal(t, swapSession != "", db.isPooled.Load(), name)
		require.NoError(t, db.Close())
	}
}
