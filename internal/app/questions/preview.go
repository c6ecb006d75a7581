package questions

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/sharing"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// maxPreviewed bounds the permissions, and the typed changes, of one preview.
const maxPreviewed = 100

// Preview is a change to one resource that is only thought of. The Resource of its entries and assignments is ignored.
type Preview struct {
	Resource model.Ref
	// Permissions is nil for the actions of the resource's type.
	Permissions      []string
	SubjectType      string
	Grant, Revoke    []model.Entry
	Assign, Unassign []model.Assignment
	// Options describe the world after the change. Its context and its moment hold for the one before it too.
	Options *model.AccessOptions
}

// PreviewAccess says who would gain and who would lose each permission on the resource. It stores nothing.
func PreviewAccess(ctx context.Context, c *access.Caller, preview Preview) ([]model.AccessChange, error) {
	r, err := c.ReadAccessTo(ctx, access.SeeWhoHasAccess, preview.Resource)
	if err == nil {
		err = requireSubjectType(ctx, r, preview.SubjectType)
	}
	if err != nil {
		return nil, err
	}
	if max(len(preview.Permissions), len(preview.Grant)+len(preview.Revoke)+len(preview.Assign)+len(preview.Unassign)) > maxPreviewed {
		return nil, model.Errorf(model.LimitExceeded, "a preview takes at most %d permissions and %d changes", maxPreviewed, maxPreviewed)
	}
	if preview.Permissions == nil {
		preview.Permissions = r.ActionsOn(preview.Resource)
	}
	w, err := worldOf(ctx, r, preview.Options)
	if err != nil {
		return nil, err
	}
	if err := w.assumeTyped(ctx, preview); err != nil {
		return nil, err
	}
	leave, err := r.Admit(ctx, access.Listing)
	if err != nil {
		return nil, err
	}
	defer leave()
	before, err := w.Evaluate(ctx)
	if err != nil {
		return nil, err
	}
	after, err := w.evaluate(ctx)
	if err != nil {
		return nil, err
	}
	changes := make([]model.AccessChange, len(preview.Permissions))
	for i, permission := range preview.Permissions {
		w.codes = nil
		question := engine.SubjectQuestion{Type: preview.SubjectType, Context: w.options.Context}
		if question.Permission, question.Resource, err = w.target(ctx, permission, preview.Resource); err != nil {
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
		changes[i] = model.AccessChange{Permission: permission, Gains: has.Without(had), Loses: had.Without(has)}
	}
	return changes, nil
}

// assumeTyped plans the typed changes as their mutations would, and adds the outcome to the options.
func (w *world) assumeTyped(ctx context.Context, preview Preview) error {
	if len(preview.Grant)+len(preview.Revoke)+len(preview.Assign)+len(preview.Unassign) == 0 {
		return nil
	}
	if err := w.RequireStandard(); err != nil {
		return err
	}
	if w.Types().IsResource(standard.KindOf(preview.Resource)) {
		// Planning tells whether the resource exists.
		if err := sharing.RequireKnowable(ctx, w.Reader, preview.Resource); err != nil {
			return err
		}
	}
	draft := w.Draft()
	var refusal error
	planEntries := func(field string, entries []model.Entry, plan func(context.Context, *access.Writer, model.Entry) error) {
		for i, entry := range entries {
			entry.Resource = &preview.Resource
			refusal = cmp.Or(refusal, model.InField(fmt.Sprintf("%s[%d]", field, i), plan(ctx, draft, entry)))
		}
	}
	planAssignments := func(field string, assignments []model.Assignment, plan func(context.Context, *access.Writer, model.Assignment) error) {
		for i, assignment := range assignments {
			assignment.Resource = &preview.Resource
			refusal = cmp.Or(refusal, model.InField(fmt.Sprintf("%s[%d]", field, i), plan(ctx, draft, assignment)))
		}
	}
	planEntries("revoke", preview.Revoke, sharing.PlanRevoke)
	planAssignments("unassign", preview.Unassign, sharing.PlanUnassign)
	planEntries("grant", preview.Grant, sharing.PlanGrant)
	planAssignments("assign", preview.Assign, sharing.PlanAssign)
	written, ended := draft.Changes.Outcome()
	w.options.Assume, w.options.Ignore = slices.Concat(w.options.Assume, written), slices.Concat(w.options.Ignore, ended)
	return refusal
}
