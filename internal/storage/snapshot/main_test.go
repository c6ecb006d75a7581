package snapshot

import (
	"context"
	"database/sql"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/storage/postgres"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

const realmID = "r"

// testNode is a node whose statements can be counted and held up.
type testNode struct {
	*Node
	t   *testing.T
	url string
	db  *postgres.DB

	mu         sync.Mutex
	statements []string
	holds      map[string]*hold
}

// newRealm starts a node on a new database with one empty realm.
func newRealm(t *testing.T) *testNode {
	t.Parallel()
	n := nodeOn(t, pgtest.URL(t))
	_, err := n.CreateRealm(t.Context(), model.Realm{ID: realmID, Preset: model.RealmPresetBlank},
		func(first *store.Changeset) { first.Actor = "test" })
	require.NoError(t, err)
	return n
}

func (n *testNode) peer() *testNode { return nodeOn(n.t, n.url) }

func nodeOn(t *testing.T, url string) *testNode {
	n := &testNode{t: t, url: url, holds: map[string]*hold{}}
	var err error
	n.db, err = postgres.Open(t.Context(), url, postgres.Options{OnStatement: n.onStatement})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, n.db.Close()) })
	n.Node = NewNode(n.db, 1<<20)
	return n
}

// hold stops whoever reaches it until it is released.
type hold struct {
	reached, released chan struct{}
	release           func()
}

func newHold(t *testing.T) *hold {
	h := &hold{reached: make(chan struct{}), released: make(chan struct{})}
	h.release = sync.OnceFunc(func() { close(h.released) })
	t.Cleanup(h.release)
	return h
}

func (h *hold) stop() {
	close(h.reached)
	<-h.released
}

// holdBefore stops the next statement that contains the text, before it is sent.
func (n *testNode) holdBefore(text string) *hold {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.holds[text] = newHold(n.t)
	return n.holds[text]
}

func (n *testNode) onStatement(query string) {
	n.mu.Lock()
	n.statements = append(n.statements, query)
	for text, h := range n.holds {
		if strings.Contains(query, text) {
			delete(n.holds, text)
			defer h.stop()
		}
	}
	n.mu.Unlock()
}

// sent counts the statements with the text since the last call.
func (n *testNode) sent(text string) (count int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, query := range n.statements {
		if strings.Contains(query, text) {
			count++
		}
	}
	n.statements = nil
	return count
}

func (n *testNode) execute(query string) {
	db, err := sql.Open("postgres", n.url)
	require.NoError(n.t, err)
	_, err = db.ExecContext(n.t.Context(), query)
	require.NoError(n.t, err)
	require.NoError(n.t, db.Close())
}

func (n *testNode) latest() *Snapshot {
	at, err := n.Latest(n.t.Context(), realmID)
	require.NoError(n.t, err)
	return at
}

func changing(change func(*store.Changeset)) Plan {
	return func(_ context.Context, _ *Snapshot, changes *store.Changeset) error {
		changes.Actor, changes.Operation = "test", "test"
		change(changes)
		return nil
	}
}

func viewer(user model.Ref) model.Relationship {
	return model.Relationship{Subject: user, Relation: "viewer", Resource: "doc:a"}
}

func granting(user model.Ref) Plan {
	return changing(func(c *store.Changeset) { c.Write(viewer(user)) })
}
func revoking(user model.Ref) Plan {
	return changing(func(c *store.Changeset) { c.Delete(viewer(user)) })
}

func (n *testNode) write(plan Plan) *Snapshot {
	after, err := n.Write(n.t.Context(), realmID, plan)
	require.NoError(n.t, err)
	return after
}

func (n *testNode) importing(plans ...Plan) (*Snapshot, error) {
	return n.Import(n.t.Context(), realmID, inTurn(plans...))
}

func inTurn(plans ...Plan) Work {
	return func(run func(Plan) error) (err error) {
		for i := 0; i < len(plans) && err == nil; i++ {
			err = run(plans[i])
		}
		return err
	}
}

// viewers reads those of doc:a.
func viewers(t *testing.T, at *Snapshot) (users []model.Ref) {
	found, err := at.Select(t.Context(), model.SelectResource("doc:a"))
	require.NoError(t, err)
	for _, relationship := range found[0].Relationships {
		users = append(users, relationship.Subject)
	}
	return users
}

// future is a call that runs in the background.
type future[T any] struct {
	done  chan struct{}
	value T
	err   error
}

func start[T any](call func() (T, error)) *future[T] {
	f := &future[T]{done: make(chan struct{})}
	go func() {
		defer close(f.done)
		f.value, f.err = call()
	}()
	return f
}

func (n *testNode) startWrite(plan Plan) *future[*Snapshot] {
	return start(func() (*Snapshot, error) { return n.Write(n.t.Context(), realmID, plan) })
}

func (f *future[T]) wait() (T, error) {
	<-f.done
	return f.value, f.err
}

func (f *future[T]) must(t *testing.T) T {
	t.Helper()
	value, err := f.wait()
	require.NoError(t, err)
	return value
}

// eventually waits for a condition on what mu guards.
func eventually(t *testing.T, mu sync.Locker, holds func() bool) {
	t.Helper()
	require.Eventually(t, func() bool {
		mu.Lock()
		defer mu.Unlock()
		return holds()
	}, time.Minute, time.Millisecond)
}

func (n *testNode) awaitQueued(count int) {
	r := n.realm(realmID)
	eventually(n.t, &r.writeMu, func() bool { return len(r.waiting) == count })
}
