package fgaclient

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
)

// snapshotOf reads a store that is empty, but for the routes that reply answers. The server gives up on a reader that does not.
func snapshotOf(t *testing.T, reply func(route string, request int) string) error {
	var requests atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		request := int(requests.Add(1))
		if request > 500 {
			http.Error(w, `{"code": "endless", "message": "the reading does not end"}`, http.StatusBadRequest)
			return
		}
		fmt.Fprintf(w, `{"tuples": [], "changes": [], "authorization_models": []%s}`, reply(path.Base(r.URL.Path), request))
	}))
	defer server.Close()
	client := New(server.URL, "", server.Client().Transport)
	client.maxChanges = 150
	snapshot, err := client.Snapshot(t.Context(), "store", new(atomic.Int64))
	snapshot.Close()
	return err
}

func TestWritesThatOutrunThePagesEndTheReading(t *testing.T) {
	const change = `{"operation": "TUPLE_OPERATION_WRITE", "timestamp": "2999-01-01T00:00:00Z"}`
	err := snapshotOf(t, func(route string, request int) string {
		if route == "read" {
			return fmt.Sprintf(`, "tuples": [{"key": {"user": "user:%d"}}], "continuation_token": "%[1]d"`, request)
		}
		return fmt.Sprintf(`, "changes": [%s], "continuation_token": "%d"`, strings.Repeat(change+",", 59)+change, request)
	})
	assert.ErrorContains(t, err, "more than 150 changes")
}

func TestModelsThatKeepComingEndTheReading(t *testing.T) {
	err := snapshotOf(t, func(_ string, request int) string {
		return fmt.Sprintf(`, "authorization_models": [{"id": "%026d"}]`, request)
	})
	assert.ErrorContains(t, err, "keeps getting new models")
}
