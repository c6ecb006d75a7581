package operations

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"math/big"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

// issue writes a certificate for loopback and its key, and makes it trusted.
func issue(t *testing.T, dir string, serial int64, trusted *x509.CertPool) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(serial), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	require.NoError(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	require.NoError(t, err)
	public := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})
	require.True(t, trusted.AppendCertsFromPEM(public))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "cert.pem"), public, 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "key.pem"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
}

func TestTLS(t *testing.T) {
	t.Parallel()
	dir, trusted := t.TempDir(), x509.NewCertPool()
	issue(t, dir, 1, trusted)
	node := serve(t, "--tls-cert", filepath.Join(dir, "cert.pem"), "--tls-key", filepath.Join(dir, "key.pem"))
	host, isSecure := strings.CutPrefix(node.URL, "https://")
	require.True(t, isSecure)

	for _, major := range []int{1, 2} {
		client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}, ForceAttemptHTTP2: major == 2}}
		for _, body := range []string{ping, ping + strings.Repeat(" ", 1<<20)} {
			request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, node.URL+"/graphql", strings.NewReader(body))
			require.NoError(t, err)
			request.Header = http.Header{"Authorization": {mayitest.AdminKey}, "Content-Type": {"application/json"}}
			response, err := client.Do(request)
			require.NoError(t, err)
			answer, err := io.ReadAll(response.Body)
			require.NoError(t, err)
			require.NoError(t, response.Body.Close())
			assert.Equal(t, major, response.ProtoMajor)
			assert.Contains(t, string(answer), `{"data":{"revision":"`)
		}
		socket, _, err := websocket.Dial(t.Context(), node.URL+"/graphql", &websocket.DialOptions{HTTPClient: client}) //nolint:bodyclose // Dial sees to it.
		require.NoError(t, err)
		require.NoError(t, socket.CloseNow())
	}
	assert.Equal(t, http.StatusBadRequest, servetest.Call(mayitest.Client{T: t, URL: "http://" + host}, "GET /healthz", "").Status)

	serialAt := func(version uint16) (int64, error) {
		conn, err := (&tls.Dialer{Config: &tls.Config{RootCAs: trusted, MinVersion: version, MaxVersion: version}}).DialContext(t.Context(), "tcp", host)
		if err != nil {
			return 0, err
		}
		defer conn.Close()
		return conn.(*tls.Conn).ConnectionState().PeerCertificates[0].SerialNumber.Int64(), nil
	}
	_, err := serialAt(tls.VersionTLS11)
	require.ErrorContains(t, err, "protocol version")
	if testing.Short() {
		return
	}
	issue(t, dir, 2, trusted)
	require.Eventually(t, func() bool {
		serial, err := serialAt(tls.VersionTLS12)
		return assert.NoError(t, err) && serial == 2
	}, patience, 500*time.Millisecond)
}

func TestHeadersAreBoundedInSizeAndTime(t *testing.T) {
	t.Parallel()
	node := serve(t)
	assert.Equal(t, http.StatusOK, servetest.Call(node.Admin, "GET /healthz", "", "Cookie", strings.Repeat("x", 60<<10)).Status)
	assert.Equal(t, http.StatusRequestHeaderFieldsTooLarge, servetest.Call(node.Admin, "GET /healthz", "", "Cookie", strings.Repeat("x", 80<<10)).Status)
	if testing.Short() {
		return
	}
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(node.URL, "http://"))
	require.NoError(t, err)
	defer conn.Close()
	require.NoError(t, conn.SetDeadline(time.Now().Add(patience)))
	_, err = io.WriteString(conn, "GET /healthz HTTP/1.1\r\n")
	require.NoError(t, err)
	_, err = io.ReadAll(conn)
	assert.NoError(t, err)
}

func TestRotatingTheSigningKey(t *testing.T) {
	node := mayitest.Start(t).WithDemo()
	admin, elsewhere := node.Admin, mayitest.StartOn(t, node.DatabaseURL).Admin
	const me, page = `{ me { id } }`, `query($after: String) { users(first: 1, after: $after) { pageInfo { endCursor } } }`
	keyOf := func(c mayitest.Client) any {
		token, _, err := jwt.NewParser().ParseUnverified(c.Credential, jwt.MapClaims{})
		require.NoError(t, err)
		return token.Header["kid"]
	}
	ana, key := elsewhere.Login("ana"), elsewhere.Key(model.KeyScopeRead)
	cursor := vars{"after": elsewhere.Must(page).Get("users.pageInfo.endCursor").String()}
	otherRealm := admin.NewRealm("other", model.RealmPresetStandard)
	otherRealm.Must(`mutation { createUser(input: {id: "eve", username: "eve"}) { id } }`)
	eve := otherRealm.Login("eve")
	key.Fails(model.Forbidden, `mutation { rotateSigningKey { revision } }`)

	admin.Must(`mutation { rotateSigningKey { revision } }`)
	ben := elsewhere.Login("ben")
	assert.NotEqual(t, keyOf(ana), keyOf(ben))
	ana.Must(me)
	ben.Must(me)
	elsewhere.Must(page, cursor)

	admin.Must(`mutation { rotateSigningKey(endLogins: true) { revision } }`)
	ana.Fails(model.Unauthenticated, me)
	ben.Fails(model.Unauthenticated, me)
	elsewhere.Fails(model.BadUserInput, page, cursor)
	elsewhere.Login("ana").Must(me)
	key.Must(`{ revision }`)
	eve.Must(me)
}
