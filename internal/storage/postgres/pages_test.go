package postgres

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

func TestAPageCostsTheSameAnywhereInALongList(t *testing.T) {
	db, _, at := crowded(t)
	require.NoError(t, db.exec(t.Context(), `
		INSERT INTO relationships (realm_key, created_revision, resource, relation, subject)
		SELECT ?0, n, 'doc:' || n, 'editor', 'user:root' FROM generate_series(2, ?1) n UNION ALL
		SELECT ?0, n, 'file:f' || n, 'viewer', 'user:root' FROM generate_series(2, ?1) n UNION ALL
		SELECT ?0, n, 'zone:' || n, 'viewer', 'user:root' FROM generate_series(?1 - 4, ?1) n UNION ALL
		SELECT ?0, 2, 'group:all', 'visitor', 'team:' || n FROM generate_series(1, 5) n`, at.RealmKey, crowd))
	const size = 10
	type query = store.RelationshipQuery
	after := func(subject model.Ref, relation string, resource model.Ref) *model.Triple {
		return &model.Triple{Subject: subject, Relation: relation, Resource: resource}
	}
	reads := map[string]func(context.Context, *transaction) (int, error){}
	wanted := map[string]int{}
	for name, c := range map[string]struct {
		query
		found int
	}{
		"all":                           {query{}, size},
		"all, late":                     {query{After: after("user:u9", "member", "group:all")}, size},
		"a type, late":                  {query{ResourceType: "file", SubjectType: "user", After: after("user:u9", "owner", "file:f9")}, size},
		"a large group, late":           {query{Resource: "group:all", After: after("user:u9", "member", "group:all")}, size},
		"its members, late":             {query{Resource: "group:all", Relation: "member", After: after("user:u9", "member", "group:all")}, size},
		"its last relation":             {query{Resource: "group:all", After: after("team:1", "visitor", "group:all")}, 4},
		"its subjects of a rare type":   {query{Resource: "group:all", SubjectType: "team"}, 5},
		"a stranger to it":              {query{Resource: "group:all", Subject: "user:root"}, 0},
		"a busy subject":                {query{Subject: "user:root", ResourceType: "file"}, size},
		"a busy subject, late":          {query{Subject: "user:root", ResourceType: "file", After: after("user:root", "viewer", "file:f9")}, size},
		"one of its relations, late":    {query{Subject: "user:root", ResourceType: "doc", Relation: "editor", After: after("user:root", "editor", "doc:9")}, size},
		"its resources of a rare type":  {query{Subject: "user:root", ResourceType: "zone"}, 5},
		"a subject with a long history": {query{Subject: "user:u7", ResourceType: "file"}, 2},
	} {
		c.Limit, wanted[name] = size, c.found
		reads[name] = func(ctx context.Context, tx *transaction) (int, error) {
			found, err := tx.Relationships(ctx, at, c.query)
			return len(found), err
		}
	}
	for _, resourceType := range []string{"", "doc"} {
		for _, revision := range []model.Revision{2, crowd - 100} {
			name := fmt.Sprintf("changes of %q after %d", resourceType, revision)
			wanted[name] = size
			reads[name] = func(ctx context.Context, tx *transaction) (int, error) {
				found, err := tx.Changes(ctx, at, store.ChangeQuery{OnlyRelationships: true, ResourceType: resourceType, OldestFirst: true, AfterRevision: revision, Limit: size})
				return len(found), err
			}
		}
	}
	// A poll for one type reads through the lines of the others, so only its answer is tested.
	rare, err := db.Changes(t.Context(), at, store.ChangeQuery{OnlyRelationships: true, ResourceType: "zone", OldestFirst: true, Limit: size})
	require.NoError(t, err)
	assert.Len(t, rare, 5)
	wanted["the newest changes"] = size
	reads["the newest changes"] = func(ctx context.Context, tx *transaction) (int, error) {
		found, err := tx.Changes(ctx, at, store.ChangeQuery{OnlyRelationships: true, Limit: size})
		return len(found), err
	}
	for _, statistics := range []string{"without statistics", "with statistics"} {
		for name, read := range reads {
			t.Run(statistics+"/"+name, func(t *testing.T) {
				tx, err := db.begin(t.Context())
				require.NoError(t, err)
				defer tx.Rollback()
				_, before := effort(t, tx)
				found, err := read(t.Context(), tx)
				require.NoError(t, err)
				_, pages := effort(t, tx)
				assert.Equal(t, wanted[name], found)
				assert.LessOrEqual(t, pages-before, 250, "pages read")
			})
		}
		require.NoError(t, db.exec(t.Context(), "ANALYZE"))
	}
}

func TestPagesOfEveryFilterAddUpToItsList(t *testing.T) {
	db, _, at := crowded(t)
	ctx := t.Context()
	require.NoError(t, db.exec(ctx, `TRUNCATE relationships;
		INSERT INTO relationships (realm_key, created_revision, deleted_revision, resource, relation, subject)
		SELECT ?0, 2, CASE abs(hashtext(o || r || s)) % 4 WHEN 0 THEN 3 WHEN 1 THEN ?1 END, o, r, s
		FROM unnest('{doc:1,doc:2,doc2:1,do:1}'::text[]) o, unnest('{a,b,c}'::text[]) r, unnest('{user:1,user:*,team:1#a,team:1}'::text[]) s`,
		at.RealmKey, at.Revision))
	earlier, _, err := db.VersionAt(ctx, at, 5)
	require.NoError(t, err)
	for _, version := range []store.Version{at, earlier} {
		all, err := db.Relationships(ctx, version, store.RelationshipQuery{})
		require.NoError(t, err)
		require.Greater(t, len(all), 12)
		for bits := range 1 << 5 {
			pick := func(bit int, value string) string { return map[int]string{1: value}[bits>>bit&1] }
			query := store.RelationshipQuery{
				Subject: model.Ref(pick(0, "user:1")), SubjectType: pick(1, "user"), Relation: pick(2, "b"),
				Resource: model.Ref(pick(3, "doc:2")), ResourceType: pick(4, "doc"), Limit: 2,
			}
			want := slices.DeleteFunc(slices.Clone(all), func(r model.Relationship) bool {
				return cmp.Or(query.Subject, r.Subject) != r.Subject || cmp.Or(query.SubjectType, r.Subject.Type()) != r.Subject.Type() ||
					cmp.Or(query.Relation, r.Relation) != r.Relation ||
					cmp.Or(query.Resource, r.Resource) != r.Resource || cmp.Or(query.ResourceType, r.Resource.Type()) != r.Resource.Type()
			})
			got := []model.Relationship{}
			for len(got) <= len(all) {
				page, err := db.Relationships(ctx, version, query)
				require.NoError(t, err)
				if len(page) == 0 {
					break
				}
				got, query.After = append(got, page...), new(page[len(page)-1].Triple())
			}
			assert.Equal(t, want, got, "%+v", query)
		}
	}
}
