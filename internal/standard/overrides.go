package standard

import (
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// These keep a restore from undoing a later write. A relationship that is written anew needs neither: a restore leaves it alone.

// OverrideDeletes extends a write's deletes to the suspended relationships. Only one with a deleted side can be waiting
// for a restore, which spares most writes a query.
func OverrideDeletes(ctx context.Context, source Source, changes *store.Changeset) error {
	if source.Realm().Preset != model.RealmPresetStandard {
		return nil
	}
	var deletes []model.Relationship
	var sides []model.Ref
	for _, step := range changes.Steps {
		if step.Action == store.Delete && !source.Types().IsRoleLink(step.Relationship) {
			deletes, sides = append(deletes, step.Relationship), append(sides, step.Subject.Object(), step.Resource)
		}
	}
	entities, err := Entities(ctx, source, sides...)
	for i, deleted := range deletes {
		if slices.ContainsFunc(entities[2*i:2*i+2], func(side model.Entity) bool { return side != nil && !IsLive(side) }) {
			changes.Override(store.Scope{Resource: deleted.Resource, Relation: deleted.Relation, Subject: deleted.Subject})
		}
	}
	return err
}

// DiscardOverridden adds to each write's Discarded what is suspended in the scopes that it overrides.
func DiscardOverridden(ctx context.Context, source Source, writes ...*store.Changeset) error {
	var scopes []store.Scope
	var owners []*store.Changeset
	for _, changes := range writes {
		for _, scope := range changes.Overridden {
			scopes, owners = append(scopes, scope), append(owners, changes)
		}
	}
	if len(scopes) == 0 {
		return nil
	}
	found, err := source.SuspendedIn(ctx, scopes)
	for i, suspended := range found {
		owners[i].Discarded = append(owners[i].Discarded, suspended...)
	}
	return err
}
