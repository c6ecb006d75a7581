package transfer

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Export states all that bears on the decisions of the caller's revision. Keys, history and what is deleted stay behind.
func Export(ctx context.Context, c *access.Caller, withPasswords bool, emit func(Item) error) error {
	rule := access.SeeEverything
	if withPasswords {
		rule = access.ExportPasswords
	}
	r, err := c.Read(ctx, rule)
	if err != nil {
		return err
	}
	x := &export{Reader: r, withPasswords: withPasswords, emit: emit}
	written, err := standard.FindOne[*model.Model](ctx, r.At(), model.ByID, model.CurrentModelID)
	if written != nil && len(written.Types) > 0 {
		err = emit(Item{ResourceTypes: written.Types})
	}
	if written != nil && err == nil {
		err = emit(Item{Model: &written.Source})
	}
	if err != nil {
		return err
	}
	if r.IsStandard() {
		kinds := slices.Clone(exportedKinds)
		for _, declared := range r.Types().Declared() {
			kinds = append(kinds, model.Kind(declared.Name))
		}
		for _, kind := range kinds {
			if err := eachEntityPage(ctx, r, kind, func(page []model.Entity) error { return x.entities(ctx, kind, page) }); err != nil {
				return err
			}
		}
	}
	e, err := r.Engine(ctx)
	if err != nil {
		return err
	}
	x.policy = e.Policy()
	return eachRelationshipPage(ctx, r.Stored(), r.Version(), func(page []model.Relationship) error { return x.relationships(ctx, page) })
}

var exportedKinds = []model.Kind{
	model.KindPermission, model.KindUser, model.KindGroup, model.KindRole, model.KindTemplate, model.KindFolder, model.KindFile,
	model.KindAPI, model.KindTenant, model.KindSettings,
}

type export struct {
	access.Reader
	withPasswords bool
	emit          func(Item) error
	policy        *policy.Policy
}

func eachEntityPage(ctx context.Context, r access.Reader, kind model.Kind, visit func([]model.Entity) error) error {
	for query := (store.EntityQuery{Kind: kind, Limit: chunkRows}); ; {
		ids, err := r.Stored().EntityIDs(ctx, r.Version(), query)
		if err != nil || len(ids) == 0 {
			return err
		}
		refs := make([]model.Ref, len(ids))
		for i, id := range ids {
			refs[i] = standard.Ref(kind, id)
		}
		page, err := standard.Entities(ctx, r.At(), refs...)
		if err == nil {
			err = visit(page)
		}
		if err != nil {
			return err
		}
		query.After = ids[len(ids)-1]
	}
}

func eachRelationshipPage(ctx context.Context, reader store.Reader, at store.Version, visit func([]model.Relationship) error) error {
	for query := (store.RelationshipQuery{Limit: chunkRows}); ; {
		page, err := reader.Relationships(ctx, at, query)
		if err != nil || len(page) == 0 {
			return err
		}
		query.After = new(page[len(page)-1].Triple())
		if err := visit(page); err != nil {
			return err
		}
	}
}

func (x *export) entities(ctx context.Context, kind model.Kind, page []model.Entity) error {
	var hashes map[string]string
	if kind == model.KindUser && x.withPasswords {
		ids := make([]string, len(page))
		for i, user := range page {
			ids[i] = user.Meta().ID
		}
		var err error
		if hashes, err = x.Stored().PasswordHashes(ctx, x.Version().RealmKey, ids); err != nil {
			return err
		}
	}
	items := make([]Item, len(page))
	failures, err := x.Each(ctx, len(page), func(r access.Reader, i int) (err error) {
		items[i], err = itemOf(ctx, r.At(), page[i])
		return err
	})
	if err := cmp.Or(err, cmp.Or(failures...)); err != nil {
		return err
	}
	for _, item := range items {
		if item.User != nil {
			item.User.PasswordHash = hashes[item.User.ID]
		}
		if item.statements() > 0 {
			if err := x.emit(item); err != nil {
				return err
			}
		}
	}
	return nil
}

