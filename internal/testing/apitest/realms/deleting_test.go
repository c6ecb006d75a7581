package realms

import (
	"cmp"
	"context"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

const joining = `mutation { writeRelationships(writes: [{subject: "user:ana", relation: "member", resource: "group:staff"}]) { revision } }`

func TestNoCredentialOfADeletedRealmWorksUntilItIsRestored(t *testing.T) {
	first, second := twoNodes(t)
	acme := newAcme(first, true)
	key, ana, directory := acme.Key(model.KeyScopeAdmin), acme.Login("ana"), acme.Key(model.KeyScopeProvision)
	file := ana.As(ana.Must(`mutation { createWopiToken(fileId: "plan") { accessToken } }`).Get("createWopiToken.accessToken").String())
	const login = `{"username": "ana", "password": "` + mayitest.Password + `"}`
	calls := []struct {
		as          mayitest.Client
		route, body string
		headers     []string
	}{
		{key, "GET /api/UserPermission/check/7/AUDIT", "", nil},
		{key, "GET /v1/auth", "", []string{"user-token", ana.Credential, "verb", "GET", "path", "/bills"}},
		{key, "GET /export", "", nil},
		{key, "POST /import?name=a.csv", "subject,relation,resource\nuser:ben,member,group:staff\n", nil},
		{key, "POST /api/auth/login", login, nil},
		{ana, "GET /api/auth/user-info", "", nil},
		{directory, "GET /scim/v2/Users", "", nil},
		{file, "POST /wopi/files/plan", `{"Users": []}`, []string{"X-WOPI-Override", "CHECK_USER_ACCESS"}},
	}
	expect := func(status int, code string, nodes ...*mayitest.Node) {
		t.Helper()
		for _, node := range nodes {
			for _, realm := range []string{"acme", ""} {
				// The write comes first, while the node still remembers the key as good.
				assert.Equal(t, code, on(node, key).In(realm).Do(joining).Get("errors.0.extensions.code").String())
				for _, c := range []mayitest.Client{key, ana} {
					answer := on(node, c).In(realm).Do(anaViews)
					assert.Equal(t, code, answer.Get("errors.0.extensions.code").String())
					assert.Equal(t, code == "", answer.Get("data.checkAccess.allowed").Bool())
				}
				for _, call := range calls {
					reply := servetest.Call(on(node, call.as).In(realm), call.route, call.body, call.headers...)
					assert.Equal(t, status, reply.Status, "%s in %q: %.200s", call.route, realm, reply.Body)
				}
			}
		}
	}
	expect(http.StatusOK, "", first, second)

	store := deleteAcme(first)
	third := mayitest.StartOn(t, first.DatabaseURL)
	expect(http.StatusUnauthorized, "UNAUTHENTICATED", first, second, third)
	for _, operation := range []string{joining, anaViews, deleting} {
		on(second, acme).Fails(model.NotFound, operation)
	}
	for _, id := range []string{"$deleted:2", "$deleted:3"} {
		acme.In(id).Fails(model.BadUserInput, anaViews)
	}

	first.Admin.Must(restoring, store)
	expect(http.StatusOK, "", first, second, third)
}

func TestALaterRealmWithTheSameIDGetsNothing(t *testing.T) {
	first, second := twoNodes(t)
	acme := on(second, newAcme(first, true))
	key, ana := acme.Key(model.KeyScopeAdmin), acme.Login("ana")
	const list = `query($after: String) { users(first: 1, after: $after) { pageInfo { endCursor } }
		accessibleResources(subject: "user:ana", permission: "VIEW", type: "file") { nodes totalCount } }`
	page := acme.Must(list)
	require.EqualValues(t, 1, page.Get("accessibleResources.totalCount").Int())
	require.True(t, acme.Allowed("user:ana", "VIEW", "file:plan"))
	held, err := second.Access.Open(t.Context(), access.Origin{RealmID: "acme", Credential: mayitest.AdminKey})
	require.NoError(t, err)
	reader, err := held.Read(t.Context(), access.SeeEverything)
	require.NoError(t, err)

	// The second node sees nothing of the time between, and the new realm reaches the same revision.
	store := deleteAcme(first)
	later := newAcme(first, false)
	later.Key(model.KeyScopeAdmin)
	later.Login("ana")
	require.EqualValues(t, held.Revision(), later.Must(`{ revision }`).Get("revision").Int())

	key.Fails(model.Unauthenticated, joining)
	assert.False(t, acme.Allowed("user:ana", "VIEW", "file:plan"))
	assert.JSONEq(t, `{"nodes": [], "totalCount": 0}`, acme.Must(list).Get("accessibleResources").Raw)
	acme.Fails(model.BadUserInput, list, vars{"after": page.Get("users.pageInfo.endCursor").String()})
	for _, c := range []mayitest.Client{key, ana, key.In(""), ana.In("")} {
		c.Fails(model.Unauthenticated, anaViews)
	}

	// Nor does a request that was under way move on to it, even with the admin key.
	plan := func(context.Context, *access.Writer) error { return nil }
	_, err = held.Latest(t.Context())
	require.ErrorIs(t, err, access.ErrNoRealm)
	require.ErrorIs(t, held.Write(t.Context(), "test", access.WriteRelationships, plan), access.ErrNoRealm)
	require.ErrorIs(t, held.Import(t.Context(), func(run func(access.Plan) error) error { return run(plan) }), access.ErrNoRealm)
	_, err = reader.At().AtTime(t.Context(), reader.Now())
	require.ErrorIs(t, err, access.ErrNoRealm)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	require.ErrorIs(t, held.Follow(ctx, func(*access.Caller) (func() bool, error) { return func() bool { return false }, nil }), access.ErrNoRealm)
	assert.EqualValues(t, held.Revision(), later.Must(`{ revision }`).Get("revision").Int())

	first.Admin.Fails(model.Conflict, restoring, store)
	deleteAcme(first)
	first.Admin.Must(restoring, store)
	// This write goes by what the node last saw, which was the other realm.
	acme.Must(joining)
	assert.True(t, key.Allowed("user:ana", "VIEW", "file:plan"))
	assert.Equal(t, []string{"acme"}, mayitest.Strings(first.Admin.Must(`{ realms(deleted: true) { id } }`).Get("realms.#.id")))
}

func TestSubscriptionsEndWithTheirRealm(t *testing.T) {
	for name, mutation := range map[string]string{"deleted": deleting, "replaced": `mutation { deleteRealm(id: "acme") { id } createRealm(id: "acme") { id } }`} {
		t.Run(name, func(t *testing.T) {
			first, second := twoNodes(t)
			acme := on(second, newAcme(first, true))
			key := acme.Key(model.KeyScopeRead)
			revision := acme.Must(`{ revision }`).Get("revision").Int()
			endings := map[servetest.Socket]string{}
			for code, c := range map[string]mayitest.Client{"NOT_FOUND": acme, "UNAUTHENTICATED": key} {
				for query, given := range map[string]vars{
					`subscription { watchAccess(checks: [{subject: "user:ana", permission: "VIEW", resource: "file:plan"}]) { allowed } }`: nil,
					`subscription($r: Revision) { changes(afterRevision: $r) { revision } }`:                                               {"r": revision - 1},
				} {
					socket := servetest.Dial(c)
					t.Cleanup(func() { _ = socket.CloseNow() })
					socket.Subscribe("1", query, given)
					require.True(t, socket.Must().Get("data").IsObject())
					endings[socket] = code
				}
			}
			first.Admin.Must(mutation)
			for socket, code := range endings {
				message := socket.Must()
				assert.Equal(t, code, cmp.Or(message.Get("0.extensions.code").String(), message.Raw))
			}
		})
	}
}

func TestABackendOfADeletedRealmChecksNoPasswordInAnother(t *testing.T) {
	first, second := twoNodes(t)
	backend := newAcme(first, true).Key(model.KeyScopeCheck).In("")
	logsIn := func(node *mayitest.Node) bool {
		reply := servetest.Call(on(node, backend), "POST /api/auth/login", `{"username": "ana", "password": "`+mayitest.Password+`"}`)
		require.Contains(t, []int{http.StatusOK, http.StatusUnauthorized}, reply.Status)
		return reply.Status == http.StatusOK
	}
	first.WithDemo().Admin.Login("ana")
	first.Admin.In("acme").Login("ana")
	require.True(t, logsIn(first))

	store := deleteAcme(first)
	newAcme(first, true).Login("ana")
	assert.False(t, logsIn(first), "in the later realm")
	assert.False(t, logsIn(second), "in the default realm")
	first.Admin.Must(purging, store)
	require.NoError(t, first.Access.Prune(t.Context(), access.Retention{}))
	assert.False(t, logsIn(second), "once the key is unknown")
}

func TestTheDefaultRealmStays(t *testing.T) {
	t.Parallel()
	admin := mayitest.Start(t).Admin
	admin.Fails(model.BadUserInput, `mutation { deleteRealm(id: "default") { id } }`)
	store := vars{"s": admin.Must(`{ realm { storeId } }`).Get("realm.storeId").String()}
	admin.Fails(model.NotFound, purging, store)
	admin.Fails(model.NotFound, restoring, store)
	assert.Equal(t, http.StatusOK, servetest.Call(admin, "GET /readyz", "").Status)
}

func TestTheFieldsAfterADeletionFindNoRealm(t *testing.T) {
	t.Parallel()
	acme := newAcme(mayitest.Start(t), true)
	const dryRun = `writeModel(source: "", dryRun: true) { revision }`
	refusal := acme.Fails(model.NotFound, `mutation { before: `+dryRun+` deleteRealm(id: "acme") { id } after: `+dryRun+` }`)
	assert.Equal(t, `["after"]`, refusal.Get("path").Raw)
}
