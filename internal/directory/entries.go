package directory

import (
	"context"
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// Grant writes an entry. A realm-wide code that is new is created.
func (v *View) Grant(ctx context.Context, entry model.Entry) error {
	return v.writeStandard(ctx, "grantPermission", func(ctx context.Context, w *writer) error {
		return w.planEntry(ctx, entry, true, w.mayHandOn)
	})
}

// Revoke removes an entry, whichever its effect. It is no error if there was none.
func (v *View) Revoke(ctx context.Context, entry model.Entry) error {
	return v.writeStandard(ctx, "revokePermission", func(ctx context.Context, w *writer) error {
		return w.planEntry(ctx, entry, false, w.mayHandOn)
	})
}

// AssignRole gives a subject a role, in place of any earlier assignment of that role at that place.
func (v *View) AssignRole(ctx context.Context, assignment model.Assignment) error {
	return v.writeStandard(ctx, "assignRole", func(ctx context.Context, w *writer) error {
		return w.planAssignment(ctx, assignment, true, w.mayAssign)
	})
}

// UnassignRole takes a role away. It is no error if it was not assigned.
func (v *View) UnassignRole(ctx context.Context, assignment model.Assignment) error {
	return v.writeStandard(ctx, "unassignRole", func(ctx context.Context, w *writer) error {
		return w.planAssignment(ctx, assignment, false, w.mayAssign)
	})
}

// handOnRule is mayHandOn or mayAssign, or for a preview no rule.
type handOnRule func(ctx context.Context, subject model.Ref, resource *model.Ref, permissionIDs ...string) error

// asPlace reads an optional resource. The realm itself is none.
func (v *View) asPlace(resource *model.Ref) (*model.Ref, error) {
	if resource == nil || *resource == v.RealmRef() {
		return nil, nil
	}
	if err := resource.ValidateObject(); err != nil {
		return nil, model.InField("resource", err)
	}
	if !standard.IsResource(standard.KindOf(*resource)) {
		return nil, model.Invalid("resource", "%q is not a template, a folder or a file", *resource)
	}
	return resource, nil
}

// checkSides follows the caller rules, so that it tells nothing of a hidden resource.
func (w *writer) checkSides(ctx context.Context, subject model.Ref, resource *model.Ref) (model.Ref, error) {
	if resource != nil {
		if _, err := w.mustExist(ctx, "resource", *resource); err != nil {
			return "", err
		}
	}
	return w.assignable(ctx, "subject", subject)
}

func (w *writer) planEntry(ctx context.Context, entry model.Entry, grant bool, may handOnRule) (err error) {
	if err := validateMoment("expiresAt", entry.ExpiresAt); err != nil {
		return err
	}
	if entry.Resource, err = w.asPlace(entry.Resource); err != nil {
		return err
	}
	if entry.Permission, err = w.permissionID(ctx, entry, grant); err != nil {
		return err
	}
	if err := may(ctx, entry.Subject, entry.Resource, entry.Permission); err != nil {
		return err
	}
	if entry.Subject, err = w.checkSides(ctx, entry.Subject, entry.Resource); err != nil {
		return err
	}
	if grant {
		standard.Grant(w.changes, entry)
	} else {
		standard.Revoke(w.changes, entry)
	}
	return nil
}

func (w *writer) permissionID(ctx context.Context, entry model.Entry, create bool) (string, error) {
	if entry.Resource != nil {
		return actionNamed(entry.Permission, entry.Resource.Type())
	}
	book, err := w.readCodes(ctx, entry.Permission)
	if err != nil {
		return "", err
	}
	var permission *model.Permission
	if create {
		permission, err = book.ensure(w, "permission", model.PermissionInput{Code: entry.Permission})
	} else {
		permission, err = book.find(ctx, entry.Permission)
		err = model.InField("permission", err)
	}
	if err != nil {
		return "", err
	}
	return permission.ID, nil
}

func (w *writer) planAssignment(ctx context.Context, assignment model.Assignment, assign bool, may handOnRule) (err error) {
	if err := validateMoment("expiresAt", assignment.ExpiresAt); err != nil {
		return err
	}
	if assignment.Resource, err = w.asPlace(assignment.Resource); err != nil {
		return err
	}
	// First with no permission, so that a caller who may hand on nothing here learns nothing of roles.
	if err := may(ctx, assignment.Subject, assignment.Resource); err != nil {
		return err
	}
	given, err := w.permissionsGiven(ctx, assignment)
	if err != nil {
		return err
	}
	if assignment.Only != nil {
		assignment.Only = slices.Clone(given)
	}
	actions := slices.DeleteFunc(given, func(id string) bool { return !slices.Contains(model.Actions(), id) })
	if err := may(ctx, assignment.Subject, assignment.Resource, actions...); err != nil {
		return err
	}
	if assignment.Subject, err = w.checkSides(ctx, assignment.Subject, assignment.Resource); err != nil {
		return err
	}
	if assign {
		return standard.Assign(ctx, w.at, w.changes, assignment)
	}
	return standard.Unassign(ctx, w.at, w.changes, assignment)
}

// permissionsGiven lists the ids of the role's permissions, or of those that Only names.
func (w *writer) permissionsGiven(ctx context.Context, assignment model.Assignment) (ids []string, err error) {
	role, err := mustFind[*model.Role](ctx, w.View, "roleId", assignment.RoleID)
	if err != nil {
		return nil, err
	}
	carried, err := standard.PermissionsOf(ctx, w.at, model.RefOf(role))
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
	case len(assignment.Only) > MaxBatch:
		return nil, errTooMany("only", len(assignment.Only))
	}
	// A permission's id is its code.
	byCode := map[string]string{}
	for _, id := range ids {
		byCode[foldCode(id)] = id
	}
	only := make([]string, len(assignment.Only))
	for i, code := range assignment.Only {
		if only[i] = byCode[foldCode(code)]; only[i] == "" {
			return nil, model.Invalid(fmt.Sprintf("only[%d]", i), "the role %q has no permission %q", role.ID, code)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(only))), nil
}
