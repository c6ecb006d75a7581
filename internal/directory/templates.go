package directory

import (
	"context"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// CreateTemplate adds a template.
func (v *View) CreateTemplate(ctx context.Context, input model.TemplateInput) (*model.Template, error) {
	return writeEntity(ctx, v, "createTemplate", func(ctx context.Context, w *writer) (*model.Template, error) {
		realm, err := w.placeToCreateIn(ctx, "", nil)
		if err != nil {
			return nil, err
		}
		record, err := w.newRecord(ctx, model.KindTemplate, "input.code", &input.Code)
		if err != nil {
			return nil, err
		}
		template := &model.Template{Record: record}
		standard.SetLink(w.changes, model.RefOf(template), standard.Parent, realm)
		return template, w.saveTemplate(ctx, template, model.TemplatePatch{
			Name: &input.Name, Description: input.Description,
			OrganizationID: new(model.Text(input.OrganizationID)), DepartmentID: new(model.Text(input.DepartmentID)),
		})
	})
}

// UpdateTemplate changes a template. Only an administrator changes whom it is closed to.
func (v *View) UpdateTemplate(ctx context.Context, code string, patch model.TemplatePatch) (*model.Template, error) {
	return writeEntity(ctx, v, "updateTemplate", func(ctx context.Context, w *writer) (*model.Template, error) {
		template, err := actedOn[*model.Template](ctx, w, "code", code, model.ActionEdit)
		if err == nil && (patch.OrganizationID != nil || patch.DepartmentID != nil) {
			err = w.require(ctx, administer)
		}
		if err != nil {
			return nil, err
		}
		return template, w.saveTemplate(ctx, template, patch)
	})
}

func (w *writer) saveTemplate(ctx context.Context, template *model.Template, patch model.TemplatePatch) error {
	var f form
	f.name(&template.Name, "input.name", patch.Name)
	if f.description(&template.Description, patch.Description); f.err != nil {
		return f.err
	}
	w.changes.Save(template)
	if err := w.relink(ctx, template, standard.Organization, model.KindGroup, "input.organizationId", patch.OrganizationID); err != nil {
		return err
	}
	return w.relink(ctx, template, standard.Department, model.KindGroup, "input.departmentId", patch.DepartmentID)
}
