package resolvers

import (
	"context"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

func (query) File(ctx context.Context, id string) (*model.File, error) {
	return byID[*model.File](ctx, id)
}

func (query) Files(ctx context.Context, visibleTo, permission, folderID *string, topLevel bool, search *string, order *graph.FileOrder, deleted bool, first *int, after *string) (*model.FilePage, error) {
	filter := resourceFilter(visibleTo, permission, search, order, deleted)
	filter.FolderID, filter.TopLevel = folderID, topLevel
	return list[*model.File](ctx, filter, first, after)
}

func resourceFilter(visibleTo, permission, search *string, order *graph.FileOrder, deleted bool) catalog.Filter {
	return catalog.Filter{
		VisibleTo: visibleTo, Permission: permission, Search: model.Text(search), Newest: orZero(order) == graph.FileOrderNewest, Deleted: deleted,
	}
}

func (mutation) CreateFile(ctx context.Context, input model.FileInput) (*model.File, error) {
	return write(ctx, func(c *access.Caller) (*model.File, error) { return resources.CreateFile(ctx, c, input) })
}

func (mutation) UpdateFile(ctx context.Context, id string, input model.FilePatch) (*model.File, error) {
	clearNulls(ctx, map[string]**string{"name": &input.Name, "ownerId": &input.OwnerID, "templateCode": &input.TemplateCode})
	return write(ctx, func(c *access.Caller) (*model.File, error) { return resources.UpdateFile(ctx, c, id, input) })
}

func (mutation) DeleteFile(ctx context.Context, id string) (*graph.Change, error) {
	return remove(ctx, model.KindFile, id)
}

func (mutation) RestoreFile(ctx context.Context, id string) (*model.File, error) {
	return restore[*model.File](ctx, id)
}

func (mutation) MoveFile(ctx context.Context, id string, folderID *string) (*model.File, error) {
	return write(ctx, func(c *access.Caller) (*model.File, error) { return resources.MoveFile(ctx, c, id, folderID) })
}

func (file) Folder(ctx context.Context, of *model.File) (*model.Folder, error) {
	return linked[*model.Folder](ctx, of, standard.Parent)
}

func (file) Owner(ctx context.Context, of *model.File) (*model.User, error) {
	return linked[*model.User](ctx, of, standard.Owner)
}

func (file) Template(ctx context.Context, of *model.File) (*model.Template, error) {
	return linked[*model.Template](ctx, of, standard.Template)
}

func (file) Permissions(ctx context.Context, of *model.File, userID *string) ([]string, error) {
	return actionsOn(ctx, of, userID)
}

func actionsOn(ctx context.Context, resource model.Entity, userID *string) ([]string, error) {
	return nested(ctx, model.RefOf(resource), func(c *access.Caller, resources []model.Ref) ([]model.Result[[]string], error) {
		return unrefused(questions.Actions(ctx, c, userID, resources))
	}, nil)
}

func (file) Entries(ctx context.Context, of *model.File, first *int, after *string) (*model.EntryPage, error) {
	return entriesOf(ctx, model.RefOf(of), first, after)
}

func (file) RoleAssignments(ctx context.Context, of *model.File, first *int, after *string) (*model.AssignmentPage, error) {
	return assignmentsOf(ctx, model.RefOf(of), first, after)
}
