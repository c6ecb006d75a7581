package limits

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/bulk"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

func allRequests() []request {
	return slices.Concat(tooLargeDocuments(), tooCostlyQueries(), tooLargeArguments(), honest())
}

func (r request) send(admin mayitest.Client) (servetest.Reply, error) {
	if r.stranger {
		admin = admin.As("")
	}
	return servetest.Try(admin.In(r.realm), cmp.Or(r.route, post), r.body, "Content-Type", r.contentType)
}

func (r request) judge(t *testing.T, reply servetest.Reply) {
	t.Helper()
	start := fmt.Sprintf("%s: %d %.400s", r.name, reply.Status, reply.Body)
	switch {
	case r.says == "":
		assert.Empty(t, reply.Code(), start)
		assert.Equal(t, r.gives, reply.Get(r.at).String(), start)
		return
	case r.status != 0:
		assert.Equal(t, r.status, reply.Status, start)
	default:
		assert.Equal(t, string(model.LimitExceeded), reply.Code(), start)
		assert.Contains(t, []string{"", "null"}, fmt.Sprintf("%.10s", reply.Get("data").Raw), "a refusal comes with no part of an answer")
	}
	assert.Contains(t, start, r.says)
}

func TestEachLimitRefusesAndLargeHonestRequestsPass(t *testing.T) {
	admin := mayitest.Start(t).Admin
	seed(admin)
	for _, r := range allRequests() {
		t.Run(r.name, func(t *testing.T) {
			if r.slow && testing.Short() {
				t.Skip("it is slow")
			}
			reply, err := r.send(admin.For(t))
			require.NoError(t, err)
			r.judge(t, reply)
		})
	}
}

func TestSizesAreRefusedBeforeTheBodyIsRead(t *testing.T) {
	node := mayitest.Start(t)
	conn := begin(t, node, "POST /import", mayitest.AdminKey, "", bulk.MaxUploadBytes+1)
	assert.Equal(t, http.StatusRequestEntityTooLarge, statusOf(t, conn))
}

func TestALargeBodyNeedsACredential(t *testing.T) {
	stranger := mayitest.Start(t).Admin.As("wrong")
	assert.Equal(t, "Query", servetest.Call(stranger, post, padded(body(`{ __typename }`), 64<<10)).Get("data.__typename").String())
	assert.Equal(t, string(model.Unauthenticated), servetest.Call(stranger, post, padded(body(`{ __typename }`), 64<<10+1)).Code())
}

func TestRefusalsStayShort(t *testing.T) {
	admin := mayitest.Start(t).Admin
	unknown := `{` + each(2000, " x§") + `}`
	assert.EqualValues(t, 100, servetest.Call(admin, post, body(unknown)).Get("errors.#").Int())
	assert.EqualValues(t, 100, servetest.Call(admin, "GET /graphql?query="+url.QueryEscape(unknown), "").Get("errors.#").Int())
	socket := dial(admin)
	socket.Subscribe("1", unknown, nil)
	assert.EqualValues(t, 100, socket.Must().Get("#").Int())
	quoting := admin.Fails(model.BadUserInput, `{ users(first: "`+strings.Repeat("é", 1<<20)+`") { totalCount } }`)
	assert.InDelta(t, model.MaxMessageBytes, len(quoting.Get("message").String()), 4)
}

func TestWhatNoTransportCanAnswerIsRefused(t *testing.T) {
	admin := mayitest.Start(t).Admin
	before := admin.Must(`{ revision }`).Raw
	admin.Fails(model.BadUserInput, `{ realm { ... @defer { id } } }`)
	assert.Equal(t, string(model.BadUserInput), servetest.Call(admin, "GET /graphql?query="+url.QueryEscape(`mutation { rotateSigningKey { revision } }`), "").Code())
	assert.Equal(t, string(model.BadUserInput), servetest.Call(admin, post, body(`mutation { rotateSigningKey { revision } }`)+`{}`).Code())
	assert.Equal(t, before, admin.Must(`{ revision }`).Raw)
}

