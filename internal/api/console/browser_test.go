package console_test

import (
	"context"
	_ "embed"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/need"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

var screenshots = flag.String("screenshots", "", "directory in which to keep a picture of each page")

//go:embed testdata/probe.js
var probes string

// patience only guards against hanging.
const patience = time.Minute

// tab is a user at a browser of their own, who points and types. Any error of the page fails the test.
type tab struct {
	t    *testing.T
	ctx  context.Context //nolint:containedctx // It is chromedp's handle on the tab.
	base string

	mu     sync.Mutex
	faults []string
}

func findChromium(t *testing.T) string {
	t.Helper()
	if testing.Short() {
		t.Skip("browser tests are not short")
	}
	return need.Program(t, "chromium", "chromium-browser", "google-chrome")
}

// start runs a node with the sample company, and a browser beside it.
func start(t *testing.T, nodeOptions ...mayitest.Option) (*mayitest.Node, *tab) {
	t.Helper()
	// chromedp turns the sandbox off only for root.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(findChromium(t)), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("hide-scrollbars", true), chromedp.Env("TZ=UTC"))
	node := mayitest.Start(t, nodeOptions...).WithDemo()
	allocator, endBrowser := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	ctx, endTab := chromedp.NewContext(allocator)
	b := &tab{t: t, ctx: ctx, base: node.URL}
	var listening sync.WaitGroup
	t.Cleanup(func() {
		endTab()
		endBrowser()
		listening.Wait()
		require.Empty(t, b.takeFaults(), "the page reported errors")
	})
	b.resize(1280, 860)
	// Violations of the Content-Security-Policy come this way too.
	messages := chromedp.Console(ctx)
	listening.Go(func() {
		for message, err := range messages {
			// The status of a refusal is no fault: the page must show it, and the tests look for that.
			refusal := message.Source == "network" && (strings.Contains(message.URL, "/import") || strings.Contains(message.URL, "/graphql"))
			if err == nil && !refusal && (message.IsException() || message.Type == chromedp.ConsoleError) {
				b.mu.Lock()
				b.faults = append(b.faults, message.String())
				b.mu.Unlock()
			}
		}
	})
	return node, b
}

func (b *tab) takeFaults() (faults []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	faults, b.faults = b.faults, nil
	return faults
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	require.NoError(b.t, chromedp.Do(b.ctx, steps...))
}

func run[T any](b *tab, action chromedp.Action[T]) T {
	b.t.Helper()
	result, err := chromedp.Run(b.ctx, action)
	require.NoError(b.t, err)
	return result
}

func call[P, R any](b *tab, command cdp.Command[P, R], params P) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, command, params)
	require.NoError(b.t, err)
}

// probe waits until a function of testdata/probe.js is satisfied, and returns its point, if it has one.
func (b *tab) probe(name string, args ...any) []float64 {
	b.t.Helper()
	encoded, err := json.Marshal(append([]any{}, args...))
	require.NoError(b.t, err)
	for deadline := time.Now().Add(patience); ; time.Sleep(25 * time.Millisecond) {
		point, err := chromedp.Run(b.ctx, chromedp.Evaluate[[]float64](fmt.Sprintf("%s.%s(...%s) ?? []", probes, name, encoded)))
		if err == nil {
			return point
		}
		if time.Now().After(deadline) {
			b.snap("failure-" + b.t.Name())
			b.t.Fatalf("%v\n%s", err, run(b, chromedp.Evaluate[string]("location.hash + '\\n' + document.body.innerText")))
		}
	}
}

func (b *tab) clickAt(point []float64) {
	b.t.Helper()
	b.do(chromedp.MouseClickXY(point[0], point[1]))
}

// open goes to an address of the console, such as "users/ana", without loading the page anew if it is there already.
func (b *tab) open(address string) {
	b.t.Helper()
	if !strings.HasPrefix(run(b, chromedp.Location()), b.base) {
		b.do(chromedp.Navigate(b.base + "/#/" + address))
		return
	}
	run(b, chromedp.Evaluate[string](fmt.Sprintf("location.hash = %q", "#/"+address)))
}

func (b *tab) click(names ...string) {
	b.t.Helper()
	for _, name := range names {
		b.clickAt(b.probe("control", name))
	}
}

// fill replaces the text of a field.
func (b *tab) fill(label, text string) {
	b.t.Helper()
	b.clickAt(b.probe("field", label))
	run(b, chromedp.Evaluate[bool]("document.activeElement.select(), true"))
	call(b, input.InsertText, input.InsertTextParams{Text: text})
}

// pick searches in a picker, and chooses what has that name.
func (b *tab) pick(label, name string) {
	b.t.Helper()
	b.fill(label, name)
	b.clickAt(b.probe("option", name))
}

func (b *tab) set(label, value string) {
	b.t.Helper()
	b.probe("set", label, value)
}

// press waits for the page, and then types.
func (b *tab) press(keys string) {
	b.t.Helper()
	b.probe("settled")
	b.key(keys)
}

// key sends each key with its text in one event, as a keyboard does. chromedp's own sends the text even if the page took the key.
func (b *tab) key(keys string) {
	b.t.Helper()
	for _, r := range keys {
		key := kb.Keys[r]
		call(b, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyDown", Key: key.Key, Text: key.Text, WindowsVirtualKeyCode: key.Windows})
		call(b, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyUp", Key: key.Key, WindowsVirtualKeyCode: key.Windows})
	}
}

// submit clicks a dialog's button, and waits until the dialog has closed.
func (b *tab) submit(name string) {
	b.t.Helper()
	b.click(name)
	b.probe("holds", "dialog", false)
}

func (b *tab) shows(selector string, texts ...string) {
	b.t.Helper()
	b.probe("shows", selector, true, texts)
}

func (b *tab) lacks(selector string, texts ...string) {
	b.t.Helper()
	b.probe("shows", selector, false, texts)
}

func (b *tab) resize(width, height int64) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(width, height))
}

func (b *tab) prefer(scheme string) {
	b.t.Helper()
	call(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
}

func (b *tab) snap(name string) {
	b.t.Helper()
	if *screenshots != "" {
		require.NoError(b.t, os.WriteFile(filepath.Join(*screenshots, name+".png"), run(b, chromedp.CaptureScreenshot()), 0o600))
	}
}

func (b *tab) signInWithKey(key string) {
	b.t.Helper()
	b.open("")
	b.click("With a key")
	b.fill("Key", key)
	b.click("Sign in")
	b.shows("aside", "Access explorer")
}

func (b *tab) signInAs(username string) {
	b.t.Helper()
	b.open("")
	b.fill("Username", username)
	b.fill("Password", mayitest.Password)
	b.click("Sign in")
	b.shows("aside", "My access")
}

func startAsAdmin(t *testing.T) (mayitest.Client, *tab) {
	t.Helper()
	node, b := start(t)
	b.signInWithKey(mayitest.AdminKey)
	return node.Admin, b
}
