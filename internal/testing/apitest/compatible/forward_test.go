package compatible

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/need"
	"github.com/mayi-authz/mayi/model"
)

func TestForwardAuth(t *testing.T) {
	s := start(t)
	rules(s.Admin, "ALLOW group:legal GET /contracts/*")
	other := s.Admin.NewRealm("other", model.RealmPresetStandard)
	other.Must(`mutation { createUser(input: {id: "ana", username: "ana"}) { id } }`)
	rules(other, "ALLOW user:* * /*")
	const route = "GET /v1/forward-auth"
	ana, otherAna := s.token("ana"), other.Login("ana").Credential
	get := func(path string, more ...string) []string {
		return append(more, "X-Forwarded-Method", "GET", "X-Forwarded-Uri", path)
	}

	require.Equal(t, "ana", s.call(route, ana, "", get("/contracts/1")...).is(204).header.Get("Mayi-User"))
	require.JSONEq(t, `[{"entryPoint": "forward-auth", "actor": "user:ana", "resource": "http_route:/contracts/1", "allowed": true}]`,
		s.Admin.Must(`{ decisions { nodes { entryPoint actor resource allowed } } }`).Get("decisions.nodes").Raw)
	s.call(route, "Basic eDp5", "", get("/contracts/1", "Cookie", "mayi_login="+ana)...).is(204)
	s.call(route+"/other", otherAna, "", get("/admin")...).is(204)
	s.call(route, ana, "", get("/admin")...).is(403)
	s.call(route, ana, "", get("/admin", "X-Original-URI", "/contracts/1")...).is(403)
	s.call(route, ana, "").is(403)
	for _, credential := range []string{"", admin, otherAna} {
		s.call(route, credential, "", get("/admin", "Mayi-Realm", "other")...).is(401)
	}
}

// behindNginx runs the example in front of a site that says whom it was told of.
func behindNginx(s site) site {
	t := s.t
	nginx := need.Program(t, "nginx", "/usr/sbin/nginx")
	guarded := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprint(w, "hello ", r.Header.Get("Mayi-User"))
	}))
	t.Cleanup(guarded.Close)
	free, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, free.Close())
	example, err := os.ReadFile("../../../../examples/nginx/site.conf")
	require.NoError(t, err)
	dir := t.TempDir()
	config := "daemon off; master_process off; pid pid; events {} http { access_log off; client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;\n" +
		strings.NewReplacer("127.0.0.1:8080", strings.TrimPrefix(s.URL, "http://"), "127.0.0.1:3000", guarded.Listener.Addr().String(), "127.0.0.1:8000", free.Addr().String()).Replace(string(example)) + "}"
	require.NoError(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(config), 0o600))
	process := exec.CommandContext(t.Context(), nginx, "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	process.Stderr = t.Output()
	require.NoError(t, process.Start())
	t.Cleanup(func() { _ = process.Wait() })
	require.Eventually(t, func() bool {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", free.Addr().String())
		return err == nil && conn.Close() == nil
	}, time.Minute, 20*time.Millisecond)
	return site{&mayitest.Node{URL: "http://" + free.Addr().String()}, t}
}

func TestNginxExample(t *testing.T) {
	s := start(t)
	rules(s.Admin, "ALLOW group:legal GET /contracts/*")
	s.token("ana")
	proxy := behindNginx(s)
	require.Equal(t, "/login", proxy.call("GET /contracts/1", "", "").is(302).header.Get("Location"))
	cookie := proxy.submit("ana", "/contracts/1", "Origin", proxy.URL).is(303).cookie()
	require.Equal(t, "hello ana", proxy.call("GET /contracts/1", "", "", "Cookie", cookie, "Mayi-User", "root").is(200).body)
	for _, route := range []string{"DELETE /contracts/1", "GET /admin", "GET /contracts/%2e%2e/admin"} {
		proxy.call(route, "", "", "Cookie", cookie, "X-Original-URI", "/contracts/1", "X-Original-Method", "GET").is(403)
	}
}
