package directory

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// This file serves clients who name users by username or personnel number, and think of roles as a grid.

// userAskedAbout is nil for an unknown user. Who lacks the right is refused for anyone but themselves, known or not.
func (v *View) userAskedAbout(ctx context.Context, by model.LookupKey, value string, others right) (*model.User, error) {
	if by != model.ByID {
		value = foldCode(value)
	}
	user, err := findOne[*model.User](ctx, v.at, by, value)
	if err == nil && (user == nil || user.ID != v.UserID()) {
		err = v.require(ctx, others)
	}
	return user, err
}

// TemplateAccess is what a user may do with a template. It is filled in as far as things exist.
type TemplateAccess struct {
	UserExists bool
	Template   *model.Template
	// OutsideOf is "organization" or "department" if that closes the template to the user.
	OutsideOf string
	Actions   []string
}

// CheckTemplate answers for a username, and logs it. With no code it only applies the caller rules.
func (v *View) CheckTemplate(ctx context.Context, username, code string) (access TemplateAccess, err error) {
	user, err := v.userAskedAbout(ctx, model.ByUniqueName, username, askOthers)
	if access.UserExists = user != nil; user == nil || err != nil {
		return access, err
	}
	if access.Template, err = findOne[*model.Template](ctx, v.at, model.ByID, code); access.Template == nil {
		return access, err
	}
	templates := []model.Ref{model.RefOf(access.Template)}
	held, err := v.Actions(ctx, &user.ID, templates)
	if err != nil {
		return access, err
	}
	evaluation, err := v.evaluateUngated(ctx)
	if access.Actions = held[0]; err != nil {
		return access, err
	}
	closures, err := v.closuresAgainst(ctx, evaluation, []model.Ref{model.RefOf(user)}, templates)
	if err == nil && closures[0] != nil {
		access.OutsideOf = closures[0].Relation
	}
	return access, err
}

func (v *View) evaluateUngated(ctx context.Context) (*engine.Evaluation, error) {
	e, err := v.engine(ctx)
	if err != nil {
		return nil, err
	}
	return e.Ungated().Begin(engine.World{Edges: v.at, Now: v.Now()})
}

// EmployeeHolds decides a realm-wide code by personnel number, and logs it. An unknown number or code is a no.
func (v *View) EmployeeHolds(ctx context.Context, personnelNo, code string) (bool, error) {
	user, err := v.userAskedAbout(ctx, model.ByUniqueNumber, personnelNo, askOthers)
	if user == nil || err != nil {
		return false, err
	}
	decisions, err := v.HasPermission(ctx, []PermissionQuestion{{UserID: &user.ID, Permission: code}})
	if err != nil || model.CodeOf(decisions[0].Err) == model.BadUserInput {
		return false, err
	}
	return decisions[0].Allowed, decisions[0].Err
}

// AllUsers names every user, by username.
func (v *View) AllUsers(ctx context.Context) ([]model.Ref, error) {
	if err := v.require(ctx, seePeople); err != nil {
		return nil, err
	}
	ids, err := v.directory.config.Database.EntityIDs(ctx, v.at.Version(), store.EntityQuery{Kind: model.KindUser})
	return refsOf(model.KindUser, ids), err
}

// ListAll is List through every page.
func ListAll[E model.Entity](ctx context.Context, v *View, filter Filter) (all []E, err error) {
	for request := (model.PageRequest{First: MaxPage}); ; {
		page, err := List[E](ctx, v, filter, request)
		if err != nil {
			return nil, err
		}
		if all, request.After = append(all, page.Nodes...), model.Text(page.PageInfo.EndCursor); !page.PageInfo.HasNextPage {
			return all, nil
		}
	}
}

// GridRow is a role, with those of its permissions that a user is assigned realm-wide in person.
type GridRow struct {
	Role        *model.Role
	Permissions []*model.Permission
	Assigned    []bool
}

// RoleGrid has a row for every role that the caller may see.
func (v *View) RoleGrid(ctx context.Context, userID string) (*model.User, []GridRow, error) {
	user, err := v.userAskedAbout(ctx, model.ByID, userID, seePeople)
	if user == nil || err != nil {
		return nil, nil, cmp.Or(err, error(errNoSuch(standard.Ref(model.KindUser, userID))))
	}
	roles, err := ListAll[*model.Role](ctx, v, Filter{})
	if err != nil {
		return nil, nil, err
	}
	refs := make([]model.Ref, len(roles))
	for i, role := range roles {
		refs[i] = model.RefOf(role)
	}
	permissions, err := v.PermissionsOf(ctx, refs)
	if err != nil {
		return nil, nil, err
	}
	own, err := v.assignmentsInForce(standard.AssignmentsFor(ctx, v.at, []model.Ref{model.RefOf(user)}))
	grid := make([]GridRow, len(roles))
	for i := 0; i < len(roles) && err == nil; i++ {
		grid[i] = GridRow{Role: roles[i], Permissions: permissions[i]}
		for _, permission := range permissions[i] {
			grid[i].Assigned = append(grid[i].Assigned, slices.ContainsFunc(own[0], func(a model.Assignment) bool {
				return a.Resource == nil && a.RoleID == roles[i].ID && (a.Only == nil || slices.Contains(a.Only, permission.ID))
			}))
		}
	}
	return user, grid, err
}

// RolePair is one permission of one role.
type RolePair struct{ RoleID, PermissionID string }

// ReplaceRoles makes the pairs all of a user's own realm-wide role assignments.
func (v *View) ReplaceRoles(ctx context.Context, userID string, pairs []RolePair) error {
	if len(pairs) > MaxBatch {
		return errTooMany("pairs", len(pairs))
	}
	return v.writeStandard(ctx, "replaceRoles", func(ctx context.Context, w *writer) error {
		user, err := administered[*model.User](ctx, w, userID)
		if err != nil {
			return err
		}
		own, err := standard.AssignmentsFor(ctx, w.at, []model.Ref{model.RefOf(user)})
		for i := 0; err == nil && i < len(own[0]); i++ {
			if own[0][i].Resource == nil {
				err = standard.Unassign(ctx, w.at, w.changes, own[0][i])
			}
		}
		only := map[string][]string{}
		for _, pair := range pairs {
			only[pair.RoleID] = append(only[pair.RoleID], pair.PermissionID)
		}
		for _, roleID := range slices.Sorted(maps.Keys(only)) {
			if err == nil {
				err = w.planAssignment(ctx, model.Assignment{RoleID: roleID, Subject: model.RefOf(user), Only: only[roleID]}, true, w.mayAssign)
			}
		}
		if model.CodeOf(err) == model.NotFound {
			return model.Errorf(model.BadUserInput, "%v", err) // It is the pair that is wrong, not the address.
		}
		return err
	})
}
