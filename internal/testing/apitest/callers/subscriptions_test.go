package callers

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/need"
	"github.com/mayi-authz/mayi/model"
)

type subscription struct {
	t    testing.TB
	conn *websocket.Conn
}

func subscribe(c mayitest.Client, operation string) subscription {
	conn, _, err := websocket.Dial(c.T.Context(), c.URL+"/graphql", &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}}) //nolint:bodyclose // Dial sees to it.
	require.NoError(c.T, err)
	c.T.Cleanup(func() { _ = conn.CloseNow() })
	for _, message := range []mayitest.Vars{
		{"type": "connection_init", "payload": mayitest.Vars{"authorization": c.Credential, "Mayi-Realm": c.Realm}},
		{"type": "subscribe", "id": "1", "payload": mayitest.Vars{"query": operation}},
	} {
		require.NoError(c.T, wsjson.Write(c.T.Context(), conn, message))
	}
	return subscription{c.T, conn}
}

// next is the payload of the next event, or of the error that ends the subscription.
func (s subscription) next() gjson.Result {
	ctx, cancel := context.WithTimeout(s.t.Context(), time.Minute)
	defer cancel()
	for {
		_, message, err := s.conn.Read(ctx)
		require.NoError(s.t, err)
		if gjson.GetBytes(message, "id").Exists() {
			return gjson.GetBytes(message, "payload")
		}
	}
}

func TestChangesResumeWithNoGap(t *testing.T) {
	node := start(t)
	writer, key := mayitest.StartOn(t, node.DatabaseURL).Admin, node.Admin.Key(model.KeyScopeRead)
	from := node.Admin.Must(`{ revision }`).Get("revision").Int()
	var writers sync.WaitGroup
	for w := range 4 {
		writers.Go(func() {
			for i := range 10 {
				writer.Must(fmt.Sprintf(`mutation { createGroup(input: {name: "%d-%d"}) { id } }`, w, i))
			}
		})
	}
	var feed subscription
	for seen := from; seen < from+40; seen++ {
		if (seen-from)%15 == 0 {
			feed = subscribe(key, fmt.Sprintf(`subscription { changes(afterRevision: "%d") { revision } }`, seen))
		}
		require.Equal(t, seen+1, feed.next().Get("data.changes.revision").Int())
	}
	writers.Wait()
	writer.Must(`mutation($id: ID!) { revokeApiKey(id: $id) { revision } }`, mayitest.Vars{"id": writer.Must(`{ apiKeys { nodes { id } } }`).Get("apiKeys.nodes.0.id").String()})
	require.Equal(t, "UNAUTHENTICATED", feed.next().Get("0.extensions.code").String())
}

func TestWatchFiresOnFlipsAndEndsWithItsCredential(t *testing.T) {
	i := newIssuer(t)
	admin := start(t, i.option("sub", model.DefaultRealm)).Admin
	const watch = `subscription { watchAccess(checks: [{permission: "VIEW", resource: "file:nda"}]) { allowed revision } }`
	ben := admin.Login("ben")
	feed := subscribe(ben, watch)
	require.Equal(t, "false", feed.next().Get("data.watchAccess.0.allowed").Raw)
	admin.Must(`mutation { createGroup(input: {name: "no flip"}) { id } }`)
	const join = `mutation($until: Time) { addGroupMember(groupId: "legal", member: "user:ben", expiresAt: $until) { revision } }`
	admin.Must(join)
	require.Equal(t, "true", feed.next().Get("data.watchAccess.0.allowed").Raw)
	last := admin.Must(join, mayitest.Vars{"until": time.Now().Add(time.Second)}).Get("addGroupMember.revision").Raw
	require.JSONEq(t, `{"allowed": false, "revision": `+last+`}`, feed.next().Get("data.watchAccess.0").Raw)
	ben.Must(`mutation { logout { revision } }`)
	require.Equal(t, "UNAUTHENTICATED", feed.next().Get("0.extensions.code").String())

	// The token must last until the first answer, so try until one does.
	for seconds := int64(2); ; seconds *= 2 {
		expiry := time.Now().Unix() + seconds
		feed = subscribe(admin.As(i.token(jwt.MapClaims{"exp": expiry})), watch)
		first := feed.next()
		if first.Get("data.watchAccess.0.allowed").Raw == "true" {
			break
		}
		require.GreaterOrEqual(t, time.Now().Unix(), expiry, first.Raw)
		require.Contains(t, first.Raw, "UNAUTHENTICATED")
	}
	require.Equal(t, "UNAUTHENTICATED", feed.next().Get("0.extensions.code").String())
}

func TestTheStockWebsocketClient(t *testing.T) {
	const web = "../../../../web"
	need.Program(t, "node")
	if _, err := os.Stat(web + "/node_modules/graphql-ws"); err != nil {
		need.Missing(t, "graphql-ws (npm ci in web)")
	}
	node := start(t)
	script, err := os.Open("testdata/watch.mjs")
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, script.Close()) })
	client := exec.CommandContext(t.Context(), "node", "--experimental-websocket", "--input-type=module", "-", node.URL, node.Admin.Login("ana").Credential, mayitest.AdminKey)
	client.Dir, client.Stdin, client.Stderr = web, script, t.Output()
	out, err := client.Output()
	require.NoError(t, err)
	require.Equal(t, []string{"true", "false", "removeGroupMember", "UNAUTHENTICATED"}, strings.Fields(string(out)))
}
