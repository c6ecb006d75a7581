// Package inbox applies what apps write in their own transactions, and lets their database roles in and out.
package inbox

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Plans implements access.InboxPlans. The app has committed, so they refuse nothing: what cannot be applied is set aside,
// in a way that leaves nobody with access which the call would have taken.
//
// Between two deletions of resources, the puts go first and together, so that a call may name a resource that comes later.
func Plans(rows []store.InboxRow) iter.Seq[access.Plan] {
	return func(yield func(access.Plan) bool) {
		r := &revision{rows: rows}
		for rest := rows; len(rest) > 0; {
			var calls, deletions []store.InboxRow
			// A mayi_delete does the same on either side of a resource's deletion, so it need not end a run of those.
			for ; len(rest) > 0; rest = rest[1:] {
				if row := rest[0]; row.Action == store.InboxDeleteResource {
					deletions = append(deletions, row)
				} else if deletions == nil || row.Action == store.InboxDelete {
					calls = append(calls, row)
				} else {
					break
				}
			}
			if calls != nil && !r.putAndWrite(calls, yield) || deletions != nil && !deleteResources(deletions, yield) {
				return
			}
		}
	}
}

// revision holds what the plans of one revision share. None of them changes the model.
type revision struct {
	rows     []store.InboxRow
	compiled *policy.Policy
	canDeny  func(model.Relationship) bool
	// lostDenial holds the tickets of the transactions with a denial that cannot be stored. They give no access.
	lostDenial map[int64]bool
	// lostAt has the id of the last such call on each relationship. No two transactions of a revision name the same one.
	lostAt map[model.Triple]int64
}

var errLostDenial = errors.New("the model no longer admits a denial that this transaction wrote")

func (r *revision) readModel(ctx context.Context, w *access.Writer) error {
	if r.compiled != nil {
		return nil
	}
	e, err := w.Engine(ctx)
	if err != nil {
		return err
	}
	r.compiled, r.lostDenial, r.lostAt = e.Policy(), map[int64]bool{}, map[model.Triple]int64{}
	types, isStandard, canDeny := w.Types(), w.IsStandard(), r.compiled.CanDeny()
	r.canDeny = func(relationship model.Relationship) bool {
		// An entry that allows stays a grant, even where the realm's own model has its action after a "but not".
		if entry, isEntry := types.EntryOf(relationship); isStandard && isEntry {
			return entry.Effect == model.EffectDeny
		}
		return canDeny(relationship)
	}
	for _, row := range r.rows {
		if row.Action == store.InboxWrite && !r.compiled.Admits(row.Relationship) && r.canDeny(row.Relationship) {
			r.lostDenial[row.Ticket], r.lostAt[row.Triple()] = true, row.ID
		}
	}
	return nil
}

// putAndWrite yields at least one plan, also for a transaction whose rows are gone.
func (r *revision) putAndWrite(rows []store.InboxRow, yield func(access.Plan) bool) bool {
	var puts, writes []store.InboxRow
	for _, row := range rows {
		if row.Action == store.InboxPutResource {
			puts = append(puts, row)
		} else if row.Action != "" {
			writes = append(writes, row)
		}
	}
	if puts != nil && !yield(func(ctx context.Context, w *access.Writer) error { return r.putResources(ctx, w, puts) }) {
		return false
	}
	if puts != nil && writes == nil {
		return true
	}
	return yield(func(ctx context.Context, w *access.Writer) error { return r.writeRelationships(ctx, w, writes) })
}

// lastOfEach drops the rows that a later one replaces.
func lastOfEach(rows []store.InboxRow) (kept []store.InboxRow) {
	last := make(map[model.Triple]int, len(rows))
	for i, row := range rows {
		last[row.Triple()] = i
	}
	for i, row := range rows {
		if last[row.Triple()] == i {
			kept = append(kept, row)
		}
	}
	return kept
}

func (r *revision) putResources(ctx context.Context, w *access.Writer, rows []store.InboxRow) error {
	if err := r.readModel(ctx, w); err != nil {
		return err
	}
	rows = lastOfEach(rows)
	inputs, withheld := make([]model.ResourceInput, len(rows)), make([]bool, len(rows))
	for i, row := range rows {
		inputs[i], withheld[i] = model.ResourceInput{Ref: row.Resource, Name: row.Name, Parent: row.Parent, OwnerID: row.OwnerID}, r.lostDenial[row.Ticket]
	}
	refusals, err := resources.PutWhatFits(ctx, w, inputs, withheld)
	for i, refusal := range refusals {
		switch {
		case refusal != nil && (!w.IsStandard() || !w.Types().IsResource(standard.KindOf(rows[i].Resource))):
			setAside(w, rows[i], refusal, "nothing was stored")
		case withheld[i]:
			setAside(w, rows[i], cmp.Or(refusal, errLostDenial), "the resource was stored with no new parent or owner")
		case refusal != nil:
			setAside(w, rows[i], refusal, "the resource was stored without it")
		}
	}
	return err
}

func (r *revision) writeRelationships(ctx context.Context, w *access.Writer, rows []store.InboxRow) error {
	if err := r.readModel(ctx, w); err != nil {
		return err
	}
	relationships, missing := make([]model.Relationship, len(rows)), make([]error, len(rows))
	for i, row := range rows {
		relationships[i] = row.Relationship
	}
	err := realms.EachMissingEntity(ctx, w.Reader, relationships, func(i int, refusal *model.Error, isRequired bool) error {
		if isRequired {
			missing[i] = cmp.Or(missing[i], error(refusal))
		}
		return nil
	})
	if err != nil {
		return err
	}
	for i, row := range rows {
		// The SQL functions refuse these, unless a type or an action was declared since, and has taken the relation's name.
		if forbidden := w.RequireForDatabaseRole(r.compiled, row.Relationship, row.Action); forbidden != nil {
			setAside(w, row, forbidden, "nothing was changed")
		} else if row.Action == store.InboxWrite {
			r.write(w, row, missing[i])
		} else if row.ID > r.lostAt[row.Triple()] { // An earlier delete only made room for the lost denial, and goes with it.
			w.Changes.Delete(row.Relationship)
		}
	}
	return standard.NumberGrants(ctx, w.At(), w.Changes)
}

