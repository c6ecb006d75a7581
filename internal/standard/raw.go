package standard

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

var builtIn = sync.OnceValue(func() *policy.Policy {
	compiled, err := policy.Compile(policy.StandardSource())
	if err != nil {
		panic(err)
	}
	return compiled
})

// HasType reports whether the standard model or a declaration makes the type.
func (t *Types) HasType(name string) bool {
	return t.IsResource(model.Kind(name)) || builtIn().Types[name] != nil
}

// IsBuiltIn reports whether the standard model itself declares the relation, for a built-in or a declared type.
func (t *Types) IsBuiltIn(typeName, relation string) bool {
	found := t.Get(model.Kind(typeName))
	if found != nil && !found.BuiltIn {
		typeName = string(model.KindFolder)
	}
	if declared := builtIn().Types[typeName]; declared != nil && declared.Relation(relation) != nil {
		return true
	}
	suffixes := []string{RolePermission}
	if typeName == RealmType {
		found = t.realm
	} else {
		suffixes = []string{roleLink}
		for _, kind := range entryKinds {
			suffixes = append(suffixes, kind.suffix)
		}
	}
	if action, ok := found.Action(relation); ok && relation == RelationOf(action) {
		return true
	}
	return slices.ContainsFunc(suffixes, func(suffix string) bool {
		action, ok := found.Action(strings.TrimSuffix(relation, "_"+suffix))
		return ok && relation == prefixOf(action)+suffix
	})
}

// StaysWithResources reports whether a relationship bears only on resources or on the realm's own model, and so on nobody's
// rights in the realm.
func (t *Types) StaysWithResources(realm model.Realm, relationship model.Relationship) bool {
	kind := KindOf(relationship.Resource)
	return t.IsResource(kind) || !t.IsBuiltIn(relationship.Resource.Type(), relationship.Relation) ||
		kind == model.KindRoleAssignment && !strings.HasPrefix(string(relationship.Resource), AssignmentPrefix(RealmRef(realm)))
}

// IsFreeStanding reports whether a relationship can be written or deleted by itself. The others keep a shape
// together, such as one parent each and no cycle, and belong to the typed operations.
func (t *Types) IsFreeStanding(relationship model.Relationship) bool {
	_, isEntry := t.EntryOf(relationship)
	return isEntry || relationship.Relation == Member || !t.IsBuiltIn(relationship.Resource.Type(), relationship.Relation)
}

// IsHolding reports whether a relationship makes its subject a holder of a role assignment.
func IsHolding(relationship model.Relationship) bool {
	return KindOf(relationship.Resource) == model.KindRoleAssignment && slices.Contains(levels, relationship.Relation)
}

// Strip ends all that gives or denies access through a ref, live or suspended. It leaves the entity in its place.
func Strip(ctx context.Context, source Source, changes *store.Changeset, ref model.Ref) error {
	live, suspended, err := touching(ctx, source, ref)
	if err != nil {
		return err
	}
	// The holders of a role, and those of a role at a place, lie one step further.
	var assignments []model.Ref
	for _, link := range slices.Concat(live, suspended) {
		if KindOf(link.Resource) == model.KindRoleAssignment && (link.Relation == assignedRole || link.Relation == assignedPlace) && ref.Type() != RealmType {
			assignments = append(assignments, link.Resource)
		}
	}
	moreLive, moreSuspended, err := touching(ctx, source, assignments...)
	isStructural := func(r model.Relationship) bool {
		return !source.Types().IsFreeStanding(r) && !IsHolding(r) && r.Relation != Owner && KindOf(r.Resource) != model.KindRoute
	}
	changes.Delete(slices.DeleteFunc(append(live, moreLive...), isStructural)...)
	changes.Discarded = append(changes.Discarded, slices.DeleteFunc(append(suspended, moreSuspended...), isStructural)...)
	return err
}

func touching(ctx context.Context, source Source, refs ...model.Ref) (live, suspended []model.Relationship, err error) {
	reader, err := source.Reader(ctx)
	if err != nil || len(refs) == 0 {
		return nil, nil, err
	}
	if live, err = reader.Touching(ctx, source.Version(), refs); err != nil {
		return nil, nil, err
	}
	versions, err := reader.Suspended(ctx, source.Version(), refs)
	for _, version := range versions {
		suspended = append(suspended, version.Relationship)
	}
	return live, suspended, err
}
