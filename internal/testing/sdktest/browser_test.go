package sdktest

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/need"
)

// browser is a tab of Chromium, for a page that has a <main>.
type browser struct {
	t   *testing.T
	tab context.Context
}

func openBrowser(t *testing.T) browser {
	t.Helper()
	chromium := need.Program(t, "chromium", "chromium-browser", "google-chrome")
	allocator, endBrowser := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromium), chromedp.DisableGPU, chromedp.Flag("disable-component-update", true))...)
	t.Cleanup(endBrowser)
	tab, endTab := chromedp.NewContext(allocator)
	t.Cleanup(endTab)
	return browser{t, tab}
}

func (b browser) visit(url string) {
	b.t.Helper()
	require.NoError(b.t, chromedp.Do(b.tab, chromedp.Navigate(url)))
}

func (b browser) run(script string) {
	b.t.Helper()
	_, err := chromedp.Run(b.tab, chromedp.Evaluate[bool](script+"; true"))
	require.NoError(b.t, err)
}

func (b browser) shows(pattern string) {
	b.t.Helper()
	require.EventuallyWithT(b.t, func(c *assert.CollectT) {
		text, err := chromedp.Run(b.tab, chromedp.Evaluate[string](`document.querySelector("main").innerText.trim()`))
		require.NoError(c, err)
		assert.Regexp(c, pattern, text)
	}, time.Minute, 50*time.Millisecond)
}

func (b browser) click(row, button string) {
	b.t.Helper()
	b.run(fmt.Sprintf(`[...document.querySelectorAll("button")]
		.find((b) => b.parentElement.innerText.includes(%q) && b.innerText === %q).click()`, row, button))
}

func (b browser) logIn(username, password string) {
	b.t.Helper()
	b.shows("Log in")
	b.run(fmt.Sprintf(`document.forms[0].username.value = %q; document.forms[0].password.value = %q`, username, password))
	b.click("Username", "Log in")
}
