package callers

import (
	"fmt"
	"net/http"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const login = `mutation($u: String!, $p: String!) { login(username: $u, password: $p) { token user { email permissions } } }`

func TestWhatEndsALoginEndsItOnEveryNode(t *testing.T) {
	node := start(t)
	admin, elsewhere := node.Admin, mayitest.StartOn(t, node.DatabaseURL).Admin
	const me = `{ me { id } }`
	for _, c := range []struct {
		mutation            string
		byUser, endsAnother bool
	}{
		{`logout { revision }`, true, false},
		{`logout(everywhere: true) { revision }`, true, true},
		{fmt.Sprintf(`changePassword(currentPassword: %q, newPassword: "another one") { user { id } }`, mayitest.Password), true, true},
		{`a: updateUser(id: "ana", input: {disabled: true}) { id } b: updateUser(id: "ana", input: {disabled: false}) { id }`, false, true},
		{`deleteUser(id: "ana") { revision } restoreUser(id: "ana") { id }`, false, true},
		{`rotateSigningKey(endLogins: true) { revision }`, false, true},
		{`deleteUser(id: "ana") { revision } createUser(input: {id: "ana", username: "ana"}) { id }`, false, true},
	} {
		ana := admin.Login("ana")
		another := elsewhere.As(admin.As("").Must(login, mayitest.Vars{"u": " ANA", "p": mayitest.Password}).Get("login.token").String())
		admin.Must(`mutation { rotateSigningKey { revision } }`)
		elsewhere.As(ana.Credential).Must(me)
		map[bool]mayitest.Client{true: ana, false: admin}[c.byUser].Must(`mutation { ` + c.mutation + ` }`)
		elsewhere.As(ana.Credential).Fails(model.Unauthenticated, me)
		require.Equal(t, c.endsAnother, another.Do(me).Get("errors").Exists(), c.mutation)
	}
	admin.As("").Fails(model.Unauthenticated, login, mayitest.Vars{"u": "ana", "p": mayitest.Password})

	key := admin.Key(model.KeyScopeRead)
	listed := elsewhere.As(key.Credential).Must(`{ apiKeys { nodes { id } } changes { nodes { entity entityName } } }`)
	require.NotContains(t, listed.Raw, key.Credential)
	admin.Must(`mutation($id: ID!) { revokeApiKey(id: $id) { revision } }`, mayitest.Vars{"id": listed.Get("apiKeys.nodes.0.id").String()})
	elsewhere.As(key.Credential).Fails(model.Unauthenticated, me)
}

func TestGuessingIsThrottledForKnownAndUnknownNamesAlike(t *testing.T) {
	node := start(t)
	node.Admin.Login("ana")
	nodes := []mayitest.Client{node.Admin.As(""), mayitest.StartOn(t, node.DatabaseURL).Admin.As("")}
	for _, name := range []string{"ana", "nobody"} {
		codes := make([]string, sessions.GuessesPerAddress+5)
		var guesses sync.WaitGroup
		for i := range codes {
			guesses.Go(func() {
				codes[i] = nodes[i%2].Do(login, mayitest.Vars{"u": name, "p": "wrong"}).Get("errors.0.extensions.code").String()
			})
		}
		guesses.Wait()
		counts := map[string]int{}
		for _, code := range codes {
			counts[code]++
		}
		require.Equal(t, map[string]int{"UNAUTHENTICATED": sessions.GuessesPerAddress, "LIMIT_EXCEEDED": 5}, counts)
		require.Positive(t, nodes[0].Fails(model.LimitExceeded, login, mayitest.Vars{"u": name, "p": mayitest.Password}).Get("extensions.retryAfter").Int())
	}
}

func TestBootstrapMakesOnlyTheFirstSuperAdmin(t *testing.T) {
	node := start(t)
	for i, name := range []string{"first", "second"} {
		view, err := node.Access.OpenAsSystem(t.Context(), model.DefaultRealm)
		require.NoError(t, err)
		created, err := people.BootstrapSuperAdmin(t.Context(), view, name, mayitest.Password)
		require.NoError(t, err)
		require.Equal(t, i == 0, created)
	}
	session := node.Admin.As("").Must(login, mayitest.Vars{"u": "first", "p": mayitest.Password})
	require.Equal(t, `["ADMIN_ACCESS"]`, session.Get("login.user.permissions").Raw)
}

func TestAWriteCannotUseARightThatWasTakenAway(t *testing.T) {
	node := start(t)
	view, err := node.Access.Open(t.Context(), access.Origin{Credential: holder(node.Admin, "root", model.AdminAccess).Credential})
	require.NoError(t, err)
	_, err = realms.Model(t.Context(), view)
	require.NoError(t, err)
	node.Admin.Must(`mutation { revokePermission(permission: "ADMIN_ACCESS", subject: "user:root") { revision } }`)
	require.Equal(t, model.Forbidden, model.CodeOf(catalog.Delete(t.Context(), view, model.KindUser, "ana")))
}

func TestOnlyConfiguredOriginsMayCall(t *testing.T) {
	node := start(t, func(config *server.Config) { config.CORSOrigins = []string{"https://app.example"} })
	for origin, allowed := range map[string]string{"https://app.example": "https://app.example", "https://other.example": ""} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodOptions, node.URL+"/graphql", http.NoBody)
		require.NoError(t, err)
		request.Header = http.Header{"Origin": {origin}, "Access-Control-Request-Method": {"POST"}, "Access-Control-Request-Headers": {"authorization,content-type,mayi-realm"}}
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		require.NoError(t, response.Body.Close())
		assert.Equal(t, allowed, response.Header.Get("Access-Control-Allow-Origin"))
		assert.Empty(t, response.Header.Get("Access-Control-Allow-Credentials"))
	}
}

func TestAWriteJudgesItsKeyAtItsOwnRevision(t *testing.T) {
	node := start(t)
	other := mayitest.StartOn(t, node.DatabaseURL)
	const join = `mutation($s: Ref!) { writeRelationships(writes: [{subject: $s, relation: "member", resource: "group:legal"}]) { revision } }`
	other.Admin.Must(`{ revision }`)

	// The other node has heard of neither the key nor its revocation when they are put to it.
	created := node.Admin.Must(`mutation { createApiKey(name: "writer", scope: ADMIN) { id secret } }`).Get("createApiKey")
	writer := other.Admin.As(created.Get("secret").String())
	writer.Must(join, mayitest.Vars{"s": "user:ben"})
	writer.Must(`{ revision }`)
	node.Admin.Must(`mutation($id: ID!) { revokeApiKey(id: $id) { revision } }`, mayitest.Vars{"id": created.Get("id").String()})
	writer.Fails(model.Unauthenticated, join, mayitest.Vars{"s": "user:chi"})

	require.True(t, node.Admin.Allowed("user:ben", "EDIT", "folder:contracts"))
	require.False(t, node.Admin.Allowed("user:chi", "EDIT", "folder:contracts"))
}
