// Package writes tests what writes do to everyone's access: no user makes rights grow, and no revocation comes undone.
//
//	go test ./internal/testing/apitest/writes -run Random -realms 2000 -timeout 1h
//	go test ./internal/testing/apitest/writes -run Random -realms 1 -seed 417
package writes

import (
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

var (
	realmCount = flag.Int("realms", 20, "how many random realms each property test runs")
	firstSeed  = flag.Uint64("seed", 0, "the seed of the first random realm")
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

type vars = mayitest.Vars

// eachSeed runs a subtest for each seed, in a realm of its own.
func eachSeed(t *testing.T, run func(t *testing.T, admin mayitest.Client, d dice)) {
	node := mayitest.Start(t, func(config *server.Config) { config.DecisionLog = "off" })
	for i := range *realmCount {
		seed := *firstSeed + uint64(i)
		name := fmt.Sprint("seed", seed)
		t.Run(name, func(t *testing.T) {
			run(t, node.Admin.For(t).NewRealm(name, "STANDARD"), dice{rand.New(rand.NewPCG(seed, 1))})
		})
	}
}

type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func pick[T any](d dice, lists ...[]T) T {
	all := slices.Concat(lists...)
	return all[d.IntN(len(all))]
}

// prefer picks one of those that are wanted, or any if none is.
func prefer[T any](d dice, all []T, wanted func(T) bool) T {
	if some := keep(all, wanted); len(some) > 0 {
		return pick(d, some)
	}
	return pick(d, all)
}

// some picks one or two, sorted.
func (d dice) some(all []string) []string {
	return slices.Compact(slices.Sorted(slices.Values([]string{pick(d, all), pick(d, all)})))
}

func keep[T any](all []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !wanted(item) })
}

func idOf(ref string) string {
	_, id, _ := strings.Cut(ref, ":")
	return id
}

func kindOf(ref string) string {
	kind, _, _ := strings.Cut(ref, ":")
	return kind
}

// call sends "METHOD /path". headers are names and values in turn.
func call(c mayitest.Client, route, body string, headers ...string) (status int, answer gjson.Result) {
	c.T.Helper()
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(c.T.Context(), method, c.URL+path, strings.NewReader(body))
	require.NoError(c.T, err)
	headers = append(headers, "Authorization", c.Credential, "Mayi-Realm", c.Realm)
	for i := 0; i < len(headers); i += 2 {
		if headers[i+1] != "" {
			request.Header.Set(headers[i], headers[i+1])
		}
	}
	response, err := http.DefaultClient.Do(request)
	require.NoError(c.T, err)
	content, err := io.ReadAll(response.Body)
	require.NoError(c.T, err)
	require.NoError(c.T, response.Body.Close())
	return response.StatusCode, gjson.ParseBytes(content)
}

func handOffToken(admin mayitest.Client, user string) string {
	return admin.Must(`mutation($id: ID!) { createHandOffToken(userId: $id) { token } }`, vars{"id": idOf(user)}).Get("createHandOffToken.token").String()
}

func redeem(c mayitest.Client, token string) (status int, answer gjson.Result) {
	return call(c.As(""), "POST /api/auth/login", fmt.Sprintf(`{"token": %q}`, token))
}

// login goes by a hand-off token, which spares the time of a password's hash.
func login(admin mayitest.Client, user string) mayitest.Client {
	admin.T.Helper()
	status, answer := redeem(admin, handOffToken(admin, user))
	require.Equal(admin.T, http.StatusOK, status, answer.Raw)
	return admin.As(answer.Get("authToken").String())
}
