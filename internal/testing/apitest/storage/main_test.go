// Package storage_test tests, through the API, that what is stored reads back the same: during an import, later, and without a cache.
package storage_test

import (
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

type vars = mayitest.Vars

const documents = `model
  schema 1.1
type user
type doc
  relations
    define parent: [doc]
    define blocked: [user]
    define viewer: [user, user with small] or viewer from parent
    define read: viewer but not blocked
condition small(x: double, extra: any) { x < 1.0 }
`

func newRealm(node *mayitest.Node) mayitest.Client {
	c := node.Admin.NewRealm("docs", model.RealmPresetBlank)
	c.Must(`mutation($m: String!) { writeModel(source: $m) { revision } }`, vars{"m": documents})
	return c
}

const writing = `mutation($w: [RelationshipInput!], $d: [RelationshipInput!]) { writeRelationships(writes: $w, deletes: $d) { revision } }`

func relationship(subject, relation, resource string) vars {
	return vars{"subject": subject, "relation": relation, "resource": resource}
}

func revision(c mayitest.Client) int64 { return c.Must(`{ revision }`).Get("revision").Int() }

// breakpoint stops a node before it sends a statement.
type breakpoint struct {
	text              string
	reached, released chan struct{}
	release           func()
}

// stoppable starts a node, and returns a function that sets a breakpoint at the next statement with a text.
func stoppable(t *testing.T, options ...mayitest.Option) (*mayitest.Node, func(text string) *breakpoint) {
	var next atomic.Pointer[breakpoint]
	node := mayitest.Start(t, append(options, func(config *server.Config) {
		config.Pool.OnStatement = func(query string) {
			if b := next.Load(); b != nil && strings.Contains(query, b.text) && next.CompareAndSwap(b, nil) {
				close(b.reached)
				<-b.released
			}
		}
	})...)
	return node, func(text string) *breakpoint {
		b := &breakpoint{text: text, reached: make(chan struct{}), released: make(chan struct{})}
		b.release = sync.OnceFunc(func() { close(b.released) })
		t.Cleanup(b.release)
		next.Store(b)
		return b
	}
}

// inBackground starts a request, and returns a function that waits for its answer.
func inBackground[T any](t *testing.T, request func() (T, error)) func() T {
	var answer T
	var err error
	var running sync.WaitGroup
	running.Go(func() { answer, err = request() })
	return func() T {
		t.Helper()
		running.Wait()
		require.NoError(t, err)
		return answer
	}
}
