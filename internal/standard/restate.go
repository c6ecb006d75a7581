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

// Hold is Assign without the end of what else the subject holds of that role there.
// A part that the role does not have at present gives nothing.
func Hold(ctx context.Context, source Source, changes *store.Changeset, wanted model.Assignment) error {
	start := len(changes.Steps)
	err := Assign(ctx, source, changes, wanted)
	kept := changes.Steps[:start]
	for _, step := range changes.Steps[start:] {
		if step.Action == store.Write {
			kept = append(kept, step)
		}
	}
	changes.Steps = kept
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
