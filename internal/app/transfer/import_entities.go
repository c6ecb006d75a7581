package transfer

import (
	"cmp"
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

var stages = [stageCount]struct {
	kind string
	plan func(*rowPlan, context.Context, Item) error
}{
	stageTypes:                  {"resource types", (*rowPlan).types},
	stageResources:              {"resources", (*rowPlan).resource},
	stageResourceParents:        {"resources", (*rowPlan).resourceParent},
	stageModel:                  {"model", (*rowPlan).model},
	stagePermissions:            {"permissions", (*rowPlan).permission},
	stageMentionedCodes:         {"permissions", (*rowPlan).permission},
	stageUsers:                  {"users", (*rowPlan).user},
	stageUsersByAnyName:         {"users", (*rowPlan).user},
	stageAbsentUsers:            {"absent users", (*rowPlan).absentUser},
	stageMentionedGroups:        {"groups", (*rowPlan).mentionedGroup},
	stageStaffMemberships:       {"memberships", (*rowPlan).staffMembership},
	stageStaffRoles:             {"role assignments", (*rowPlan).staffRole},
	stageGroups:                 {"groups", (*rowPlan).group},
	stageRoles:                  {"roles", (*rowPlan).role},
	stageTemplates:              {"templates", (*rowPlan).template},
	stageFolders:                {"folders", (*rowPlan).folder},
	stageFolderParents:          {"folders", (*rowPlan).folderParent},
	stageFiles:                  {"files", (*rowPlan).file},
	stageAPIs:                   {"APIs", (*rowPlan).api},
	stageTenants:                {"tenants", (*rowPlan).tenant},
	stageRouteRules:             {"route rules", (*rowPlan).routeRule},
	stageSettings:               {"settings", (*rowPlan).realmSettings},
	stageMemberships:            {"memberships", (*rowPlan).member},
	stageAssignments:            {"role assignments", (*rowPlan).assignment},
	stageGrants:                 {"grants", (*rowPlan).grant},
	stageRelationshipsWithTerms: {"relationships", (*rowPlan).relationship},
	stagePlainRelationships:     {"relationships", (*rowPlan).relationship},
}

// storedOrNew returns a copy of the live entity with the id, or a new one.
func storedOrNew[E model.Entity](ctx context.Context, p *rowPlan, field, id string) (entity E, isNew bool, err error) {
	entity, err = standard.MustFind[E](ctx, p.At(), field, id)
	if model.CodeOf(err) != model.NotFound {
		return entity, false, err
	}
	entity = model.NewEntity(entity.Kind()).(E)
	entity.Meta().ID = id
	return entity, true, nil
}

// nameOrID names a new entity after its id, if it is given no name.
func nameOrID(name *string, id string, isNew bool) *string {
	if name == nil && isNew {
		return &id
	}
	return name
}

func (p *rowPlan) model(ctx context.Context, item Item) error {
	if !model.Storable(*item.Model) {
		return model.Invalid("model", "it must be UTF-8 without NUL")
	}
	written, isNew, err := storedOrNew[*model.Model](ctx, p, "", model.CurrentModelID)
	if err != nil {
		return err
	}
	if isNew || written.Source != *item.Model {
		standard.SaveVersion(p.Realm(), p.Changes, written, "", *item.Model, p.Actor())
	}
	p.claim("the model", "", written.Source)
	_, err = standard.Compile(p.Realm(), p.Types(), written.Source)
	return model.InField("model", err)
}

func (p *rowPlan) permission(ctx context.Context, item Item) error {
	given := item.Permission
	book, err := standard.ReadCodes(ctx, p.At(), given.Code)
	if err != nil {
		return err
	}
	permission, err := people.EnsureCode(p.Writer, book, "code", model.PermissionInput{Code: given.Code})
	if err != nil {
		return err
	}
	var f validate.Form
	permission, p.Changes.Entities = model.Copy(permission), nil
	f.Description(&permission.Description, given.Description)
	p.Changes.Save(permission)
	p.claim("this permission", standard.FoldKey(given.Code), permission)
	return f.Err
}

func (p *rowPlan) group(ctx context.Context, item Item) error {
	given := item.Group
	if !slices.Contains([]model.GroupKind{"", model.GroupKindTeam, model.GroupKindOrganization, model.GroupKindDepartment}, given.Kind) {
		return model.Invalid("kind", "%q is not TEAM, ORGANIZATION or DEPARTMENT", given.Kind)
	}
	group, isNew, err := storedOrNew[*model.Group](ctx, p, "id", given.ID)
	if err != nil {
		return err
	}
	group.GroupKind = cmp.Or(group.GroupKind, model.GroupKindTeam)
	p.claim("this group", given.ID, given)
	var f validate.Form
	f.OptionalLine(&group.ExternalID, "externalId", given.ExternalID, model.MaxIDBytes)
	if group.Provisioned = group.Provisioned || given.Provisioned; group.ExternalID != nil && f.Err == nil {
		p.claim("which group has this external id", *group.ExternalID, group.ID)
		f.Err = standard.RequireUnique(ctx, p.At(), group, "name", "")
	}
	_, err = people.SaveGroup(p.Writer, group, model.GroupPatch{Name: nameOrID(given.Name, given.ID, isNew), Kind: &given.Kind})
	return cmp.Or(f.Err, err)
}

func (p *rowPlan) role(ctx context.Context, item Item) error {
	given := item.Role
	role, isNew, err := storedOrNew[*model.Role](ctx, p, "id", given.ID)
	if err != nil {
		return err
	}
	former := *role
	err = people.SaveRole(ctx, p.Writer, role, model.RolePatch{Name: nameOrID(given.Name, given.ID, isNew), Description: given.Description, Permissions: given.Permissions})
	if err == nil && role.BuiltIn && (len(p.Changes.Steps) > 0 || !sameAttributes(&former, role)) {
		return standard.BuiltInStays(role)
	}
	return err
}

func (p *rowPlan) template(ctx context.Context, item Item) error {
	given := item.Template
	template, isNew, err := storedOrNew[*model.Template](ctx, p, "code", given.Code)
	if err != nil {
		return err
	}
	p.claim("this template", given.Code, given)
	ref := model.RefOf(template)
	patch := model.TemplatePatch{Name: nameOrID(given.Name, given.Code, isNew), Description: given.Description, OrganizationID: given.Organization, DepartmentID: given.Department}
	if isNew {
		standard.SetLink(p.Changes, ref, standard.Parent, p.RealmRef())
		patch.OrganizationID, patch.DepartmentID = new(model.Text(given.Organization)), new(model.Text(given.Department))
	}
	err = resources.SaveTemplate(ctx, p.Writer, template, patch)
	if err == nil && given.OrganizationDeleted {
		err = standard.CloseToAll(ctx, p.At(), p.Changes, ref, standard.Organization)
	}
	if err == nil && given.DepartmentDeleted {
		err = standard.CloseToAll(ctx, p.At(), p.Changes, ref, standard.Department)
	}
	return err
}
