package console_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// ask runs a named operation in the playground, with what is typed under Headers.
func ask(b *tab, query, headers string) {
	b.t.Helper()
	b.probe("has", ".graphiql-editor-tool .CodeMirror")
	texts, _ := json.Marshal([]string{query, headers})
	run(b, chromedp.Evaluate[bool](fmt.Sprintf(`((query, headers) => {
		document.querySelector(".graphiql-query-editor .CodeMirror").CodeMirror.setValue(query);
		[...document.querySelectorAll(".graphiql-editor-tool .CodeMirror")].at(-1).CodeMirror.setValue(headers);
		return true;
	})(...%s)`, texts)))
	// The editor reads the operation's name once typing has paused.
	b.shows(".graphiql-tab-active", strings.Fields(query)[1])
	b.click("Execute query (Ctrl-Enter)")
}

func TestThePlaygroundUsesTheConsolesSignIn(t *testing.T) {
	const whoAsks = ` { caller { actor } realm { id } }`
	node, b := start(t)
	node.Admin.Login("ana")
	b.do(chromedp.Navigate(b.base + "/playground"))
	b.shows("header", "Not signed in")
	b.snap("flow-playground-stranger")
	b.click("Execute query (Ctrl-Enter)")
	b.shows(".result-window", "UNAUTHENTICATED")

	b.click("Sign in")
	b.fill("Username", "ana")
	b.fill("Password", mayitest.Password)
	b.click("Sign in")
	b.shows("header", "Signed in as user:ana, in the realm default")
	b.click("Execute query (Ctrl-Enter)")
	b.shows(".result-window", `"allowed": true`)
	b.snap("flow-playground")
	ask(b, `subscription Watch { watchAccess(checks: [{permission: "DELETE", resource: "file:nda"}]) { allowed } }`, "")
	b.shows(".result-window", "watchAccess", `"allowed": false`)

	node.Admin.Must(`mutation { updateUser(id: "ana", input: {disabled: true}) { id } }`)
	b.do(chromedp.Reload())
	b.shows("header", "Not signed in")

	other := node.Admin.NewRealm("other", model.RealmPresetBlank)
	b.click("Sign in", "With a key")
	b.fill("Key", mayitest.AdminKey)
	b.fill("Realm", other.Realm)
	b.click("Sign in", "Console", "Playground")
	ask(b, "query Inherited"+whoAsks, "")
	b.shows(".result-window", `"actor": "admin"`, `"id": "other"`)
	ask(b, "query Typed"+whoAsks, fmt.Sprintf(`{"authorization": %q}`, node.Admin.Key(model.KeyScopeRead).Credential))
	b.shows(".result-window", `"actor": "key:`, `"id": "default"`)
	assert.NotContains(t, run(b, chromedp.Evaluate[string](`JSON.stringify(localStorage)`)), mayitest.AdminKey)
}

func TestThePlaygroundsExamplesFitTheWindow(t *testing.T) {
	_, b := start(t)
	b.do(chromedp.Navigate(b.base + "/playground"))
	for _, name := range []string{"Check", "Batch", "Why", "Files", "Lists", "Users", "Share"} {
		b.click(name)
		b.shows(".graphiql-query-editor", name+" {")
		b.probe("fits")
		b.probe("fits", ".graphiql-query-editor .CodeMirror-scroll")
	}
}
