package standard

import (
	"context"
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// DiscardOverridden keeps a restore from undoing the writes: it finds the suspended relationships that they delete or
// replace, and adds them to each one's Discarded. One that is written anew needs nothing, since a restore leaves it alone.
func DiscardOverridden(ctx context.Context, source Source, writes ...*store.Changeset) error {
	if source.Realm().Preset != model.RealmPresetStandard {
		return nil
	}
	deleted, err := deletedSides(ctx, source, writes)
	if err != nil {
		return err
	}
	var scopes []store.Scope
	var owners []*store.Changeset
	for _, changes := range writes {
		own := changes.Overridden
		for _, step := range changes.Steps {
			if step.Action == store.Delete && (deleted[step.Subject.Object()] || deleted[step.Resource]) {
				own = append(own, store.Scope{Resource: step.Resource, Relation: step.Relation, Subject: step.Subject})
			}
		}
		scopes, owners = append(scopes, own...), append(owners, slices.Repeat([]*store.Changeset{changes}, len(own))...)
	}
	if len(scopes) == 0 {
		return nil
	}
	reader, err := source.Reader(ctx)
	if err != nil {
		return err
	}
	found, err := reader.SuspendedIn(ctx, source.Version(), scopes)
	for i, suspended := range found {
		owners[i].Discarded = append(owners[i].Discarded, suspended...)
	}
	return err
}

// deletedSides spares most deletes a query: only a relationship with a deleted side can be waiting for a restore.
func deletedSides(ctx context.Context, source Source, writes []*store.Changeset) (map[model.Ref]bool, error) {
	deleted := map[model.Ref]bool{}
	for _, changes := range writes {
		for _, step := range changes.Steps {
			if step.Action == store.Delete && !IsRoleLink(step.Relationship) {
				deleted[step.Subject.Object()], deleted[step.Resource] = false, false
			}
		}
	}
	refs := slices.Collect(maps.Keys(deleted))
	entities, err := Entities(ctx, source, refs...)
	for i, entity := range entities {
		deleted[refs[i]] = entity != nil && !IsLive(entity)
	}
	return deleted, err
}
