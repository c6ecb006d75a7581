package standard

import (
	"context"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// These bring about, in one step, states that the typed operations reach only through deletions and restores.

// CloseToAll leaves a template as the deletion of its organization or department does.
func CloseToAll(ctx context.Context, source Source, changes *store.Changeset, template model.Ref, relation string) error {
	err := ReplaceLink(ctx, source, changes, template, relation, "")
	changes.Delete(Link(template, unset+relation, template))
	return err
}

// Holdings reads the assignment that each holding stands for, with the parts of a role kept apart.
func Holdings(ctx context.Context, source Source, holdings []model.Relationship) (assignments []model.Assignment, err error) {
	each := make([][]model.Relationship, len(holdings))
	for i := range holdings {
		each[i] = holdings[i : i+1]
	}
	byRef, err := assignmentsOn(ctx, source, each)
	for _, merged := range mergeParts(each, byRef) {
		assignments = append(assignments, merged...)
	}
	return assignments, err
}
