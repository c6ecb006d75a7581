package limits

import (
	"bufio"
	"database/sql"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

const (
	patience, poll = time.Minute, 10 * time.Millisecond
	large          = 1 << 20
	ping           = `{"query": "{ revision }"}`
)

// slots lets nobody wait, so that a request that finds no slot is refused and not just late.
func slots(node, realm int64) mayitest.Option {
	return func(config *server.Config) { config.Admission = admission.Limits{Node: node, Realm: realm} }
}

func clientTimeout(timeout time.Duration) mayitest.Option {
	return func(config *server.Config) { config.ClientTimeout = timeout }
}

// begin sends the head of a request whose body has the size.
func begin(t *testing.T, node *mayitest.Node, route, credential, realm string, size int, headers ...string) net.Conn {
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(node.URL, "http://"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(patience)))
	_, err = fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: mayi\r\nAuthorization: %s\r\nMayi-Realm: %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n%s\r\n",
		route, credential, realm, size, strings.Join(append(headers, ""), "\r\n"))
	require.NoError(t, err)
	return conn
}

func statusOf(t *testing.T, conn net.Conn) int {
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	require.NoError(t, err)
	defer func() {
		_ = conn.SetReadDeadline(time.Now()) // Closing the body would read it to its end.
		_ = response.Body.Close()
		_ = conn.SetReadDeadline(time.Now().Add(patience))
	}()
	return response.StatusCode
}

// stall starts a request, and returns once the server waits for its body.
func stall(t *testing.T, node *mayitest.Node, credential, realm string, size int) net.Conn {
	conn := begin(t, node, post, credential, realm, size, "Expect: 100-continue")
	require.Equal(t, http.StatusContinue, statusOf(t, conn))
	return conn
}

func open(t *testing.T, node *mayitest.Node) *sql.DB {
	database, err := sql.Open("postgres", node.DatabaseURL)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, database.Close()) })
	return database
}

// lock holds what the statement locks until it is rolled back, or the test ends.
func lock(t *testing.T, node *mayitest.Node, statement string) *sql.Tx {
	held, err := open(t, node).BeginTx(t.Context(), nil)
	require.NoError(t, err)
	_, err = held.ExecContext(t.Context(), statement)
	require.NoError(t, err)
	return held
}

func requireShed(t *testing.T, reply servetest.Reply) {
	t.Helper()
	require.Equal(t, http.StatusServiceUnavailable, reply.Status, reply.Body)
	require.Equal(t, string(model.Unavailable), reply.Code())
	require.Equal(t, "1", reply.Header.Get("Retry-After"))
}

func TestOverloadIsShedAndOneRealmCannotStarveAnother(t *testing.T) {
	node := mayitest.Start(t, slots(3, 2))
	other := node.Admin.NewRealm("other", model.RealmPresetStandard)
	busy := []net.Conn{stall(t, node, mayitest.AdminKey, "default", large), stall(t, node, mayitest.AdminKey, "default", large)}

	requireShed(t, servetest.Call(node.Admin, post, ping))
	requireShed(t, servetest.Call(node.Admin, "GET /api/users/roles", ""))
	other.Must(`{ revision }`)

	stall(t, node, mayitest.AdminKey, "other", large)
	requireShed(t, servetest.Call(other, post, ping))
	for _, route := range []string{"GET /healthz", "GET /readyz", "GET /metrics"} {
		assert.Equal(t, http.StatusOK, servetest.Call(node.Admin, route, "").Status, route)
	}

	_, err := io.WriteString(busy[0], padded(ping, large))
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, statusOf(t, busy[0]))
	node.Admin.Must(`{ revision }`)
}

func TestUploadsLeaveRoomForChecks(t *testing.T) {
	node := mayitest.Start(t, func(config *server.Config) { config.Admission.Queue = 0 })
	for range 2 {
		stall(t, node, mayitest.AdminKey, "default", server.MaxBodyBytes)
	}
	for range server.DefaultAdmission.Realm {
		begin(t, node, post, mayitest.AdminKey, "default", large)
	}
	other := node.Admin.NewRealm("other", model.RealmPresetStandard)
	assert.Empty(t, servetest.Call(other, post, padded(ping, server.MaxBodyBytes)).Code())
	node.Admin.Must(`{ revision }`)
}

func TestEvaluationsShareTheNodesMemory(t *testing.T) {
	admin := mayitest.Start(t, func(config *server.Config) { config.Holding = admission.Limits{Node: 200_000, Realm: 100_000} }).Admin
	own := seedCustom(admin)
	require.True(t, own.Allowed("user:ana", "viewer", "doc:deep"))
	reply := servetest.Call(own, post, deepAliases(300))
	assert.EqualValues(t, model.Unavailable, reply.Code())
	assert.Equal(t, "1", reply.Header.Get("Retry-After"))
	require.Eventually(t, func() bool { return servetest.Call(own, post, deepAliases(30)).Code() == "" }, patience, poll)
}

func TestSlowStrangersHoldNoSlotOfARealm(t *testing.T) {
	node := mayitest.Start(t, slots(1, 1))
	for _, credential := range []string{"", "wrong"} {
		for _, realm := range []string{"default", "made-up"} {
			stall(t, node, credential, realm, 100)
			stall(t, node, credential, realm, server.MaxBodyBytes)
		}
	}
	node.Admin.Must(`{ revision }`)
}

