package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

const churnPerSecond = 50

// A user's count of flips goes up before and after each write of their extra membership. So, modulo four,
// they are out of the extra group at 0, in it at 2, and either at 1 and 3.

// extraGroup is one that the user is not in by themselves.
func (c *company) extraGroup(u int32) int32 {
	g := u % int32(len(c.groups))
	for slices.Contains(c.users[u].groups, g) {
		g = (g + 1) % int32(len(c.groups))
	}
	return g
}

// verifyAcross takes either answer only if a write was under way during the check. A stale answer is a wrong one.
func (t *trial) verifyAcross(u, f int32, allowed bool, before, after uint32) error {
	settled := before == after && before%2 == 0
	mayBeOut, mayBeIn := !settled || before%4 == 0, !settled || before%4 == 2
	if mayBeOut && allowed == t.company.canView(u, f, none) || mayBeIn && allowed == t.company.canView(u, f, t.company.extraGroup(u)) {
		return nil
	}
	return fmt.Errorf("%w: %v for %s on %s", errWrong, allowed, userRef(u), fileRef(f))
}

// churn puts users in a group and takes them out again, and leaves the company as it was.
func churn(ctx context.Context, t *trial) error {
	var visits sync.WaitGroup
	var mu sync.Mutex
	var failures []error
	beat := time.NewTicker(2 * time.Second / churnPerSecond)
	defer beat.Stop()
	for _, u := range rand.Perm(len(t.company.users)) {
		select {
		case <-ctx.Done():
		case <-beat.C:
			visits.Go(func() {
				err := t.visitGroup(context.WithoutCancel(ctx), int32(u))
				mu.Lock()
				defer mu.Unlock()
				failures = append(failures, err)
			})
		}
	}
	visits.Wait()
	return errors.Join(failures...)
}

func (t *trial) visitGroup(ctx context.Context, u int32) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	g := t.company.extraGroup(u)
	membership := relationship{userRef(u), "member", groupRef(g)}
	for _, write := range []func() error{
		func() error { return t.server.write(ctx, []relationship{membership}) },
		func() error { return t.server.remove(ctx, membership) },
	} {
		// One writer: the write workload is the one for concurrent writes.
		t.writer.Lock()
		t.flips[u].Add(1)
		err := write()
		flips := t.flips[u].Add(1)
		t.writer.Unlock()
		if err != nil {
			return err
		}
		// Straight after the write, a file that the group decides about.
		if shared := t.company.groups[g].folders; len(shared) > 0 && len(t.company.folders[shared[0]].files) > 0 {
			f := t.company.folders[shared[0]].files[0]
			allowed, err := t.server.check(ctx, userRef(u), fileRef(f))
			if err == nil {
				err = t.judge(t.verifyAcross(u, f, allowed, flips, flips))
			}
			if err != nil {
				return errors.Join(err, t.server.remove(ctx, membership))
			}
		}
		time.Sleep(time.Second / churnPerSecond)
	}
	return nil
}
