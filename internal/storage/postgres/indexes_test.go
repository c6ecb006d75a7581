package postgres

import (
	"context"
	"database/sql"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// crowd is the count of rows of each shape. A query that scanned any of them would read hundreds of pages.
const crowd = 20_000

// crowded makes a realm with a large group, many users, and a relationship with a long history. It returns the version before the last too.
func crowded(t *testing.T) (db *DB, before, last store.Version) {
	ctx := t.Context()
	db, err := Open(ctx, pgtest.URL(t), Options{})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	require.NoError(t, db.exec(ctx, `ALTER TABLE relationships SET (autovacuum_enabled = off); ALTER TABLE entities SET (autovacuum_enabled = off);
		ALTER TABLE revisions SET (autovacuum_enabled = off)`))
	next := func(head store.Head) *store.Changeset {
		changes := store.NextChangeset(head.Version, head.Now)
		changes.Actor, changes.Operation, before, last = "test", "test", head.Version, changes.Version
		return changes
	}
	require.NoError(t, db.CreateRealm(ctx, model.Realm{ID: "r", Preset: model.RealmPresetBlank}, func(head store.Head) *store.Changeset {
		changes := next(head)
		for i := range crowd {
			user := model.Ref(fmt.Sprint("user:u", i))
			changes.Write(relationship(user, "member", "group:all"), relationship(user, "owner", model.Ref(fmt.Sprint("file:f", i))))
			changes.Write(relationship("user:hoarder", "owner", model.Ref(fmt.Sprint("folder:f", i))))
			changes.Save(&model.User{Record: model.Record{ID: user.ID()}, Username: user.ID(), PersonnelNo: new(user.ID()),
				ExternalID: new(user.ID()), Email: new(user.ID() + "@example.com")})
		}
		return changes
	}))
	require.NoError(t, db.exec(ctx, `
		INSERT INTO revisions SELECT ?0, n, n, now(), 'test', 'test' FROM generate_series(2, ?1) n;
		INSERT INTO relationships (realm_key, created_revision, deleted_revision, resource, relation, subject)
		SELECT ?0, n - 1, n, 'file:f7', 'viewer', 'user:u7' FROM generate_series(2, ?1) n;
		UPDATE realms SET revision = ?1, revision_id = ?1`, last.RealmKey, crowd))
	tx, head, err := db.Lock(ctx, "r")
	require.NoError(t, err)
	changes := next(head)
	changes.Write(relationship("user:u7", "viewer", "file:f7"))
	require.NoError(t, tx.Apply(ctx, []*store.Changeset{changes}))
	require.NoError(t, tx.Commit())
	return db, before, last
}

func relationship(subject model.Ref, relation string, resource model.Ref) model.Relationship {
	return model.Triple{Subject: subject, Relation: relation, Resource: resource}.Plain()
}

// effort is what Postgres itself has counted for the transaction. Unlike EXPLAIN, it sees inside functions.
func effort(t *testing.T, tx *transaction) (scans map[string]int, pages int) {
	scans = map[string]int{}
	require.NoError(t, tx.eachRow(t.Context(), func(row *sql.Rows) error {
		var name string
		var count, fetched int
		err := row.Scan(&name, &count, &fetched)
		scans[name], pages = count, pages+fetched
		return err
	}, `SELECT relname, pg_stat_get_xact_numscans(oid), pg_stat_get_xact_blocks_fetched(oid) FROM pg_class WHERE relnamespace = 'public'::regnamespace`))
	return scans, pages
}

func TestHotQueriesUseTheirIndexes(t *testing.T) {
	db, before, at := crowded(t)
	type query = func(context.Context, *transaction) (found int, err error)
	selecting := func(selector model.Selector) query {
		return func(ctx context.Context, tx *transaction) (int, error) {
			found, err := tx.Select(ctx, at, []model.Selector{selector})
			if err != nil || found[0].Wide {
				return -1, err
			}
			return len(found[0].Relationships), nil
		}
	}
	lookingUp := func(by model.LookupKey) query {
		return func(ctx context.Context, tx *transaction) (int, error) {
			found, err := tx.LookUp(ctx, at, []model.Lookup{{Kind: model.KindUser, By: by, Value: "u19999"}})
			if err != nil {
				return 0, err
			}
			return len(found[0]), nil
		}
	}
	listing := func(query store.EntityQuery) func(context.Context, *transaction) (int, error) {
		return func(ctx context.Context, tx *transaction) (int, error) {
			ids, err := tx.EntityIDs(ctx, at, query)
			return len(ids), err
		}
	}
	const byResource, bySubject = "relationships_live_by_resource", "relationships_live_by_subject"
	cases := []struct {
		name, index  string
		found, pages int
		run          query
	}{
		{"a resource with a long history", byResource, 2, 30, selecting(model.SelectResource("file:f7"))},
		{"a large group is not loaded", byResource, -1, 250, selecting(model.SelectResource("group:all"))},
		{"one member of it", byResource, 1, 30, selecting(model.SelectExact(relationship("user:u19999", "member", "group:all").Triple()))},
		{"its groups", byResource, 0, 30, selecting(model.SelectByResource("group:all", "member", "group"))},
		{"a user's groups", bySubject, 1, 30, selecting(model.SelectBySubject("user:u7", "member", "group"))},
		{"a user by id", "entities_pkey", 1, 30, lookingUp(model.ByID)},
		{"by username", "entities_by_unique_name", 1, 30, lookingUp(model.ByUniqueName)},
		{"by personnel number", "entities_by_unique_number", 1, 30, lookingUp(model.ByUniqueNumber)},
		{"by external id", "entities_by_external_id", 1, 30, lookingUp(model.ByExternalID)},
		{"by address", "entities_by_email", 1, 30, listing(store.EntityQuery{Kind: model.KindUser, Email: "U19999@example.com"})},
		{"by name", "entities_by_name", 1, 30, listing(store.EntityQuery{Kind: model.KindUser, NameLike: "U19999"})},
		{"a rare word", "entities_by_trigram", 1, 400, listing(store.EntityQuery{Kind: model.KindUser, Search: "u19998", Limit: 10})},
		{"a common word", "entities_by_name", 10, 150, listing(store.EntityQuery{Kind: model.KindUser, Search: "u10", Limit: 10})},
		{"the next resources", byResource, 10, 100, func(ctx context.Context, tx *transaction) (int, error) {
			keys, _, err := tx.ResourcesAfter(ctx, at, "file", "file:f699", 10)
			return len(keys), err
		}},
		{"the next that a user owns", bySubject, 10, 60, func(ctx context.Context, tx *transaction) (int, error) {
			after := relationship("user:hoarder", "owner", "folder:f5").Triple()
			found, err := tx.Relationships(ctx, at, store.RelationshipQuery{Subject: after.Subject, Relation: after.Relation, After: &after, Limit: 10})
			return len(found), err
		}},
		{"a run by name", "entities_pkey", 0, 40, func(ctx context.Context, tx *transaction) (int, error) {
			found, err := tx.runs(ctx, at, runs.ByName, []model.Selector{model.SelectBySubject("user:u7", "owner", "file")}, 100)
			if err != nil {
				return 0, err
			}
			return found[0].Len(), nil
		}},
		{"a newcomer", "deleted_users_by_external_id", 0, 60, func(ctx context.Context, tx *transaction) (int, error) {
			had, err := tx.HasHadUserLike(ctx, at, &model.User{Record: model.Record{ID: "new"}, Username: "new", Email: new("new@example.com"), ExternalID: new("new")})
			return map[bool]int{true: 1}[had], err
		}},
		{"the realm of an unknown key", "entities_by_secret", 0, 30, func(ctx context.Context, tx *transaction) (int, error) {
			realmID, err := tx.realmOfSecret(ctx, model.KindAPIKey, "unknown")
			return len(realmID), err
		}},
		{"the changes since a revision", "relationships_by_creation", 1, 40, func(ctx context.Context, tx *transaction) (int, error) {
			touched, err := tx.Touched(ctx, before, at, 100)
			if touched == nil {
				return 0, err
			}
			return len(touched.Triples), err
		}},
		{"who gave a membership, and a relationship with a long history", byResource, 2, 40, func(ctx context.Context, tx *transaction) (int, error) {
			givings, err := tx.Givings(ctx, at, []model.Triple{
				relationship("user:u19999", "member", "group:all").Triple(), relationship("user:u7", "viewer", "file:f7").Triple(),
			})
			return len(givings), err
		}},
		{"a write", byResource, 0, 100, func(ctx context.Context, tx *transaction) (int, error) {
			changes := store.NextChangeset(at, time.Now())
			changes.Delete(relationship("user:u9", "member", "group:all"))
			changes.Write(relationship("user:u7", "viewer", "file:f7"), relationship("user:new", "member", "group:all"))
			return 0, tx.Apply(ctx, []*store.Changeset{changes})
		}},
	}
	for _, statistics := range []string{"without statistics", "with statistics"} {
		for _, c := range cases {
			t.Run(statistics+"/"+c.name, func(t *testing.T) {
				tx, err := db.begin(t.Context())
				require.NoError(t, err)
				defer tx.Rollback()
				scansBefore, pagesBefore := effort(t, tx)
				found, err := c.run(t.Context(), tx)
				require.NoError(t, err)
				scans, pages := effort(t, tx)
				assert.Equal(t, c.found, found)
				assert.Greater(t, scans[c.index], scansBefore[c.index], c.index)
				for _, table := range []string{"relationships", "entities", "revisions"} {
					assert.Equal(t, scansBefore[table], scans[table], "sequential scans of %s", table)
				}
				assert.LessOrEqual(t, pages-pagesBefore, c.pages, "pages read")
			})
		}
		require.NoError(t, db.exec(t.Context(), "ANALYZE"))
	}
}
