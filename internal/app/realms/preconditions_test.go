package realms_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/model"
)

func keysOf(relationships ...model.Relationship) (triples []model.Triple) {
	for _, relationship := range relationships {
		triples = append(triples, relationship.Triple())
	}
	return triples
}

func tryWrite(t *testing.T, c *access.Caller, write realms.RelationshipWrite) error {
	return apptest.Err(realms.Write(t.Context(), c, write))
}

// exists asks by both kinds of precondition, which must agree.
func exists(t *testing.T, r *apptest.Realm, relationship model.Relationship) bool {
	t.Helper()
	must := tryWrite(t, r.Admin(), realms.RelationshipWrite{Preconditions: realms.Preconditions{MustExist: keysOf(relationship)}})
	mustNot := tryWrite(t, r.Admin(), realms.RelationshipWrite{Preconditions: realms.Preconditions{MustNotExist: keysOf(relationship)}})
	if must == nil {
		apptest.Refused(t, model.Conflict, "preconditions.mustNotExist[0]", mustNot)
		return true
	}
	apptest.Refused(t, model.Conflict, "preconditions.mustExist[0]", must)
	require.NoError(t, mustNot)
	return false
}

func TestAnUnmetPreconditionWritesNothing(t *testing.T) {
	r := blankRealm(t)
	earlier := r.Admin().Revision()
	require.NoError(t, writeRelationships(t.Context(), r.Admin(), viewers("user:a"), nil))
	newest := r.Admin().Revision()
	write := func(p realms.Preconditions) error {
		return tryWrite(t, r.Admin(), realms.RelationshipWrite{Writes: viewers("user:b"), Deletes: viewers("user:a"), Preconditions: p})
	}
	a, b := keysOf(viewers("user:a")...), keysOf(viewers("user:b")...)
	for _, c := range []struct {
		code  model.Code
		field string
		p     realms.Preconditions
	}{
		{model.Conflict, "preconditions.mustExist[1]", realms.Preconditions{MustExist: slices.Concat(a, b)}},
		{model.Conflict, "preconditions.mustNotExist[1]", realms.Preconditions{MustNotExist: slices.Concat(b, a)}},
		{model.Conflict, "preconditions.revision", realms.Preconditions{Revision: &earlier}},
		{model.Conflict, "preconditions.revision", realms.Preconditions{Revision: new(newest + 1)}},
		{model.BadUserInput, "preconditions.mustNotExist[0].relation", realms.Preconditions{MustNotExist: keysOf(standard.Link("user:a", "veiwer", "doc:1"))}},
		{model.BadUserInput, "preconditions.mustNotExist[0].subject", realms.Preconditions{MustNotExist: keysOf(viewers("usr:a")...)}},
		{model.BadUserInput, "preconditions.mustExist[0].subject", realms.Preconditions{MustExist: keysOf(viewers("user:\x00")...)}},
		{model.LimitExceeded, "preconditions", realms.Preconditions{MustExist: a, MustNotExist: slices.Repeat(b, validate.MaxBatch)}},
	} {
		apptest.Refused(t, c.code, c.field, write(c.p))
	}
	assert.Equal(t, newest, r.Admin().Revision())
	require.NoError(t, write(realms.Preconditions{MustExist: a, MustNotExist: slices.Repeat(b, validate.MaxBatch-1), Revision: &newest}))
	assert.Equal(t, viewers("user:b"), stored(t, r))
}

func TestAPreconditionCannotNameWhatCannotExist(t *testing.T) {
	r := blankRealm(t)
	apptest.Must(realms.WriteModel(t.Context(), r.Admin(), realms.ModelWrite{Source: withoutViewers +
		"    define viewer: [doc#editor with open]\n    define reader: viewer or editor\ncondition open(yes: bool) { yes }\n"}))(t)
	for field, impossible := range map[string][]model.Relationship{
		"relation": {standard.Link("user:a", "reader", "doc:1")},
		"subject":  append(viewers("doc:2", "doc:2#viewer", "user:a"), standard.Link("user:*", "editor", "doc:1")),
	} {
		for _, relationship := range impossible {
			apptest.Refused(t, model.BadUserInput, "preconditions.mustNotExist[0]."+field,
				tryWrite(t, r.Admin(), realms.RelationshipWrite{Preconditions: realms.Preconditions{MustNotExist: keysOf(relationship)}}))
		}
	}
	assert.False(t, exists(t, r, viewers("doc:2#editor")[0]), "it names no condition, and needs none")
}

