package console_test

import (
	"testing"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
)

func TestANewRelationshipReplacesNoneUnasked(t *testing.T) {
	const key = `subject: "user:ben", relation: "member", resource: "group:legal"`
	admin, b := startAsAdmin(t)
	stored := func() string {
		return admin.Must(`{ relationships(filter: {` + key + `}) { nodes { expiresAt } } }`).Get("relationships.nodes").Raw
	}
	b.open("relationships")
	b.click("New relationship")
	b.fill("Subject", "user:ben")
	b.fill("Relation", "member")
	b.fill("Resource", "group:legal")
	const write = `mutation { writeRelationships(writes: [{` + key + `, expiresAt: "2999-01-01T00:00:00Z"}]) { revision } }`
	admin.Must(write)
	b.click("Save")
	b.shows("[role=alertdialog]", "user:ben is member of group:legal already")
	b.snap("flow-replace-relationship")
	b.press(kb.Escape)
	b.probe("holds", "[role=alertdialog], [role=alert]", false)
	assert.Contains(t, stored(), "2999")

	b.click("Save")
	b.shows("[role=alertdialog]", "already")
	admin.Must(`mutation { writeRelationships(deletes: [{` + key + `}]) { revision } }`)
	b.click("Replace")
	b.shows("[role=alert]", "does not exist")
	assert.Equal(t, "[]", stored(), "a removal in the meantime stands")

	admin.Must(write)
	b.click("Save")
	b.submit("Replace")
	assert.JSONEq(t, `[{"expiresAt": null}]`, stored())
}