// itemOf is empty for what every realm has.
func itemOf(ctx context.Context, at standard.Source, entity model.Entity) (_ Item, err error) {
	ref := model.RefOf(entity)
	stored := func(relation string) model.Ref {
		subjects, failure := standard.Linked(ctx, at, []model.Ref{ref}, relation)
		err = cmp.Or(err, failure)
		return subjects[0]
	}
	linked := func(relation string) model.Ref {
		if subject := stored(relation); subject.Type() != standard.RealmType {
			return subject
		}
		return ""
	}
	resource := func(name string) *ResourceItem {
		return &ResourceItem{
			ID: ref.ID(), Name: &name, Parent: new(linked(standard.Parent).ID()), NoParent: stored(standard.Parent) == "", Owner: &Who{Ref: linked(standard.Owner)}, AsStored: true,
		}
	}
	var item Item
	switch e := entity.(type) {
	case *model.Permission:
		item.Permission = &PermissionItem{Code: e.Code, Description: new(model.Text(e.Description))}
	case *model.User:
		item.User = &UserItem{
			ID: e.ID, Username: &e.Username, PersonnelNo: e.PersonnelNo, FirstName: e.FirstName, LastName: e.LastName,
			Email: e.Email, ProfileImage: e.ProfileImage, Disabled: &e.Disabled, ExternalID: e.ExternalID, Provisioned: e.Provisioned,
		}
	case *model.Group:
		item.Group = &GroupItem{ID: e.ID, Name: &e.Name, Kind: e.GroupKind, ExternalID: e.ExternalID, Provisioned: e.Provisioned}
	case *model.Role:
		if e.BuiltIn {
			break
		}
		item.Role = &RoleItem{ID: e.ID, Name: &e.Name, Description: e.Description, Permissions: []string{}, AsStored: true}
		var carried [][]model.Ref
		carried, err = standard.PermissionsOf(ctx, at, ref)
		for _, permission := range carried[0] {
			item.Role.Permissions = append(item.Role.Permissions, permission.ID())
		}
	case *model.Template:
		var closures [][]standard.Closure
		if closures, err = standard.Closures(ctx, at, []model.Ref{ref}); err != nil {
			break
		}
		item.Template = &TemplateItem{
			Code: e.ID, Name: &e.Name, Description: e.Description, AsStored: true,
			Organization: new(linked(standard.Organization).ID()), Department: new(linked(standard.Department).ID()),
			OrganizationDeleted: slices.Contains(closures[0], standard.Closure{Relation: standard.Organization}),
			DepartmentDeleted:   slices.Contains(closures[0], standard.Closure{Relation: standard.Department}),
		}
	case *model.API:
		item.API = &APIItem{ID: e.ID, Name: e.Name}
	case *model.Tenant:
		item.Tenant = &TenantItem{API: strings.TrimSuffix(e.ID, "/"+e.OwnID()), ID: e.OwnID(), Name: e.Name}
	case *model.Settings:
		item.Settings = &SettingsItem{Menus: e.Menus, ForgotPasswordURL: e.ForgotPasswordURL, ForgotUsernameURL: e.ForgotUsernameURL}
	case *model.Resource:
		item.Resource = resource(e.Name)
		item.Resource.ID, item.Resource.Parent = string(ref), new(string(linked(standard.Parent)))
	case *model.Folder:
		item.Folder = resource(e.Name)
	case *model.File:
		item.File = resource(e.Name)
		item.File.Template = new(linked(standard.Template).ID())
	}
	return item, err
}

// isAppDenial reports whether an app's transaction can have stored the relationship although it names what does not exist.
// An earlier model may have denied by any relation of the realm's own.
func isAppDenial(in access.Reader, r model.Relationship) bool {
	types := in.Types()
	if !in.IsStandard() || !types.IsEntity(standard.KindOf(r.Resource)) || !types.IsFreeStanding(r) || !types.StaysWithResources(in.Realm(), r) {
		return false
	}
	entry, isEntry := types.EntryOf(r)
	return !isEntry || entry.Effect == model.EffectDeny
}

// waitingDenials finds those that an app stored ahead of what they name.
func (x *export) waitingDenials(ctx context.Context, page []model.Relationship) (map[model.Triple]bool, error) {
	var denials []model.Relationship
	for _, relationship := range page {
		if isAppDenial(x.Reader, relationship) {
			denials = append(denials, relationship)
		}
	}
	if denials == nil {
		return nil, nil
	}
	waits := map[model.Triple]bool{}
	err := realms.EachMissingEntity(ctx, x.Reader, denials, func(i int, _ *model.Error, isRequired bool) error {
		waits[denials[i].Triple()] = isRequired
		return nil
	})
	return waits, err
}

// relationships leaves out those that follow from the entities.
func (x *export) relationships(ctx context.Context, page []model.Relationship) error {
	waits, err := x.waitingDenials(ctx, page)
	if err != nil {
		return err
	}
	var holdings, onRoutes []model.Relationship
	for _, relationship := range page {
		if x.IsStandard() && !x.Types().IsFreeStanding(relationship) {
			if standard.IsHolding(relationship) {
				holdings = append(holdings, relationship)
			} else if standard.KindOf(relationship.Resource) == model.KindRoute {
				onRoutes = append(onRoutes, relationship)
			}
			continue
		}
		item := ItemOfRelationship(relationship)
		item.Relationship.Sleeping, item.Relationship.Waiting = x.policy.Admit(relationship) != nil, waits[relationship.Triple()]
		if err := x.emit(item); err != nil {
			return err
		}
	}
	rules, err := standard.RouteRulesOf(ctx, x.At(), onRoutes)
	for i := 0; i < len(rules) && err == nil; i++ {
		err = x.emit(Item{RouteRule: new(RouteRuleItem(rules[i]))})
	}
	if err != nil {
		return err
	}
	assignments, err := standard.Holdings(ctx, x.At(), holdings)
	for i := 0; i < len(assignments) && err == nil; i++ {
		a := assignments[i]
		err = x.emit(Item{Assignment: &AssignmentItem{
			Role: a.RoleID, Subject: Who{Ref: a.Subject}, Resource: a.Resource, Only: a.Only, ExpiresAt: a.ExpiresAt, AsStored: true,
		}})
	}
	return err
}
