package console_test

import (
	"fmt"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

// withhold keeps back the answers to requests that contain the text. Until release, clicks do not wait for the page.
func (b *tab) withhold(text string) {
	b.t.Helper()
	b.probe("settled")
	b.probe("withhold", text)
}

// release hands over the withheld answers, and gives the page time to draw them.
func (b *tab) release() {
	b.t.Helper()
	b.probe("answered")
	b.probe("release")
	run(b, chromedp.Evaluate[bool](`(async () => {
		for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
		return true;
	})()`, chromedp.EvalAwaitPromise))
}

func (b *tab) mouse(event input.DispatchMouseEventType, point []float64) {
	b.t.Helper()
	call(b, input.DispatchMouseEvent, input.DispatchMouseEventParams{Type: event, X: point[0], Y: point[1], Button: "left", ClickCount: 1})
}

// centre is where a control is, without scrolling to it.
func (b *tab) centre(label string) []float64 {
	b.t.Helper()
	b.probe("settled")
	return run(b, chromedp.Evaluate[[]float64](fmt.Sprintf(`(() => {
		const box = document.querySelector('[aria-label=%q]').getBoundingClientRect();
		return [box.x + box.width / 2, box.y + box.height / 2];
	})()`, label)))
}

func TestASlowAnswerCostsNoClick(t *testing.T) {
	node, browser := start(t)
	browser.signInWithKey(mayitest.AdminKey)
	try := func(name string, steps func(*testing.T, mayitest.Client, *tab)) {
		t.Run(name, func(sub *testing.T) {
			browser.t = sub
			defer func() { browser.t = t }()
			browser.open("")
			browser.do(chromedp.Reload())
			steps(sub, node.Admin.For(sub), browser)
		})
	}
	// openNewUser shows a user who has these roles.
	openNewUser := func(admin mayitest.Client, b *tab, id string, roles ...string) (held func() []string) {
		admin.Must(`mutation($id: ID!, $name: String!) { createUser(input: {id: $id, username: $name}) { id } }`, mayitest.Vars{"id": id, "name": id})
		for _, role := range roles {
			admin.Must(`mutation($role: ID!, $user: Ref!) { assignRole(roleId: $role, subject: $user) { revision } }`, mayitest.Vars{"role": role, "user": "user:" + id})
		}
		b.open("users/" + id)
		return func() []string {
			b.probe("settled")
			return mayitest.Strings(admin.Must(`query($id: ID!) { user(id: $id) { permissions } }`, mayitest.Vars{"id": id}).Get("user.permissions"))
		}
	}

	for slow, text := range map[string]string{"write": "assignRole", "read": "roleAssignments"} {
		try("ticks during a "+slow, func(t *testing.T, admin mayitest.Client, b *tab) {
			held := openNewUser(admin, b, slow)
			b.withhold(text)
			b.click("The whole role editor")
			b.probe("answered")
			b.click("EDIT of editor", "APPROVE of approver", "CREATE of editor", "CREATE of editor")
			b.release()
			assert.Equal(t, []string{"APPROVE", "CREATE", "VIEW"}, held())
			b.probe("holds", `[aria-label="EDIT of editor"]:checked`, false)
			b.probe("holds", `[aria-label="CREATE of editor"]:checked`, true)
		})
	}

	try("a tick keeps what someone else took away", func(t *testing.T, admin mayitest.Client, b *tab) {
		held := openNewUser(admin, b, "both", "editor")
		b.probe("settled")
		admin.Must(`mutation { assignRole(roleId: "editor", subject: "user:both", only: ["VIEW", "EDIT"]) { revision } }`)
		b.click("EDIT of editor")
		assert.Equal(t, []string{"VIEW"}, held())
	})

	try("a tick that is refused is taken back and told", func(t *testing.T, admin mayitest.Client, b *tab) {
		admin.Must(`mutation { createRole(input: {id: "gone", name: "gone", permissions: ["SHARE"]}) { id } }`)
		held := openNewUser(admin, b, "refused")
		b.withhold("assignRole")
		admin.Must(`mutation { deleteRole(id: "gone") { revision } }`)
		b.click("The whole role gone", "VIEW of viewer")
		b.release()
		require.Equal(t, []string{"VIEW"}, held())
		b.shows(".toast.failed", "gone")
	})

	try("a refusal is told after its dialog has closed", func(_ *testing.T, _ mayitest.Client, b *tab) {
		b.open("roles")
		b.click("New role")
		b.fill("Name", "Second viewer")
		b.fill("Id", "viewer")
		b.withhold("createRole")
		b.click("Create", "Close")
		b.release()
		b.shows(".toast.failed", "viewer")
	})

	try("an answer between aim and click", func(t *testing.T, admin mayitest.Client, b *tab) {
		held := openNewUser(admin, b, "aimed")
		// The grid has its answer first, and the list of permissions grows later.
		b.withhold("found: user")
		b.click("The whole role editor")
		b.probe("has", `.grid:not([aria-busy=true]) [aria-label="EDIT of editor"]:checked`)
		b.probe("answered")
		point := b.probe("control", "EDIT of editor")
		b.release()
		b.clickAt(point)
		assert.Equal(t, []string{"CREATE", "VIEW"}, held())
	})

	try("an answer between press and release", func(t *testing.T, admin mayitest.Client, b *tab) {
		held := openNewUser(admin, b, "pressed", "editor")
		b.withhold("found: user")
		// The new name takes several lines, which moves all of the page.
		admin.Must(`mutation($n: String!) { updateUser(id: "pressed", input: {firstName: $n, lastName: $n}) { id } }`,
			mayitest.Vars{"n": "A name that is a good deal longer than most, and goes on for a while"})
		b.click("APPROVE of approver")
		b.probe("answered")
		b.probe("has", ".grid:not([aria-busy=true])")
		point := b.probe("control", "EDIT of editor")
		b.mouse("mousePressed", point)
		b.release()
		b.mouse("mouseReleased", point)
		assert.Equal(t, []string{"APPROVE", "CREATE", "VIEW"}, held())
	})

	try("a tick moves no box", func(t *testing.T, admin mayitest.Client, b *tab) {
		// Ben inherits the role, so its badge goes and comes too.
		b.open("users/ben")
		for _, name := range []string{"The whole role analyst", "The whole role manager", "The whole role manager"} {
			b.probe("control", name)
			run(b, chromedp.Evaluate[bool]("scrollBy(0, 100), true"))
			point := b.centre(name)
			other := b.centre("EDIT of editor")
			b.clickAt(point)
			b.shows(".toast", "Saved")
			assert.Equal(t, other, b.centre("EDIT of editor"), name)
		}
		assert.False(t, admin.Allowed("user:ben", "SHARE", "realm:default"))
	})

	try("editing again before the page is read again", func(t *testing.T, admin mayitest.Client, b *tab) {
		admin.Must(`mutation { createRole(input: {id: "twice", name: "twice", permissions: ["VIEW", "EDIT", "SHARE"]}) { id } }`)
		b.open("roles/twice")
		b.click("Edit", "SHARE")
		b.withhold("found: role")
		b.click("Save")
		b.probe("has", "body:not(:has(dialog))")
		b.click("Edit")
		b.release()
		b.click("EDIT")
		b.submit("Save")
		assert.Equal(t, `["VIEW"]`, admin.Must(`{ role(id: "twice") { permissions { code } } }`).Get("role.permissions.#.code").Raw)
	})

	try("saving again during a save", func(t *testing.T, admin mayitest.Client, b *tab) {
		b.open("menus")
		b.fill("Forgot password", "https://example.com/first")
		b.withhold("updateSettings")
		b.click("Save links")
		b.fill("Forgot password", "https://example.com/second")
		b.click("Save links")
		b.release()
		b.probe("settled")
		assert.Equal(t, "https://example.com/second", admin.Must(`{ settings { forgotPasswordUrl } }`).Get("settings.forgotPasswordUrl").String())
	})

	try("saving a model while it is checked", func(t *testing.T, admin mayitest.Client, b *tab) {
		b.open("model?tab=own-model")
		b.withhold("writeModel")
		b.click("Start from an example", "Save model")
		b.release()
		b.probe("settled")
		assert.Contains(t, admin.Must(`{ model { source } }`).Get("model.source").String(), "type project")
	})

	try("Enter during a search", func(t *testing.T, _ mayitest.Client, b *tab) {
		b.open("explorer")
		b.withhold("Dev")
		b.fill("Subject", "Dev")
		b.key(kb.Enter)
		b.release()
		b.probe("settled")
		assert.Contains(t, run(b, chromedp.Location()), "subject=user%3Adev")
	})

	try("paging", func(t *testing.T, admin mayitest.Client, b *tab) {
		for i := range 60 {
			admin.Must(`mutation($n: String!) { createRole(input: {name: $n, permissions: ["VIEW"]}) { id } }`, mayitest.Vars{"n": fmt.Sprintf("zone%02d", i)})
		}
		openNewUser(admin, b, "paged")
		text := func() string {
			b.probe("settled")
			return run(b, chromedp.Evaluate[string](`document.querySelector(".pager").innerText`))
		}
		b.withhold("page: roles")
		b.click("Next page", "Next page")
		b.release()
		require.Contains(t, text(), "51–")
		b.click("The whole role zone59")
		assert.Contains(t, text(), "51–", "a tick keeps the page")
		b.probe("holds", `[aria-label="The whole role zone59"]:checked`, true)
	})
}

// A browser may handle the next click before it tells of the new address with hashchange.
func TestALinkIsFollowedBeforeTheNextClick(t *testing.T) {
	_, b := startAsAdmin(t)
	b.open("groups")
	b.probe("settled")
	heading := run(b, chromedp.Evaluate[string](`(async () => {
		const told = new Promise((resolve) => addEventListener("hashchange", () => setTimeout(resolve), { once: true }));
		document.querySelector("nav a[href='#/roles']").click();
		// React draws in a microtask.
		await null;
		const heading = document.querySelector("h1").textContent;
		document.querySelector("main button.primary").click();
		await told;
		return heading;
	})()`, chromedp.EvalAwaitPromise))
	require.Equal(t, "Roles", heading)
	b.shows("dialog", "New role")

	run(b, chromedp.Evaluate[bool]("history.back(), true"))
	b.shows("h1", "Groups")
	b.probe("holds", "dialog", false)
}
