package cli_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/policy"
)

const (
	sourceToken = "token-of-the-source"
	storeID     = "01HV0000000000000000000ST0"
	olderID     = "01HV0000000000000000000MD1"
	newerID     = "01HV0000000000000000000MD2"

	olderModel = "model\n schema 1.1\ntype user\ntype doc\n relations\n  define reader: [user]\n  define legacy: [user]\n  define viewer: reader\n"
	newerModel = "model\n schema 1.1\ntype user\ntype doc\n relations\n  define reader: [user, user with open]\n  define blocked: [user]\n" +
		"  define viewer: reader but not blocked\ncondition open(ok: bool) { ok }"
)

type object = map[string]any

// mockTuple has the condition "open" if it has a context.
type mockTuple struct {
	user, relation, object string
	context                object
}

func (m mockTuple) key() object {
	key := object{"user": m.user, "relation": m.relation, "object": m.object, "condition": nil}
	if m.context != nil {
		key["condition"] = object{"name": "open", "context": m.context}
	}
	return key
}

// mockChange is listed by when its write began, as OpenFGA on a database does it.
type mockChange struct {
	began  int
	listed object
}

// mockOpenFGA has one store with the two models above. Like OpenFGA in memory, it pages tuples by their position.
type mockOpenFGA struct {
	url string
	t   *testing.T

	// mu is held during a request. The tests change the fields between commands, or in intercept.
	mu         sync.Mutex
	stores     []object
	models     []object
	assertions []object
	tuples     []mockTuple
	changes    []mockChange
	// begun counts the writes that have begun.
	begun int
	// lag is how far the database's clock, which stamps the changes, is behind the server's.
	lag time.Duration
	// intercept sees each request first, and may answer it.
	intercept func(w http.ResponseWriter, r *http.Request) (answered bool)
}

