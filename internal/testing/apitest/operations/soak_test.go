package operations

import (
	"context"
	"flag"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

var soak = flag.Duration("soak", 0, "how long to soak a process; its caches take some minutes to fill")

const soakFiles = 500

// soakFile is long, so that remembered lists fill their share of memory early in the run.
func soakFile(n int) string { return fmt.Sprintf("%0100d", n%soakFiles) }

// TestSoak keeps bringing new ids, queries, realms and connections, so that whatever is kept without a bound shows.
func TestSoak(t *testing.T) {
	if *soak == 0 {
		t.Skip("it needs -soak")
	}
	http.DefaultTransport.(*http.Transport).MaxIdleConnsPerHost = 16
	node := serve(t, withProfiles, "--cache-size=2MB", "--keep-history=1m", "--keep-decisions=1m")
	table := "file,name,folder\n"
	for n := range soakFiles {
		table += fmt.Sprintf("%s,File %d,contracts\n", soakFile(n), n)
	}
	require.Equal(t, http.StatusOK, servetest.Call(node.Admin, "POST /import?name=files.csv", table).Status)
	idle := scrape(node.Admin)["go_goroutines"]

	running, stop := context.WithCancel(t.Context())
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop()
	var done atomic.Int64
	var pause sync.RWMutex
	works, closeSockets := soakWork(node.Admin)
	for _, w := range works {
		workers.Go(func() {
			beat := time.Tick(time.Second / time.Duration(w.perSecond))
			for n := 0; running.Err() == nil; n++ {
				func() {
					pause.RLock()
					defer pause.RUnlock()
					w.do(n)
				}()
				done.Add(1)
				<-beat
			}
		})
	}
	var heap, resident, goroutines []float64
	for step := 1; step <= 10; step++ {
		time.Sleep(*soak / 10)
		// With nothing under way, what is left after a collection is what the process keeps.
		pause.Lock()
		profile(node, "heap?gc=1")
		samples := scrape(node.Admin)
		pause.Unlock()
		heap, resident = append(heap, samples["go_memstats_heap_alloc_bytes"]/(1<<20)), append(resident, samples["process_resident_memory_bytes"]/(1<<20))
		goroutines = append(goroutines, samples["go_goroutines"])
		t.Logf("%s: %d rounds, heap %.1f MiB, resident %.0f MiB, %.0f goroutines, %.0f open files",
			*soak/10*time.Duration(step), done.Load(), heap[step-1], resident[step-1], goroutines[step-1], samples["process_open_fds"])
	}
	stop()
	workers.Wait()
	closeSockets(0)

	// The first samples are left out, since the caches are still filling.
	growth := func(samples []float64) float64 { return slices.Min(samples[7:]) - slices.Min(samples[3:6]) }
	assert.Less(t, growth(heap), 3.0, "MiB of heap")
	assert.Less(t, growth(resident), 24.0, "MiB resident")
	assert.Less(t, growth(goroutines), 20.0, "goroutines")
	http.DefaultClient.CloseIdleConnections()
	require.Eventually(t, func() bool { return scrape(node.Admin)["go_goroutines"] <= idle+3 }, patience, time.Second)
	t.Logf("goroutines when idle: %.0f before, %.0f after", idle, scrape(node.Admin)["go_goroutines"])
	assert.NotContains(t, node.Output(), "level=ERROR")
}

type work struct {
	perSecond int
	do        func(n int)
}

func soakWork(admin mayitest.Client) (works []work, closeSockets func(keep int)) {
	t, ana, key := admin.T, admin.Login("ana"), admin.Key(model.KeyScopeCheck)
	const watch = `subscription { watchAccess(checks: [{permission: "VIEW", resource: "file:nda"}]) { allowed } }`
	var sockets []servetest.Socket
	closeSockets = func(keep int) {
		for ; len(sockets) > keep; sockets = sockets[1:] {
			_ = sockets[0].CloseNow()
		}
	}
	return []work{
		{50, func(n int) { assert.True(t, key.Allowed("user:ana", "VIEW", "file:"+soakFile(n))) }},
		{20, func(n int) {
			ana.Must(fmt.Sprintf(`{ checkAccess(permission: "VIEW", resource: "file:new-%d") { allowed explanation { summary } } } #%s`, n, strings.Repeat("x", 200)))
		}},
		{10, func(n int) {
			granted, file := n%2 == 0, "file:"+soakFile(n/2)
			admin.Must(fmt.Sprintf(`mutation($f: Ref) { %sPermission(permission: "VIEW", subject: "user:ben", resource: $f) { revision } }`,
				map[bool]string{true: "grant", false: "revoke"}[granted]), vars{"f": file})
			assert.Equal(t, granted, key.Allowed("user:ben", "VIEW", file))
		}},
		{5, func(int) {
			assert.EqualValues(t, soakFiles+3, ana.Must(`{ accessibleResources(permission: "VIEW", type: "file") { nodes totalCount } }`).Get("accessibleResources.totalCount").Int())
		}},
		{2, func(int) { ana.Must(`{ files(first: 50) { nodes { name owner { username } permissions } } }`) }},
		{5, func(n int) {
			admin.In(fmt.Sprint("realm", n)).As(fmt.Sprint("key", n)).Fails(model.Unauthenticated, `{ revision }`)
		}},
		{1, func(int) { admin.Login("chi").Must(`mutation { logout { revision } }`) }},
		// About twenty sockets are open at any time. Half end their subscription, and half just vanish.
		{4, func(n int) {
			socket := servetest.Dial([]mayitest.Client{ana, admin}[n%2])
			socket.Subscribe("1", []string{watch, `subscription { changes { revision } }`}[n%2], nil)
			if n%2 == 0 {
				assert.True(t, socket.Must().Get("data.watchAccess.0.allowed").Bool())
			}
			if sockets = append(sockets, socket); len(sockets) > 20 && n%4 < 2 {
				sockets[0].Complete("1")
			}
			closeSockets(20)
		}},
	}, closeSockets
}
