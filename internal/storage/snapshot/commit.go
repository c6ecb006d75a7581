package snapshot

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/telemetry"
	"github.com/mayi-authz/mayi/model"
)

const (
	// maxSharedWrites is the most writes in one commit.
	maxSharedWrites = 128
	// commitTimeout bounds a shared transaction.
	commitTimeout = 2 * time.Minute
)

// Plan works out one write. It runs while nobody else writes to the realm, on a snapshot that holds every earlier
// write and not its own. If it returns an error, nothing of it is stored. It may be run again, so it has no other effects.
type Plan func(ctx context.Context, current *Snapshot, changes *store.Changeset) error

type write struct {
	ctx   context.Context //nolint:containedctx // The write waits in a queue on its caller's behalf.
	plan  Plan
	reads []model.Triple
	done  chan struct{}

	version store.Version
	after   *Snapshot
	err     error
}

// Write commits a plan as the realm's next revision, and returns the realm at that revision.
// Concurrent writes share a commit, and one statement for their reads: the relationships that each says its plan will look up.
func (n *Node) Write(ctx context.Context, realmID string, plan Plan, reads ...model.Triple) (*Snapshot, error) {
	w := &write{ctx: ctx, plan: plan, reads: reads, done: make(chan struct{})}
	r := n.realm(realmID)
	r.writeMu.Lock()
	r.waiting = append(r.waiting, w)
	if !r.writing {
		r.writing = true
		go r.drainWrites()
	}
	blocked := r.blocked
	r.writeMu.Unlock()
	return r.await(ctx, w, blocked)
}

func (r *realm) drainWrites() {
	for {
		r.writeMu.Lock()
		r.writing = len(r.waiting) > 0
		more := r.writing
		r.writeMu.Unlock()
		if !more {
			return
		}
		var writes []*write
		// The writes are taken once the lock is held, so that those that arrive until then come along.
		take := func() []*write {
			r.writeMu.Lock()
			defer r.writeMu.Unlock()
			more := min(len(r.waiting), maxSharedWrites-len(writes))
			writes = append(writes, r.waiting[:more]...)
			r.waiting = slices.Delete(r.waiting, 0, more)
			return writes
		}
		err := r.commitWhenFree(take)
		if err != nil && writes == nil {
			take()
		}
		for _, w := range writes {
			// A fault that is no outage comes from one of them, and must not fail the others.
			if model.CodeOf(err) == model.Internal && len(writes) > 1 {
				w.settle(r.commitWhenFree(func() []*write { return []*write{w} }))
			} else {
				w.settle(err)
			}
		}
	}
}

func (w *write) settle(commitErr error) {
	if commitErr != nil {
		w.after, w.err = nil, commitErr
	}
	close(w.done)
}

func (r *realm) commitTogether(take func() []*write) error {
	ctx, cancel := context.WithTimeout(context.Background(), commitTimeout)
	defer cancel()
	c, err := r.beginCommit(ctx)
	if err != nil {
		return err
	}
	defer c.tx.Rollback()
	writes := take()
	// Only now, since a write may have been sent after an app's commit that the lock did not yet see.
	if err := c.applyShortInbox(ctx); err != nil {
		return err
	}
	if err := c.readAheadFor(ctx, writes); err != nil {
		return err
	}
	for _, w := range writes {
		if w.after, w.err = nil, w.ctx.Err(); w.err == nil {
			w.err = c.run(ctx, w.plan)
		}
		if c.broken != nil {
			return c.broken
		}
		w.version = c.current.Version()
	}
	if err := c.finish(ctx); err != nil {
		return err
	}
	for _, w := range writes {
		if w.err == nil {
			w.after = c.committed(w.version)
		}
	}
	return nil
}

// commit is one transaction of writes.
type commit struct {
	tx store.Tx
	// base is the last committed version. current has the planned writes on top.
	base    store.Version
	current Snapshot
	// pending are planned and not yet sent.
	pending []*store.Changeset
	ahead   readAhead
	written written
	// touched is nil once it is too much, or takes in entities, whose former names only the database knows.
	touched *store.Touched
	// broken is a fault after which the transaction can only be rolled back.
	broken error
	// applied and setAside count rows of the inbox.
	applied, setAside int
}

func (r *realm) beginCommit(ctx context.Context) (*commit, error) {
	tx, head, err := r.node.database.Lock(ctx, r.id)
	if err != nil {
		r.forgetIfUnseen()
		return nil, err
	}
	return r.commitOn(ctx, tx, head)
}

// commitOn rolls the transaction back if it fails.
func (r *realm) commitOn(ctx context.Context, tx store.Tx, head store.Head) (*commit, error) {
	line, err := r.catchUp(ctx, tx, head.Version)
	if err != nil {
		tx.Rollback()
		return nil, err
	}
	return newCommit(tx, r.see(head, line)), nil
}

func newCommit(tx store.Tx, base *Snapshot) *commit {
	c := &commit{tx: tx, base: base.Version(), current: *base, written: newWritten(), touched: &store.Touched{}}
	c.current.commit = c
	return c
}

// recoverInto turns a panic into an error, on a goroutine that no request's handler guards.
func recoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
	}
}

func (c *commit) run(ctx context.Context, plan Plan) error {
	return c.runInto(ctx, store.NextChangeset(c.current.Version(), c.current.Now()), plan)
}

func (c *commit) runInto(ctx context.Context, changes *store.Changeset, plan Plan) (err error) {
	defer func() {
		if code := model.CodeOf(err); code == model.Internal || code == model.Unavailable {
			c.broken = err
		}
	}()
	defer recoverInto(&err)
	current := c.current
	if err := plan(ctx, &current, changes); err != nil {
		return err
	}
	c.add(changes)
	return nil
}

func (c *commit) add(changes *store.Changeset) {
	c.pending = append(c.pending, changes)
	c.ahead.follow(changes.Steps)
	c.current.head.Version = changes.Version
	c.setAside += len(changes.Inbox.SetAside)
	if changes.Inbox.Allow != "" {
		c.current.head.HasInbox = true
		c.current.node.withInbox.Store(c.current.Realm().ID, true)
	}
	c.written.add(changes)
	if c.touched == nil || len(changes.Entities) > 0 || len(c.touched.Triples)+len(changes.Steps) > maxCatchUp {
		c.touched = nil
		return
	}
	for _, step := range changes.Steps {
		c.touched.Triples = append(c.touched.Triples, step.Triple())
	}
}

func (c *commit) flush(ctx context.Context) error {
	if c.broken == nil && len(c.pending) > 0 {
		c.broken = c.tx.Apply(ctx, c.pending)
		c.pending = nil
	}
	return c.broken
}

func (c *commit) finish(ctx context.Context) error {
	if err := c.flush(ctx); err != nil || c.current.Version() == c.base {
		return err
	}
	if err := c.tx.Commit(); err != nil {
		return err
	}
	telemetry.InboxRows.Add(float64(c.applied))
	telemetry.InboxSetAside.Add(float64(c.setAside))
	// The next probe would read the same back from the database.
	if c.touched != nil && c.current.timeline != nil {
		c.current.timeline.advance(c.current.Version(), c.touched)
	}
	return nil
}

// committed is one of the commit's versions, as it reads after finish.
func (c *commit) committed(version store.Version) *Snapshot {
	return c.current.earlier(version, c.tx.RevisedAt())
}
