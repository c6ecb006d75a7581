package limits

import (
	"flag"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/need"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

var (
	memoryCap = flag.Int("memory-cap", 0, "try each request on a process that cannot have more than this many MiB")
	atOnce    = flag.Int("at-once", 8, "how many copies of it are then sent together")
)

// TestUnderAMemoryCap logs the peak of a fresh process for each request: alone, and with copies of it.
func TestUnderAMemoryCap(t *testing.T) {
	if *memoryCap == 0 {
		t.Skip("it needs -memory-cap")
	}
	need.Program(t, "prlimit")
	setUp := mayitest.Start(t)
	seed(setUp.Admin)
	setUp.Stop()
	capped := func(name string, try func(*testing.T, *servetest.Process)) {
		t.Run(name, func(t *testing.T) {
			node := servetest.Start(t, servetest.Options{DatabaseURL: setUp.DatabaseURL, Under: []string{"prlimit", fmt.Sprint("--data=", *memoryCap<<20)}})
			defer func() { assert.NotContains(t, fmt.Sprintf("%.1500s", node.Output()), "fatal error") }()
			// With a cold cache, the deep questions would end by the time limit instead.
			require.True(t, node.Admin.In(custom).Allowed("user:ana", "viewer", "doc:deep"))
			try(t, node)
			require.True(t, node.Admin.Allowed("user:u7", "VIEW", "file:f7"))
		})
	}
	// On a busy machine this one meets the time limit first, so it is no part of the usual run.
	requests := append(allRequests(), request{name: "work of a request", realm: custom, says: "the request touches more", body: deepAliases(5000)})
	for _, r := range requests {
		capped(r.name, func(t *testing.T, node *servetest.Process) {
			began := time.Now()
			reply, err := r.send(node.Admin)
			require.NoError(t, err)
			took, alone := time.Since(began), node.PeakMiB()
			r.judge(t, reply)
			shed := together(t, node.Admin, r)
			t.Logf("alone %d MiB in %s; %d at once %d MiB, %d shed", alone, took.Round(time.Millisecond), *atOnce, node.PeakMiB(), shed)
		})
	}
	capped("all together", func(t *testing.T, node *servetest.Process) {
		var all sync.WaitGroup
		for _, r := range requests {
			all.Go(func() { judgeUnlessShed(t, node.Admin, r) })
		}
		all.Wait()
		t.Logf("%d MiB", node.PeakMiB())
	})
	for _, checks := range []int{1, questions.MaxWatchedChecks} {
		capped(fmt.Sprintf("a realm's share of subscriptions to %d checks", checks), func(t *testing.T, node *servetest.Process) {
			var socket servetest.Socket
			for open := 0; ; open++ {
				if open%server.MaxOperationsPerSocket == 0 {
					socket = dial(node.Admin)
				}
				if code := refusalOf(socket, fmt.Sprint(open), checks); code != "" {
					assert.EqualValues(t, model.LimitExceeded, code)
					// Full sockets answer no pings, so in a slow run the first are closed and more get opened.
					t.Logf("%d subscriptions opened, %d MiB", open, node.PeakMiB())
					return
				}
			}
		})
	}
}

func together(t *testing.T, admin mayitest.Client, r request) (shed int32) {
	var copies sync.WaitGroup
	var count atomic.Int32
	for range *atOnce {
		copies.Go(func() {
			if judgeUnlessShed(t, admin, r) {
				count.Add(1)
			}
		})
	}
	copies.Wait()
	return count.Load()
}

func judgeUnlessShed(t *testing.T, admin mayitest.Client, r request) (shed bool) {
	reply, err := r.send(admin)
	if shed = reply.Code() == string(model.Unavailable); assert.NoError(t, err, r.name) && !shed {
		r.judge(t, reply)
	}
	return shed
}
