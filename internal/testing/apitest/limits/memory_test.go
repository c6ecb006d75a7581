package limits

import (
	"flag"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql/introspection"
	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

var (
	budgetMiB    = flag.Int("budget", 512, "the --max-memory of the processes, in MiB")
	everyRequest = flag.Bool("every-request", false, "try all of the tests' requests under the budget, not just the worst")
)

// worst names the requests that take the most memory, each in its own way.
var worst = []string{"tokens", "dense JSON", "lists without pages", "10,000 explanations", "an answer of 900,000 values", "work of a request", "the largest model"}

// costliestOfAStranger are within the 64 KiB that a stranger may send.
func costliestOfAStranger() map[string]string {
	costliest := map[string]string{
		"unknown fields": body(`{` + each(9000, " x§") + `}`),
		"values":         body(`{ names(refs: [` + strings.Repeat("1 ", 32_000) + `]) }`),
		"errors":         body(`{` + each(3900, " a§: revision") + `}`),
	}
	for _, r := range allRequests() {
		if r.name == "fragments that double" || r.name == "introspection by a stranger" {
			costliest[r.name] = r.body
		}
	}
	return costliest
}

// TestTheProcessKeepsToItsMemoryBudget gives each load a fresh process, and logs its peak of resident memory.
func TestTheProcessKeepsToItsMemoryBudget(t *testing.T) {
	if runtime.GOOS != "linux" || testing.Short() {
		t.Skip("it reads /proc, and is slow")
	}
	setUp := mayitest.Start(t)
	seed(setUp.Admin)
	setUp.Stop()
	within := func(name string, load func(*testing.T, *servetest.Process)) {
		t.Run(name, func(t *testing.T) {
			node := servetest.Start(t, servetest.Options{DatabaseURL: setUp.DatabaseURL, Env: []string{fmt.Sprintf("MAYI_MAX_MEMORY=%dMiB", *budgetMiB)}})
			// With a cold cache, the deep questions would end by the time limit instead.
			require.True(t, node.Admin.In(custom).Allowed("user:ana", "viewer", "doc:deep"))
			load(t, node)
			t.Logf("peak %d MiB", node.PeakMiB())
			assert.LessOrEqual(t, node.PeakMiB(), *budgetMiB)
			assert.True(t, node.Admin.Allowed("user:u7", "VIEW", "file:f7"))
		})
	}
	requests := slices.DeleteFunc(allRequests(), func(r request) bool { return !*everyRequest && !slices.Contains(worst, r.name) })
	require.GreaterOrEqual(t, len(requests), len(worst))
	for _, r := range requests {
		within(r.name, func(t *testing.T, node *servetest.Process) {
			began := time.Now()
			shed := together(1, func(int) bool { return judgeUnlessShed(t, node.Admin, r) })
			t.Logf("alone: %d MiB, %s, %d shed", node.PeakMiB(), time.Since(began).Round(time.Millisecond), shed)
			t.Logf("eight at once: %d shed", together(8, func(int) bool { return judgeUnlessShed(t, node.Admin, r) }))
			require.Eventually(t, func() bool { return servetest.Call(node.Admin, post, padded(ping, large)).Code() == "" }, patience, poll, "shedding ends")
		})
	}
	within("all together", func(t *testing.T, node *servetest.Process) {
		t.Logf("%d shed", together(len(requests), func(i int) bool { return judgeUnlessShed(t, node.Admin, requests[i]) }))
	})
	for name, query := range costliestOfAStranger() {
		within("200 of a stranger's "+name, func(t *testing.T, node *servetest.Process) {
			t.Logf("%d shed", together(200, func(int) bool {
				reply, err := servetest.Try(node.Admin.As(""), post, query)
				assert.NotContains(t, []string{"", string(model.Internal)}, reply.Code(), err)
				return reply.Code() == string(model.Unavailable)
			}))
		})
	}
	within("200 of a stranger's sockets", func(t *testing.T, node *servetest.Process) {
		dense := `{"type": "subscribe", "id": "1", "payload": ` + body(`{`+each(3900, " a§: revision")+`}`, vars{"x": list(20_000, `{"a":1}`)}) + `}`
		sockets := make([]servetest.Socket, 200)
		for i := range sockets {
			sockets[i] = dial(node.Admin.As(""))
		}
		t.Logf("%d closed", together(len(sockets), func(i int) bool {
			if !assert.NoError(t, sockets[i].Write(t.Context(), websocket.MessageText, []byte(dense))) { //nolint:testifylint // This runs on another goroutine.
				return true
			}
			_, err := sockets[i].Next()
			return err != nil
		}))
	})
	within("subscriptions", func(t *testing.T, node *servetest.Process) {
		var socket servetest.Socket
		for open := 0; ; open++ {
			if open%server.MaxOperationsPerSocket == 0 {
				socket = dial(node.Admin)
			}
			if code := refusalOf(socket, fmt.Sprint(open), 1000); code != "" {
				assert.Contains(t, []model.Code{model.LimitExceeded, model.Unavailable}, model.Code(code))
				t.Logf("%d subscriptions to 1,000 checks opened", open)
				return
			}
		}
	})
}

func TestTheSmallestBudgetStillLetsPeopleIn(t *testing.T) {
	node := servetest.Start(t, servetest.Options{Args: []string{"--demo", "--max-memory", fmt.Sprint(admission.MinMemory)}})
	assert.Contains(t, node.Output(), "192 MiB")
	assert.Equal(t, "ana", node.Admin.Login("ana").Must(`{ me { id } folders { nodes { id } } }`).Get("me.id").String())
	assert.Empty(t, refusalOf(dial(node.Admin), "1", 1))
	node.Admin.As("").Must(introspection.Query)
}

// together counts the calls that return true.
func together(copies int, call func(i int) bool) int32 {
	var all sync.WaitGroup
	var count atomic.Int32
	for i := range copies {
		all.Go(func() {
			if call(i) {
				count.Add(1)
			}
		})
	}
	all.Wait()
	return count.Load()
}

func judgeUnlessShed(t *testing.T, admin mayitest.Client, r request) (shed bool) {
	reply, err := r.send(admin)
	if shed = reply.Code() == string(model.Unavailable); assert.NoError(t, err, r.name) && !shed {
		r.judge(t, reply)
	}
	return shed
}
