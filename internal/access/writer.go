package access

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Writer is a Reader inside a write: it shows every earlier write, and collects this one.
type Writer struct {
	Reader
	Changes  *store.Changeset
	warnings []string
	// isForDatabaseRole says that the write is an app's transaction, which has committed. Refusing it would block the realm.
	isForDatabaseRole bool
}

// maxWarnings bounds those of one write.
const maxWarnings = 100

// Warn tells the client of something that is stored as asked, and is probably not what was meant.
func (w *Writer) Warn(format string, args ...any) {
	if len(w.warnings) < maxWarnings {
		w.warnings = append(w.warnings, fmt.Sprintf(format, args...))
	}
}

// Warnings lists what Warn was told.
func (w *Writer) Warnings() []string { return w.warnings }

// Plan works out a write. It may run more than once, so it has no other effects.
type Plan func(ctx context.Context, w *Writer) error

// Draft is a writer whose changes are never stored.
func (r Reader) Draft() *Writer {
	return &Writer{Reader: r, Changes: store.NextChangeset(r.Version(), r.Now())}
}

// Write commits a plan, and moves the caller on to its revision. The caller is judged twice: before the realm's lock is
// taken, so that nobody holds up writers without a right, and under it, so that nobody uses a right that was just revoked.
// Naming the relationships that the plan will look up saves it a round trip under the lock.
func (c *Caller) Write(ctx context.Context, operation string, rule Rule, plan Plan, reads ...model.Triple) error {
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
	var w *Writer
	after, err := c.node.snapshots.Write(ctx, c.Realm().ID, func(ctx context.Context, current *snapshot.Snapshot, changes *store.Changeset) error {
		state, err := c.node.stateToWrite(ctx, current)
		if err != nil {
			return err
		}
		w = &Writer{Reader: Reader{before.on(state)}, Changes: changes}
		if err := w.admit(ctx, rule); err != nil {
			return err
		}
		changes.Actor, changes.Operation = w.who.actor, operation
		return w.run(ctx, plan)
	}, reads...)
	if err == nil {
		c.view, c.warnings = before.on(w.after(after)), w.warnings
	}
	return c.ifRealmGone(err)
}

func (w *Writer) run(ctx context.Context, plan Plan) error {
	if err := plan(ctx, w); err != nil {
		return err
	}
	if err := w.takeOverClaimed(ctx); err != nil {
		return err
	}
	if err := w.keepShapes(ctx); err != nil {
		return err
	}
	if err := standard.OverrideDeletes(ctx, w.at, w.Changes); err != nil {
		return err
	}
	if err := standard.DiscardOverridden(ctx, w.at, w.Changes); err != nil {
		return err
	}
	if w.who.fixed&(writeResources|administer) == writeResources && w.IsStandard() {
		return w.requireOnlyResources()
	}
	if w.isDirectory() {
		return w.requireNoNewAdministrator(ctx)
	}
	if bound, err := w.isBoundByHandingOn(ctx); !bound {
		return err
	}
	return w.requireHandingOn(ctx)
}

// requireOnlyResources keeps a key with the scope WRITE from anyone's rights in the realm, whichever mutation it sends.
func (w *Writer) requireOnlyResources() error {
	changed, ended := w.Changes.Outcome()
	// An app's deletes were judged one by one, and its deletion of a resource must end even what sleeps under a built-in name.
	if !w.isForDatabaseRole {
		changed = slices.Concat(changed, ended, w.Changes.Discarded)
	}
	for _, r := range changed {
		if !w.Types().StaysWithResources(w.Realm(), r) {
			return forbidden("only %s may change %s of %s", whoHas[administer], r.Relation, r.Resource)
		}
	}
	return nil
}

func (v *view) admit(ctx context.Context, rule Rule) error {
	if err := v.confirm(ctx); err != nil {
		return err
	}
	return v.Require(ctx, rule)
}

// Save is Write for a plan that has a result.
func Save[T any](ctx context.Context, c *Caller, operation string, rule Rule, plan func(ctx context.Context, w *Writer) (T, error), reads ...model.Triple) (T, error) {
	var result, none T
	err := c.Write(ctx, operation, rule, func(ctx context.Context, w *Writer) (err error) {
		result, err = plan(ctx, w)
		return err
	}, reads...)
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
	var last *Writer
	after, err := c.node.snapshots.Import(ctx, c.Realm().ID, c.asImport(work, &last))
	if err == nil {
		c.view = c.on(last.after(after))
	}
	return c.ifRealmGone(err)
}

// RehearseImport is Import that stores nothing.
func (c *Caller) RehearseImport(ctx context.Context, work Work) error {
	return c.ifRealmGone(c.node.snapshots.Rehearse(ctx, c.Realm().ID, c.asImport(work, new(*Writer))))
}

// asImport applies the rule before the first plan, which is before the realm's lock is taken. It notes the last plan's writer.
func (c *Caller) asImport(work Work, last **Writer) snapshot.Work {
	return func(run func(snapshot.Plan) error) error {
		*last = nil
		runAs := func(who identity, plan Plan) error {
			err := run(func(ctx context.Context, current *snapshot.Snapshot, changes *store.Changeset) (err error) {
				var state *State
				if *last != nil {
					state = (*last).after(current)
				} else if state, err = c.node.stateAt(ctx, current); err != nil {
					return err
				}
				changes.Actor = who.actor
				*last = &Writer{Reader: Reader{&view{node: c.node, origin: c.origin, who: who, at: state}}, Changes: changes}
				if err := plan(ctx, *last); err != nil {
					return err
				}
				return cmp.Or((*last).takeOverClaimed(ctx), (*last).keepShapes(ctx))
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
