package standard

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// Type is a type of resource. Its actions are the ids of permissions, sorted.
type Type struct {
	model.ResourceType
	children []string
	// byRelation finds each grantable action by its relation.
	byRelation map[string]string
}

// Types is those of one realm, built in and declared. It never changes.
type Types struct {
	declared []model.TypeDeclaration
	digest   string
	// all holds the built-in ones, then the declared ones by name.
	all    []*Type
	byName map[model.Kind]*Type
	// realm stands for the place above all others, where every action can be granted.
	realm     *Type
	additions policy.Additions
	size      int
}

// RelationOf is the relation that decides an action.
func RelationOf(action string) string { return strings.ToUpper(action) }

// BuiltInTypes is those of a realm that has declared none.
var BuiltInTypes = sync.OnceValue(func() *Types { return NewTypes(nil) })

// NewTypes takes declarations that Declare has accepted.
func NewTypes(declared []model.TypeDeclaration) *Types {
	t := &Types{declared: declared, byName: map[model.Kind]*Type{}, realm: &Type{byRelation: map[string]string{}}}
	if len(declared) > 0 {
		encoded, _ := json.Marshal(declared) // It holds only texts.
		t.digest = digestOf(string(encoded))
	}
	inFolder := []string{string(model.KindFolder)}
	builtIn := []model.TypeDeclaration{{Name: string(model.KindTemplate)}, {Name: string(model.KindFolder), Parents: inFolder}, {Name: string(model.KindFile), Parents: inFolder}}
	for i, d := range slices.Concat(builtIn, declared) {
		own := slices.Sorted(slices.Values(slices.Concat(actions, d.Actions)))
		added := &Type{ResourceType: model.ResourceType{Name: d.Name, Actions: own, Parents: d.Parents, BuiltIn: i < len(builtIn)}, byRelation: map[string]string{}}
		t.all, t.byName[model.Kind(d.Name)] = append(t.all, added), added
	}
	for _, below := range t.all {
		for _, parent := range below.Parents {
			t.byName[model.Kind(parent)].children = append(t.byName[model.Kind(parent)].children, below.Name)
		}
		for _, place := range append(t.andAbove(below), t.realm) {
			for _, action := range below.Actions {
				place.byRelation[RelationOf(action)] = action
			}
		}
	}
	for _, place := range append(slices.Clone(t.all), t.realm) {
		place.Grantable = slices.Sorted(maps.Values(place.byRelation))
		t.size += len(place.Grantable)
	}
	t.additions = policy.Additions{Realm: t.realm.addedRelations(), Folder: t.byName[model.KindFolder].addedRelations(), File: t.byName[model.KindFile].addedRelations()}
	for _, d := range declared {
		d.Actions = t.byName[model.Kind(d.Name)].addedRelations()
		t.additions.Declared = append(t.additions.Declared, d)
	}
	return t
}

// andAbove lists a type and all that it may lie below.
func (t *Types) andAbove(start *Type) []*Type {
	found := []*Type{start}
	for i := 0; i < len(found); i++ {
		for _, name := range found[i].Parents {
			if parent := t.byName[model.Kind(name)]; !slices.Contains(found, parent) {
				found = append(found, parent)
			}
		}
	}
	return found
}

func (t *Type) addedRelations() (relations []string) {
	for _, action := range t.Grantable {
		if !slices.Contains(actions, action) {
			relations = append(relations, RelationOf(action))
		}
	}
	return relations
}

// Get is nil for a kind that is no resource.
func (t *Types) Get(kind model.Kind) *Type { return t.byName[kind] }

// IsResource reports whether actions apply to the kind.
func (t *Types) IsResource(kind model.Kind) bool { return t.byName[kind] != nil }

// IsEntity reports whether the objects of a type are entities.
func (t *Types) IsEntity(kind model.Kind) bool {
	return t.IsResource(kind) || !strings.HasPrefix(string(kind), "$") && model.NewEntity(kind) != nil
}

// KindsIn lists the types whose resources may lie directly in a place of the kind. Any may lie in the realm.
func (t *Types) KindsIn(kind model.Kind) []string {
	if place := t.byName[kind]; place != nil {
		return place.children
	}
	if kind == RealmType {
		return t.names()
	}
	return nil
}

// All lists the built-in ones, then the declared ones by name.
func (t *Types) All() []*Type { return t.all }

func (t *Types) names() (names []string) {
	for _, each := range t.all {
		names = append(names, each.Name)
	}
	return names
}

// Declared lists the declarations, by name.
func (t *Types) Declared() []model.TypeDeclaration { return t.declared }

// Digest tells sets of declarations apart. It is empty for none.
func (t *Types) Digest() string { return t.digest }

// Actions lists those of all types, sorted.
func (t *Types) Actions() []string { return t.realm.Grantable }

// IsAction reports whether the permission with this id is an action of any type.
func (t *Types) IsAction(permissionID string) bool { return t.realm.CanGrant(permissionID) }

// Source is the built-in model, with the declared types.
func (t *Types) Source() string { return t.additions.Source() }

// Size counts each action once for each type on which it can be granted, and for the realm. The model's size follows it.
func (t *Types) Size() int { return t.size }

// Action finds the grantable action that a code names, in any letter case. A nil type has none.
func (t *Type) Action(code string) (action string, ok bool) {
	if t == nil {
		return "", false
	}
	if action, ok = t.byRelation[code]; !ok && len(code) <= model.MaxIDBytes {
		action, ok = t.byRelation[strings.ToUpper(model.Fold(code))]
	}
	return action, ok
}

// CanGrant reports whether the permission with this id is an action of the type, or of one that may lie below it.
func (t *Type) CanGrant(permissionID string) bool {
	return t != nil && t.byRelation[RelationOf(permissionID)] == permissionID
}

// MayLieIn reports whether a resource of the type can have that parent.
func (t *Type) MayLieIn(parent model.Ref) bool {
	return parent.Type() == RealmType || slices.Contains(t.Parents, parent.Type())
}

// New makes an empty resource of the type.
func (t *Type) New(id string) model.Entity {
	entity := cmp.Or(model.NewEntity(model.Kind(t.Name)), model.Entity(&model.Resource{Type: t.Name}))
	entity.Meta().ID = id
	return entity
}

// NameField is where a resource of any type keeps its name.
func NameField(resource model.Entity) *string {
	switch r := resource.(type) {
	case *model.Template:
		return &r.Name
	case *model.Folder:
		return &r.Name
	case *model.File:
		return &r.Name
	}
	return &resource.(*model.Resource).Name
}

// AsResource shows a resource of any type alike. It is nil for nil.
func AsResource(resource model.Entity) *model.Resource {
	if resource == nil {
		return nil
	}
	return &model.Resource{Record: *resource.Meta(), Type: string(resource.Kind()), Name: *NameField(resource)}
}

// AsResources is AsResource for each.
func AsResources(entities []model.Entity) []*model.Resource {
	resources := make([]*model.Resource, len(entities))
	for i, entity := range entities {
		resources[i] = AsResource(entity)
	}
	return resources
}
