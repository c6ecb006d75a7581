package standard

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Limits on resource types.
const (
	MaxTypes          = 200
	MaxActionsPerType = 100
	// MaxTypesSize bounds Types.Size.
	MaxTypesSize = 10_000
)

var (
	typeNamePattern = regexp.MustCompile(`^[a-z][a-z0-9_]{0,39}$`)
	actionPattern   = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,39}$`)
	// reservedNames are words of the modeling language.
	reservedNames = strings.Fields("and but condition define extend from model module not or relation relations schema self this type with")
)

// ValidateDeclaration checks what needs no other type.
func ValidateDeclaration(d model.TypeDeclaration) error {
	switch {
	case !typeNamePattern.MatchString(d.Name):
		return model.Invalid("name", "a type's name is 1 to 40 lower-case letters, digits and underscores, and starts with a letter")
	case builtIn().Types[d.Name] != nil:
		return model.Errorf(model.Conflict, "the type %q is built in", d.Name).At("name")
	case slices.Contains(reservedNames, d.Name):
		return model.Invalid("name", "%q is a word of the modeling language", d.Name)
	case len(d.Actions) > MaxActionsPerType+len(actions):
		return model.Errorf(model.LimitExceeded, "a type adds at most %d actions", MaxActionsPerType).At("actions")
	case len(d.Parents) > MaxTypes:
		return model.Errorf(model.LimitExceeded, "a realm has at most %d types", MaxTypes).At("parents")
	}
	for i, action := range d.Actions {
		field := fmt.Sprintf("actions[%d]", i)
		if !actionPattern.MatchString(action) {
			return model.Invalid(field, "an action is 1 to 40 ASCII letters, digits and underscores, and starts with a letter")
		}
		if slices.Contains([]string{model.AdminAccess, model.UserManagement, model.ViewUserPermissions}, RelationOf(action)) {
			return model.Invalid(field, "%s gives rights in Mayi itself, and cannot be an action", RelationOf(action))
		}
	}
	return nil
}

// CanBeAction reports whether a permission's id can name relations.
func CanBeAction(permissionID string) bool { return actionPattern.MatchString(permissionID) }

// Declare returns the types with these declarations in place of any of the same names. Their actions are the ids of
// permissions. An error names a field of the declaration at fault.
func (t *Types) Declare(changed ...model.TypeDeclaration) (*Types, error) {
	byName := map[string]model.TypeDeclaration{}
	for _, d := range slices.Concat(t.declared, changed) {
		byName[d.Name] = d
	}
	known := append(slices.Collect(maps.Keys(byName)), string(model.KindFolder), string(model.KindFile))
	for _, d := range changed {
		for i, parent := range d.Parents {
			if !slices.Contains(known, parent) {
				return nil, model.Invalid(fmt.Sprintf("parents[%d]", i), "%.64q is not a folder, a file or a declared type%s", parent, model.Suggest(parent, known))
			}
		}
		d.Parents = slices.Compact(slices.Sorted(slices.Values(d.Parents)))
		d.Actions = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(d.Actions))), func(action string) bool { return slices.Contains(actions, action) })
		if len(d.Actions) > MaxActionsPerType {
			return nil, model.Errorf(model.LimitExceeded, "a type adds at most %d actions", MaxActionsPerType).At("actions")
		}
		byName[d.Name] = d
	}
	if len(byName) > MaxTypes {
		return nil, model.Errorf(model.LimitExceeded, "a realm has at most %d types", MaxTypes).At("name")
	}
	next := NewTypes(slices.SortedFunc(maps.Values(byName), func(a, b model.TypeDeclaration) int { return cmp.Compare(a.Name, b.Name) }))
	for _, d := range changed {
		own := next.Get(model.Kind(d.Name))
		for i, parent := range d.Parents {
			if parent != d.Name && slices.Contains(next.andAbove(next.Get(model.Kind(parent))), own) {
				return nil, model.Invalid(fmt.Sprintf("parents[%d]", i), "%s may lie in %s, so this would be a cycle", WithArticle(parent), WithArticle(d.Name))
			}
		}
	}
	if next.Size() > MaxTypesSize {
		return nil, model.Errorf(model.LimitExceeded, "counted once for each type on which it can be granted, a realm has at most %d actions", MaxTypesSize).At("actions")
	}
	return next, nil
}

// Without returns the types less a declared one.
func (t *Types) Without(name string) (*Types, error) {
	switch found := t.Get(model.Kind(name)); {
	case found == nil:
		return nil, model.Errorf(model.NotFound, "there is no resource type %.64q%s", name, model.Suggest(name, t.names())).At("name")
	case found.BuiltIn:
		return nil, model.Invalid("name", "the type %q is built in, and stays as it is", name)
	default:
		for _, child := range found.children {
			if child != name {
				return nil, model.Errorf(model.Conflict, "%s may lie in %s: change or remove that type first", WithArticle(child), WithArticle(name)).At("name")
			}
		}
	}
	return NewTypes(slices.DeleteFunc(slices.Clone(t.declared), func(d model.TypeDeclaration) bool { return d.Name == name })), nil
}

// newlyReached lists, for each added action, the types of place from which it reaches a type that it did not reach before.
func newlyReached(former, next *Types) map[string]map[string]bool {
	reached := map[string]map[string]bool{}
	for _, d := range next.declared {
		before := former.Get(model.Kind(d.Name))
		formerPlaces, places := former.placesOver(before), next.placesOver(next.Get(model.Kind(d.Name)))
		newPlaces := slices.DeleteFunc(slices.Clone(places), func(place string) bool { return slices.Contains(formerPlaces, place) })
		for _, action := range d.Actions {
			from := places
			if before != nil && slices.Contains(before.Actions, action) {
				from = newPlaces
			}
			for _, place := range from {
				if reached[action] == nil {
					reached[action] = map[string]bool{}
				}
				reached[action][place] = true
			}
		}
	}
	return reached
}

// placesOver names the types of place that have a say over a type, itself and the realm too. A nil type has none.
func (t *Types) placesOver(below *Type) []string {
	if below == nil {
		return nil
	}
	places := []string{RealmType}
	for _, above := range t.andAbove(below) {
		places = append(places, above.Name)
	}
	return places
}

// Retie brings the links of roles and of the realm from the source's types to the next. It counts the assignments in force
// that begin to give an action, and refuses to take an action from one.
func Retie(ctx context.Context, source Source, changes *store.Changeset, next *Types) (widened int, err error) {
	former := source.Types()
	reached := newlyReached(former, next)
	var changed []model.Ref
	for _, action := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(former.Actions(), next.Actions())))) {
		if was, is := former.IsAction(action), next.IsAction(action); is && !was {
			changes.Write(realmLink(source.Realm(), action))
		} else if was && !is {
			changes.Delete(realmLink(source.Realm(), action))
		}
		// A new type has no resources yet, and one that is removed has none left.
		if reached[action] != nil || slices.ContainsFunc(next.all, func(t *Type) bool {
			before := former.Get(model.Kind(t.Name))
			return before != nil && before.CanGrant(action) != t.CanGrant(action)
		}) {
			changed = append(changed, Ref(model.KindPermission, action))
		}
	}
	carrying, err := SelectEach(ctx, source, changed, func(permission model.Ref) []model.Selector {
		return []model.Selector{model.SelectBySubject(permission, RolePermission, string(model.KindRole))}
	})
	if err != nil {
		return 0, err
	}
	carried := map[model.Ref][]model.Ref{}
	for _, link := range slices.Concat(carrying...) {
		carried[link.Resource] = append(carried[link.Resource], link.Subject)
	}
	holdings, assignments, err := holdingsWith(ctx, source, slices.Sorted(maps.Keys(carried)))
	if err != nil {
		return 0, err
	}
	gains, losses := map[model.Ref]bool{}, map[model.Ref]model.Ref{}
	for ref, assignment := range assignments {
		for _, permission := range carried[assignment.Role] {
			was, is := former.links(assignment, []model.Ref{permission}), next.links(assignment, []model.Ref{permission})
			gains[ref] = gains[ref] || len(is) > 0 && reached[permission.ID()][assignment.Place.Type()]
			switch {
			case len(is) > len(was):
				changes.Write(is...)
			case len(was) > len(is):
				changes.Delete(was...)
				losses[ref] = permission
			}
		}
	}
	distinct := map[[3]model.Ref]bool{}
	for _, holding := range slices.Concat(holdings...) {
		switch a := assignments[holding.Resource]; {
		case holding.ExpiredAt(source.Now()):
		case losses[holding.Resource] != "":
			return 0, model.Errorf(model.Conflict, "the role %q gives %s on %s: unassign it there, or take the code out of the role", a.Role.ID(), losses[holding.Resource].ID(), a.Place)
		case gains[holding.Resource]:
			distinct[[3]model.Ref{holding.Subject, a.Role, a.Place}] = true
		}
	}
	return len(distinct), nil
}
