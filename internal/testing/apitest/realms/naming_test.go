package realms

import (
	"strings"
	"testing"
	"time"

	"github.com/oklog/ulid/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const (
	givenStoreID = "01JB8ZK5T3V9Q2M7X4C6N0R1WD"
	creating     = `mutation($id: ID!, $name: String, $s: ID) { createRealm(id: $id, name: $name, storeId: $s) { id storeId name createdAt updatedAt } }`
)

func TestEveryRealmHasAStoreIDAndAName(t *testing.T) {
	t.Parallel()
	admin := mayitest.Start(t).Admin
	plain := admin.Must(creating, vars{"id": "plain"}).Get("createRealm")
	assert.JSONEq(t, plain.Raw, admin.In("plain").Must(`{ realm { id storeId name createdAt updatedAt } }`).Get("realm").Raw)
	assert.Equal(t, "plain", plain.Get("name").String())
	for _, realm := range admin.Must(`{ realms { storeId createdAt } }`).Get("realms").Array() {
		id, err := ulid.ParseStrict(realm.Get("storeId").String())
		require.NoError(t, err)
		assert.WithinDuration(t, realm.Get("createdAt").Time(), id.Timestamp(), time.Millisecond)
	}

	const name = `O'Neil "?0" <b>`
	assert.Equal(t, givenStoreID, admin.Must(creating, vars{"id": "moved", "name": name, "s": givenStoreID}).Get("createRealm.storeId").String())
	admin.Must(creating, vars{"id": "twin", "name": name})
	for asked, want := range map[any][]string{nil: {"default", "moved", "plain", "twin"}, name: {"moved", "twin"}, "plain": {"plain"}, "moved": {}, "": {}} {
		assert.Equal(t, want, mayitest.Strings(admin.Must(`query($n: String) { realms(name: $n) { id } }`, vars{"n": asked}).Get("realms.#.id")), asked)
	}

	refusedAt := func(code model.Code, given vars) string {
		return admin.Fails(code, creating, given).Get("extensions.field").String()
	}
	assert.Equal(t, "storeId", refusedAt(model.Conflict, vars{"id": "other", "s": givenStoreID}))
	assert.Equal(t, "id", refusedAt(model.Conflict, vars{"id": "moved"}))
	for _, bad := range []string{"", "1", strings.ToLower(givenStoreID), "8" + givenStoreID[1:], givenStoreID[:25] + "U", givenStoreID + "\n"} {
		assert.Equal(t, "storeId", refusedAt(model.BadUserInput, vars{"id": "other", "s": bad}), bad)
	}
	for _, bad := range []string{"", " ", "a\nb", strings.Repeat("x", 1025)} {
		assert.Equal(t, "name", refusedAt(model.BadUserInput, vars{"id": "other", "name": bad}))
		admin.Fails(model.BadUserInput, `mutation($n: String!) { renameRealm(id: "plain", name: $n) { id } }`, vars{"n": bad})
	}
}

func TestANewNameShowsOnEveryNodeAtOnce(t *testing.T) {
	first, second := twoNodes(t)
	const read = `{ realm { name storeId updatedAt } revision }`
	for _, name := range []string{"One", "Two?"} {
		second.Admin.Must(read)
		before := second.Admin.Must(read)
		renamed := first.Admin.Must(`mutation($n: String!) { renameRealm(id: "default", name: $n) { name storeId updatedAt } }`, vars{"n": name}).Get("renameRealm")
		after := second.Admin.Must(read)
		assert.JSONEq(t, renamed.Raw, after.Get("realm").Raw)
		assert.Equal(t, name, renamed.Get("name").String())
		assert.True(t, renamed.Get("updatedAt").Time().After(before.Get("realm.updatedAt").Time()))
		assert.Equal(t, before.Get("[realm.storeId,revision]").Raw, after.Get("[realm.storeId,revision]").Raw)
	}
	first.Admin.Fails(model.NotFound, `mutation { renameRealm(id: "none", name: "None") { id } }`)
}

func TestAStoreIDPicksTheRealmWithNoFurtherStatement(t *testing.T) {
	first, second := twoNodes(t)
	first.Admin.Must(creating, vars{"id": "acme", "s": givenStoreID})
	key := first.Admin.In("acme").Key(model.KeyScopeCheck).Credential
	open := func(storeID, credential string) (string, error) {
		c, err := second.Access.Open(t.Context(), access.Origin{RealmID: model.DefaultRealm, StoreID: storeID, Credential: credential})
		if err != nil {
			return "", err
		}
		return c.Realm().ID, nil
	}
	opens := func(want, credential string) {
		t.Helper()
		id, err := open(givenStoreID, credential)
		require.NoError(t, err)
		require.Equal(t, want, id)
	}
	refuses := func(storeID string) {
		t.Helper()
		_, err := open(storeID, mayitest.AdminKey)
		require.ErrorIs(t, err, access.ErrNoRealm, storeID)
		assert.Equal(t, model.NotFound, model.CodeOf(err))
		_, err = open(storeID, key)
		assert.Equal(t, access.ErrBadCredential, err, storeID)
	}
	opens("acme", key)
	assert.Equal(t, 1, second.Statements(func() { opens("acme", key) }))
	for _, unknown := range []string{"01ARZ3NDEKTSV4RRFFQ69G5FAV", "acme", "\x00"} {
		refuses(unknown)
	}

	// The second node still remembers acme for that store, while both are given to other realms.
	store := deleteAcme(first)
	first.Admin.Must(creating, vars{"id": "acme"})
	first.Admin.Fails(model.Conflict, creating, vars{"id": "later", "s": givenStoreID})
	first.Admin.Must(purging, store)
	first.Admin.Must(creating, vars{"id": "later", "s": givenStoreID})
	opens("later", mayitest.AdminKey)
	first.Admin.Must(`mutation { deleteRealm(id: "later") { id } createRealm(id: "later") { id } }`)
	refuses(givenStoreID)
}
