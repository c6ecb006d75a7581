package limits

import (
	"fmt"
	"net"
	"net/http"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

func TestOneCallersStalledUploadsLeaveRoomForTheBackends(t *testing.T) {
	// So that the stalled ones outlast the backend's wait.
	node := mayitest.Start(t, clientTimeout(patience))
	backend := node.Admin.Key(model.KeyScopeRead)
	for caller, admitted := range map[string]int{addUser(node.Admin, "bo").Credential: 1, node.Admin.Key(model.KeyScopeCheck).Credential: 2} {
		var stalled []net.Conn
		for range admitted {
			stalled = append(stalled, stall(t, node, caller, "default", 4<<20))
		}
		for range 4 {
			stalled = append(stalled, begin(t, node, post, caller, "default", 4<<20))
		}
		for range 3 {
			assert.Equal(t, http.StatusOK, servetest.Call(backend, post, padded(ping, server.MaxBodyBytes)).Status)
		}
		for _, conn := range stalled {
			require.NoError(t, conn.Close())
		}
	}
}

func TestOneUsersPaddedSubscriptionsLeaveRoomForOthers(t *testing.T) {
	admin := mayitest.Start(t).Admin
	bo, long := addUser(admin, "bo"), padded(`subscription { watchAccess(checks: {permission: "VIEW", resource: "file:f"}) { allowed } }`, 250<<10)
	again := bo.As(bo.Must(`mutation($p: String!) { login(username: "bo", password: $p) { token } }`, vars{"p": mayitest.Password}).Get("login.token").String())
	opens := func(socket servetest.Socket, id int) bool {
		socket.Subscribe(fmt.Sprint(id), long, nil)
		return !socket.Must().Get("errors").Exists()
	}
	opened, sockets := 0, []servetest.Socket{dial(bo), dial(again)}
	for i := range 60 {
		if opens(sockets[i%2], i) {
			opened++
		}
	}
	assert.EqualValues(t, server.DefaultSubscriptions.User/251, opened, "all of a user's logins count together")
	backend := dial(admin.Key(model.KeyScopeRead))
	backend.Subscribe("1", padded(watch, 250<<10), vars{"c": list(1, ownFile)})
	assert.Empty(t, backend.Must().Get("errors").Raw)
	assert.True(t, opens(dial(addUser(admin, "cy")), 1))
}

func TestEachCallerHasItsShareOfRequests(t *testing.T) {
	node := mayitest.Start(t, func(config *server.Config) { config.Admission = admission.Limits{Node: 9, Realm: 4, Key: 2, User: 1} })
	bo, cy, key := addUser(node.Admin, "bo"), addUser(node.Admin, "cy"), node.Admin.Key(model.KeyScopeRead)
	stall(t, node, bo.Credential, "default", large)
	requireShed(t, servetest.Call(bo, post, ping))
	requireShed(t, servetest.Call(bo.As(""), "GET /api/auth/user-info", "", "Cookie", httpapi.LoginCookie+"="+bo.Credential))
	stall(t, node, key.Credential, "default", large)
	assert.Equal(t, http.StatusOK, servetest.Call(key, post, ping).Status)
	stall(t, node, key.Credential, "default", large)
	requireShed(t, servetest.Call(key, post, ping))
	assert.Equal(t, http.StatusOK, servetest.Call(cy, post, ping).Status)
}

func TestOneNewKeyMaySendManyRequestsAtOnce(t *testing.T) {
	// Each must find room in the queue. How long it waits there depends on the machine.
	key := mayitest.Start(t, func(config *server.Config) { config.MaxMemory, config.Admission.Wait = 4<<30, patience }).Admin.Key(model.KeyScopeCheck)
	var requests sync.WaitGroup
	for range 500 {
		requests.Go(func() {
			reply, err := servetest.Try(key, post, body(batch, vars{"c": list(10, ownFile)}))
			assert.EqualValues(t, 10, reply.Get("data.checkAccessBatch.#").Int(), "%s %v", reply.Body, err)
		})
	}
	requests.Wait()
}

func TestAStrangersQueryOnASocketIsNoLongerThanOverHTTP(t *testing.T) {
	socket := dial(mayitest.Start(t).Admin.As(""))
	socket.Subscribe("1", padded(`{ __typename }`, 64<<10+1), nil)
	assert.EqualValues(t, model.Unauthenticated, socket.Must().Get("0.extensions.code").String())
}
