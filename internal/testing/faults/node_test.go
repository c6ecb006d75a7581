//go:build linux

package faults

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"io"
	"net/http"
	"os/exec"
	"regexp"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

var (
	adminKey       = rand.Text()
	printedAddress = regexp.MustCompile(`GraphQL +(http://\S+)/graphql\n`)
	web            = &http.Client{Timeout: patience, Transport: &http.Transport{MaxIdleConnsPerHost: 16}}
)

// server is one run of the binary.
type server struct {
	*process
	url    string
	killed atomic.Bool
}

func mayiCommand(t *testing.T, as *syscall.Credential, flags ...string) *exec.Cmd {
	t.Helper()
	path, err := binary()
	require.NoError(t, err)
	return command(as, path, append([]string{"--listen", "127.0.0.1:0"}, flags...)...)
}

func (s *server) awaitAddress() *server {
	s.t.Helper()
	s.awaitReady(func() bool { return printedAddress.MatchString(s.output()) })
	s.url = printedAddress.FindStringSubmatch(s.output())[1]
	return s
}

func (s *server) kill() {
	s.killed.Store(true)
	s.stop(syscall.SIGKILL)
}

func (s *server) get(path string) (status int, body string) {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), http.MethodGet, s.url+path, nil)
	require.NoError(s.t, err)
	request.Header.Set("Authorization", adminKey)
	response, err := web.Do(request)
	require.NoError(s.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(s.t, err)
	return response.StatusCode, string(text)
}

func (s *server) status(path string) int {
	s.t.Helper()
	status, _ := s.get(path)
	return status
}

func (s *server) metric(name string) float64 {
	s.t.Helper()
	_, metrics := s.get("/metrics")
	match := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(name) + ` (\S+)$`).FindStringSubmatch(metrics)
	require.NotNil(s.t, match, "there is no metric %s", name)
	value, err := strconv.ParseFloat(match[1], 64)
	require.NoError(s.t, err)
	return value
}

// node is a place in a deployment, which one server after another may fill.
type node struct {
	t       *testing.T
	flags   []string
	current atomic.Pointer[server]
}

func newNode(t *testing.T, databaseURL string, flags ...string) *node {
	return &node{t: t, flags: append([]string{"--database-url", databaseURL, "--admin-key", adminKey}, flags...)}
}

func startNode(t *testing.T, databaseURL string, flags ...string) *node {
	t.Helper()
	n := newNode(t, databaseURL, flags...)
	startTogether(n)
	return n
}

func startTogether(nodes ...*node) {
	servers := make([]*server, len(nodes))
	for i, n := range nodes {
		servers[i] = n.launch()
	}
	for i, n := range nodes {
		n.current.Store(servers[i].awaitAddress())
	}
}

func (n *node) launch() *server {
	return &server{process: spawn(n.t, mayiCommand(n.t, nil, n.flags...), syscall.SIGKILL)}
}

func (n *node) server() *server { return n.current.Load() }

func (n *node) admin() mayitest.Client {
	return mayitest.Client{T: n.t, URL: n.server().url, Credential: adminKey}
}

// post is for goroutines and for requests that may be cut off: it never fails the test.
func post(c mayitest.Client, query string, vars mayitest.Vars) (gjson.Result, error) {
	body, err := json.Marshal(map[string]any{"query": query, "variables": vars})
	if err != nil {
		return gjson.Result{}, err
	}
	request, err := http.NewRequestWithContext(context.Background(), http.MethodPost, c.URL+"/graphql", bytes.NewReader(body))
	if err != nil {
		return gjson.Result{}, err
	}
	request.Header = http.Header{"Content-Type": {"application/json"}, "Authorization": {c.Credential}}
	if c.Realm != "" {
		request.Header.Set(httpapi.RealmHeader, c.Realm)
	}
	response, err := web.Do(request)
	if err != nil {
		return gjson.Result{}, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	return gjson.ParseBytes(answer), err
}

// codeOf is "" for a response without errors.
func codeOf(response gjson.Result) string { return response.Get("errors.0.extensions.code").String() }
