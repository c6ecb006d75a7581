package sharing

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// This file serves dashboards, which think of a user's roles as a grid.

// GridRow is a role, with those of its permissions that a user is assigned realm-wide in person.
type GridRow struct {
	Role        *model.Role
	Permissions []*model.Permission
	Assigned    []bool
}

// RoleGrid has a row for every role that the caller may see.
func RoleGrid(ctx context.Context, c *access.Caller, userID string) (*model.User, []GridRow, error) {
	r, err := c.Read(ctx, access.Decide)
	if err != nil {
		return nil, nil, err
	}
	user, err := people.AskedAbout(ctx, r, model.ByID, userID, access.SeePerson)
	if user == nil || err != nil {
		return nil, nil, cmp.Or(err, error(standard.NoSuch(standard.Ref(model.KindUser, userID))))
	}
	roles, err := catalog.ListAll[*model.Role](ctx, c, catalog.Filter{})
	if err != nil {
		return nil, nil, err
	}
	refs := make([]model.Ref, len(roles))
	for i, role := range roles {
		refs[i] = model.RefOf(role)
	}
	permissions, err := people.PermissionsOf(ctx, c, refs)
	if err != nil {
		return nil, nil, err
	}
	own, err := standard.AssignmentsFor(ctx, r.At(), []model.Ref{model.RefOf(user)})
	own = standard.InForce(own, r.Now())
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
func ReplaceRoles(ctx context.Context, c *access.Caller, userID string, pairs []RolePair) error {
	if len(pairs) > validate.MaxBatch {
		return validate.TooMany("pairs", len(pairs))
	}
	return c.Write(ctx, "replaceRoles", access.AssignRealmWide, func(ctx context.Context, w *access.Writer) error {
		user, err := standard.MustFind[*model.User](ctx, w.At(), "id", userID)
		if err != nil {
			return err
		}
		err = standard.UnassignAll(ctx, w.At(), w.Changes, model.RefOf(user))
		only := map[string][]string{}
		for _, pair := range pairs {
			only[pair.RoleID] = append(only[pair.RoleID], pair.PermissionID)
		}
		for _, roleID := range slices.Sorted(maps.Keys(only)) {
			if err == nil {
				err = PlanAssign(ctx, w, model.Assignment{RoleID: roleID, Subject: model.RefOf(user), Only: only[roleID]})
			}
		}
		if model.CodeOf(err) == model.NotFound {
			return model.Errorf(model.BadUserInput, "%v", err) // A 404 would say that the user is missing.
		}
		return err
	})
}
