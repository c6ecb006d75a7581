package console_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/model"
)

func TestARealmIsNamedDeletedRestoredAndPurged(t *testing.T) {
	admin, b := startAsAdmin(t)
	// A store of OpenFGA's API has a long id.
	admin.Must(`mutation { createRealm(id: "01JB8ZK5T3V9Q2M7X4C6N0R1WD", name: "A store", preset: BLANK) { id } }`)
	b.click("Realms", "New realm")
	b.fill("Id", "acme")
	b.fill("Name", "Acme")
	b.submit("Create")
	key := admin.In("acme").Key(model.KeyScopeRead)
	const read = `{ realm { name storeId } }`
	storeID := key.Must(read).Get("realm.storeId").String()
	b.shows("main table", "Acme", storeID)
	b.probe("holds", `[aria-label="Delete default"]`, false)

	const name = "<b>Acme</b> & Sons"
	b.click("Rename acme")
	b.fill("Name", name)
	b.submit("Rename")
	b.shows("main table", name)
	assert.Equal(t, name, key.Must(read).Get("realm.name").String())
	b.probe("fits", "main .scroll")
	b.snap("realms")

	b.click("Delete acme")
	b.submit("Delete realm")
	b.lacks("main table", storeID)
	key.Fails(model.Unauthenticated, read)
	b.click("Deleted")
	b.shows("main table", name, storeID)
	b.probe("fits", "main .scroll")
	b.snap("realms-deleted")
	b.click("Restore")
	b.submit("Restore realm")
	b.shows("main", "No deleted realms")
	key.Must(read)

	b.click("Current", "Delete acme")
	b.submit("Delete realm")
	admin.NewRealm("acme", model.RealmPresetBlank)
	b.click("Deleted", "Restore", "Restore realm")
	b.shows("dialog", "has taken its id")
	b.click("Cancel", "Purge")
	b.submit("Purge realm")
	b.shows("main", "No deleted realms")
	assert.Empty(t, admin.Must(`{ realms(deleted: true) { id } }`).Get("realms").Array())
}
