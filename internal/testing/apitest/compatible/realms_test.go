package compatible

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// withOtherRealm adds a realm that has an ana of its own.
func (s site) withOtherRealm(id string) mayitest.Client {
	other := s.Admin.NewRealm(id, model.RealmPresetStandard)
	other.Must(`mutation($name: String) { createUser(input: {id: "ana", username: "ana", firstName: $name, personnelNo: "7"}) { id }
		grantPermission(permission: "AUDIT", subject: "user:ana") { revision } }`, mayitest.Vars{"name": id})
	return other
}

func TestACredentialImpliesItsRealm(t *testing.T) {
	s := start(t)
	other := s.withOtherRealm("other")
	rules(other, "ALLOW user:ana GET /bills")
	other.Must(`mutation { createGroup(input: {id: "g", name: "G"}) { id } }`)
	key, ana, defaultAna := other.Key(model.KeyScopeAdmin).In(""), other.Login("ana").In(""), s.token("ana")
	const name = `{ user(id: "ana") { name } }`

	// The second node has seen neither credential, and meets the key first in a write.
	for _, node := range []site{s, {mayitest.StartOn(t, s.DatabaseURL), t}} {
		key.URL, ana.URL = node.URL, node.URL
		key.Must(`mutation { writeRelationships(writes: [{subject: "user:ana", relation: "member", resource: "group:g"}]) { revision } }`)
		require.Equal(t, "other", key.Must(name).Get("user.name").String())
		require.Equal(t, "other", ana.Must(name).Get("user.name").String())
		node.call("GET"+rows+"/check/7/AUDIT", key.Credential, "").is(200, `{"hasPermission": true}`)
		node.call("GET /v1/auth", key.Credential, "", "user-token", ana.Credential, "verb", "GET", "path", "/bills").is(200, `{"effect": "true"}`)
		node.call("GET /v1/auth", key.Credential, "", "user-token", defaultAna, "verb", "GET", "path", "/bills").is(401)
		require.Equal(t, "other", node.call("GET /api/auth/user-info", ana.Credential, "").is(200).Get("name").String())
		require.Contains(t, node.call("GET /export", key.Credential, "").is(200).body, "/bills")
	}
	const written = `{ relationships(filter: {resource: "group:g"}) { totalCount } }`
	require.Equal(t, []int64{1, 0}, []int64{other.Must(written).Get("relationships.totalCount").Int(), s.Admin.Must(written).Get("relationships.totalCount").Int()})

	// A backend that checks a password does so in its key's realm.
	login := fmt.Sprintf(`{"username": "ana", "password": %q}`, mayitest.Password)
	require.Equal(t, "other", s.call("POST /api/auth/login", key.Credential, login).is(200).Get("name").String())
	require.Equal(t, "Ana Sample", s.call("POST /api/auth/login", "", login).is(200).Get("name").String())
	require.Equal(t, "Ana Sample", s.Admin.Must(name).Get("user.name").String())

	// A named realm is never overruled, and every refusal reads the same.
	refusal := s.Admin.As("mayi_key_unknown").Fails(model.Unauthenticated, name).Raw
	for _, client := range []mayitest.Client{key.In("default"), ana.In("default"), key.In("none"), ana.As(ana.Credential + "x"), ana.As(ana.Credential[:60])} {
		require.Equal(t, refusal, client.Fails(model.Unauthenticated, name).Raw)
	}
	other.Must(`mutation($id: ID!) { revokeApiKey(id: $id) { revision } }`, mayitest.Vars{"id": other.Must(`{ apiKeys { nodes { id } } }`).Get("apiKeys.nodes.0.id").String()})
	require.Equal(t, refusal, key.Fails(model.Unauthenticated, name).Raw)
}

func TestAKeysRealmIsLookedUpOnce(t *testing.T) {
	s := start(t)
	key := s.withOtherRealm("other").Key(model.KeyScopeCheck)
	statementsOf := func(c mayitest.Client) int {
		c.Allowed("user:ana", "AUDIT", "realm:other")
		return s.Statements(func() { require.True(t, c.Allowed("user:ana", "AUDIT", "realm:other")) })
	}
	require.Equal(t, statementsOf(key), statementsOf(key.In("")))
}

func TestHandOffToTheBaseAddress(t *testing.T) {
	s := start(t)
	other, third := s.withOtherRealm("other"), s.withOtherRealm("third")
	handOff := func(c mayitest.Client, token string) string {
		c.Must(`mutation($t: String) { createHandOffToken(userId: "ana", token: $t) { token } }`, mayitest.Vars{"t": token})
		return token
	}
	nameAfter := func(arrival reply) string {
		return s.call("GET /api/auth/user-info", "", "", "Cookie", arrival.cookie()).is(200).Get("name").String()
	}
	token := handOff(s.Admin, "a-token-of-the-old-site")
	arrival := s.call("GET /?lang=en&token="+token, "", "", "Cookie", "mayi_login=ended").is(303)
	require.Equal(t, []string{"/", "Ana Sample"}, []string{arrival.header.Get("Location"), nameAfter(arrival)})
	require.Equal(t, "/login?expired=1", s.call("GET /?token="+token, "", "").is(303).header.Get("Location"))
	s.call("GET /?no_token=1", "", "").is(200)

	// The token implies its realm, unless a key or the address names one, or it is not clear which.
	token = handOff(other, "a-token-of-another-realm")
	s.call("POST /api/auth/login", s.Admin.Key(model.KeyScopeCheck).Credential, `{"token": "`+token+`"}`).is(401)
	require.Empty(t, s.call("GET /?realm=default&token="+token, "", "").cookie())
	require.Equal(t, "other", nameAfter(s.call("GET /?token="+token, "", "")))
	token = handOff(third, handOff(other, "a-token-of-two-realms"))
	require.Empty(t, s.call("GET /?token="+token, "", "").cookie())
	require.Equal(t, "third", nameAfter(s.call("GET /?realm=third&token="+token, "", "")))

	require.Equal(t, "Ana Sample", nameAfter(s.call("GET /?token="+handOff(s.Admin, "not;escaped-at-100%"), "", "")))
}
