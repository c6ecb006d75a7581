package sharing

import (
	"context"
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// AssignRole gives a subject a role, in place of any earlier assignment of that role at that place.
func AssignRole(ctx context.Context, c *access.Caller, assignment model.Assignment) error {
	return writeAssignment(ctx, c, "assignRole", assignment, PlanAssign)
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
	return c.Write(ctx, operation, rule, func(ctx context.Context, w *access.Writer) error {
		given, err := permissionsGiven(ctx, w, assignment)
		if err == nil {
			err = w.MayHandOn(ctx, assignment.Subject, assignment.Resource, slices.DeleteFunc(given, func(id string) bool { return !slices.Contains(model.Actions(), id) })...)
		}
		if err != nil {
			return err
		}
		return plan(ctx, w, assignment)
	})
}

// PlanAssign is AssignRole as part of another write, or of a preview.
func PlanAssign(ctx context.Context, w *access.Writer, assignment model.Assignment) error {
	assignment, err := resolveAssignment(ctx, w, assignment)
	if err != nil {
		return err
	}
	return standard.Assign(ctx, w.At(), w.Changes, assignment)
}

// PlanUnassign is the same for UnassignRole.
func PlanUnassign(ctx context.Context, w *access.Writer, assignment model.Assignment) error {
	assignment, err := resolveAssignment(ctx, w, assignment)
	if err != nil {
		return err
	}
	return standard.Unassign(ctx, w.At(), w.Changes, assignment)
}

// resolveAssignment spells an assignment as it is stored.
func resolveAssignment(ctx context.Context, w *access.Writer, assignment model.Assignment) (_ model.Assignment, err error) {
	if err := validate.Moment("expiresAt", assignment.ExpiresAt); err != nil {
		return assignment, err
	}
	if assignment.Resource, err = standard.ParseResource(w.Realm(), assignment.Resource); err != nil {
		return assignment, err
	}
	given, err := permissionsGiven(ctx, w, assignment)
	if err != nil {
		return assignment, err
	}
	if assignment.Only != nil {
		assignment.Only = given
	}
	assignment.Subject, err = LiveSides(ctx, w, assignment.Subject, assignment.Resource)
	return assignment, err
}

// permissionsGiven lists the ids of the role's permissions, or of those that Only names.
func permissionsGiven(ctx context.Context, w *access.Writer, assignment model.Assignment) (ids []string, err error) {
	role, err := standard.MustFind[*model.Role](ctx, w.At(), "roleId", assignment.RoleID)
	if err != nil {
		return nil, err
	}
	carried, err := standard.PermissionsOf(ctx, w.At(), model.RefOf(role))
	if err != nil {
		return nil, err
	}
	for _, permission := range carried[0] {
		ids = append(ids, permission.ID())
	}
	switch {
	case assignment.Only == nil:
		return ids, nil
	case len(assignment.Only) == 0:
		return nil, model.Invalid("only", "name at least one permission, or leave it out for the whole role")
	case len(assignment.Only) > validate.MaxBatch:
		return nil, validate.TooMany("only", len(assignment.Only))
	}
	// A permission's id is its code.
	byCode := map[string]string{}
	for _, id := range ids {
		byCode[standard.FoldKey(id)] = id
	}
	only := make([]string, len(assignment.Only))
	for i, code := range assignment.Only {
		if only[i] = byCode[standard.FoldKey(code)]; only[i] == "" {
			return nil, model.Invalid(fmt.Sprintf("only[%d]", i), "the role %q has no permission %q", role.ID, code)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(only))), nil
}