// A decoder would read each of these as the id of the user below, who has access.
func TestBrokenUnicodeNeverBecomesAnotherID(t *testing.T) {
	admin := mayitest.Start(t).Admin
	admin.Must(`mutation($id: ID, $name: String!) { createUser(input: {id: $id, username: $name, password: "a password"}) { id } }`, vars{"id": "a\ufffd", "name": "a\ufffd"})
	admin.Must(`mutation { createUser(input: {id: "a😀", username: "smile"}) { id } }`)
	own := admin.NewRealm(custom, model.RealmPresetBlank)
	own.Must(`mutation($s: String!) { writeModel(source: $s) { revision } }`, vars{"s": customModel})
	const byVariable = `query($id: ID!) { user(id: $id) { id } }`
	ways := map[string]func(id string) servetest.Reply{
		"a variable": func(id string) servetest.Reply {
			return servetest.Call(admin, post, `{"query": "`+byVariable+`", "variables": {"id": "`+id+`"}}`)
		},
		"a literal": func(id string) servetest.Reply {
			return servetest.Call(admin, post, `{"query": "{ user(id: \"`+strings.ReplaceAll(id, `\`, `\\`)+`\") { id } }"}`)
		},
		"a variable by GET": func(id string) servetest.Reply {
			return servetest.Call(admin, "GET /graphql?"+url.Values{"query": {byVariable}, "variables": {`{"id": "` + id + `"}`}}.Encode(), "")
		},
		"a literal by GET": func(id string) servetest.Reply {
			return servetest.Call(admin, "GET /graphql?query="+url.QueryEscape(`{ user(id: "`+id+`") { id } }`), "")
		},
	}
	for way, ask := range ways {
		assert.Equal(t, "a😀", ask(`a\ud83d\ude00`).Get("data.user.id").String(), way)
		assert.Equal(t, "a\ufffd", ask(`a\ufffd`).Get("data.user.id").String(), way)
		assert.Equal(t, `{"user":null}`, ask(`a\\ud800`).Get("data").Raw, way)
	}
	files := func(id string) map[string]string {
		tuple := `{"user": "user:` + id + `", "relation": "viewer", "object": "doc:d"}`
		return map[string]string{"list.json": "[" + tuple + "]", "lines.jsonl": tuple, "list.yaml": "- " + tuple}
	}
	for name, content := range files(`a\ufffd`) {
		assert.Equal(t, http.StatusOK, servetest.Call(own, "POST /import?name="+name, content).Status, name)
	}
	exported := servetest.Call(own, "GET /export", "").Body
	require.Contains(t, exported, "user:a\ufffd")
	assert.Equal(t, http.StatusOK, servetest.Call(own, "POST /import?name=realm.jsonl", exported).Status)
	assert.Equal(t, http.StatusOK, servetest.Call(admin, "POST /api/auth/login", `{"username": "a\ufffd", "password": "a password"}`).Status)

	for _, id := range []string{"a\xff", "a\xed\xa0\x80", `a\ud800`, `a\uDC00`, `a\ud800\u0041`, `a\ude00\ud83d`, `a\u{d800}`} {
		for way, ask := range ways {
			assert.Equal(t, string(model.BadUserInput), ask(id).Code(), "%q in %s", id, way)
		}
		assert.Equal(t, http.StatusBadRequest, servetest.Call(admin, "POST /api/auth/login", `{"username": "`+id+`", "password": "a password"}`).Status, "%q", id)
		broken := files(id)
		broken["realm.jsonl"] = strings.ReplaceAll(exported, "a\ufffd", id)
		for name, content := range broken {
			assert.Equal(t, string(model.BadUserInput), servetest.Call(own, "POST /import?encoding=utf-8&name="+name, content).Code(), "%q in %s", id, name)
		}
		socket := servetest.Dial(admin)
		require.NoError(t, socket.Write(t.Context(), websocket.MessageText,
			[]byte(`{"type": "subscribe", "id": "1", "payload": {"query": "`+byVariable+`", "variables": {"id": "`+id+`"}}}`)))
		_, err := socket.Next()
		assert.NotEqual(t, websocket.StatusCode(-1), websocket.CloseStatus(err), "%q on a socket: %v", id, err)
	}
}
