package resolvers

import (
	"context"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/model"
)

func (query) Role(ctx context.Context, id string) (*model.Role, error) {
	return byID[*model.Role](ctx, id)
}

func (query) Roles(ctx context.Context, search *string, deleted bool, first *int, after *string) (*model.RolePage, error) {
	return list[*model.Role](ctx, catalog.Filter{Search: model.Text(search), Deleted: deleted}, first, after)
}

func (mutation) CreateRole(ctx context.Context, input model.RoleInput) (*model.Role, error) {
	return write(ctx, func(c *access.Caller) (*model.Role, error) { return people.CreateRole(ctx, c, input) })
}

func (mutation) UpdateRole(ctx context.Context, id string, input model.RolePatch) (*model.Role, error) {
	clearNulls(ctx, map[string]**string{"name": &input.Name, "description": &input.Description})
	return write(ctx, func(c *access.Caller) (*model.Role, error) { return people.UpdateRole(ctx, c, id, input) })
}

func (mutation) DeleteRole(ctx context.Context, id string) (*graph.Change, error) {
	return remove(ctx, model.KindRole, id)
}

func (mutation) RestoreRole(ctx context.Context, id string) (*model.Role, error) {
	return restore[*model.Role](ctx, id)
}

func (role) Permissions(ctx context.Context, of *model.Role) ([]*model.Permission, error) {
	return nested(ctx, model.RefOf(of), func(c *access.Caller, roles []model.Ref) ([]model.Result[[]*model.Permission], error) {
		return unrefused(people.PermissionsOf(ctx, c, roles))
	}, refsOf)
}

func (role) Holders(ctx context.Context, of *model.Role, first *int, after *string) (*model.AssignmentPage, error) {
	return assignmentsOf(ctx, model.RefOf(of), first, after)
}
