// Package mayitest runs real nodes on a real Postgres for tests. A package that uses it calls pgtest.Main.
package mayitest

import (
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/app/demo"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

// AdminKey is the admin key of every test node.
const AdminKey = "test-admin-key"

// Password is that of every user whom Login has logged in.
const Password = "correct horse battery"

// Option changes the production defaults.
type Option func(*server.Config)

// NoCache turns the cache off.
func NoCache(config *server.Config) { config.CacheBytes = 0 }

// Node is a running server.
type Node struct {
	*server.Server
	URL         string
	DatabaseURL string
	// Admin has the server's admin key, in the default realm.
	Admin Client
	// Stop shuts the node down before the test ends.
	Stop func()

	statements atomic.Int64
}

// Start runs a node on a new database until the test ends.
func Start(t testing.TB, options ...Option) *Node {
	t.Helper()
	return StartOn(t, pgtest.URL(t), options...)
}

// StartOn runs a node on a database that other nodes may share.
func StartOn(t testing.TB, databaseURL string, options ...Option) *Node {
	t.Helper()
	node := &Node{DatabaseURL: databaseURL}
	config := server.Defaults()
	config.DatabaseURL, config.AdminKey = databaseURL, AdminKey
	config.Pool.OnStatement = func(query string) {
		if !strings.Contains(query, "INSERT INTO decision_chunks") {
			node.statements.Add(1)
		}
	}
	for _, option := range options {
		option(&config)
	}
	var err error
	node.Server, err = server.New(t.Context(), config)
	require.NoError(t, err)
	web := httptest.NewServer(node.Server)
	node.URL, node.Admin = web.URL, Client{T: t, URL: web.URL, Credential: AdminKey}
	node.Stop = sync.OnceFunc(func() {
		node.EndSubscriptions()
		web.Close()
		assert.NoError(t, node.Close())
	})
	t.Cleanup(node.Stop)
	return node
}

// ServeGRPC listens for gRPC too until the test ends, and returns the address.
func (n *Node) ServeGRPC() string {
	t := n.Admin.T
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	rpc := n.NewGRPC()
	go func() { _ = rpc.Serve(listener) }() // It ends with the test.
	t.Cleanup(func() { rpc.Shutdown(t.Context()) })
	return listener.Addr().String()
}

// WithDemo adds the sample company to the default realm.
func (n *Node) WithDemo() *Node {
	t := n.Admin.T
	t.Helper()
	view, err := n.Access.OpenAsSystem(t.Context(), model.DefaultRealm)
	require.NoError(t, err)
	require.NoError(t, demo.Add(t.Context(), view))
	return n
}

// Statements counts the SQL statements that the node sends during work, other than the decision log's own.
func (n *Node) Statements(work func()) int {
	before := n.statements.Load()
	work()
	return int(n.statements.Load() - before)
}

// Vars are the variables of an operation.
type Vars = map[string]any

// Client calls a node over HTTP.
type Client struct {
	T          testing.TB
	URL        string
	Credential string
	Realm      string
}

// As is the client with another credential.
func (c Client) As(credential string) Client {
	c.Credential = credential
	return c
}

// In is the client in another realm.
func (c Client) In(realm string) Client {
	c.Realm = realm
	return c
}

// For is the client reporting to a subtest.
func (c Client) For(t testing.TB) Client {
	c.T = t
	return c
}

// Do returns the whole response, errors included.
func (c Client) Do(query string, vars ...Vars) gjson.Result {
	c.T.Helper()
	params := map[string]any{"query": query}
	if len(vars) > 0 {
		params["variables"] = vars[0]
	}
	body, err := json.Marshal(params)
	require.NoError(c.T, err)
	_, answer := c.send(http.MethodPost, "/graphql", http.Header{"Content-Type": {"application/json"}}, string(body))
	require.True(c.T, gjson.Valid(answer), "not JSON: %s", answer)
	return gjson.Parse(answer)
}

// Send calls any route, with the client's credential and realm.
func (c Client) Send(method, path, body string) (status int, answer string) {
	c.T.Helper()
	return c.send(method, path, http.Header{}, body)
}

func (c Client) send(method, path string, header http.Header, body string) (status int, answer string) {
	c.T.Helper()
	request, err := http.NewRequestWithContext(c.T.Context(), method, c.URL+path, strings.NewReader(body))
	require.NoError(c.T, err)
	request.Header = header
	if c.Credential != "" {
		request.Header.Set("Authorization", "Bearer "+c.Credential)
	}
	if c.Realm != "" {
		request.Header.Set(httpapi.RealmHeader, c.Realm)
	}
	response, err := http.DefaultClient.Do(request)
	require.NoError(c.T, err)
	content, err := io.ReadAll(response.Body)
	require.NoError(c.T, err)
	require.NoError(c.T, response.Body.Close())
	return response.StatusCode, string(content)
}

// Must returns the data of a response that has no errors.
func (c Client) Must(query string, vars ...Vars) gjson.Result {
	c.T.Helper()
	response := c.Do(query, vars...)
	require.Empty(c.T, response.Get("errors").Raw, "%.300s", query)
	return response.Get("data")
}

// Fails returns the first error of a response, which must have the code.
func (c Client) Fails(code model.Code, query string, vars ...Vars) gjson.Result {
	c.T.Helper()
	response := c.Do(query, vars...)
	require.Equal(c.T, string(code), response.Get("errors.0.extensions.code").String(), "%.300s gave %.500s", query, response.Raw)
	return response.Get("errors.0")
}

// Allowed makes one check.
func (c Client) Allowed(subject, permission, resource string) bool {
	c.T.Helper()
	return c.Must(`query($s: Ref, $p: String!, $r: Ref!) { checkAccess(subject: $s, permission: $p, resource: $r) { allowed } }`,
		Vars{"s": subject, "p": permission, "r": resource}).Get("checkAccess.allowed").Bool()
}

// Login gives a user the Password, which ends their other logins, and logs them in. c must be an administrator.
func (c Client) Login(userID string) Client {
	c.T.Helper()
	username := c.Must(`mutation($id: ID!, $p: String) { updateUser(id: $id, input: {password: $p}) { username } }`,
		Vars{"id": userID, "p": Password}).Get("updateUser.username").String()
	return c.As(c.As("").Must(`mutation($u: String!, $p: String!) { login(username: $u, password: $p) { token } }`,
		Vars{"u": username, "p": Password}).Get("login.token").String())
}

// Key makes a key of the client's realm. c must be an administrator.
func (c Client) Key(scope model.KeyScope) Client {
	c.T.Helper()
	return c.As(c.Must(`mutation($s: KeyScope!) { createApiKey(name: "test", scope: $s) { secret } }`, Vars{"s": scope}).Get("createApiKey.secret").String())
}

// NewRealm makes a realm, and returns the client in it. c must have the admin key.
func (c Client) NewRealm(id string, preset model.RealmPreset) Client {
	c.T.Helper()
	c.Must(`mutation($id: ID!, $p: RealmPreset!) { createRealm(id: $id, preset: $p) { id } }`, Vars{"id": id, "p": preset})
	return c.In(id)
}

// Strings reads a JSON list of strings. It is never nil.
func Strings(list gjson.Result) []string {
	texts := []string{}
	for _, item := range list.Array() {
		texts = append(texts, item.String())
	}
	return texts
}
