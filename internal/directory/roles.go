package directory

import (
	"context"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// CreateRole adds a role, and those of its codes that are new.
func (v *View) CreateRole(ctx context.Context, input model.RoleInput) (*model.Role, error) {
	return writeEntity(ctx, v, "createRole", func(ctx context.Context, w *writer) (*model.Role, error) {
		if err := w.require(ctx, administer); err != nil {
			return nil, err
		}
		record, err := w.newRecord(ctx, model.KindRole, "input.id", input.ID)
		if err != nil {
			return nil, err
		}
		role := &model.Role{Record: record}
		return role, w.saveRole(ctx, role, model.RolePatch{Name: &input.Name, Description: input.Description, Permissions: input.Permissions})
	})
}

// UpdateRole changes a role, for all its holders at once.
func (v *View) UpdateRole(ctx context.Context, id string, patch model.RolePatch) (*model.Role, error) {
	return writeEntity(ctx, v, "updateRole", func(ctx context.Context, w *writer) (*model.Role, error) {
		role, err := administered[*model.Role](ctx, w, id)
		if err != nil {
			return nil, err
		}
		if role.BuiltIn {
			return nil, errBuiltIn(role)
		}
		return role, w.saveRole(ctx, role, patch)
	})
}

func errBuiltIn(entity model.Entity) error {
	return model.Invalid("id", "the %s %q is built in, and stays as it is", entity.Kind(), entity.Meta().ID)
}

func (w *writer) saveRole(ctx context.Context, role *model.Role, patch model.RolePatch) error {
	var f form
	f.name(&role.Name, "input.name", patch.Name)
	f.description(&role.Description, patch.Description)
	w.changes.Save(role)
	if f.err != nil || patch.Permissions == nil {
		return f.err
	}
	permissions, err := w.ensureCodes(ctx, "input.permissions", patch.Permissions)
	if err != nil {
		return err
	}
	return standard.SetPermissions(ctx, w.at, w.changes, model.RefOf(role), permissions)
}
