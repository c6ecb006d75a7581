package console_test

import (
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestAModelsVersionsAreShownAndAskedBy(t *testing.T) {
	admin, b := startAsAdmin(t)
	const writing = `mutation($s: String!) { writeModel(source: $s) { modelId } }`
	const docs = "model\n  schema 1.1\ntype doc\n  relations\n    define barred: [user]\n    define reader: [user]\n    define read: "
	older := admin.Must(writing, mayitest.Vars{"s": docs + "reader"}).Get("writeModel.modelId").Str
	admin.Must(writing, mayitest.Vars{"s": docs + "reader but not barred"})
	admin.Must(`mutation { writeRelationships(writes: [
		{subject: "user:ana", relation: "reader", resource: "doc:1"}, {subject: "user:ana", relation: "barred", resource: "doc:1"}]) { revision } }`)
	asJSON := admin.Must(`{ model { version { json } } }`).Get("model.version.json").Str

	b.open("model?tab=own-model")
	b.fill("Model", asJSON)
	b.shows("[role=status]", "The model is valid.")
	b.click("Save model")
	b.shows("[role=status]", "This model is in force.")
	newest := admin.Must(`{ model { source version { id } } }`).Get("model")
	assert.Equal(t, asJSON, newest.Get("source").Str) //nolint:testifylint // It must be kept to the byte.
	b.do(chromedp.Reload())
	b.shows(".source", "define read: reader but not barred")

	b.click("Versions")
	b.shows("table", newest.Get("version.id").Str+" Newest", older)
	b.click(older)
	b.shows("h2", "Version "+older)
	b.shows(".source", "define read: reader")
	b.lacks(".source", "but not")
	b.snap("flow-versions")
	b.click("JSON")
	b.shows(".source", `"computedUserset": {`)

	b.click("Ask by this version")
	b.shows("h1", "Access explorer")
	assert.Contains(t, run(b, chromedp.Location()), "model="+older)
	b.open("explorer?subject=user:ana&permission=read&resource=doc:1")
	b.shows(".outcome", "Denied")
	b.set("Model", older)
	b.shows(".outcome", "Allowed")
	b.snap("flow-explorer-pinned")
	b.set("Model", "")
	b.shows(".outcome", "Denied")
}

func TestTheEditorAsksBeforeItReplacesWhatAnotherWrote(t *testing.T) {
	admin, b := startAsAdmin(t)
	const header = "model\n  schema 1.1\n"
	source := func() string { return admin.Must(`{ model { source } }`).Get("model.source").Str }
	b.open("model?tab=own-model")
	b.fill("Model", header+"type mine")
	b.shows("[role=status]", "The model is valid.")
	admin.Must(`mutation($s: String!) { writeModel(source: $s) { modelId } }`, mayitest.Vars{"s": header + "type theirs"})
	b.click("Save model")
	b.shows(".toast", "nother version of the model is the newest")
	assert.Equal(t, header+"type theirs", source())

	b.click("Save model")
	b.shows("dialog", "Replace a newer version?")
	b.submit("Save model")
	b.shows("[role=status]", "This model is in force.")
	assert.Equal(t, header+"type mine", source())

	b.fill("Model", header+"type next")
	b.shows("[role=status]", "The model is valid.")
	b.click("Save model")
	b.shows("[role=status]", "This model is in force.")
	assert.Equal(t, header+"type next", source())
}
