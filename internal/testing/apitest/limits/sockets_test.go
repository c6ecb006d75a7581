package limits

import (
	"fmt"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/api/server/querylimit"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

const watch = `subscription($c: [CheckInput!]!) { watchAccess(checks: $c) { allowed } }`

func dial(c mayitest.Client) servetest.Socket {
	socket := servetest.Dial(c)
	c.T.Cleanup(func() { _ = socket.CloseNow() })
	return socket
}

// refusalOf starts a watch, and returns the code of its error if it has one.
func refusalOf(socket servetest.Socket, id string, checks int) string {
	socket.Subscribe(id, watch, vars{"c": list(checks, ownFile)})
	return socket.Must().Get("errors.0.extensions.code").String()
}

func TestOneSocketIsBounded(t *testing.T) {
	admin := mayitest.Start(t).Admin
	socket := dial(admin)
	socket.Subscribe("deep", nested(querylimit.MaxDepth+1), nil)
	assert.EqualValues(t, model.LimitExceeded, socket.Must().Get("0.extensions.code").String())
	assert.EqualValues(t, model.LimitExceeded, refusalOf(socket, "wide", questions.MaxWatchedChecks+1))
	assert.Empty(t, refusalOf(socket, "widest", questions.MaxWatchedChecks))

	socket = dial(admin)
	for i := range server.MaxOperationsPerSocket {
		require.Empty(t, refusalOf(socket, fmt.Sprint(i), 1))
	}
	assert.EqualValues(t, model.LimitExceeded, refusalOf(socket, "one more", 1))

	socket = dial(admin)
	_ = socket.Write(t.Context(), websocket.MessageText, []byte(padded(`{"type": "ping"}`, server.MaxSocketMessageBytes+1)))
	_, err := socket.Next()
	assert.Equal(t, websocket.StatusMessageTooBig, websocket.CloseStatus(err), err)
}

func TestARealmHasItsShareOfSubscriptions(t *testing.T) {
	admin := mayitest.Start(t, func(config *server.Config) { config.Subscriptions = admission.Limits{Node: 8, Realm: 3} }).Admin
	other, socket := admin.NewRealm("other", model.RealmPresetStandard), dial(admin)
	for i := range 3 {
		assert.Equal(t, string(model.Unauthenticated), refusalOf(dial(admin.As("wrong")), "1", 1))
		require.Empty(t, refusalOf(socket, fmt.Sprint(i), 1))
	}
	assert.EqualValues(t, model.LimitExceeded, refusalOf(socket, "3", 1))
	assert.Empty(t, refusalOf(dial(other), "1", 1))
	assert.EqualValues(t, model.LimitExceeded, refusalOf(dial(other), "a large one counts as several", 100))

	socket.Complete("0")
	tries := 0
	require.Eventually(t, func() bool { tries++; return refusalOf(socket, fmt.Sprint("again", tries), 1) == "" }, patience, poll)

	for range 2 {
		assert.EqualValues(t, model.LimitExceeded, refusalOf(dial(admin), "1", 1))
	}
	_, err := dial(admin).Next()
	assert.Equal(t, websocket.StatusTryAgainLater, websocket.CloseStatus(err), err)
}

func TestAStrangersSocketIsClosed(t *testing.T) {
	admin := mayitest.Start(t, clientTimeout(2*time.Second)).Admin
	known := dial(admin)
	require.Empty(t, refusalOf(known, "1", 1))
	_, err := dial(admin.As("wrong")).Next()
	assert.Equal(t, websocket.StatusNormalClosure, websocket.CloseStatus(err), err)
	assert.Empty(t, refusalOf(known, "2", 1))
}

func TestAnAnswerOnASocketIsMeasuredToo(t *testing.T) {
	socket := dial(mayitest.Start(t).Admin.As(""))
	for i, query := range []string{
		`{ __schema { types { fields {` + each(500, ` a§: description`) + `} } } }`,
		`{` + each(21, ` a§: users(first: 1000) { totalCount }`) + `}`,
	} {
		socket.Subscribe(fmt.Sprint(i), query, nil)
		assert.Contains(t, socket.Must().Get("errors.0.message").String(), "without a valid credential")
		_, last, err := socket.Read(t.Context())
		require.NoError(t, err)
		assert.JSONEq(t, fmt.Sprintf(`{"id": "%d", "type": "complete"}`, i), string(last))
	}
}
