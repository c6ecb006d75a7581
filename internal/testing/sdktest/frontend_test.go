package sdktest

import (
	"bufio"
	"os"
	"os/exec"
	"strings"
	"testing"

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
	app := copyOfCheckout(t, "sdk/typescript", directory) + "/" + directory
	tab := openBrowser(t)
	shell(t, app, "npm ci")
	// The page's port is known only once it is told the node's.
	admin := mayitest.Start(t, func(config *server.Config) { config.CORSOrigins = []string{"http://127.0.0.1:*"} }).WithDemo().Admin
	mutations := samples(t, directory+"/README.md", "graphql", 2)
	admin.Must(mutations[0])

	tab.visit(serveFrontend(t, app, admin.URL))
	tab.logIn("ana", "a sample password")
	tab.shows("^Harbour leaseRenameDelete\nQ3 plan\nSample NDARename$")

	admin.Must(mutations[1])
	tab.shows("^Harbour leaseRenameDelete\nQ3 plan\nSample NDA$")

	tab.run(`window.prompt = () => "<b>Lease</b>"`)
	tab.click("Harbour", "Rename")
	tab.shows("<b>Lease</b>RenameDelete")
	tab.click("Lease", "Delete")
	tab.shows("^Q3 plan\nSample NDA$")
	admin.Fails("NOT_FOUND", `mutation { deleteFile(id: "harbour-lease") { revision } }`)

	admin.Must(`mutation { updateUser(id: "ana", input: {disabled: true}) { id } }`)
	tab.shows("Log in again")
	tab.click("", "Log in again")
	tab.shows("^Username")
}
