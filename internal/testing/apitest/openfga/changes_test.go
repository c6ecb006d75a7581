package openfga

import (
	"context"
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func (s store) askChanges(query, token string) answer {
	s.T.Helper()
	return s.send("GET $S/changes?continuation_token="+url.QueryEscape(token)+"&"+query, "")
}

// pollChanges reads until a page is empty, which must give its token back. A change is "WRITE user:ana reader book:1".
func (s store) pollChanges(query, token string) (changes []string, last string) {
	s.T.Helper()
	for {
		page := s.askChanges(query, token).is(http.StatusOK)
		found := page.Get("changes").Array()
		if len(found) == 0 {
			assert.Equal(s.T, token, page.Get("continuation_token").String())
			return changes, token
		}
		for _, change := range found {
			changes = append(changes, strings.TrimPrefix(change.Get("operation").String(), "TUPLE_OPERATION_")+" "+tupleText(change.Get("tuple_key")))
		}
		token = page.Get("continuation_token").String()
	}
}

func TestChangesComeOldestFirstAndATokenKeepsWorking(t *testing.T) {
	s := start(t, shelves)
	none, token := s.pollChanges("", "")
	assert.Empty(t, none)
	assert.Empty(t, token)

	const shelved = "user:ana reader shelf:1"
	s.writeTuples(writing(anaReads, keyBelow(boReads, 5), shelved)).is(http.StatusOK)
	s.writeTuples(writingIfNew(shelved), deleting(anaReads)).is(http.StatusOK)
	s.add(boReads)
	want := []string{"WRITE " + anaReads, "WRITE " + boReads, "WRITE " + shelved, "DELETE " + anaReads, "DELETE " + boReads, "WRITE " + boReads}
	for _, size := range []string{"1", "2", "4", "6", "100"} {
		var changes []string
		changes, token = s.pollChanges("page_size="+size, "")
		assert.Equal(t, want, changes, size)
	}
	assert.JSONEq(t, `["below"]`, s.askChanges("", "").Get("changes.#.tuple_key.condition.name").Raw, "only a write shows its condition")

	ofShelves, shelfToken := s.pollChanges("type=shelf", "")
	assert.Equal(t, want[2:3], ofShelves)
	s.Key(model.KeyScopeRead)
	s.addExpiring(anaReads, longAgo)
	none, _ = s.pollChanges("type=shelf", shelfToken)
	assert.Empty(t, none)
	s.writeTuples(deleting(shelved)).is(http.StatusOK)
	peer := storeOf(mayitest.StartOn(t, s.node.DatabaseURL), "blank")
	changes, _ := peer.pollChanges("", token)
	assert.Equal(t, []string{"WRITE " + anaReads, "DELETE " + shelved}, changes)
	changes, _ = peer.pollChanges("type=shelf", shelfToken)
	assert.Equal(t, []string{"DELETE " + shelved}, changes)
	for _, unknown := range []string{"shel", "%25", "a%00"} {
		none, _ = s.pollChanges("type="+unknown, "")
		assert.Empty(t, none)
	}

	const mismatch = "query_string_type_continuation_token_mismatch"
	s.askChanges("type=book", shelfToken).fails(http.StatusBadRequest, mismatch)
	s.askChanges("", shelfToken).fails(http.StatusBadRequest, mismatch)
	s.askChanges("", "YWJj").fails(http.StatusBadRequest, "invalid_continuation_token")
	newStore(s.node, "other", shelves).add(anaReads).askChanges("", token).fails(http.StatusBadRequest, "invalid_continuation_token")
	s.askChanges("page_size=101", "").fails(http.StatusBadRequest, "page_size_invalid")
	assert.Equal(t, "forbidden", s.as(s.Key(model.KeyScopeCheck).Credential).askChanges("", "").Get("code").String())
}

func TestChangesStartAtATimeAndNeverInPrunedHistory(t *testing.T) {
	s := start(t, shelves).add(anaReads).add(boReads)
	first := s.askChanges("page_size=1", "").is(http.StatusOK)
	since := "start_time=" + s.askChanges("", "").Get("changes.1.timestamp").String()
	changes, token := s.pollChanges(since, "")
	assert.Equal(t, []string{"WRITE " + boReads}, changes)
	for _, early := range []string{longAgo, "0001-01-01T00:00:00Z"} {
		changes, _ = s.pollChanges("start_time="+early, "")
		assert.Len(t, changes, 2)
	}
	changes, _ = s.pollChanges("start_time="+longAgo, token)
	assert.Empty(t, changes, "a token wins")

	s.pruneHistory()
	assert.Contains(t, s.askChanges("", "").fails(http.StatusBadRequest, "invalid_start_time"), "the history that is kept")
	s.askChanges("start_time="+first.Get("changes.0.timestamp").String(), "").fails(http.StatusBadRequest, "invalid_start_time")
	s.askChanges("", first.Get("continuation_token").String()).fails(http.StatusBadRequest, "invalid_continuation_token")
	s.writeTuples(deleting(anaReads)).is(http.StatusOK)
	changes, _ = s.pollChanges("", token)
	assert.Equal(t, []string{"DELETE " + anaReads}, changes)
}

func TestAnOldTokenMovesPastOtherWrites(t *testing.T) {
	s := start(t, shelves).add(anaReads)
	_, token := s.pollChanges("type=book", "")
	text, err := base64.URLEncoding.DecodeString(token)
	require.NoError(t, err)
	fields := strings.SplitN(string(text), " ", 4)
	fields[2] = "1000000000" // when it was issued
	old := base64.URLEncoding.EncodeToString([]byte(strings.Join(fields, " ")))
	s.pollChanges("type=book", old)

	s.add("user:ana reader shelf:1")
	page := s.askChanges("type=book", old).is(http.StatusOK)
	assert.Empty(t, page.Get("changes").Array())
	s.pruneHistory()
	changes, _ := s.add(boReads).pollChanges("type=book", page.Get("continuation_token").String())
	assert.Equal(t, []string{"WRITE " + boReads}, changes)
}

func TestReplayedChangesGiveWhatIsStored(t *testing.T) {
	s := start(t, shelves)
	tuple := func(i int) model.Relationship {
		return model.Relationship{Subject: model.Ref(fmt.Sprint("user:", i%23)), Relation: "reader", Resource: "book:1"}
	}
	var writers sync.WaitGroup
	for writer := range 4 {
		writers.Go(func() {
			for i := range 25 {
				s.writeTuples(writingIfNew(tuple(writer*7+i).Triple().String()), deletingIfThere(tuple(writer*7+i+9).Triple().String())).is(http.StatusOK)
			}
		})
	}
	writers.Go(func() {
		system, err := s.node.Access.OpenAsSystem(t.Context(), "blank")
		assert.NoError(t, err)
		assert.NoError(t, system.Import(t.Context(), func(run func(access.Plan) error) (err error) {
			for i := 0; i < 10 && err == nil; i++ {
				err = run(func(_ context.Context, w *access.Writer) error {
					w.Changes.Write(tuple(2*i), tuple(2*i+1))
					w.Changes.Delete(tuple(i + 22))
					return nil
				})
			}
			return err
		}))
	})
	written := make(chan struct{})
	go func() { writers.Wait(); close(written) }()

	mirror, token := map[string]bool{}, ""
	for isLast := false; !isLast; {
		select {
		case <-written:
			isLast = true
		default:
		}
		var changes []string
		changes, token = s.pollChanges("page_size=3", token)
		for _, change := range changes {
			operation, changed, _ := strings.Cut(change, " ")
			assert.Equal(t, operation == "DELETE", mirror[changed], "%s was skipped or repeated", changed)
			mirror[changed] = operation == "WRITE"
		}
	}
	maps.DeleteFunc(mirror, func(_ string, isStored bool) bool { return !isStored })
	assert.ElementsMatch(t, s.readTuples(""), slices.Collect(maps.Keys(mirror)))
	assert.NotEmpty(t, mirror)
}
