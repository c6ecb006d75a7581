package questions

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/sharing"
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
	// Options describe the world after the change. Its context, its moment and its model hold for the one before it too.
	Options *model.AccessOptions
	// Below takes in what lies in the resource, at any depth.
	Below bool
	// First is nil for all. It counts subjects, each once for each resource.
	First *int   `json:"-"`
	After string `json:"-"`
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
	if preview.Below && !r.IsStandard() {
		return nil, model.InField("below", r.RequireStandard())
	}
	w, err := worldOf(ctx, r, preview.Options)
	if err != nil {
		return nil, err
	}
	page := model.PageRequest{First: *cmp.Or(preview.First, new(0)), After: preview.After}
	p, err := paging.New[previewPosition](ctx, w.Reader, page, paging.MaxRefPage, "preview", preview)
	if err != nil {
		return nil, err
	}
	if err := w.moveTo(ctx, p.Listed); err != nil {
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
	compared := &comparison{world: w, preview: preview, room: p.First}
	if preview.First == nil {
		compared.room = unlimited
	}
	changes, err := compared.changesBehind(ctx, p.Position)
	if err != nil {
		return nil, err
	}
	info, err := p.Info(compared.shown, compared.end, compared.more)
	for i := range changes {
		changes[i].PageInfo = info
	}
	return changes, err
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