// write takes the error, if any, that names a side which does not exist.
func (r *revision) write(w *access.Writer, row store.InboxRow, missing error) {
	refusal, isWithheld := cmp.Or(realms.AdmitWrite(w, r.compiled, row.Relationship), missing), r.lostDenial[row.Ticket] && !r.canDeny(row.Relationship)
	if refusal == nil && !isWithheld {
		w.Changes.Write(row.Relationship)
		return
	}
	canDeny, isAdmitted := r.canDeny(row.Relationship), r.compiled.Admits(row.Relationship)
	switch {
	// A model that admits it again may deny by it. That is not so for an entry: its action goes, and comes back, with no entries at all.
	case !canDeny && !isAdmitted && !isWithheld && missing == nil && (!w.IsStandard() || !standard.IsNamedLikeEntry(row.Relation)):
		w.Changes.Write(row.Relationship)
		setAside(w, row, refusal, "it was stored, and sleeps until the model admits it")
	case !canDeny:
		// It may have been meant to narrow the one that is stored.
		w.Changes.Delete(row.Triple().Plain())
		setAside(w, row, cmp.Or(refusal, errLostDenial), "any earlier version of the relationship was deleted")
	case !isAdmitted:
		setAside(w, row, refusal, "it can deny access, so any earlier version of the relationship stays")
	case missing != nil:
		w.Changes.Write(row.Relationship)
		setAside(w, row, missing, "it can deny access, so it was stored, and holds once that exists")
	default:
		// Only its context is at fault, which makes the condition unknown, and so never lets anyone past.
		w.Changes.Write(row.Relationship)
		setAside(w, row, refusal, "it can deny access, so it was stored, and checks that depend on it fail")
	}
}

// endedPerPlan bounds the relationships of deleted resources in memory. A resource may have more than one read returns.
const endedPerPlan = 20_000

// deleteResources also deletes one that is not empty. What lay in it is left with no parent, and so inherits nothing.
func deleteResources(rows []store.InboxRow, yield func(access.Plan) bool) bool {
	d := &deletion{named: map[model.Ref]bool{}}
	goesOn := yield(func(ctx context.Context, w *access.Writer) error { return d.start(ctx, w, rows) })
	for goesOn && d.hasMore {
		goesOn = yield(d.endRelationships)
	}
	return goesOn
}

type deletion struct {
	named map[model.Ref]bool
	// deleted holds those of them that were live, and their role assignments.
	deleted []model.Ref
	// staying counts the relationships that the last read found and did not end, and so the next finds again.
	staying int
	hasMore bool
}

func (d *deletion) start(ctx context.Context, w *access.Writer, rows []store.InboxRow) error {
	var refs []model.Ref
	for _, row := range rows {
		if w.IsStandard() && w.Types().IsResource(standard.KindOf(row.Resource)) && !d.named[row.Resource] {
			refs, d.named[row.Resource] = append(refs, row.Resource), true
		}
	}
	entities, err := standard.Entities(ctx, w.At(), refs...)
	if entities = slices.DeleteFunc(entities, func(entity model.Entity) bool { return !standard.IsLive(entity) }); err != nil || len(entities) == 0 {
		return err
	}
	if d.deleted, err = standard.MarkDeleted(ctx, w.At(), w.Changes, entities...); err != nil {
		return err
	}
	return d.endRelationships(ctx, w)
}

func (d *deletion) endRelationships(ctx context.Context, w *access.Writer) error {
	reader, err := w.At().Reader(ctx)
	if err != nil {
		return err
	}
	limit := endedPerPlan + d.staying
	touching, err := reader.SomeTouching(ctx, w.Version(), d.deleted, limit)
	if err != nil {
		return err
	}
	ending, err := standard.WithoutWaitingDenials(ctx, w.At(), touching, d.deleted)
	d.hasMore, d.staying = len(touching) == limit, len(touching)-len(ending)
	for _, r := range ending {
		// A restore must not take a live resource back in: the tree may have changed so that it would close a cycle.
		if r.Relation == standard.Parent && w.Types().IsResource(standard.KindOf(r.Resource)) && !d.named[r.Resource] {
			w.Changes.Delete(r)
		} else {
			standard.EndForDeletion(w.At(), w.Changes, r)
		}
	}
	return err
}

func setAside(w *access.Writer, row store.InboxRow, refusal error, outcome string) {
	call := map[string]any{"function": "mayi_" + row.Action}
	if row.Action == store.InboxPutResource {
		call["ref"], call["name"], call["parent"], call["owner_id"] = row.Resource, row.Name, row.Parent, row.OwnerID
	} else {
		call["subject"], call["relation"], call["resource"] = row.Subject, row.Relation, row.Resource
	}
	if row.ExpiresAt != nil {
		call["expires_at"] = row.ExpiresAt.UTC()
	}
	if row.Condition != nil {
		call["condition"], call["context"] = row.Condition.Name, row.Condition.Context
	}
	w.Changes.Inbox.SetAside = append(w.Changes.Inbox.SetAside, store.SetAsideCall{Role: row.Role, Call: call, Reason: refusal.Error() + "; " + outcome})
}
