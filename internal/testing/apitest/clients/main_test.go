// Package clients tests Mayi with stock GraphQL clients, and what they rely on over HTTP.
package clients

import (
	"os"
	"testing"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// start runs a node with the sample company, in which Ana views file:nda as a member of Legal.
func start(t *testing.T, options ...mayitest.Option) *mayitest.Node {
	t.Parallel()
	return mayitest.Start(t, options...).WithDemo()
}
