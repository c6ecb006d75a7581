package servetest

import (
	"context"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

// Reply is a whole answer over HTTP.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// Get reads a part of a JSON body.
func (r Reply) Get(path string) gjson.Result { return gjson.Get(r.Body, path) }

// Code is that of the first error.
func (r Reply) Code() string { return r.Get("errors.0.extensions.code").String() }

var noRedirects = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// Try sends "METHOD /path" with the client's credential and realm. headers are names and values in turn.
func Try(c mayitest.Client, route, body string, headers ...string) (Reply, error) {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(c.T.Context(), method, c.URL+path, strings.NewReader(body))
	if err != nil {
		return Reply{}, err
	}
	headers = append([]string{"Authorization", c.Credential, httpapi.RealmHeader, c.Realm, "Content-Type", "application/json"}, headers...)
	for i := 0; i < len(headers); i += 2 {
		if headers[i+1] != "" {
			request.Header.Set(headers[i], headers[i+1])
		}
	}
	response, err := noRedirects.Do(request)
	if err != nil {
		return Reply{}, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	return Reply{response.StatusCode, response.Header, string(answer)}, err
}

// Call is Try for a request that must be answered.
func Call(c mayitest.Client, route, body string, headers ...string) Reply {
	c.T.Helper()
	reply, err := Try(c, route, body, headers...)
	require.NoError(c.T, err)
	return reply
}

// Socket speaks graphql-transport-ws.
type Socket struct {
	*websocket.Conn
	t testing.TB
}

// Dial opens a socket and sends the client's credential. The caller closes it.
func Dial(c mayitest.Client) Socket {
	c.T.Helper()
	//nolint:bodyclose // Dial sees to it.
	conn, _, err := websocket.Dial(c.T.Context(), c.URL+"/graphql", &websocket.DialOptions{Subprotocols: []string{"graphql-transport-ws"}})
	require.NoError(c.T, err)
	conn.SetReadLimit(-1)
	s := Socket{conn, c.T}
	s.send(mayitest.Vars{"type": "connection_init", "payload": mayitest.Vars{"authorization": c.Credential, httpapi.RealmHeader: c.Realm}})
	return s
}

func (s Socket) send(message mayitest.Vars) {
	s.t.Helper()
	require.NoError(s.t, wsjson.Write(s.t.Context(), s.Conn, message))
}

// Subscribe starts an operation of any kind.
func (s Socket) Subscribe(id, query string, vars mayitest.Vars) {
	s.t.Helper()
	s.send(mayitest.Vars{"type": "subscribe", "id": id, "payload": mayitest.Vars{"query": query, "variables": vars}})
}

// Complete ends an operation.
func (s Socket) Complete(id string) { s.send(mayitest.Vars{"type": "complete", "id": id}) }

// Next returns the payload of the next result or error of any operation, or why the socket closed.
func (s Socket) Next() (gjson.Result, error) {
	ctx, cancel := context.WithTimeout(s.t.Context(), 2*time.Minute)
	defer cancel()
	for {
		_, message, err := s.Read(ctx)
		if err != nil {
			return gjson.Result{}, err
		}
		switch gjson.GetBytes(message, "type").String() {
		case "next", "error":
			return gjson.GetBytes(message, "payload"), nil
		case "ping":
			_ = wsjson.Write(ctx, s.Conn, mayitest.Vars{"type": "pong"}) // The next read fails too.
		}
	}
}

// Must is Next on a socket that stays open.
func (s Socket) Must() gjson.Result {
	s.t.Helper()
	payload, err := s.Next()
	require.NoError(s.t, err)
	return payload
}
