package writes

import (
	"context"
	"net/http"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestTokensEndWithWhatTheyCameFrom(t *testing.T) {
	const endLogins = `mutation { rotateSigningKey(endLogins: true) { revision } }`
	wopiAfter := func(want int, end func(office)) func(office) {
		return func(o office) {
			token := o.di.Must(`mutation { createWopiToken(fileId: "plan") { accessToken } }`).Get("createWopiToken.accessToken").String()
			use := func() int {
				status, _ := call(o.admin.As(""), "POST /wopi/files/plan?access_token="+token, `{"Users": []}`, "X-WOPI-Override", "CHECK_USER_ACCESS")
				return status
			}
			require.Equal(o, http.StatusOK, use())
			end(o)
			require.Equal(o, want, use())
		}
	}
	handOffAfter := func(want int, end func(office)) func(office) {
		return func(o office) {
			token := handOffToken(o.admin, di)
			end(o)
			status, _ := redeem(o.admin, token)
			require.Equal(o, want, status)
		}
	}
	const logout, everywhere = `mutation { logout { revision } }`, `mutation { logout(everywhere: true) { revision } }`
	offices(t, map[string]func(office){
		"WOPI, at its login's logout":        wopiAfter(http.StatusUnauthorized, func(o office) { o.di.Must(logout) }),
		"WOPI, at a logout everywhere":       wopiAfter(http.StatusUnauthorized, func(o office) { login(o.admin, di).Must(everywhere) }),
		"WOPI, when all logins end":          wopiAfter(http.StatusUnauthorized, func(o office) { o.admin.Must(endLogins) }),
		"WOPI, not at another login's end":   wopiAfter(http.StatusOK, func(o office) { login(o.admin, di).Must(logout) }),
		"hand-off, when all logins end":      handOffAfter(http.StatusUnauthorized, func(o office) { o.admin.Must(endLogins) }),
		"hand-off, at a logout everywhere":   handOffAfter(http.StatusUnauthorized, func(o office) { o.di.Must(everywhere) }),
		"hand-off, not at a routine new key": handOffAfter(http.StatusOK, func(o office) { o.admin.Must(`mutation { rotateSigningKey { revision } }`) }),
	})
}

// subscribe returns a function that waits for the payload of the next event, or of the error that ends the subscription.
func subscribe(c mayitest.Client, operation string) (next func() gjson.Result) {
	conn, _, err := websocket.Dial(c.T.Context(), c.URL+"/graphql", &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}}) //nolint:bodyclose // Dial sees to it.
	require.NoError(c.T, err)
	c.T.Cleanup(func() { _ = conn.CloseNow() })
	for _, message := range []vars{
		{"type": "connection_init", "payload": vars{"Authorization": c.Credential, "Mayi-Realm": c.Realm}},
		{"type": "subscribe", "id": "1", "payload": vars{"query": operation}},
	} {
		require.NoError(c.T, wsjson.Write(c.T.Context(), conn, message))
	}
	return func() gjson.Result {
		ctx, cancel := context.WithTimeout(c.T.Context(), 20*time.Second)
		defer cancel()
		for {
			_, message, err := conn.Read(ctx)
			require.NoError(c.T, err, "no further event came")
			if gjson.GetBytes(message, "id").Exists() {
				return gjson.GetBytes(message, "payload")
			}
		}
	}
}

func TestAWatchNoticesThatItsCallersRightExpires(t *testing.T) {
	watch := func(check string, keeps ...write) func(office) {
		return func(o office) {
			o.given(append(keeps, give("super_admin", bo, realm, lasting))...)
			next := subscribe(o.bo, `subscription { watchAccess(checks: [`+check+`]) { allowed } }`)
			require.Equal(o, "true", next().Get("data.watchAccess.0.allowed").Raw)
			// Long enough for the watch to see this write while the role is still in force.
			o.admin.Must(`mutation($until: Time) { assignRole(roleId: "super_admin", subject: "user:bo", expiresAt: $until) { revision } }`,
				vars{"until": time.Now().Add(time.Second)})
			last := next()
			require.True(o, last.Get("data.watchAccess.0.allowed").Raw == "false" || last.Get("0.extensions.code").String() == "FORBIDDEN", last.Raw)
		}
	}
	offices(t, map[string]func(office){
		"to ask about others": watch(`{subject: "user:di", permission: "VIEW", resource: "file:plan"}`),
		"to ask about inner relations": watch(`{subject: "user:di", permission: "owner", resource: "file:plan"}`,
			allow("VIEW_USER_PERMISSIONS", bo, realm, lasting)),
	})
}
