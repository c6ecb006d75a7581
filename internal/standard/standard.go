// Package standard says how the nouns of the standard realm are stored as relationships, and keeps them consistent.
// The rules that read those relationships are in the model: see policy.StandardSource. Caller rules are not here.
package standard

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Relations of the standard model.
const (
	Member       = "member"
	Parent       = "parent"
	Owner        = "owner"
	Template     = "template"
	Organization = "organization"
	Department   = "department"
	// Holder is held on a permission by those who have its code realm-wide.
	Holder = "holder"
	// RolePermission ties a code to a role.
	RolePermission = "permission"

	active   = "active"
	disabled = "disabled"
	// unset is put before Organization or Department to say that a template has none.
	unset = "no_"
)

// RealmType is the type of the realm as a place.
const RealmType = "realm"

// Everyone is all users.
const Everyone model.Ref = "user:*"

// SuperAdmin is the built-in role that carries ADMIN_ACCESS.
const SuperAdmin = "super_admin"

// Source reads one revision of a realm.
type Source interface {
	Realm() model.Realm
	Version() store.Version
	Now() time.Time
	Types() *Types
	Select(ctx context.Context, selectors ...model.Selector) ([]model.Selection, error)
	LookUp(ctx context.Context, lookups ...model.Lookup) ([][]model.Entity, error)
	SuspendedIn(ctx context.Context, scopes []store.Scope) ([][]model.Relationship, error)
	Reader(ctx context.Context) (store.Reader, error)
}

// Ref names an entity of a kind.
func Ref(kind model.Kind, id string) model.Ref { return model.NewRef(string(kind), id) }

// KindOf is the kind of entity that a ref would name.
func KindOf(ref model.Ref) model.Kind { return model.Kind(ref.Type()) }

// RealmRef names the realm as a place.
func RealmRef(realm model.Realm) model.Ref { return model.NewRef(RealmType, realm.ID) }

var actions = model.Actions()

// ActiveUsers keeps unknown, disabled and deleted users out of everything.
func ActiveUsers(realm model.Realm) *engine.SubjectFilter {
	return &engine.SubjectFilter{SubjectType: string(model.KindUser), Resource: RealmRef(realm), Active: active, Inactive: disabled}
}

// SetActive marks a user as active or disabled.
func SetActive(changes *store.Changeset, realm model.Realm, user model.Ref, isActive bool) {
	now, former := active, disabled
	if !isActive {
		now, former = former, now
	}
	changes.Delete(Link(user, former, RealmRef(realm)))
	changes.Write(Link(user, now, RealmRef(realm)))
}

// DisabledMark is the relationship that marks a user as disabled.
func DisabledMark(realm model.Realm, user model.Ref) model.Relationship {
	return Link(user, disabled, RealmRef(realm))
}

// DisabledUsers lists them in no order.
func DisabledUsers(ctx context.Context, source Source) (users []model.Ref, err error) {
	marks, err := source.Select(ctx, model.SelectByResource(RealmRef(source.Realm()), disabled, string(model.KindUser)))
	for _, selection := range marks {
		for _, mark := range selection.Relationships {
			users = append(users, mark.Subject)
		}
	}
	return users, err
}

// Link is a plain relationship.
func Link(subject model.Ref, relation string, resource model.Ref) model.Relationship {
	return model.Relationship{Subject: subject, Relation: relation, Resource: resource}
}

var builtInRoles = map[string][]string{
	"viewer":   {model.ActionView},
	"editor":   {model.ActionView, model.ActionEdit, model.ActionCreate},
	"approver": {model.ActionView, model.ActionApprove},
	"manager":  actions,
	SuperAdmin: {model.AdminAccess},
}

// BuiltInRoles lists their ids.
func BuiltInRoles() []string { return slices.Sorted(maps.Keys(builtInRoles)) }

// realmLink makes a code an action: those who hold it realm-wide have it on every resource.
func realmLink(realm model.Realm, action string) model.Relationship {
	return Link(Ref(model.KindPermission, action), prefixOf(action)+RolePermission, RealmRef(realm))
}

// Seed writes the built-in permissions and roles of a new realm.
func Seed(changes *store.Changeset, realm model.Realm) {
	for _, builtIn := range [][2]string{
		{model.ActionCreate, "Create in a folder, or from a template"},
		{model.ActionView, "See a template, folder or file"},
		{model.ActionEdit, "Change a template, folder or file"},
		{model.ActionDelete, "Delete a template, folder or file"},
		{model.ActionApprove, "Approve a template, folder or file"},
		{model.ActionShare, "See who has access, and hand on the actions that one holds"},
		{model.AdminAccess, "Do everything in the realm"},
		{model.ViewUserPermissions, "Ask about other users"},
		{model.UserManagement, "Ask about other users, and grant them the codes that one holds"},
	} {
		changes.Save(&model.Permission{Record: model.Record{ID: builtIn[0]}, Code: builtIn[0], Description: &builtIn[1], BuiltIn: true})
	}
	for _, action := range actions {
		changes.Write(realmLink(realm, action))
	}
	for id, codes := range builtInRoles {
		changes.Save(&model.Role{Record: model.Record{ID: id}, Name: id, BuiltIn: true})
		for _, code := range codes {
			changes.Write(Link(Ref(model.KindPermission, code), RolePermission, Ref(model.KindRole, id)))
		}
	}
}

// Entities returns the newest version of each entity, deleted or not, and nil for a ref that names none.
func Entities(ctx context.Context, source Source, refs ...model.Ref) ([]model.Entity, error) {
	return entitiesOfKinds(ctx, source, refs, func(kind model.Kind) bool { return model.NewEntity(kind) != nil || source.Types().IsResource(kind) })
}

func entitiesOfKinds(ctx context.Context, source Source, refs []model.Ref, wanted func(model.Kind) bool) ([]model.Entity, error) {
	var lookups []model.Lookup
	var positions []int
	for i, ref := range refs {
		if ref != "" && wanted(KindOf(ref)) {
			lookups = append(lookups, model.Lookup{Kind: KindOf(ref), By: model.ByID, Value: ref.ID()})
			positions = append(positions, i)
		}
	}
	found, err := source.LookUp(ctx, lookups...)
	entities := make([]model.Entity, len(refs))
	for i, versions := range found {
		if len(versions) > 0 {
			entities[positions[i]] = versions[0]
		}
	}
	return entities, err
}

// IsLive reports whether an entity exists and is not deleted.
func IsLive(entity model.Entity) bool { return entity != nil && entity.Meta().DeletedAt == nil }

// NameOf is what people call an entity.
func NameOf(entity model.Entity) string {
	if user, ok := entity.(*model.User); ok {
		return user.Name()
	}
	return entity.Index().Name
}

// AsSubject turns a group into the set of its members, and leaves other refs as they are.
func AsSubject(ref model.Ref) model.Ref {
	if KindOf(ref) == model.KindGroup {
		return ref.Object().Set(Member)
	}
	return ref
}
