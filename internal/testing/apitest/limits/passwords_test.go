package limits

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/api/server/querylimit"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

const (
	createUser = `mutation($id: ID!, $name: String!, $hash: String) { createUser(input: {id: $id, username: $name, passwordHash: $hash}) { id } }`
	saltAndKey = "$c2FsdHNhbHQ$MDEyMzQ1Njc4OWFiY2RlZg"
)

func addUser(admin mayitest.Client, id string) mayitest.Client {
	admin.Must(createUser, vars{"id": id, "name": id})
	return admin.Login(id)
}

// loginFrom returns the error's code. The handler is called directly: nothing is sent to the address.
func loginFrom(ctx context.Context, node *mayitest.Node, address, realm, username, password string) string {
	request := httptest.NewRequestWithContext(ctx, http.MethodPost, "/graphql",
		strings.NewReader(body(fmt.Sprintf(`mutation { login(username: %q, password: %q) { token } }`, username, password))))
	request.RemoteAddr, request.Header = address+":1", http.Header{"Content-Type": {"application/json"}, "Mayi-Realm": {realm}}
	response := httptest.NewRecorder()
	node.ServeHTTP(response, request)
	return gjson.Get(response.Body.String(), "errors.0.extensions.code").String()
}

func TestACostlyHashIsNotStored(t *testing.T) {
	admin, costly := mayitest.Start(t).Admin, "$argon2id$v=19$m=262144,t=16,p=1"+saltAndKey
	assert.Contains(t, admin.Fails(model.BadUserInput, createUser, vars{"id": "a", "name": "a", "hash": costly}).Raw, "its cost is too high")
	assert.Contains(t, servetest.Call(admin, "POST /import?name=users.csv", "id,username,passwordHash\na,a,\""+costly+"\"\n").Body, "its cost is too high")
}

func TestGuessesInOneRealmDoNotHoldUpALoginInAnother(t *testing.T) {
	node := mayitest.Start(t)
	addUser(node.Admin.NewRealm("other", model.RealmPresetStandard), "ana")
	node.Admin.Must(createUser, vars{"id": "slow", "name": "slow", "hash": "$argon2id$v=19$m=49152,t=16,p=1" + saltAndKey})
	ctx, giveUp := context.WithCancel(t.Context())
	var guesses sync.WaitGroup
	var answered atomic.Int32
	for i := range 6 {
		guesses.Go(func() {
			loginFrom(ctx, node, fmt.Sprint("192.0.2.", i), "default", "slow", "wrong")
			answered.Add(1)
		})
	}
	database := open(t, node)
	require.Eventually(t, func() (counted bool) {
		return database.QueryRowContext(ctx, `SELECT true FROM login_attempts WHERE count = 6`).Scan(&counted) == nil
	}, patience, poll)
	assert.Empty(t, loginFrom(ctx, node, "192.0.2.9", "other", "ana", mayitest.Password))
	assert.Less(t, answered.Load(), int32(6), "the login overtakes guesses that came before it")
	giveUp()
	guesses.Wait()
}

func TestChangingAPasswordIsCappedAndThrottledAsLoginIs(t *testing.T) {
	admin := mayitest.Start(t).Admin
	ana := addUser(admin, "ana")
	changes := func(count int) string {
		return `mutation {` + each(count, ` a§: changePassword(currentPassword: "wrong", newPassword: "another one") { token }`) + `}`
	}
	assert.Equal(t, http.StatusUnprocessableEntity, servetest.Call(ana, post, body(changes(querylimit.MaxLogins+1))).Status)
	ana.Fails(model.LimitExceeded, changes(100))
	ana.Fails(model.BadUserInput, changes(sessions.GuessesPerAddress))
	for range sessions.GuessesPerAddress {
		ana.Do(changes(1))
	}
	assert.Positive(t, ana.Fails(model.LimitExceeded, changes(1)).Get("extensions.retryAfter").Int())

	const tooMany = querylimit.MaxNewPasswords + 1
	admin.Fails(model.LimitExceeded, `mutation {`+each(tooMany, ` a§: createUser(input: {username: "u§", password: "a password"}) { id }`)+`}`)
	admin.Fails(model.LimitExceeded, `mutation($i: UserPatch!) {`+each(tooMany, ` a§: updateUser(id: "ana", input: $i) { id }`)+`}`, vars{"i": vars{"password": "a password"}})
	admin.Must(`mutation {` + each(tooMany, ` a§: createUser(input: {username: "u§"}) { id }`) + `}`)
}

func TestGuessesAtManyUsernamesAreThrottledByAddress(t *testing.T) {
	node := mayitest.Start(t)
	addUser(node.Admin, "ana")
	login := func(address, username, password string) model.Code {
		return model.Code(loginFrom(t.Context(), node, address, "default", username, password))
	}
	for i := range sessions.DefaultGuessesFromAddress {
		address := fmt.Sprintf("[2001:db8::%x]", i+1)
		if i%10 == 0 {
			require.Equal(t, model.Unauthenticated, login(address, "ana", "a typo"))
			require.Empty(t, login(address, "ana", mayitest.Password), "a login takes back its own guesses, and no others")
		}
		require.Equal(t, model.Unauthenticated, login(address, fmt.Sprint("u", i), "wrong"))
	}
	assert.Equal(t, model.LimitExceeded, login("[2001:db8::ffff]", "one more", "wrong"))
	assert.Equal(t, model.LimitExceeded, login("[2001:db8::ffff]", "ana", mayitest.Password))
	assert.Empty(t, login("[2001:db8:0:1::1]", "ana", mayitest.Password), "another network")

	unthrottled := mayitest.StartOn(t, node.DatabaseURL, func(config *server.Config) { config.GuessesFromAddress = 0 })
	assert.Empty(t, loginFrom(t.Context(), unthrottled, "[2001:db8::ffff]", "default", "ana", mayitest.Password))
}

func TestAShortAdminKeyIsWarnedOf(t *testing.T) {
	for key, warns := range map[string]bool{"a": true, strings.Repeat("0123456789abcdef", 2): false} {
		process := servetest.Start(t, servetest.Options{Args: []string{"--admin-key", key}})
		assert.Equal(t, warns, strings.Contains(process.Output(), "the admin key is short"), process.Output())
		process.Stop()
	}
}
