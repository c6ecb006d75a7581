package directory

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// maxPreviewed bounds the permissions, and the typed changes, of one preview.
const maxPreviewed = 100

// Preview is a change to one resource that is only thought of. The Resource of its entries and assignments is ignored.
type Preview struct {
	Resource model.Ref
	// Permissions is nil for the six actions.
	Permissions      []string
	SubjectType      string
	Grant, Revoke    []model.Entry
	Assign, Unassign []model.Assignment
	// Options describe the world after the change. Its context and its moment hold for the one before it too.
	Options *model.AccessOptions
}

// PreviewAccess says who would gain and who would lose each permission on the resource. It stores nothing.
func (v *View) PreviewAccess(ctx context.Context, preview Preview) ([]model.AccessChange, error) {
	if err := cmp.Or(v.requireSeeAccess(ctx, preview.Resource, askOthers), v.mayListSubjectsOf(ctx, preview.SubjectType)); err != nil {
		return nil, err
	}
	if preview.Permissions == nil {
		preview.Permissions = model.Actions()
	}
	if max(len(preview.Permissions), len(preview.Grant)+len(preview.Revoke)+len(preview.Assign)+len(preview.Unassign)) > maxPreviewed {
		return nil, model.Errorf(model.LimitExceeded, "a preview takes at most %d permissions and %d changes", maxPreviewed, maxPreviewed)
	}
	q, err := v.inquire(ctx, preview.Options)
	if err != nil {
		return nil, err
	}
	if err := q.assumeTyped(ctx, preview); err != nil {
		return nil, err
	}
	leave, err := v.startListing(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	before, err := q.asked.evaluate(ctx)
	if err != nil {
		return nil, err
	}
	after, err := q.evaluate(ctx)
	if err != nil {
		return nil, err
	}
	changes := make([]model.AccessChange, len(preview.Permissions))
	for i, permission := range preview.Permissions {
		q.codes = nil
		question := engine.SubjectQuestion{Type: preview.SubjectType, Context: q.options.Context}
		if question.Permission, question.Resource, err = q.target(ctx, permission, preview.Resource); err != nil {
			return nil, err
		}
		had, err := before.Subjects(ctx, question)
		if err != nil {
			return nil, err
		}
		has, err := after.Subjects(ctx, question)
		if err != nil {
			return nil, err
		}
		changes[i] = model.AccessChange{Permission: permission, Gains: gained(had, has), Loses: gained(has, had)}
	}
	return changes, nil
}

// assumeTyped plans the typed changes as their mutations would, and adds the outcome to the options.
func (q *inquiry) assumeTyped(ctx context.Context, preview Preview) error {
	if len(preview.Grant)+len(preview.Revoke)+len(preview.Assign)+len(preview.Unassign) == 0 {
		return nil
	}
	if err := q.asked.requireStandard(); err != nil {
		return err
	}
	if standard.IsResource(standard.KindOf(preview.Resource)) {
		// Planning tells whether the resource exists.
		if _, err := q.caller.ListedRef(ctx, nil, &preview.Resource); err != nil {
			return err
		}
	}
	w := &writer{q.asked, store.NextChangeset(q.asked.at.Version(), q.asked.Now())}
	anyone := func(context.Context, model.Ref, *model.Ref, ...string) error { return nil }
	var refusals []error
	for adds, field := range [][2]string{{"revoke", "unassign"}, {"grant", "assign"}} {
		for i, entry := range [][]model.Entry{preview.Revoke, preview.Grant}[adds] {
			entry.Resource = &preview.Resource
			refusals = append(refusals, model.InField(fmt.Sprintf("%s[%d]", field[0], i), w.planEntry(ctx, entry, adds == 1, anyone)))
		}
		for i, assignment := range [][]model.Assignment{preview.Unassign, preview.Assign}[adds] {
			assignment.Resource = &preview.Resource
			refusals = append(refusals, model.InField(fmt.Sprintf("%s[%d]", field[1], i), w.planAssignment(ctx, assignment, adds == 1, anyone)))
		}
	}
	q.options.Assume, q.options.Ignore = slices.Clone(q.options.Assume), slices.Clone(q.options.Ignore)
	settled := map[model.Triple]bool{}
	for _, step := range slices.Backward(w.changes.Steps) {
		switch {
		case settled[step.Triple()]:
		case step.Action == store.Write:
			q.options.Assume = append(q.options.Assume, step.Relationship)
		default:
			q.options.Ignore = append(q.options.Ignore, step.Relationship)
		}
		settled[step.Triple()] = true
	}
	return cmp.Or(refusals...)
}

// gained lists those who are covered by one answer and not by the other. A wildcard stands for all who are named in neither.
func gained(before, after engine.Subjects) (gains []model.Ref) {
	coveredBefore, coveredAfter := coverage(before), coverage(after)
	for _, subject := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(after.Allowed, before.Except)))) {
		if coveredAfter(subject) && !coveredBefore(subject) {
			gains = append(gains, subject)
		}
	}
	return gains
}

func coverage(answer engine.Subjects) func(model.Ref) bool {
	public := slices.ContainsFunc(answer.Allowed, model.Ref.IsWildcard)
	named := make(map[model.Ref]bool, len(answer.Allowed)+len(answer.Except))
	for i, subject := range slices.Concat(answer.Allowed, answer.Except) {
		named[subject] = i < len(answer.Allowed)
	}
	return func(subject model.Ref) bool {
		allowed, isNamed := named[subject]
		return allowed || public && !isNamed
	}
}
