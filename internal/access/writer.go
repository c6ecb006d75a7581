package access

import (
	"cmp"
	"context"
	"errors"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Writer is a Reader inside a write: it shows every earlier write, and collects this one.
type Writer struct {
	Reader
	Changes *store.Changeset
}

// Plan works out a write. It may run more than once, so it has no other effects.
type Plan func(ctx context.Context, w *Writer) error

// Draft is a writer whose changes are never stored.
func (r Reader) Draft() *Writer { return &Writer{r, store.NextChangeset(r.Version(), r.Now())} }

// Write commits a plan, and moves the caller on to its revision. The caller is judged twice: before the realm's lock is
// taken, so that nobody holds up writers without a right, and under it, so that nobody uses a right that was just revoked.
func (c *Caller) Write(ctx context.Context, operation string, rule Rule, plan Plan) error {
	if err := c.Require(ctx, rule); err != nil {
		return err
	}
	// The rules of handing on go by what a write does, so only a rehearsal can apply them.
	bound, err := c.isBoundByHandingOn(ctx)
	if bound {
		err = Reader{c.view}.Draft().run(ctx, plan)
	}
	if err != nil {
		return err
	}
	before := c.view
	after, err := c.node.snapshots.Write(ctx, c.Realm().ID, func(ctx context.Context, current *snapshot.Snapshot, changes *store.Changeset) error {
		w := &Writer{Reader{before.on(current)}, changes}
		if err := w.admit(ctx, rule); err != nil {
			return err
		}
		changes.Actor, changes.Operation = w.who.actor, operation
		return w.run(ctx, plan)
	})
	if err == nil {
		c.view = before.on(after)
	}
	return err
}

func (w *Writer) run(ctx context.Context, plan Plan) error {
	if err := plan(ctx, w); err != nil {
		return err
	}
	if err := standard.OverrideDeletes(ctx, w.at, w.Changes); err != nil {
		return err
	}
	if err := standard.DiscardOverridden(ctx, w.at, w.Changes); err != nil {
		return err
	}
	if bound, err := w.isBoundByHandingOn(ctx); !bound {
		return err
	}
	return w.requireHandingOn(ctx)
}

func (v *view) admit(ctx context.Context, rule Rule) error {
	if err := v.confirm(ctx); err != nil {
		return err
	}
	return v.Require(ctx, rule)
}

// Save is Write for a plan that has a result.
func Save[T any](ctx context.Context, c *Caller, operation string, rule Rule, plan func(ctx context.Context, w *Writer) (T, error)) (T, error) {
	var result, none T
	err := c.Write(ctx, operation, rule, func(ctx context.Context, w *Writer) (err error) {
		result, err = plan(ctx, w)
		return err
	})
	if err != nil {
		return none, err
	}
	return result, nil
}

// ErrNothingToWrite ends a plan of an import, or the whole import, without a trace. Its code keeps it from counting as a fault.
var ErrNothingToWrite = model.Errorf(model.Conflict, "nothing is to be written")

// Work passes the plans of an import to run, in order. It may be called a second time, and must then start from the beginning.
type Work func(run func(Plan) error) error

// Import commits all the plans of work, or none. The rule is that of the same name.
func (c *Caller) Import(ctx context.Context, work Work) error {
	after, err := c.node.snapshots.Import(ctx, c.Realm().ID, c.asImport(work))
	if err == nil {
		c.view = c.on(after)
	}
	return err
}

// RehearseImport is Import that stores nothing.
func (c *Caller) RehearseImport(ctx context.Context, work Work) error {
	return c.node.snapshots.Rehearse(ctx, c.Realm().ID, c.asImport(work))
}

// asImport applies the rule before the first plan, which is before the realm's lock is taken.
func (c *Caller) asImport(work Work) snapshot.Work {
	return func(run func(snapshot.Plan) error) error {
		runAs := func(who identity, plan Plan) error {
			err := run(func(ctx context.Context, current *snapshot.Snapshot, changes *store.Changeset) error {
				changes.Actor = who.actor
				return plan(ctx, &Writer{Reader{&view{node: c.node, origin: c.origin, who: who, at: current}}, changes})
			})
			if errors.Is(err, ErrNothingToWrite) {
				return nil
			}
			return err
		}
		// The caller is judged once: the import itself may change their password or their rights.
		err := runAs(c.who, func(ctx context.Context, w *Writer) error {
			return cmp.Or(w.admit(ctx, Import), error(ErrNothingToWrite))
		})
		if err != nil {
			return err
		}
		return work(func(plan Plan) error { return runAs(identity{actor: c.who.actor, fixed: realmAdmin}, plan) })
	}
}
