package resources

import (
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// CreateTemplate adds a template.
func CreateTemplate(ctx context.Context, c *access.Caller, input model.TemplateInput) (*model.Template, error) {
	return access.Save(ctx, c, "createTemplate", access.CreateIn.On("", c.RealmRef()), func(ctx context.Context, w *access.Writer) (*model.Template, error) {
		record, err := standard.NewRecord(ctx, w.At(), model.KindTemplate, "input.code", &input.Code)
		if err != nil {
			return nil, err
		}
		template := &model.Template{Record: record}
		standard.SetLink(w.Changes, model.RefOf(template), standard.Parent, w.RealmRef())
		return template, SaveTemplate(ctx, w, template, model.TemplatePatch{
			Name: &input.Name, Description: input.Description,
			OrganizationID: new(model.Text(input.OrganizationID)), DepartmentID: new(model.Text(input.DepartmentID)),
		})
	})
}

// UpdateTemplate changes a template.
func UpdateTemplate(ctx context.Context, c *access.Caller, code string, patch model.TemplatePatch) (*model.Template, error) {
	return change(ctx, c, "updateTemplate", access.Edit, "code", code, func(ctx context.Context, w *access.Writer, template *model.Template) error {
		if patch.OrganizationID != nil || patch.DepartmentID != nil {
			if err := w.Require(ctx, access.Relink); err != nil {
				return err
			}
		}
		return SaveTemplate(ctx, w, template, patch)
	})
}

// SaveTemplate lays a patch over a template, and stores it.
func SaveTemplate(ctx context.Context, w *access.Writer, template *model.Template, patch model.TemplatePatch) error {
	var f validate.Form
	f.Name(&template.Name, "input.name", patch.Name)
	if f.Description(&template.Description, patch.Description); f.Err != nil {
		return f.Err
	}
	w.Changes.Save(template)
	if err := Relink(ctx, w, template, standard.Organization, model.KindGroup, "input.organizationId", patch.OrganizationID); err != nil {
		return err
	}
	return Relink(ctx, w, template, standard.Department, model.KindGroup, "input.departmentId", patch.DepartmentID)
}