func TestASmallAnswerThatIsNotReadHoldsNoSlot(t *testing.T) {
	node := mayitest.Start(t, slots(1, 1))
	// More than the kernel's buffers take, so the server is left waiting to write.
	notReading := begin(t, node, "GET /playground/main.js", mayitest.AdminKey, "default", 0)
	_, err := io.WriteString(notReading, strings.Repeat("GET /playground/main.js HTTP/1.1\r\nHost: mayi\r\nAuthorization: "+mayitest.AdminKey+"\r\n\r\n", 50))
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, statusOf(t, notReading))
	inARow := 0
	require.Eventually(t, func() bool {
		if inARow++; servetest.Call(node.Admin, post, ping).Status != http.StatusOK {
			inARow = 0
		}
		return inARow == 20
	}, server.Defaults().ClientTimeout*2/3, poll)
}

func TestLoginsThatWaitHoldNoSlot(t *testing.T) {
	node := mayitest.Start(t, slots(1, 1))
	database, held := open(t, node), lock(t, node, `LOCK login_attempts`)
	var guess sync.WaitGroup
	guess.Go(func() {
		// With the key, it starts in the realm's only slot.
		reply, err := servetest.Try(node.Admin, "POST /api/auth/login", `{"username": "a", "password": "b"}`)
		assert.Equal(t, http.StatusUnauthorized, reply.Status, err)
	})
	assert.Eventually(t, func() (waits bool) {
		return database.QueryRowContext(t.Context(), `SELECT true FROM pg_locks WHERE relation = 'login_attempts'::regclass AND NOT granted`).Scan(&waits) == nil
	}, patience, poll)
	assert.Equal(t, http.StatusOK, servetest.Call(node.Admin, post, ping).Status)
	require.NoError(t, held.Rollback())
	guess.Wait()
}

func TestSlowSendersAreCutOff(t *testing.T) {
	node := mayitest.Start(t, clientTimeout(300*time.Millisecond))
	for _, size := range []int{1000, large} {
		assert.Equal(t, http.StatusRequestTimeout, statusOf(t, stall(t, node, mayitest.AdminKey, "", size)), "a body of %d that never comes", size)

		trickle := stall(t, node, mayitest.AdminKey, "", size*10)
		var err error
		for err == nil {
			time.Sleep(poll)
			_, err = trickle.Write([]byte{' '})
		}
		require.NotErrorIs(t, err, os.ErrDeadlineExceeded, "a body of %d that trickles", size)
	}
	_, err := io.ReadAll(begin(t, node, "POST /nowhere", "", "", 100_000))
	assert.NoError(t, err, "a body that nothing reads")
}

func TestAClientThatDoesNotReadLosesItsSlot(t *testing.T) {
	setUp := mayitest.Start(t)
	own := setUp.Admin.NewRealm(custom, model.RealmPresetBlank)
	own.Must(`mutation($s: String!) { writeModel(source: $s) { revision } }`, vars{"s": customModel + "# " + strings.Repeat("x", 500_000)})
	const long = 50
	query := `{ model {` + each(long, ` a§: source`) + `} }`
	node := mayitest.StartOn(t, setUp.DatabaseURL, slots(1, 1), clientTimeout(time.Second))
	isFree := func() bool { return servetest.Call(node.Admin, post, ping).Status == http.StatusOK }

	notReading := begin(t, node, post, mayitest.AdminKey, custom, len(body(query)))
	_, err := io.WriteString(notReading, body(query))
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, statusOf(t, notReading))
	require.Eventually(t, isFree, patience, poll)
	got, _ := io.Copy(io.Discard, notReading)
	assert.Less(t, got, int64(long*500_000))

	socket := dial(node.Admin.In(custom))
	socket.Subscribe("1", query, nil)
	_, _, err = socket.Read(t.Context())
	require.NoError(t, err, "the greeting")
	// The answer has begun, or on a slow machine the time for it has already run out.
	_, _, _ = socket.Reader(t.Context())
	require.Eventually(t, isFree, server.RequestTimeout/3, poll)
}

func TestTheRateOfEachCredentialIsBounded(t *testing.T) {
	node := mayitest.Start(t, func(config *server.Config) { config.Rate = 0.01 })
	key := node.Admin.Key(model.KeyScopeRead)
	refused := servetest.Call(node.Admin, post, ping)
	assert.Equal(t, http.StatusTooManyRequests, refused.Status)
	assert.Equal(t, string(model.LimitExceeded), refused.Code())
	assert.Equal(t, "100", refused.Header.Get("Retry-After"))
	key.Must(`{ revision }`)

	socket := dial(key.As(""))
	socket.Subscribe("1", `{ __typename }`, nil)
	assert.Equal(t, "Query", socket.Must().Get("data.__typename").String())
	socket = dial(key)
	socket.Subscribe("1", `{ revision }`, nil)
	assert.Equal(t, string(model.LimitExceeded), socket.Must().Get("errors.0.extensions.code").String())
}
