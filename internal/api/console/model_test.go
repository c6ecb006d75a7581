package console_test

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func declare(admin mayitest.Client, name string, actions []string, parents ...string) {
	admin.Must(`mutation($input: ResourceTypeInput!) { defineResourceType(input: $input) { revision } }`,
		mayitest.Vars{"input": mayitest.Vars{"name": name, "actions": actions, "parents": parents}})
}

// boxes counts the types that are drawn, and fails if two overlap.
func boxes(b *tab) int {
	b.t.Helper()
	b.probe("apart", ".box")
	b.probe("fits")
	return run(b, chromedp.Evaluate[int](`document.querySelectorAll(".box").length`))
}

func TestTheModelIsDrawnAndStaysUsableWithFiftyTypes(t *testing.T) {
	admin, b := startAsAdmin(t)
	declare(admin, "project", nil, "project")
	declare(admin, "invoice", []string{"PAY", "VOID"}, "project", "folder")
	admin.Must(`mutation($source: String!) { writeModel(source: $source) { revision } }`, mayitest.Vars{"source": `model
  schema 1.1
type invoice
  relations
    define disputed_by: [user]
    define can_settle: PAY but not disputed_by
type constructor
  relations
    define invoice: [invoice]
    define reader: [user, group#member] or VIEW from invoice
`})
	b.open("model")
	b.shows(".box[aria-label=invoice]", "PAY VOID", "disputed_by, can_settle")
	b.shows(".box[aria-label=project]", "may lie in its own type")
	b.shows(".edge title", "project → invoice: holds", "folder → invoice: holds", "user → invoice: disputed_by", "invoice → constructor: invoice")
	assert.Equal(t, 8, boxes(b))
	b.snap("flow-diagram")
	b.click("invoice")
	b.shows(".facts", "Declared", "APPROVE CREATE DELETE EDIT PAY SHARE VIEW VOID", "May lie in folder project")
	b.shows("table", "can_settle PAY but not disputed_by")
	assert.Equal(t, 5, boxes(b))
	b.snap("flow-diagram-type")

	for i := range 48 {
		var parents []string
		if i >= 6 && i < 40 {
			parents = []string{fmt.Sprint("ledger_", i/3-2)}
		}
		declare(admin, fmt.Sprint("ledger_", i), []string{fmt.Sprint("CLOSE_", i), "REOPEN"}, parents...)
	}
	b.click("Show all")
	// A reload would overtake the link, so its effect is awaited first.
	b.shows(".legend", "Choose a type")
	b.do(chromedp.Reload())
	b.shows(".total", "56 types")
	assert.Equal(t, 56, boxes(b))
	b.snap("flow-diagram-fifty")
	b.fill("Search types, actions and relations", "close_39")
	b.shows(".total", "1 type")
	assert.Equal(t, 2, boxes(b))
	b.click("ledger_11")
	b.shows(".facts", "May lie in ledger_1 May hold ledger_39", "for what lies below CLOSE_39")
	b.resize(375, 760)
	b.prefer("dark")
	assert.Equal(t, 3, boxes(b))
	b.snap("flow-diagram-narrow")
}

func TestAModelsWarningsShowAsItIsTyped(t *testing.T) {
	_, b := startAsAdmin(t)
	b.open("model?tab=own-model")
	b.fill("Model", "model\n  schema 1.1\ntype doc\n  relations\n    define see: [user]\n    define edit: see but not see")
	b.shows("[role=status]", "The model is valid.")
	b.shows("p.warn", `Line 6, column 30: in relation "edit" of type "doc", "but not see" takes away all that stands before it`)
	b.snap("flow-model-warning")
}
