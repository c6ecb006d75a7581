package console_test

import (
	"database/sql"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/console"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const redeem = `mutation($token: String!) { redeemSignInLink(token: $token) { secret } }`

func newLink(t *testing.T, node *mayitest.Node, lifetime time.Duration) string {
	t.Helper()
	view, err := node.Access.OpenAsSystem(t.Context(), model.DefaultRealm)
	require.NoError(t, err)
	token, err := sessions.CreateSignInLink(t.Context(), view, lifetime)
	require.NoError(t, err)
	return token
}

func (b *tab) heldSecret() string {
	b.t.Helper()
	return run(b, chromedp.Evaluate[string](`JSON.parse(sessionStorage.getItem("mayi.console.credential")).secret`))
}

func TestALinkIsRedeemedOnceAcrossNodes(t *testing.T) {
	first := mayitest.Start(t)
	nodes := []*mayitest.Node{first, mayitest.StartOn(t, first.DatabaseURL)}
	token := mayitest.Vars{"token": newLink(t, first, time.Hour)}
	var redeemed atomic.Int64
	var all sync.WaitGroup
	for i := range 8 {
		all.Go(func() {
			if nodes[i%2].Admin.As("").Do(redeem, token).Get("data.redeemSignInLink.secret").Exists() {
				redeemed.Add(1)
			}
		})
	}
	all.Wait()
	assert.EqualValues(t, 1, redeemed.Load())
	assert.EqualValues(t, 1, first.Admin.Must(`{ apiKeys { totalCount } }`).Get("apiKeys.totalCount").Int())
}

func TestOnlyALiveLinkOfThisRealmYieldsAKey(t *testing.T) {
	node := mayitest.Start(t).WithDemo()
	stranger, good := node.Admin.As(""), newLink(t, node, time.Hour)
	node.Admin.NewRealm("other", model.RealmPresetStandard)
	handOff := node.Admin.Must(`mutation { createHandOffToken(userId: "ana") { token } }`).Get("createHandOffToken.token").String()
	for _, token := range []string{"", "mayi_once_unknown", handOff, mayitest.AdminKey, newLink(t, node, time.Nanosecond)} {
		stranger.Fails(model.Unauthenticated, redeem, mayitest.Vars{"token": token})
	}
	for _, realm := range []string{"other", "missing"} {
		stranger.In(realm).Fails(model.Unauthenticated, redeem, mayitest.Vars{"token": good})
	}
	stranger.As(good).Fails(model.Unauthenticated, `{ revision }`)
	_, err := sessions.LoginByHandOff(t.Context(), node.Access, access.Origin{}, good, false)
	assert.Equal(t, model.Unauthenticated, model.CodeOf(err))

	key := stranger.As(stranger.Must(redeem, mayitest.Vars{"token": good}).Get("redeemSignInLink.secret").String())
	seen := key.Must(`{ caller { mayAdminister mayOperate } apiKeys { nodes { createdAt expiresAt } } }`)
	assert.JSONEq(t, `{"mayAdminister": true, "mayOperate": false}`, seen.Get("caller").Raw)
	assert.WithinDuration(t, seen.Get("apiKeys.nodes.0.createdAt").Time().Add(sessions.LoginLifetime), seen.Get("apiKeys.nodes.0.expiresAt").Time(), time.Minute)
}

func TestTheKeyOfALinkExpires(t *testing.T) {
	node := mayitest.Start(t)
	secret := node.Admin.As("").Must(redeem, mayitest.Vars{"token": newLink(t, node, time.Hour)}).Get("redeemSignInLink.secret").String()
	node.Admin.As(secret).Must(`{ revision }`)
	db, err := sql.Open("postgres", node.DatabaseURL)
	require.NoError(t, err)
	defer db.Close()
	_, err = db.ExecContext(t.Context(), `UPDATE entities SET attributes = attributes || '{"expiresAt": "2001-01-01T00:00:00Z"}' WHERE kind = $1`, model.KindAPIKey)
	require.NoError(t, err)
	// The first node has the key in its cache.
	mayitest.StartOn(t, node.DatabaseURL).Admin.As(secret).Fails(model.Unauthenticated, `{ revision }`)
}

func TestTheLinkSignsTheOperatorInOnce(t *testing.T) {
	node, b := start(t)
	link := console.SignInLink(node.URL, newLink(t, node, time.Hour))
	b.do(chromedp.Navigate(link))
	b.shows("h1", "Overview")
	assert.Equal(t, node.URL+"/#/", run(b, chromedp.Location()))
	b.do(chromedp.Reload())
	b.shows("aside", "Operator")
	key := node.Admin.As(b.heldSecret())
	b.click("Sign out")
	b.shows("h1", "Sign in")
	key.Fails(model.Unauthenticated, `{ revision }`)
	b.open(strings.TrimPrefix(link, node.URL+"/#/"))
	b.shows("main", "The link is unknown, used or expired")
	b.snap("flow-sign-in")
}

func TestSigningInAndOut(t *testing.T) {
	node, b := start(t)
	node.Admin.Login("ana")
	b.open("")
	b.fill("Username", "ana")
	b.fill("Password", "wrong")
	b.click("Sign in")
	b.shows("[role=alert]", "The username or password is wrong")
	b.click("With a key")
	for key, refusal := range map[string]string{"wrong": "not valid", node.Admin.Key(model.KeyScopeCheck).Credential: "READ or ADMIN"} {
		b.fill("Key", key)
		b.click("Sign in")
		b.shows("[role=alert]", refusal)
	}
	b.click("With a password")
	b.signInAs("ana")
	login := node.Admin.As(b.heldSecret())
	b.click("Sign out")
	b.shows("h1", "Sign in")
	login.Fails(model.Unauthenticated, `{ revision }`)
	assert.Zero(t, run(b, chromedp.Evaluate[int]("sessionStorage.length + localStorage.length")))

	b.click("Keep me signed in for 30 days")
	b.signInAs("ana")
	run(b, chromedp.Evaluate[bool]("sessionStorage.clear(), true")) // as in a new tab
	b.do(chromedp.Reload())
	b.click("Change password")
	b.fill("Current password", mayitest.Password)
	b.fill("New password", "another good password")
	b.fill("New password again", "another good password")
	b.submit("Change")
	b.click("Files")
	b.shows("main", "Sample NDA")
	node.Admin.Must(`mutation { updateUser(id: "ana", input: {disabled: true}) { id } }`)
	b.click("Folders")
	b.shows("main", "Your session has ended")
	assert.Zero(t, run(b, chromedp.Evaluate[int]("sessionStorage.length + localStorage.length")))
}
