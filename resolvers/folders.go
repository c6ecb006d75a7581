package resolvers

import (
	"context"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

func (query) Folder(ctx context.Context, id string) (*model.Folder, error) {
	return byID[*model.Folder](ctx, id)
}

func (query) Folders(ctx context.Context, visibleTo, permission, parentID *string, topLevel bool, search *string, order *graph.FileOrder, deleted bool, first *int, after *string) (*model.FolderPage, error) {
	filter := resourceFilter(visibleTo, permission, search, order, deleted)
	filter.FolderID, filter.TopLevel = parentID, topLevel
	return list[*model.Folder](ctx, filter, first, after)
}

func (mutation) CreateFolder(ctx context.Context, input model.FolderInput) (*model.Folder, error) {
	return write(ctx, func(c *access.Caller) (*model.Folder, error) { return resources.CreateFolder(ctx, c, input) })
}

func (mutation) UpdateFolder(ctx context.Context, id string, input model.FolderPatch) (*model.Folder, error) {
	clearNulls(ctx, map[string]**string{"name": &input.Name, "ownerId": &input.OwnerID})
	return write(ctx, func(c *access.Caller) (*model.Folder, error) { return resources.UpdateFolder(ctx, c, id, input) })
}

func (mutation) DeleteFolder(ctx context.Context, id string) (*graph.Change, error) {
	return remove(ctx, model.KindFolder, id)
}

func (mutation) RestoreFolder(ctx context.Context, id string) (*model.Folder, error) {
	return restore[*model.Folder](ctx, id)
}

func (mutation) MoveFolder(ctx context.Context, id string, parentID *string) (*model.Folder, error) {
	return write(ctx, func(c *access.Caller) (*model.Folder, error) { return resources.MoveFolder(ctx, c, id, parentID) })
}

func (folder) Parent(ctx context.Context, of *model.Folder) (*model.Folder, error) {
	return linked[*model.Folder](ctx, of, standard.Parent)
}

func (folder) Owner(ctx context.Context, of *model.Folder) (*model.User, error) {
	return linked[*model.User](ctx, of, standard.Owner)
}

func (folder) Permissions(ctx context.Context, of *model.Folder, userID *string) ([]string, error) {
	return actionsOn(ctx, of, userID)
}

func (folder) Entries(ctx context.Context, of *model.Folder, first *int, after *string) (*model.EntryPage, error) {
	return entriesOf(ctx, model.RefOf(of), first, after)
}

func (folder) RoleAssignments(ctx context.Context, of *model.Folder, first *int, after *string) (*model.AssignmentPage, error) {
	return assignmentsOf(ctx, model.RefOf(of), first, after)
}
