package openfga

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/model"
)

func tupleText(key gjson.Result) string {
	return key.Get("user").String() + " " + key.Get("relation").String() + " " + key.Get("object").String()
}

// readPage takes the fields of a tuple key, or "" for none.
func (s store) readPage(filter, token string) (tuples []string, next string) {
	s.T.Helper()
	if filter != "" {
		filter = `, "tuple_key": {` + filter + `}`
	}
	page := s.send("POST $S/read", `{"page_size": 2, "continuation_token": "`+token+`"`+filter+`}`).is(http.StatusOK)
	for _, key := range page.Get("tuples.#.key").Array() {
		tuples = append(tuples, tupleText(key))
	}
	return tuples, page.Get("continuation_token").String()
}

func (s store) readTuples(filter string) []string {
	s.T.Helper()
	all, token := s.readPage(filter, "")
	for token != "" {
		var more []string
		more, token = s.readPage(filter, token)
		require.NotEmpty(s.T, more, "a token promises more")
		all = append(all, more...)
	}
	return all
}

func (s store) pruneHistory() {
	require.NoError(s.T, s.node.Access.Prune(s.T.Context(), access.Retention{History: time.Microsecond}))
}

func TestReadFilters(t *testing.T) {
	all := []string{
		"user:ana owner book:1", "team:a#member reader book:1", "user:* reader book:1", "user:ana reader book:1",
		"team:a parent book:2", "user:ana reader book:2", "user:ana reader shelf:1",
	}
	s := start(t, shelves).add(all...)
	for filter, positions := range map[string][]int{
		``:                   {0, 1, 2, 3, 4, 5, 6},
		`"object": "book:1"`: {0, 1, 2, 3},
		`"object": "book:1", "relation": "reader"`:                     {1, 2, 3},
		`"object": "book:1", "user": "user:ana"`:                       {0, 3},
		`"object": "book:1", "user": "user:ana", "relation": "reader"`: {3},
		`"object": "book:1", "user": "user:*"`:                         {2},
		`"object": "book:", "user": "user:ana"`:                        {0, 3, 5},
		`"object": "book:", "user": "user:ana", "relation": "reader"`:  {3, 5},
		`"object": "book:", "user": "team:a"`:                          {4},
		`"object": "book:", "user": "team:a#member"`:                   {1},
		`"object": "book:", "user": "team:#member"`:                    {1, 4},
		`"object": "book:1", "user": "tea:#member"`:                    nil,
		`"object": "boo:", "user": "user:ana"`:                         nil,
		`"object": "book:1", "relation": "unknown"`:                    nil,
		`"object": "book:a\u0000"`:                                     nil,
	} {
		var want []string
		for _, position := range positions {
			want = append(want, all[position])
		}
		assert.Equal(t, want, s.readTuples(filter), filter)
	}
	for _, filter := range []string{``, `"object": "book:"`, `"object": "book"`, `"user": "user:ana"`, `"object": "book:", "relation": "reader"`} {
		s.send("POST $S/read", `{"tuple_key": {`+filter+`}}`).fails(http.StatusBadRequest, "validation_error")
	}
	for _, token := range []string{"abc", "YWJj", "YQpiCmM=", "YToACmIKYzox"} {
		s.send("POST $S/read", `{"continuation_token": "`+token+`"}`).fails(http.StatusBadRequest, "invalid_continuation_token")
	}
	assert.Equal(t, "forbidden", s.as(s.Key(model.KeyScopeCheck).Credential).send("POST $S/read", `{}`).Get("code").String())
}

func TestReadGivesConditionsAndTheTimeOfWriting(t *testing.T) {
	s := start(t, shelves)
	s.writeTuples(writing(keyBelow(anaReads, 5))).is(http.StatusOK)
	s.writeTuples(writingIfNew(keyBelow(anaReads, 5), boReads)).is(http.StatusOK)
	tuples := s.send("POST $S/read", `{}`).is(http.StatusOK).Get("tuples").Array()
	assert.JSONEq(t, keyBelow(anaReads, 5), tuples[0].Get("key").Raw)
	newestFirst := s.Must(`{ changes(first: 2) { nodes { at } } }`).Get("changes.nodes.#.at").Array()
	for i, tuple := range tuples {
		assert.True(t, newestFirst[1-i].Time().Equal(tuple.Get("timestamp").Time()), tuple.Raw)
	}
	s.pruneHistory()
	created := s.Must(`{ realm { createdAt } }`).Get("realm.createdAt").Time()
	assert.True(t, created.Equal(s.send("POST $S/read", `{}`).is(http.StatusOK).Get("tuples.0.timestamp").Time()))
}

func TestReadGoesOnAcrossWritesAndPruning(t *testing.T) {
	var all []string
	for i := range 60 {
		all = append(all, fmt.Sprintf("user:%02d reader book:1", i))
	}
	s := start(t, shelves).add(all...)
	assert.Len(t, s.send("POST $S/read", `{}`).is(http.StatusOK).Get("tuples").Array(), 50)
	first, token := s.readPage("", "")
	s.writeTuples(deleting(append(first, all[2])...), writing(strings.Replace(all[3], "03", "03a", 1))).is(http.StatusOK)
	s.pruneHistory()
	second, _ := s.readPage("", token)
	assert.Equal(t, []string{all[3], "user:03a reader book:1"}, second)
}