func startMockOpenFGA(t *testing.T) *mockOpenFGA {
	m := &mockOpenFGA{t: t, stores: []object{{"id": storeID, "name": "Shop"}}, models: []object{}, assertions: []object{}}
	m.addModel(olderID, olderModel)
	mux := http.NewServeMux()
	answer := func(route string, reply func(r *http.Request) object) {
		mux.HandleFunc(strings.Replace(route, "$", "/stores/"+storeID, 1), func(w http.ResponseWriter, r *http.Request) {
			assert.NoError(t, json.NewEncoder(w).Encode(reply(r)))
		})
	}
	answer("GET /stores", func(*http.Request) object { return object{"stores": m.stores} })
	answer("GET $", func(*http.Request) object { return m.stores[0] })
	answer("GET $/authorization-models", func(r *http.Request) object {
		models, token := pageOf(m.models, r.FormValue("continuation_token"), 1)
		return object{"authorization_models": models, "continuation_token": token}
	})
	answer("GET $/authorization-models/{id}", func(r *http.Request) object {
		return object{"authorization_model": m.models[slices.IndexFunc(m.models, func(each object) bool { return each["id"] == r.PathValue("id") })]}
	})
	answer("GET $/assertions/{id}", func(r *http.Request) object {
		return object{"assertions": map[bool][]object{true: m.assertions}[r.PathValue("id") == olderID]}
	})
	answer("POST $/read", m.read)
	answer("GET $/changes", m.readChanges)
	answer("POST $/check", m.check)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		m.mu.Lock()
		defer m.mu.Unlock()
		assert.NotContains(t, fmt.Sprint(r.URL, r.Header), "admin-key", "Mayi's key has come to the source")
		if r.Header.Get("Authorization") != "Bearer "+sourceToken {
			http.Error(w, `{"code": "unauthenticated", "message": "unauthenticated"}`, http.StatusUnauthorized)
		} else if m.intercept == nil || !m.intercept(w, r) {
			mux.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	m.url = server.URL
	return m
}

func pageOf[T any](all []T, token string, size int) (page []T, next string) {
	from, _ := strconv.Atoi(token)
	if from > len(all) {
		return all[:min(size, len(all))], map[bool]string{true: strconv.Itoa(from + size)}[size < len(all)]
	}
	if from+size < len(all) {
		return all[from : from+size], strconv.Itoa(from + size)
	}
	return all[from:], ""
}

func (m *mockOpenFGA) addModel(id, source string) {
	encoded, err := policy.AsJSON(source)
	require.NoError(m.t, err)
	var model object
	require.NoError(m.t, json.Unmarshal([]byte(encoded), &model))
	model["id"] = id
	m.models = slices.Insert(m.models, 0, model)
}

func (m *mockOpenFGA) find(user, relation, object string) int {
	return slices.IndexFunc(m.tuples, func(each mockTuple) bool {
		return each.user == user && each.relation == relation && each.object == object
	})
}

func (m *mockOpenFGA) begin() int {
	m.begun++
	return m.begun
}

func (m *mockOpenFGA) commit(began int, operation string, tuple mockTuple) {
	if operation == "WRITE" {
		m.tuples = append(m.tuples, tuple)
	} else {
		i := m.find(tuple.user, tuple.relation, tuple.object)
		m.tuples = slices.Delete(m.tuples, i, i+1)
	}
	m.changes = append(m.changes, mockChange{began, object{"tuple_key": tuple.key(), "operation": "TUPLE_OPERATION_" + operation, "timestamp": time.Now().Add(-m.lag)}})
	slices.SortFunc(m.changes, func(a, b mockChange) int { return a.began - b.began })
}

func (m *mockOpenFGA) write(user, relation, resource string, context object) {
	m.commit(m.begin(), "WRITE", mockTuple{user, relation, resource, context})
}

func (m *mockOpenFGA) remove(user, relation, resource string) { //nolint:unparam // It names a tuple as the tests write one.
	m.commit(m.begin(), "DELETE", mockTuple{user, relation, resource, nil})
}

// age puts all changes so far back that a copy does not ask for them.
func (m *mockOpenFGA) age() { m.changes = nil }

func (m *mockOpenFGA) decode(r *http.Request, into any) {
	assert.NoError(m.t, json.NewDecoder(r.Body).Decode(into))
}

func (m *mockOpenFGA) read(r *http.Request) object {
	var request struct {
		Token string `json:"continuation_token"`
	}
	m.decode(r, &request)
	tuples, token := pageOf(m.tuples, request.Token, 100)
	listed := []object{}
	for _, tuple := range tuples {
		listed = append(listed, object{"key": tuple.key()})
	}
	return object{"tuples": listed, "continuation_token": token}
}

func (m *mockOpenFGA) readChanges(r *http.Request) object {
	last, _ := strconv.Atoi(r.FormValue("continuation_token"))
	listed := []object{}
	for _, change := range m.changes {
		if change.began > last && len(listed) < 100 {
			listed, last = append(listed, change.listed), change.began
		}
	}
	return object{"changes": listed, "continuation_token": strconv.Itoa(last)}
}

func (m *mockOpenFGA) check(r *http.Request) object {
	var request struct {
		Key     struct{ User, Relation, Object string } `json:"tuple_key"`
		ModelID string                                  `json:"authorization_model_id"`
		Context object
	}
	m.decode(r, &request)
	isNewer := request.ModelID != olderID
	has := func(relation string) bool {
		i := m.find(request.Key.User, relation, request.Key.Object)
		return i >= 0 && (m.tuples[i].context == nil || isNewer && cmp.Or(m.tuples[i].context["ok"], request.Context["ok"]) == true)
	}
	if request.Key.Relation == "viewer" {
		return object{"allowed": has("reader") && (!isNewer || !has("blocked"))}
	}
	return object{"allowed": has(request.Key.Relation)}
}

// listed spells the tuples as relationshipsIn does.
func (m *mockOpenFGA) listed() (lines []string) {
	for _, tuple := range m.tuples {
		line := tuple.user + " " + tuple.relation + " " + tuple.object
		if tuple.context != nil {
			line += fmt.Sprint(" open ", tuple.context["ok"])
		}
		lines = append(lines, line)
	}
	return lines
}
