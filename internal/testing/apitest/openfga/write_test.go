package openfga

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const shelves = `model
  schema 1.1
type user
type team
  relations
    define member: [user, team#member]
type shelf
  relations
    define reader: [user]
type book
  relations
    define parent: [shelf, team]
    define blocked: [user]
    define owner: [user]
    define reader: [user, user:*, team#member, user with below] or owner or reader from parent
    define read: reader but not blocked
    define lend: (owner and reader) but not (blocked or reader from parent)
condition below(n: int, most: int) { n < most }
`

// tupleKeys takes tuples as key does, or in JSON.
func tupleKeys(tuples ...string) string {
	keys := make([]string, len(tuples))
	for i, tuple := range tuples {
		if keys[i] = tuple; !strings.HasPrefix(tuple, "{") {
			keys[i] = key(tuple)
		}
	}
	return `"tuple_keys": [` + strings.Join(keys, ", ") + `]`
}

func writing(tuples ...string) string  { return `"writes": {` + tupleKeys(tuples...) + `}` }
func deleting(tuples ...string) string { return `"deletes": {` + tupleKeys(tuples...) + `}` }

func writingIfNew(tuples ...string) string {
	return `"writes": {"on_duplicate": "ignore", ` + tupleKeys(tuples...) + `}`
}

func deletingIfThere(tuples ...string) string {
	return `"deletes": {"on_missing": "ignore", ` + tupleKeys(tuples...) + `}`
}

func keyBelow(tuple string, most int) string {
	return strings.TrimSuffix(key(tuple), "}") + fmt.Sprintf(`, "condition": {"name": "below", "context": {"most": %d}}}`, most)
}

func (s store) writeTuples(parts ...string) answer {
	s.T.Helper()
	return s.send("POST $S/write", "{"+strings.Join(parts, ", ")+"}")
}

func (s store) addExpiring(tuple, moment string) {
	parts := strings.Fields(tuple)
	s.Must(`mutation($w: [RelationshipInput!]) { writeRelationships(writes: $w) { revision } }`,
		vars{"w": []vars{{"subject": parts[0], "relation": parts[1], "resource": parts[2], "expiresAt": moment}}})
}

const (
	longAgo  = "2001-01-01T00:00:00Z"
	farAhead = "2999-01-01T00:00:00Z"

	failedWrite = "write_failed_due_to_invalid_input"
	anaReads    = "user:ana reader book:1"
	boReads     = "user:bo reader book:1"
)

func TestWriteIsStrictAndAtomic(t *testing.T) {
	s := start(t, shelves)
	assert.JSONEq(t, `{}`, s.writeTuples(writing(anaReads)).is(http.StatusOK).Raw)
	assert.True(t, s.Allowed("user:ana", "read", "book:1"))

	assert.Contains(t, s.writeTuples(writing(boReads, anaReads)).fails(http.StatusBadRequest, failedWrite),
		"cannot write a tuple which already exists: user: 'user:ana', relation: 'reader', object: 'book:1'")
	assert.Contains(t, s.writeTuples(deleting(anaReads, boReads)).fails(http.StatusBadRequest, failedWrite),
		"cannot delete a tuple which does not exist: user: 'user:bo', relation: 'reader', object: 'book:1'")
	s.writeTuples(writing(keyBelow(anaReads, 1))).fails(http.StatusBadRequest, failedWrite)
	s.writeTuples(writingIfNew(anaReads), deleting(boReads)).fails(http.StatusBadRequest, failedWrite)
	s.writeTuples(writing(anaReads), deletingIfThere(boReads)).fails(http.StatusBadRequest, failedWrite)
	assert.Equal(t, []string{anaReads}, s.readTuples(""))

	s.writeTuples(writingIfNew(anaReads, keyBelow(boReads, 5)), deletingIfThere("user:cy reader book:1")).is(http.StatusOK)
	s.writeTuples(writingIfNew(keyBelow(boReads, 5))).is(http.StatusOK)
	for _, other := range []string{keyBelow(boReads, 6), boReads, keyBelow(anaReads, 5)} {
		s.writeTuples(writingIfNew("user:cy reader book:1", other)).fails(http.StatusConflict, "Aborted")
	}
	s.writeTuples(deleting(boReads), writing("user:di reader book:1")).is(http.StatusOK)
	assert.Equal(t, []string{anaReads, "user:di reader book:1"}, s.readTuples(""))
}

