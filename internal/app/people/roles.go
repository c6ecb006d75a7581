package people

import (
	"context"
	"strings"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// CreateRole adds a role, and those of its codes that are new.
func CreateRole(ctx context.Context, c *access.Caller, input model.RoleInput) (*model.Role, error) {
	return access.Save(ctx, c, "createRole", access.ManagePeople, func(ctx context.Context, w *access.Writer) (*model.Role, error) {
		record, err := standard.NewRecord(ctx, w.At(), model.KindRole, "input.id", input.ID)
		if err != nil {
			return nil, err
		}
		role := &model.Role{Record: record}
		return role, SaveRole(ctx, w, role, model.RolePatch{Name: &input.Name, Description: input.Description, Permissions: input.Permissions})
	})
}

// UpdateRole changes a role, for all its holders at once.
func UpdateRole(ctx context.Context, c *access.Caller, id string, patch model.RolePatch) (*model.Role, error) {
	return access.Save(ctx, c, "updateRole", access.ManagePeople, func(ctx context.Context, w *access.Writer) (*model.Role, error) {
		role, err := standard.MustFind[*model.Role](ctx, w.At(), "id", id)
		if err != nil {
			return nil, err
		}
		if role.BuiltIn {
			return nil, standard.BuiltInStays(role)
		}
		return role, SaveRole(ctx, w, role, patch)
	})
}

// SaveRole lays a patch over a role, and stores it.
func SaveRole(ctx context.Context, w *access.Writer, role *model.Role, patch model.RolePatch) error {
	var f validate.Form
	f.Name(&role.Name, "input.name", patch.Name)
	f.Description(&role.Description, patch.Description)
	w.Changes.Save(role)
	if f.Err != nil || patch.Permissions == nil {
		return f.Err
	}
	permissions, err := EnsureCodes(ctx, w, "input.permissions", patch.Permissions)
	if err != nil {
		return err
	}
	WarnOfWildcards(w, patch.Permissions...)
	return standard.SetPermissions(ctx, w.At(), w.Changes, model.RefOf(role), permissions)
}

// WarnOfWildcards warns of each code with a * in it.
func WarnOfWildcards(w *access.Writer, codes ...string) {
	for _, code := range codes {
		if strings.Contains(code, "*") {
			w.Warn("codes have no wildcards: this bears on the code %q alone", code)
		}
	}
}
