// Package operations tests what an operator sees of a real process: logs, metrics, traces, health, TLS and keys.
package operations

import (
	"database/sql"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
)

func TestMain(m *testing.M) { os.Exit(servetest.Main(m)) }

type vars = mayitest.Vars

const (
	patience, poll = time.Minute, 20 * time.Millisecond
	post, ping     = "POST /graphql", `{"query": "{ revision }"}`
)

func serve(t *testing.T, args ...string) *servetest.Process {
	return servetest.Start(t, servetest.Options{Args: append(args, "--demo")})
}

func execute(t *testing.T, databaseURL, statement string) {
	database, err := sql.Open("postgres", databaseURL)
	require.NoError(t, err)
	defer database.Close()
	_, err = database.ExecContext(t.Context(), statement)
	require.NoError(t, err)
}

// scrape returns each sample by its name and labels.
func scrape(c mayitest.Client) map[string]float64 {
	c.T.Helper()
	reply := servetest.Call(c, "GET /metrics", "")
	require.Equal(c.T, http.StatusOK, reply.Status, reply.Body)
	samples := map[string]float64{}
	for line := range strings.Lines(reply.Body) {
		if cut := strings.LastIndexByte(line, ' '); line[0] != '#' {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[cut:]), 64)
			require.NoError(c.T, err, line)
			samples[line[:cut]] = value
		}
	}
	return samples
}

const withProfiles = "--profile-listen=127.0.0.1:0"

func profile(node *servetest.Process, name string) servetest.Reply {
	address := regexp.MustCompile(`serving profiles.*?(127\.0\.0\.1:\d+)`).FindStringSubmatch(node.Output())
	require.NotNil(node.Admin.T, address)
	return servetest.Call(mayitest.Client{T: node.Admin.T, URL: "http://" + address[1]}, "GET /debug/pprof/"+name, "")
}
