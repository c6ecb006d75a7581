package resolvers

import (
	"context"
	"slices"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/model"
)

func (query) Permission(ctx context.Context, code string) (*model.Permission, error) {
	return atRoot(ctx, code, func(c *access.Caller, codes []string) ([]model.Result[*model.Permission], error) {
		found, err := people.Permissions(ctx, c, codes)
		registerSiblings(ctx, refsOf(slices.DeleteFunc(slices.Clone(found), func(p *model.Permission) bool { return p == nil })))
		return unrefused(found, err)
	})
}

func (query) Permissions(ctx context.Context, search *string, deleted bool, first *int, after *string) (*model.PermissionPage, error) {
	return list[*model.Permission](ctx, catalog.Filter{Search: model.Text(search), Deleted: deleted}, first, after)
}

func (mutation) CreatePermission(ctx context.Context, input model.PermissionInput) (*model.Permission, error) {
	return write(ctx, func(c *access.Caller) (*model.Permission, error) { return people.CreatePermission(ctx, c, input) })
}

func (mutation) DeletePermission(ctx context.Context, id string) (*graph.Change, error) {
	return remove(ctx, model.KindPermission, id)
}

func (mutation) RestorePermission(ctx context.Context, id string) (*model.Permission, error) {
	return restore[*model.Permission](ctx, id)
}

func (mutation) UpdatePermission(ctx context.Context, id string, description *string) (*model.Permission, error) {
	return write(ctx, func(c *access.Caller) (*model.Permission, error) {
		return people.DescribePermission(ctx, c, id, model.Text(description))
	})
}

func (permission) Roles(ctx context.Context, of *model.Permission) ([]*model.Role, error) {
	return neverNull(nested(ctx, model.RefOf(of), func(c *access.Caller, permissions []model.Ref) ([]model.Result[[]*model.Role], error) {
		return unrefused(people.RolesWith(ctx, c, permissions))
	}, refsOf))
}

func (permission) Entries(ctx context.Context, of *model.Permission, first *int, after *string) (*model.EntryPage, error) {
	return entriesOf(ctx, model.RefOf(of), first, after)
}
