package resolvers

import (
	"context"
	"fmt"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

func (query) ResourceTypes(ctx context.Context) ([]*model.ResourceType, error) {
	return read(ctx, func(c *access.Caller) ([]*model.ResourceType, error) { return pointers(realms.ResourceTypes(ctx, c)) })
}

func (mutation) DefineResourceType(ctx context.Context, input model.TypeDeclaration, dryRun bool) (*graph.Change, error) {
	return write(ctx, func(c *access.Caller) (*graph.Change, error) {
		widened, err := realms.DefineResourceType(ctx, c, input, dryRun)
		change := &graph.Change{Revision: c.Revision(), Widened: &widened}
		if widened > 0 {
			change.Warnings = []string{fmt.Sprintf("%d role assignments that exist already begin to give an added action", widened)}
		}
		return change, err
	})
}

func (mutation) RemoveResourceType(ctx context.Context, name string) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return realms.RemoveResourceType(ctx, c, name) })
}

func asResource(entity model.Entity, err error) (*model.Resource, error) {
	return standard.AsResource(entity), err
}

func (query) Resource(ctx context.Context, ref model.Ref) (*model.Resource, error) {
	// Every alias must reach the batch, also one that is refused.
	found, err := byRef(ctx, ref)
	if err == nil {
		_, err = read(ctx, func(c *access.Caller) (any, error) { return nil, resources.RequireResource(c, ref) })
	}
	if err != nil {
		return nil, err
	}
	return standard.AsResource(found), nil
}

func (query) Resources(ctx context.Context, typeName string, visibleTo, permission *string, parent *model.Ref, topLevel bool, search *string,
	order *graph.FileOrder, deleted bool, first *int, after *string,
) (*model.ResourcePage, error) {
	filter := resourceFilter(visibleTo, permission, search, order, deleted)
	filter.Parent, filter.TopLevel = parent, topLevel
	return read(ctx, func(c *access.Caller) (*model.ResourcePage, error) {
		page, err := catalog.ListResources(ctx, c, typeName, filter, pageOf(first, after))
		if err == nil {
			registerSiblings(ctx, refsOf(page.Nodes))
		}
		return page, err
	})
}

func (mutation) CreateResource(ctx context.Context, input model.ResourceInput) (*model.Resource, error) {
	return asResource(write(ctx, func(c *access.Caller) (model.Entity, error) { return resources.Create(ctx, c, input) }))
}

func (mutation) PutResources(ctx context.Context, inputs []*model.ResourceInput) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return resources.Put(ctx, c, values(inputs)) })
}

func (mutation) UpdateResource(ctx context.Context, ref model.Ref, input model.ResourcePatch) (*model.Resource, error) {
	clearNulls(ctx, map[string]**string{"name": &input.Name, "ownerId": &input.OwnerID})
	return asResource(write(ctx, func(c *access.Caller) (model.Entity, error) { return resources.Update(ctx, c, ref, input) }))
}

func (mutation) MoveResource(ctx context.Context, ref model.Ref, parent *model.Ref) (*model.Resource, error) {
	return asResource(write(ctx, func(c *access.Caller) (model.Entity, error) { return resources.Move(ctx, c, ref, parent) }))
}

func (mutation) DeleteResource(ctx context.Context, ref model.Ref) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return catalog.DeleteResource(ctx, c, ref) })
}

func (mutation) RestoreResource(ctx context.Context, ref model.Ref) (*model.Resource, error) {
	return asResource(write(ctx, func(c *access.Caller) (model.Entity, error) { return catalog.RestoreResource(ctx, c, ref) }))
}

func (resource) ID(_ context.Context, of *model.Resource) (string, error) {
	return string(of.Ref()), nil
}

func (resource) Parent(ctx context.Context, of *model.Resource) (*model.Resource, error) {
	return asResource(linked[model.Entity](ctx, of, standard.Parent))
}

func (resource) Owner(ctx context.Context, of *model.Resource) (*model.User, error) {
	return linked[*model.User](ctx, of, standard.Owner)
}

func (resource) Permissions(ctx context.Context, of *model.Resource, userID *string) ([]string, error) {
	return actionsOn(ctx, of, userID)
}

func (resource) Entries(ctx context.Context, of *model.Resource, first *int, after *string) (*model.EntryPage, error) {
	return entriesOf(ctx, of.Ref(), first, after)
}

func (resource) RoleAssignments(ctx context.Context, of *model.Resource, first *int, after *string) (*model.AssignmentPage, error) {
	return assignmentsOf(ctx, of.Ref(), first, after)
}
