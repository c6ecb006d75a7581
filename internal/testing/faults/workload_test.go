//go:build linux

package faults

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const (
	// stretch is how many writes, and how many reads, a node must answer to count as working.
	stretch = 25
	// refusalBound is far above the time-outs by which a node notices silence, and below that of a request.
	refusalBound = 20 * time.Second
)

// workload runs writers and readers on every node, and records what they are told.
type workload struct {
	t     *testing.T
	nodes []*node
	began time.Time
	// next holds the value that each register gets next.
	next    [registers]atomic.Int64
	stopped atomic.Bool
	workers sync.WaitGroup

	mu sync.Mutex
	history
}

// newWorkload sets the realm up, and sends nothing more by itself.
func newWorkload(t *testing.T, nodes ...*node) *workload {
	t.Helper()
	w := &workload{t: t, nodes: nodes, began: time.Now()}
	createRegisters(nodes[0].admin())
	for register := range registers {
		require.Empty(t, w.write(nodes[0], register).failure)
	}
	return w
}

func startWorkload(t *testing.T, nodes ...*node) *workload {
	t.Helper()
	w := newWorkload(t, nodes...)
	t.Cleanup(w.stop)
	for register := range registers {
		n := nodes[register%len(nodes)]
		w.repeat(n, func() operation { return w.write(n, register) })
	}
	for _, n := range nodes {
		for _, how := range []reading{byChecks, byChecks, byList} {
			w.repeat(n, func() operation { return w.read(n, how) })
		}
	}
	w.awaitWork(nodes...)
	return w
}

func (w *workload) repeat(n *node, send func() operation) {
	w.workers.Go(func() {
		for !w.stopped.Load() {
			// A killed node's port may be anybody's by now.
			if n.server().killed.Load() || send().failure != "" {
				time.Sleep(50 * time.Millisecond)
			}
			time.Sleep(5 * time.Millisecond)
		}
	})
}

func (w *workload) stop() {
	w.stopped.Store(true)
	w.workers.Wait()
}

func (w *workload) now() time.Duration { return time.Since(w.began) }

func (w *workload) write(n *node, register int) operation {
	s := setting{register, int(w.next[register].Add(1) - 1)}
	return w.send(n, operation{write: &s}, writeQuery, s.variables(), func(o *operation, data gjson.Result) {
		o.revision = data.Get("writeRelationships.revision").Int()
	})
}

func (w *workload) read(n *node, how reading) operation {
	return w.send(n, operation{}, how.query, how.variables, how.decode)
}

func (w *workload) send(n *node, o operation, query string, vars mayitest.Vars, decode func(*operation, gjson.Result)) operation {
	s := n.server()
	o.node, o.start = slices.Index(w.nodes, n), w.now()
	response, err := post(mayitest.Client{URL: s.url, Credential: adminKey, Realm: workRealm}, query, vars)
	o.end = w.now()
	switch {
	case err != nil && s.killed.Load():
		o.failure = cutOff
	case err != nil:
		o.failure = err.Error()
	case response.Get("errors").Exists() || !response.Get("data").IsObject():
		o.failure = cmp.Or(response.Raw, "an empty response")
		if codes := mayitest.Strings(response.Get("errors.#.extensions.code")); slices.Equal(slices.Compact(codes), []string{unavailable}) {
			o.failure = unavailable
		}
	default:
		decode(&o, response.Get("data"))
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.operations = append(w.operations, o)
	return o
}

// tally counts what one node was asked.
type tally struct{ reads, writes, failedReads, failedWrites int }

func (w *workload) since(moment time.Duration, n *node) (count tally) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, o := range slices.Backward(w.operations) {
		switch {
		case o.start < moment || o.node != slices.Index(w.nodes, n):
		case o.write == nil && o.failure == "":
			count.reads++
		case o.write == nil:
			count.failedReads++
		case o.failure == "":
			count.writes++
		default:
			count.failedWrites++
		}
	}
	return count
}

// awaitWork returns once each node has answered a stretch of new requests.
func (w *workload) awaitWork(nodes ...*node) {
	w.t.Helper()
	moment := w.now()
	for _, n := range nodes {
		await(w.t, "a node reads and writes", func() bool {
			count := w.since(moment, n)
			return count.reads >= stretch && count.writes >= stretch
		})
	}
}

// awaitRefusals returns once each node has refused a new read and a new write. It must have answered none.
func (w *workload) awaitRefusals(nodes ...*node) {
	w.t.Helper()
	moment := w.now()
	for _, n := range nodes {
		await(w.t, "a node refuses", func() bool {
			count := w.since(moment, n)
			require.Zero(w.t, count.reads+count.writes, "a node answered without its database")
			return count.failedReads > 0 && count.failedWrites > 0
		})
	}
}

// rewound records that the database, which had been gone since a moment, is about to come back at an older revision.
func (w *workload) rewound(oldGone time.Duration, kept int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.rewinds = append(w.rewinds, rewind{oldGone: oldGone, newOpen: w.now(), kept: kept})
}

func (w *workload) assertNoFailures(nodes ...*node) {
	w.t.Helper()
	for _, n := range nodes {
		count := w.since(0, n)
		assert.Zero(w.t, count.failedReads+count.failedWrites, "node %d: %+v", slices.Index(w.nodes, n), count)
	}
}

// finish stops the workload and checks its history, with a last look at the database through a node that has no cache.
func (w *workload) finish(database *cluster) {
	w.t.Helper()
	w.stop()
	witness := startNode(w.t, database.url(), "--cache-size", "0")
	for _, n := range append([]*node{witness}, w.nodes...) {
		await(w.t, "a node reads", func() bool { return w.read(n, byChecks).failure == "" && w.read(n, byList).failure == "" })
	}
	w.receipts = readReceipts(witness.admin().In(workRealm))
	found := w.check()
	assert.Empty(w.t, found[:min(len(found), 8)], "%d violations", len(found))

	var total tally
	for _, n := range w.nodes {
		count := w.since(0, n)
		total = tally{total.reads + count.reads, total.writes + count.writes, total.failedReads + count.failedReads, total.failedWrites + count.failedWrites}
	}
	var slowest time.Duration
	for _, o := range w.operations {
		if o.failure != "" {
			slowest = max(slowest, o.end-o.start)
		}
	}
	assert.Less(w.t, slowest, refusalBound, "a request hung")
	w.t.Logf("%+v, slowest failure %s", total, slowest.Round(time.Millisecond))
}

func readReceipts(c mayitest.Client) map[setting]int {
	c.T.Helper()
	receipts := map[setting]int{}
	for vars := (mayitest.Vars{}); ; {
		page := c.Must(`query($after: String) { relationships(filter: {resourceType: "receipt"}, first: 1000, after: $after) {
			nodes { resource } pageInfo { hasNextPage endCursor } } }`, vars).Get("relationships")
		for _, ref := range mayitest.Strings(page.Get("nodes.#.resource")) {
			var s setting
			_, err := fmt.Sscanf(model.Ref(ref).ID(), "%d-%d", &s.register, &s.value)
			require.NoError(c.T, err)
			receipts[s]++
		}
		if !page.Get("pageInfo.hasNextPage").Bool() {
			return receipts
		}
		vars["after"] = page.Get("pageInfo.endCursor").String()
	}
}