func TestWriteRefusesWithOpenFGAsCodes(t *testing.T) {
	s := start(t, shelves)
	const invalid, twice = "validation_error", "cannot_allow_duplicate_tuples_in_one_request"
	for _, c := range [][]string{
		{"invalid_write_input"},
		{twice, writing(anaReads, keyBelow(anaReads, 1))},
		{twice, writingIfNew(anaReads), deletingIfThere(anaReads)},
		{invalid, writing(anaReads, anaReads, "user:ana raeder book:1")},
		{invalid, writing("team:a reader book:1")},
		{invalid, writing("user:ana read book:1")},
		{invalid, writing("user:ana reader book:*")},
		{invalid, writing("ana reader book:1")},
		{invalid, writing(`user:a\u0000 reader book:1`)},
		{invalid, writing(`{"user": "user: ana", "relation": "reader", "object": "book:1"}`)},
		{invalid, writing("team:a#member member team:a")},
		{invalid, writing(keyBelow("user:ana owner book:1", 1))},
		{invalid, `"writes": {"on_duplicate": "replace", ` + tupleKeys(anaReads) + `}`},
		{invalid, `"deletes": {"on_missing": "skip", ` + tupleKeys(anaReads) + `}`},
		{invalid, deletingIfThere("user:ana# reader book:1")},
		{failedWrite, deleting("ana reader book:1")},
		{failedWrite, deleting("user:ana raeder boko:1")},
		{"authorization_model_not_found", deleting(anaReads), `"authorization_model_id": "` + unknownID + `"`},
		{"authorization_model_not_found", `"authorization_model_id": "` + unknownID + `"`},
	} {
		s.writeTuples(c[1:]...).fails(http.StatusBadRequest, c[0])
	}
	s.writeTuples(deletingIfThere("ana reader book:1", "user:ana raeder boko:1", "user:ana reader book")).is(http.StatusOK)
	assert.Empty(t, s.readTuples(""))

	newStore(s.node, "empty", "").writeTuples(deletingIfThere(anaReads)).fails(http.StatusBadRequest, "latest_authorization_model_not_found")
	s.send("POST /stores/"+unknownID+"/write", "{"+writing(anaReads)+"}").fails(http.StatusNotFound, "store_id_not_found")
	reader := s.as(s.Key(model.KeyScopeRead).Credential)
	for _, parts := range [][]string{{writing(anaReads)}, {deleting("ana reader book:1")}, nil} {
		assert.Equal(t, "forbidden", reader.writeTuples(parts...).Get("code").String())
	}
}

func TestWriteGoesByThePinnedModel(t *testing.T) {
	s := start(t, shelves)
	older := s.writeTuples(writing(anaReads)).Header.Get("Openfga-Authorization-Model-Id")
	pinned := `"authorization_model_id": "` + older + `"`
	s.Must(`mutation { writeModel(source: "model\n  schema 1.1\ntype user\ntype film\n  relations\n    define fan: [user]\n") { revision } }`)
	s.writeTuples(writing(boReads)).fails(http.StatusBadRequest, "validation_error")
	s.writeTuples(writing("user:bo fan film:1"), pinned).fails(http.StatusBadRequest, "validation_error")
	s.writeTuples(writing(boReads), pinned).is(http.StatusOK)
	s.writeTuples(writing(boReads), pinned).fails(http.StatusBadRequest, failedWrite)
	s.writeTuples(deleting(anaReads)).is(http.StatusOK)
	assert.Equal(t, []string{boReads}, s.readTuples(""), "sleeping tuples are read and deleted")
}

func TestWriteTakesAnExpiredTupleForMissing(t *testing.T) {
	s := start(t, shelves)
	s.addExpiring(anaReads, longAgo)
	s.addExpiring(boReads, farAhead)
	assert.Equal(t, []string{boReads}, s.readTuples(""))
	s.writeTuples(deleting(anaReads)).fails(http.StatusBadRequest, failedWrite)
	s.writeTuples(writingIfNew(boReads)).fails(http.StatusConflict, "Aborted")
	s.writeTuples(writing(anaReads)).is(http.StatusOK)
	assert.True(t, s.Allowed("user:ana", "read", "book:1"))
}

func TestWriteKeepsTheShapeOfAStandardRealm(t *testing.T) {
	t.Parallel()
	s := storeOf(mayitest.Start(t).WithDemo(), model.DefaultRealm)
	s.writeTuples(writing("user:nobody member group:legal")).fails(http.StatusBadRequest, "validation_error")
	s.writeTuples(deleting("folder:contracts parent file:nda")).fails(http.StatusBadRequest, "validation_error")
	s.writeTuples(writing("user:ben member group:legal")).is(http.StatusOK)
	assert.True(t, s.Allowed("user:ben", "EDIT", "file:nda"))
}

func TestOfConcurrentStrictWritesOnTwoNodesOneSucceeds(t *testing.T) {
	s := start(t, shelves)
	nodes := []store{s, storeOf(mayitest.StartOn(t, s.node.DatabaseURL), "blank")}
	for _, change := range []string{writing(anaReads), deleting(anaReads), writing(anaReads)} {
		codes := make([]string, 16)
		var racing sync.WaitGroup
		for i := range codes {
			racing.Go(func() { codes[i] = nodes[i%2].writeTuples(change).Get("code").String() })
		}
		racing.Wait()
		assert.Equal(t, strings.Repeat(failedWrite, len(codes)-1), strings.Join(codes, ""))
	}
}
