package openfga

import (
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const storeModel = "model\n  schema 1.1\ntype user\ntype doc\n  relations\n    define viewer: [user]\n"

func (s store) createStore(name string) store {
	id := s.send("POST /stores", `{"name": "`+name+`"}`).is(http.StatusCreated).Get("id").String()
	return store{s.In(id), s.node, id}
}

func (s store) listStores(parameters string) (ids []string, token string) {
	s.T.Helper()
	page := s.send("GET /stores?"+parameters, "").is(http.StatusOK)
	require.True(s.T, page.Get("stores").IsArray())
	return mayitest.Strings(page.Get("stores.#.id")), page.Get("continuation_token").String()
}

func TestAStoreIsABlankRealm(t *testing.T) {
	s := start(t, "")
	created := s.send("POST /stores", `{"name": "My store"}`).is(http.StatusCreated)
	id := created.Get("id").String()
	assert.JSONEq(t, `{"id": "`+id+`", "storeId": "`+id+`", "name": "My store", "preset": "BLANK"}`, s.In(id).Must(`{ realm { id storeId name preset } }`).Get("realm").Raw)
	got := s.send("GET /stores/"+id, "").is(http.StatusOK)
	for _, field := range []string{"id", "name", "created_at", "updated_at"} {
		assert.NotEmpty(t, created.Get(field).String(), field)
		assert.Equal(t, created.Get(field).String(), got.Get(field).String(), field)
	}

	s.Must(`mutation($id: ID!) { renameRealm(id: $id, name: "Renamed") { id } }`, vars{"id": id})
	got = s.send("GET /stores/"+id, "").is(http.StatusOK)
	assert.Equal(t, "Renamed", got.Get("name").String())
	assert.True(t, got.Get("updated_at").Time().After(got.Get("created_at").Time()))

	s.send("GET /stores/"+unknownID, "").fails(http.StatusNotFound, "store_id_not_found")
	s.send("GET /stores/ZZZZZZZZZZZZZZZZZZZZZZZZZZ", "").fails(http.StatusNotFound, "store_id_not_found")
	for _, body := range []string{`{}`, `{"name": "ab"}`, `{"name": "<b>"}`, `{"name": "two\nlines"}`} {
		s.send("POST /stores", body).fails(http.StatusBadRequest, "validation_error")
	}
}

func TestStoresAreListedInPagesAndByName(t *testing.T) {
	s := start(t, "")
	var twins []string
	for range 5 {
		twins = append(twins, s.createStore("twin").id)
	}
	all, token := s.listStores("")
	assert.Empty(t, token)
	assert.True(t, slices.IsSorted(all))
	assert.ElementsMatch(t, append([]string{s.id, storeOf(s.node, model.DefaultRealm).id}, twins...), all)
	for _, name := range []string{"twi", "Twin"} {
		none, _ := s.listStores("name=" + name)
		assert.Empty(t, none, name)
	}

	first, token := s.listStores("name=twin&page_size=2")
	require.Equal(t, twins[:2], first)
	// A deletion behind the token shifts nothing.
	s.send("DELETE /stores/"+twins[1], "").is(http.StatusNoContent)
	rest, token := s.listStores("name=twin&page_size=3&continuation_token=" + token)
	assert.Equal(t, twins[2:], rest)
	assert.Empty(t, token, "a full last page has no token")

	for _, token := range []string{"a", "YWJj", "AAAA"} {
		s.send("GET /stores?continuation_token="+token, "").fails(http.StatusBadRequest, "invalid_continuation_token")
	}
	s.send("GET /stores?page_size=101", "").fails(http.StatusBadRequest, "page_size_invalid")
}

func TestARealmKeyHasOnlyItsOwnStore(t *testing.T) {
	s := start(t, "")
	other := s.createStore("blank")
	own := s.as(s.Key(model.KeyScopeAdmin).Credential)
	for parameters, want := range map[string][]string{"": {s.id}, "name=blank": {s.id}, "name=default": {}} {
		ids, token := own.listStores(parameters)
		assert.Equal(t, want, ids, parameters)
		assert.Empty(t, token)
	}
	own.send("GET $S", "").is(http.StatusOK)
	for _, line := range []string{"GET /stores/" + other.id, "GET /stores/" + unknownID, "DELETE /stores/" + other.id, "DELETE /stores/" + unknownID} {
		own.send(line, "").fails(http.StatusUnauthorized, "unauthenticated")
	}
	assert.Equal(t, "forbidden", own.send("DELETE $S", "").Get("code").String())
	assert.Equal(t, "forbidden", own.send("POST /stores", `{"name": "mine"}`).Get("code").String())
	assert.Equal(t, "forbidden", s.as(s.Key(model.KeyScopeCheck).Credential).send("GET /stores", "").Get("code").String())
	for _, line := range []string{"GET /stores", "GET /stores?continuation_token=a", "GET $S", "DELETE $S", "POST /stores"} {
		s.as("").send(line, `{"name": "mine"}`).fails(http.StatusUnauthorized, "bearer_token_missing")
		s.as("wrong").send(line, `{"name": "mine"}`).fails(http.StatusUnauthorized, "unauthenticated")
	}
	all, _ := s.listStores("")
	assert.Len(t, all, 3, "none was created or deleted")
}

func TestADeletedStoreAnswersNothing(t *testing.T) {
	s := start(t, storeModel).add("user:ana viewer doc:plan")
	peer := s
	peer.URL = mayitest.StartOn(t, s.node.DatabaseURL).URL
	backend := peer.as(s.Key(model.KeyScopeWrite).Credential)
	check := `{"tuple_key": ` + key("user:ana viewer doc:plan") + `}`
	for _, client := range []store{s, peer, backend} {
		require.True(t, client.send("POST $S/check", check).is(http.StatusOK).Get("allowed").Bool())
	}

	for _, line := range []string{"DELETE $S", "DELETE $S", "DELETE /stores/" + unknownID} {
		s.send(line, "").is(http.StatusNoContent)
	}
	// The realm's id now leads to another store.
	successor := newStore(s.node, s.Realm, storeModel).add("user:ana viewer doc:plan")
	for _, client := range []store{s, peer} {
		client.send("POST $S/check", check).fails(http.StatusNotFound, "store_id_not_found")
		client.send("GET $S", "").fails(http.StatusNotFound, "store_id_not_found")
		client.send("DELETE $S", "").is(http.StatusNoContent)
	}
	backend.send("POST $S/check", check).fails(http.StatusUnauthorized, "unauthenticated")
	ids, _ := s.listStores("name=" + s.Realm)
	assert.Equal(t, []string{successor.id}, ids)

	assert.Contains(t, storeOf(s.node, model.DefaultRealm).send("DELETE $S", "").fails(http.StatusBadRequest, "validation_error"), "cannot be deleted")
}
