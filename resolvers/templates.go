package resolvers

import (
	"context"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

func (query) Template(ctx context.Context, code string) (*model.Template, error) {
	return byID[*model.Template](ctx, code)
}

func (query) Templates(ctx context.Context, visibleTo, permission, search *string, order *graph.FileOrder, deleted bool, first *int, after *string) (*model.TemplatePage, error) {
	return list[*model.Template](ctx, resourceFilter(visibleTo, permission, search, order, deleted), first, after)
}

func (mutation) CreateTemplate(ctx context.Context, input model.TemplateInput) (*model.Template, error) {
	return write(ctx, func(c *access.Caller) (*model.Template, error) { return resources.CreateTemplate(ctx, c, input) })
}

func (mutation) UpdateTemplate(ctx context.Context, code string, input model.TemplatePatch) (*model.Template, error) {
	clearNulls(ctx, map[string]**string{"name": &input.Name, "description": &input.Description, "organizationId": &input.OrganizationID, "departmentId": &input.DepartmentID})
	return write(ctx, func(c *access.Caller) (*model.Template, error) { return resources.UpdateTemplate(ctx, c, code, input) })
}

func (mutation) DeleteTemplate(ctx context.Context, code string) (*graph.Change, error) {
	return remove(ctx, model.KindTemplate, code)
}

func (mutation) RestoreTemplate(ctx context.Context, code string) (*model.Template, error) {
	return restore[*model.Template](ctx, code)
}

func (template) Organization(ctx context.Context, of *model.Template) (*model.Group, error) {
	return linked[*model.Group](ctx, of, standard.Organization)
}

func (template) Department(ctx context.Context, of *model.Template) (*model.Group, error) {
	return linked[*model.Group](ctx, of, standard.Department)
}

func (template) Permissions(ctx context.Context, of *model.Template, userID *string) ([]string, error) {
	return actionsOn(ctx, of, userID)
}

func (template) Entries(ctx context.Context, of *model.Template, first *int, after *string) (*model.EntryPage, error) {
	return entriesOf(ctx, model.RefOf(of), first, after)
}

func (template) RoleAssignments(ctx context.Context, of *model.Template, first *int, after *string) (*model.AssignmentPage, error) {
	return assignmentsOf(ctx, model.RefOf(of), first, after)
}
