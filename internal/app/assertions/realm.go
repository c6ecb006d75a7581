package assertions

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/formats/fgafile"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// buildRealm writes a store's realm with the code that the server's writes use.
func buildRealm(ctx context.Context, file *fgafile.Store) (*memoryRealm, error) {
	m := &memoryRealm{
		types: standard.BuiltInTypes(), entities: map[model.Ref]model.Entity{}, relationships: map[model.Triple]model.Relationship{}, codes: map[string]string{},
	}
	for _, step := range []struct {
		field string
		plan  func(context.Context, *store.Changeset, *fgafile.Realm) error
	}{
		{"", m.seed}, {"types", m.declare}, {"", m.addEntities}, {"groups", m.addMembers}, {"roles", m.fillRoles}, {"resources", m.placeResources},
	} {
		if err := m.write(func(changes *store.Changeset) error { return step.plan(ctx, changes, file.Realm) }); err != nil {
			return nil, model.InField(step.field, err)
		}
	}
	for i, grant := range file.Realm.Grants {
		if err := m.write(func(changes *store.Changeset) error { return m.grant(ctx, changes, grant) }); err != nil {
			return nil, model.InField(fmt.Sprintf("grants[%d]", i), err)
		}
	}
	return m, nil
}

func (m *memoryRealm) seed(_ context.Context, changes *store.Changeset, _ *fgafile.Realm) error {
	standard.Seed(changes, m.Realm())
	return nil
}

// code gives a permission's id, and creates it if it is new.
func (m *memoryRealm) code(changes *store.Changeset, code string) string {
	if m.codes[standard.FoldKey(code)] == "" {
		m.codes[standard.FoldKey(code)] = code
		changes.Save(&model.Permission{Record: model.Record{ID: code}, Code: code})
	}
	return m.codes[standard.FoldKey(code)]
}

func (m *memoryRealm) declare(ctx context.Context, changes *store.Changeset, given *fgafile.Realm) error {
	for _, declaration := range given.Types {
		if err := standard.ValidateDeclaration(declaration); err != nil {
			return err
		}
		for i, action := range declaration.Actions {
			declaration.Actions[i] = m.code(changes, action)
		}
	}
	types, err := m.types.Declare(given.Types...)
	if err == nil {
		_, err = standard.Retie(ctx, m, changes, types)
		m.types = types
	}
	return err
}

func (m *memoryRealm) addEntities(_ context.Context, changes *store.Changeset, given *fgafile.Realm) error {
	for _, id := range given.Users {
		changes.Save(&model.User{Record: model.Record{ID: id}, Username: id})
		standard.SetActive(changes, m.Realm(), standard.Ref(model.KindUser, id), true)
	}
	for id := range given.Groups {
		changes.Save(&model.Group{Record: model.Record{ID: id}, Name: id})
	}
	for id := range given.Roles {
		changes.Save(&model.Role{Record: model.Record{ID: id}, Name: id})
	}
	for i, resource := range given.Resources {
		field := fmt.Sprintf("resources[%d].ref", i)
		resourceType, err := m.types.TypeOf(field, resource.Ref)
		if err != nil {
			return err
		}
		if standard.KindOf(resource.Ref) == model.KindTemplate {
			return model.Invalid(field, "a template cannot be stated here")
		}
		entity := resourceType.New(resource.Ref.ID())
		*standard.NameField(entity) = resource.Ref.ID()
		changes.Save(entity)
	}
	seen := map[model.Ref]bool{}
	for _, entity := range changes.Entities {
		ref := model.RefOf(entity)
		if seen[ref] || m.entities[ref] != nil {
			return standard.Taken(ref)
		}
		if seen[ref] = true; model.ValidateID(ref.ID()) != nil {
			return model.Errorf(model.BadUserInput, "%q is no id for a %s", ref.ID(), entity.Kind())
		}
	}
	return nil
}

func (m *memoryRealm) addMembers(ctx context.Context, changes *store.Changeset, given *fgafile.Realm) error {
	for id, members := range given.Groups {
		for _, member := range members {
			subject, err := standard.Finder(standard.MustExist).Subject(ctx, m, id, member)
			if err != nil {
				return err
			}
			changes.Write(standard.Link(subject, standard.Member, standard.Ref(model.KindGroup, id)))
		}
	}
	return nil
}

func (m *memoryRealm) fillRoles(ctx context.Context, changes *store.Changeset, given *fgafile.Realm) error {
	for _, id := range slices.Sorted(maps.Keys(given.Roles)) {
		var permissions []model.Ref
		for _, code := range given.Roles[id] {
			permissions = append(permissions, standard.Ref(model.KindPermission, m.code(changes, code)))
		}
		if err := standard.SetPermissions(ctx, m, changes, standard.Ref(model.KindRole, id), permissions); err != nil {
			return err
		}
	}
	return nil
}

func (m *memoryRealm) placeResources(ctx context.Context, changes *store.Changeset, given *fgafile.Realm) error {
	parents, top := map[model.Ref]model.Ref{}, standard.RealmRef(m.Realm())
	for _, resource := range given.Resources {
		parent, err := resources.ParseParent(m.types, m.types.Get(standard.KindOf(resource.Ref)), top, "parent", resource.Parent)
		if err == nil && parent != top {
			_, err = standard.MustExist(ctx, m, "parent", parent)
		}
		owner, ownerErr := standard.OptionalRef(ctx, m, model.KindUser, "owner", &resource.Owner)
		if err := cmp.Or(err, ownerErr); err != nil {
			return model.InField(string(resource.Ref), err)
		}
		parents[resource.Ref] = parent
		standard.SetLink(changes, resource.Ref, standard.Parent, parent)
		standard.SetLink(changes, resource.Ref, standard.Owner, owner)
	}
	inCycle, err := standard.InCycles(ctx, m, parents)
	if len(inCycle) > 0 {
		return model.Errorf(model.BadUserInput, "%s would lie under itself", slices.Min(slices.Collect(maps.Keys(inCycle))))
	}
	return err
}

func (m *memoryRealm) grant(ctx context.Context, changes *store.Changeset, given fgafile.Grant) error {
	subject, subjectErr := standard.Finder(standard.MustExist).Subject(ctx, m, "subject", given.Subject)
	resource, err := m.types.ParseResource(m.Realm(), given.Resource)
	if resource != nil {
		_, err = standard.MustExist(ctx, m, "resource", *resource)
	}
	switch err := cmp.Or(subjectErr, err); {
	case err != nil:
		return err
	case (given.Role == "") == (given.Permission == "") || given.Role != "" && given.Deny:
		return model.Errorf(model.BadUserInput, "give a role, or else a permission, which may be denied")
	case given.Role != "":
		if _, err := standard.MustFind[*model.Role](ctx, m, "role", given.Role); err != nil {
			return err
		}
		return standard.Assign(ctx, m, changes, model.Assignment{RoleID: given.Role, Subject: subject, Resource: resource})
	}
	entry := model.Entry{Subject: subject, Resource: resource, Effect: model.EffectAllow}
	if given.Deny {
		entry.Effect = model.EffectDeny
	}
	if resource == nil {
		entry.Permission = m.code(changes, given.Permission)
	} else if entry.Permission, err = m.types.Get(standard.KindOf(*resource)).ParseAction(given.Permission); err != nil {
		return err
	}
	standard.Grant(changes, entry)
	return nil
}
