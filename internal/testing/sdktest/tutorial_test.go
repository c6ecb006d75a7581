package sdktest

import (
	"net"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/need"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

var (
	tutorialHeading = regexp.MustCompile(`(?m)^#+ (?:\d\. )?`)
	tutorialBlock   = regexp.MustCompile("(?ms)(?:^Save this as `([^`]+)`:\n\n)?^```(\\w+)\n(.*?)^```$")
)

// tutorial is the page's text by heading. A section is taken out when it is followed.
type tutorial map[string]string

func readTutorial(t *testing.T, replacements ...string) tutorial {
	t.Helper()
	page := tutorial{}
	for _, section := range tutorialHeading.Split(strings.NewReplacer(replacements...).Replace(read(t, root+"docs/tutorial.md")), -1) {
		if heading, text, _ := strings.Cut(section, "\n"); strings.Contains(text, "```") {
			page[heading] = text
		}
	}
	return page
}

// follow does what a section says: it saves its files, runs its commands and compares their output. admin stands for the playground.
func (page tutorial) follow(t *testing.T, heading string, term *terminal, admin mayitest.Client) {
	t.Helper()
	require.Contains(t, page, heading)
	secret, output := "", ""
	for _, block := range tutorialBlock.FindAllStringSubmatch(page[heading], -1) {
		switch file, language, text := block[1], block[2], block[3]; {
		case file != "":
			term.run("cat > " + file + " <<'END'\n" + text + "END")
		case language == "graphql":
			secret = admin.Must(text).Get("createApiKey.secret").String()
		case language == "sh":
			output = term.run(strings.ReplaceAll(text, "THE_SECRET", secret))
		case language == "text":
			assert.Contains(t, output, text)
		default:
			require.FailNow(t, "a block that is neither saved nor run", text)
		}
	}
	delete(page, heading)
}

func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

func TestTutorial(t *testing.T) {
	for backend, other := range map[string]string{"Node": "Go", "Go": "Node"} {
		t.Run(backend, func(t *testing.T) { followTutorial(t, "With "+backend, "With "+other) })
	}
}

func followTutorial(t *testing.T, backend, otherBackend string) {
	const password = "a sample password"
	need.Program(t, "npm")
	clone := copyOfCheckout(t, "sdk")
	tab := openBrowser(t)
	source, err := filepath.Abs(root)
	require.NoError(t, err)
	mayiAddress, appAddress := freeAddress(t), freeAddress(t)
	_, appPort, _ := strings.Cut(appAddress, ":")
	// Only the ports differ from the page, the database, and where the server is compiled: in a copy, all of it would be compiled anew.
	page := readTutorial(t, "127.0.0.1:8080", mayiAddress, "3000", appPort,
		"go build .\n./mayi", `go build -C "$SOURCE" -buildvcs=false -o "$PWD/mayi" .`+"\n./mayi")
	page["Start Mayi"] = strings.Replace(page["Start Mayi"], appPort+"\n", appPort+" &\n", 1)
	admin := mayitest.Client{T: t, URL: "http://" + mayiAddress}

	first := openTerminal(t, clone, "SOURCE="+source, "MAYI_LISTEN="+mayiAddress, "MAYI_DATABASE_URL="+pgtest.URL(t))
	page.follow(t, "Start Mayi", first, admin)
	first.awaits("Mayi is ready")
	admin.Credential = strings.TrimSpace(read(t, clone+"/.mayi/admin.key"))

	second := openTerminal(t, clone, "MAYI_URL="+admin.URL)
	for _, heading := range []string{"Declare invoices", "Write the page", backend} {
		page.follow(t, heading, second, admin)
	}
	second.awaits("Open http://" + appAddress)
	require.Eventually(t, func() bool {
		connection, err := new(net.Dialer).DialContext(t.Context(), "tcp", appAddress)
		return err == nil && connection.Close() == nil
	}, time.Minute, 20*time.Millisecond)

	pay := func(token, id string) int {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+appAddress+"/invoices/"+id+"/pay", nil)
		require.NoError(t, err)
		request.Header.Set("Authorization", token)
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		return response.StatusCode
	}
	tom := admin.As("").Must(`mutation($p: String!) { login(username: "tom", password: $p) { token } }`,
		mayitest.Vars{"p": password}).Get("login.token").String()
	elsewhere := admin.NewRealm("elsewhere", model.RealmPresetStandard)
	elsewhere.Must(`mutation { createUser(input: {id: "tom", username: "tom"}) { id } }`)

	tab.visit("http://" + appAddress)
	tab.logIn("tom", password)
	tab.shows(`^Refresh\s+No invoices$`)
	assert.Equal(t, http.StatusForbidden, pay(tom, "42"))

	page.follow(t, "Share an invoice", second, admin)
	assert.Equal(t, http.StatusForbidden, pay(tom, "43"))
	for caller, token := range map[string]string{"nobody": "", "a key": admin.Credential, "another realm's tom": elsewhere.Login("tom").Credential} {
		assert.Equal(t, http.StatusUnauthorized, pay(token, "42"), caller)
	}
	tab.click("", "Refresh")
	tab.shows(`^Refresh\s+March rent: open Pay$`)
	tab.click("March rent", "Pay")
	tab.shows(`^Refresh\s+March rent: paid Pay$`)

	page.follow(t, "Take it back", second, admin)
	tab.shows(`^Refresh\s+March rent: paid$`)
	assert.Equal(t, http.StatusForbidden, pay(tom, "42"))
	tab.click("", "Refresh")
	tab.shows(`^Refresh\s+No invoices$`)

	tab.visit("http://" + appAddress)
	tab.logIn("ida", password)
	tab.shows(`^Refresh\s+March rent: paid\s+New roof: open$`)
	assert.False(t, admin.Allowed("user:ida", "PAY", "invoice:43"))

	delete(page, otherBackend)
	assert.Empty(t, page, "sections that were not followed")
}
