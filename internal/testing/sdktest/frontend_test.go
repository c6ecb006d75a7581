package sdktest

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/need"
)

func serveFrontend(t *testing.T, directory, mayiURL string) (url string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), "node", "serve.js")
	command.Dir, command.Env, command.Stderr = directory, append(os.Environ(), "PORT=0", "MAYI_URL="+mayiURL), os.Stderr
	output, err := command.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, command.Start())
	t.Cleanup(func() { _ = command.Wait() }) // The test's end kills it.
	line, err := bufio.NewReader(output).ReadString('\n')
	require.NoError(t, err)
	return strings.TrimSpace(strings.TrimPrefix(line, "Open "))
}

func TestExampleFrontendFollowsAccess(t *testing.T) {
	const directory = "examples/frontend"
	need.Program(t, "npm")
	chromium := need.Program(t, "chromium", "chromium-browser", "google-chrome")
	app := copyOfCheckout(t, "sdk/typescript", directory) + "/" + directory
	shell(t, app, "npm ci")
	// The page's port is known only once it is told the node's.
	admin := mayitest.Start(t, func(config *server.Config) { config.CORSOrigins = []string{"http://127.0.0.1:*"} }).WithDemo().Admin
	mutations := samples(t, directory+"/README.md", "graphql", 2)
	admin.Must(mutations[0])

	allocator, endBrowser := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromium), chromedp.DisableGPU, chromedp.Flag("disable-component-update", true))...)
	defer endBrowser()
	tab, endTab := chromedp.NewContext(allocator)
	defer endTab()
	evaluate := func(t require.TestingT, script string) string {
		text, err := chromedp.Run(tab, chromedp.Evaluate[string](script+`; document.querySelector("main").innerText.trim()`))
		require.NoError(t, err)
		return text
	}
	shows := func(pattern string) {
		t.Helper()
		require.EventuallyWithT(t, func(c *assert.CollectT) { assert.Regexp(c, pattern, evaluate(c, "")) }, time.Minute, 50*time.Millisecond)
	}
	click := func(row, button string) {
		evaluate(t, fmt.Sprintf(`[...document.querySelectorAll("button")]
			.find((b) => b.parentElement.innerText.includes(%q) && b.innerText === %q).click()`, row, button))
	}

	require.NoError(t, chromedp.Do(tab, chromedp.Navigate(serveFrontend(t, app, admin.URL))))
	shows("Log in")
	evaluate(t, `document.forms[0].username.value = "ana"; document.forms[0].password.value = "a sample password"`)
	click("Username", "Log in")
	shows("^Harbour leaseRenameDelete\nQ3 plan\nSample NDARename$")

	admin.Must(mutations[1])
	shows("^Harbour leaseRenameDelete\nQ3 plan\nSample NDA$")

	evaluate(t, `window.prompt = () => "<b>Lease</b>"`)
	click("Harbour", "Rename")
	shows("<b>Lease</b>RenameDelete")
	click("Lease", "Delete")
	shows("^Q3 plan\nSample NDA$")
	admin.Fails("NOT_FOUND", `mutation { deleteFile(id: "harbour-lease") { revision } }`)

	admin.Must(`mutation { updateUser(id: "ana", input: {disabled: true}) { id } }`)
	shows("Log in again")
	click("", "Log in again")
	shows("^Username")
}
