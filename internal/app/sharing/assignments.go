package sharing

import (
	"context"
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// AssignRole gives a subject a role, in place of any earlier assignment of that role at that place.
func AssignRole(ctx context.Context, c *access.Caller, assignment model.Assignment) error {
	return writeAssignment(ctx, c, "assignRole", assignment, func(ctx context.Context, w *access.Writer, assignment model.Assignment) error {
		if err := PlanAssign(ctx, w, assignment); err != nil {
			return err
		}
		return warnOfWildcardsIn(ctx, w, assignment)
	})
}

// warnOfWildcardsIn looks only at realm-wide assignments: on a resource a role gives nothing but actions.
func warnOfWildcardsIn(ctx context.Context, w *access.Writer, assignment model.Assignment) error {
	if assignment.Resource != nil && *assignment.Resource != w.RealmRef() {
		return nil
	}
	if assignment.Only != nil {
		people.WarnOfWildcards(w, assignment.Only...)
		return nil
	}
	carried, err := w.VisiblePermissionsOf(ctx, standard.Ref(model.KindRole, assignment.RoleID))
	for _, permission := range slices.Concat(carried...) {
		people.WarnOfWildcards(w, permission.ID())
	}
	return err
}

// UnassignRole takes a role away. It is no error if it was not assigned.
func UnassignRole(ctx context.Context, c *access.Caller, assignment model.Assignment) error {
	return writeAssignment(ctx, c, "unassignRole", assignment, PlanUnassign)
}

func writeAssignment(ctx context.Context, c *access.Caller, operation string, assignment model.Assignment, plan func(context.Context, *access.Writer, model.Assignment) error) error {
	rule, err := ruleAt(c, assignment.Resource, access.AssignRealmWide)
	if err != nil {
		return err
	}
	return c.Write(ctx, operation, rule, func(ctx context.Context, w *access.Writer) error { return plan(ctx, w, assignment) })
}

// PlanAssign is AssignRole as part of another write, or of a preview.
func PlanAssign(ctx context.Context, w *access.Writer, assignment model.Assignment) error {
	assignment, err := resolveAssignment(ctx, w, assignment, standard.MustExist)
	if err != nil {
		return err
	}
	warnIfEnded(w, assignment.ExpiresAt)
	return standard.Assign(ctx, w.At(), w.Changes, assignment)
}

// PlanUnassign is the same for UnassignRole.
func PlanUnassign(ctx context.Context, w *access.Writer, assignment model.Assignment) error {
	assignment, err := resolveAssignment(ctx, w, assignment, standard.MustBeKnown)
	if err != nil {
		return err
	}
	return standard.Unassign(ctx, w.At(), w.Changes, assignment)
}

// resolveAssignment spells an assignment as it is stored.
func resolveAssignment(ctx context.Context, w *access.Writer, assignment model.Assignment, find standard.Finder) (_ model.Assignment, err error) {
	if err := validate.Moment("expiresAt", assignment.ExpiresAt); err != nil {
		return assignment, err
	}
	if assignment.Resource, err = w.Types().ParseResource(w.Realm(), assignment.Resource); err != nil {
		return assignment, err
	}
	role, err := find.ByID(ctx, w.At(), model.KindRole, "roleId", assignment.RoleID)
	if err == nil && assignment.Only != nil {
		assignment.Only, err = partsOf(ctx, w, role, assignment.Only)
	}
	if err != nil {
		return assignment, err
	}
	assignment.Subject, err = FindSides(ctx, w, find, assignment.Subject, assignment.Resource)
	return assignment, err
}

// partsOf gives the ids of codes that the role carries. One that is hidden from the caller reads as one that it lacks.
func partsOf(ctx context.Context, w *access.Writer, role model.Ref, codes []string) ([]string, error) {
	switch {
	case len(codes) == 0:
		return nil, model.Invalid("only", "name at least one permission, or leave it out for the whole role")
	case len(codes) > validate.MaxBatch:
		return nil, validate.TooMany("only", len(codes))
	}
	carried, err := w.VisiblePermissionsOf(ctx, role)
	if err != nil {
		return nil, err
	}
	// A permission's id is its code.
	byCode := map[string]string{}
	for _, permission := range carried[0] {
		byCode[standard.FoldKey(permission.ID())] = permission.ID()
	}
	ids := make([]string, len(codes))
	for i, code := range codes {
		if ids[i] = byCode[standard.FoldKey(code)]; ids[i] == "" {
			return nil, model.Invalid(fmt.Sprintf("only[%d]", i), "the role %q has no permission %q", role.ID(), code)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(ids))), nil
}
