// Package compatible tests the five compatible HTTP APIs over real HTTP.
package compatible

import (
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

const admin = mayitest.AdminKey

// site is a node with the sample company.
type site struct {
	*mayitest.Node
	t *testing.T
}

func start(t *testing.T, options ...mayitest.Option) site {
	t.Parallel()
	return site{mayitest.Start(t, options...).WithDemo(), t}
}

func (s site) token(userID string) string { return s.Admin.Login(userID).Credential }

type reply struct {
	gjson.Result
	t      *testing.T
	status int
	body   string
	header http.Header
}

var noRedirects = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// call sends "METHOD /path". headers are names and values in turn.
func (s site) call(route, credential, body string, headers ...string) reply {
	s.t.Helper()
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.URL+path, strings.NewReader(body))
	require.NoError(s.t, err)
	if credential != "" {
		request.Header.Set("Authorization", credential)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Add(headers[i], headers[i+1])
	}
	response, err := noRedirects.Do(request)
	require.NoError(s.t, err)
	answer, err := io.ReadAll(response.Body)
	require.NoError(s.t, err)
	require.NoError(s.t, response.Body.Close())
	return reply{gjson.ParseBytes(answer), s.t, response.StatusCode, string(answer), response.Header}
}

// is requires a status, and if it is given the whole body.
func (r reply) is(status int, body ...string) reply {
	r.t.Helper()
	require.Equal(r.t, status, r.status, r.body)
	if len(body) > 0 {
		require.JSONEq(r.t, body[0], r.body)
	}
	return r
}

func (r reply) says(status int, message string) {
	r.t.Helper()
	require.Equal(r.t, message, r.is(status).Get("message").String())
}

// unchanged requires that work leaves the realm's revision as it is.
func (s site) unchanged(work func()) {
	s.t.Helper()
	before := s.Admin.Must(`{ revision }`).Raw
	work()
	require.Equal(s.t, before, s.Admin.Must(`{ revision }`).Raw)
}