func TestASleepingRelationshipExistsAndAnExpiredOneDoesNot(t *testing.T) {
	r := blankRealm(t)
	all := viewers("user:lasting", "user:expiring", "user:expired")
	all[1].ExpiresAt, all[2].ExpiresAt = apptest.Hour(1), apptest.Hour(-1)
	require.NoError(t, writeRelationships(t.Context(), r.Admin(), all, nil))
	assert.True(t, exists(t, r, all[1]))
	assert.False(t, exists(t, r, all[2]))
	require.NoError(t, tryWrite(t, r.Admin(),
		realms.RelationshipWrite{Writes: viewers("user:expired"), KeepTerms: true, Preconditions: realms.Preconditions{MustNotExist: keysOf(all[2])}}))
	assert.True(t, r.Holds("user:expired", "doc:1", "viewer"))

	apptest.Must(realms.WriteModel(t.Context(), r.Admin(), realms.ModelWrite{Source: withoutViewers}))(t)
	assert.True(t, exists(t, r, all[0]))
}

func TestASuspendedRelationshipDoesNotExist(t *testing.T) {
	r := apptest.New(t, "user:bo", "group:g", "file:f")
	r.Join("g", "user:bo")
	membership := standard.Link("user:bo", "member", "group:g")
	assert.True(t, exists(t, r, standard.Link("realm:default", "parent", "file:f")), "what only typed mutations write can be named")
	r.Delete("user:bo")
	assert.False(t, exists(t, r, membership))
	apptest.Must(catalog.Restore[*model.User](t.Context(), r.Admin(), "bo"))(t)
	assert.True(t, exists(t, r, membership))
}

func TestOfConcurrentWritesWithOnePreconditionOneSucceeds(t *testing.T) {
	r := blankRealm(t)
	race := func(write func(i int) realms.RelationshipWrite) int32 {
		var won atomic.Int32
		var racing sync.WaitGroup
		start := make(chan struct{})
		for i := range 16 {
			admin, wanted := r.Admin(), write(i)
			racing.Go(func() {
				<-start
				if err := tryWrite(t, admin, wanted); err == nil {
					won.Add(1)
				} else {
					assert.Equal(t, model.Conflict, model.CodeOf(err))
				}
			})
		}
		close(start)
		racing.Wait()
		return won.Load()
	}
	seat := viewers("user:seat")
	assert.EqualValues(t, 1, race(func(int) realms.RelationshipWrite {
		return realms.RelationshipWrite{Writes: seat, Preconditions: realms.Preconditions{MustNotExist: keysOf(seat...)}}
	}))
	assert.EqualValues(t, 1, race(func(i int) realms.RelationshipWrite {
		return realms.RelationshipWrite{Deletes: seat, Writes: viewers(model.Ref(fmt.Sprint("user:a", i))), Preconditions: realms.Preconditions{MustExist: keysOf(seat...)}}
	}))
	revision := r.Admin().Revision()
	assert.EqualValues(t, 1, race(func(i int) realms.RelationshipWrite {
		return realms.RelationshipWrite{Writes: viewers(model.Ref(fmt.Sprint("user:b", i))), Preconditions: realms.Preconditions{Revision: &revision}}
	}))
	assert.Len(t, stored(t, r), 2)
}

func TestKeptTermsAreComparedByValue(t *testing.T) {
	r := blankRealm(t)
	apptest.Must(realms.WriteModel(t.Context(), r.Admin(), realms.ModelWrite{Source: withoutViewers + "    define viewer: [user, user with among, user with other]\n" +
		"condition among(n: double, all: map<double>, some: list<double>, s: string) { n in some || n == all[s] }\ncondition other(n: double) { n > 0.0 }\n"}))(t)
	with := func(name string, values model.Context, expiry *time.Time) []model.Relationship {
		return []model.Relationship{{Subject: "user:a", Relation: "viewer", Resource: "doc:1", Condition: &model.Condition{Name: name, Context: values}, ExpiresAt: expiry}}
	}
	write := func(writes []model.Relationship) error {
		return tryWrite(t, r.Admin(), realms.RelationshipWrite{Writes: writes, KeepTerms: true})
	}
	values := func(n, item any, s string) model.Context {
		return model.Context{"n": n, "all": map[string]any{"x": item}, "some": []any{item}, "s": s}
	}
	require.NoError(t, write(with("among", values(json.Number("1.50"), 1e21, "x"), apptest.Hour(1))))
	require.NoError(t, write(with("among", values(1.5, json.Number("1e21"), "x"), new(apptest.Hour(1).Add(time.Nanosecond)))))
	for _, other := range [][]model.Relationship{
		with("among", values(1.25, 1e21, "x"), apptest.Hour(1)), with("among", values(1.5, 1e20, "x"), apptest.Hour(1)),
		with("among", values(1.5, 1e21, "y"), apptest.Hour(1)), with("among", values(1.5, 1e21, "x"), apptest.Hour(2)),
		with("among", values(1.5, 1e21, "x"), nil), with("among", nil, apptest.Hour(1)), with("other", nil, apptest.Hour(1)), viewers("user:a"),
	} {
		apptest.Refused(t, model.Conflict, "writes[0]", write(other))
	}
}
