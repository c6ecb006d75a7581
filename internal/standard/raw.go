package standard

import (
	"context"
	"slices"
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

// IsBuiltIn reports whether the standard model itself declares the relation.
func IsBuiltIn(typeName, relation string) bool {
	declared := builtIn().Types[typeName]
	return declared != nil && declared.Relation(relation) != nil
}

// IsFreeStanding reports whether a relationship can be written or deleted by itself. The others keep a shape
// together, such as one parent each and no cycle, and belong to the typed operations.
func IsFreeStanding(relationship model.Relationship) bool {
	_, isEntry := EntryOf(relationship)
	return isEntry || relationship.Relation == Member || !IsBuiltIn(relationship.Resource.Type(), relationship.Relation)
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
		return !IsFreeStanding(r) && !IsHolding(r) && r.Relation != Owner && KindOf(r.Resource) != model.KindRoute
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
