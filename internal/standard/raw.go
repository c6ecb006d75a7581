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

// Strip deletes, of the relationships that touch a ref, all that give or deny access. It leaves the entity in its place.
func Strip(ctx context.Context, source Source, changes *store.Changeset, ref model.Ref, touching []model.Relationship) error {
	for _, relationship := range touching {
		if IsFreeStanding(relationship) || IsHolding(relationship) || relationship.Relation == Owner || KindOf(relationship.Resource) == model.KindRoute {
			changes.Delete(relationship)
		}
	}
	if ref.IsSet() || !IsResource(KindOf(ref)) && KindOf(ref) != model.KindRole {
		return nil
	}
	holdings, _, err := holdingsWith(ctx, source, []model.Ref{ref})
	if err == nil {
		changes.Delete(holdings[0]...)
	}
	return err
}
