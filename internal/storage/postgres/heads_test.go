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
		ids := []string{"b", "unknown", "a", "c"}
		want := make([]store.Head, len(ids))
		for _, i := range []int{0, 2, 3} {
			require.NoError(t, db.CreateRealm(ctx, model.Realm{ID: ids[i], Preset: model.RealmPresetBlank}, func(head store.Head) *store.Changeset {
				return store.NextChangeset(head.Version, head.Now)
			}))
			// A time ahead is what each must give as the present.
			require.NoError(t, db.exec(ctx, `UPDATE realms SET revised_at = now() + interval '1 hour' WHERE id = ?`, ids[i]))
			want[i], err = db.head(ctx, ids[i], `SELECT h.*, false, false, store_id, name, updated_at FROM mayi_head(?) h JOIN realms USING (key)`)
			require.NoError(t, err)
		}
		same := func(from, to int) {
			// From the second time on, a realm is known.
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
		same(2, len(ids))
		require.Equal(t, swapSession != "", db.isPooled.Load(), name)
		require.NoError(t, db.Close())
	}
}

func TestAKnownRealmsHeadShowsEveryChange(t *testing.T) {
	for _, ids := range [][]string{{"a"}, {"a", "b"}} {
		ctx := t.Context()
		db, err := Open(ctx, pgtest.URL(t), Options{})
		require.NoError(t, err)
		create := func(id string) {
			require.NoError(t, db.CreateRealm(ctx, model.Realm{ID: id, Preset: model.RealmPresetBlank}, func(head store.Head) *store.Changeset {
				return store.NextChangeset(head.Version, head.Now)
			}))
		}
		remove := func() {
			_, err := db.DeleteRealm(ctx, model.Realm{ID: "a"})
			require.NoError(t, err)
		}
		create("b")
		for i, change := range []func(){
			func() { create("a") },
			func() { require.NoError(t, db.exec(ctx, `UPDATE realms SET revision = 7, revision_id = key`)) },
			func() {
				_, err := db.RenameRealm(ctx, model.Realm{ID: "a"}, "A")
				require.NoError(t, err)
			},
			func() { remove(); create("a") },
			func() { require.NoError(t, db.exec(ctx, `UPDATE realms SET inbox_floor = 0 WHERE id = 'a'`)) },
			func() {
				require.NoError(t, db.exec(ctx, `INSERT INTO inbox_commits (xid, last_call, locks, role, realm_key) SELECT '1', 1, 1, 'app', key FROM realms`))
			},
			remove,
		} {
			change()
			got, err := db.Heads(ctx, ids)
			require.NoError(t, err)
			want, err := db.heads(ctx, ids)
			require.NoError(t, err)
			for n := range want {
				want[n].Now = got[n].Now
			}
			require.Equal(t, want, got, "change %d of %v", i, ids)
		}
		require.NoError(t, db.Close())
	}
}
