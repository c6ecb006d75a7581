package resolvers

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/directory"
	"github.com/mayi-authz/mayi/model"
)

func (query) Revision(ctx context.Context) (model.Revision, error) {
	return read(ctx, func(v *directory.View) (model.Revision, error) { return v.NewestRevision(ctx) })
}

func (query) Realm(ctx context.Context) (*model.Realm, error) {
	return read(ctx, func(v *directory.View) (*model.Realm, error) { return v.CurrentRealm(ctx) })
}

func (query) Realms(ctx context.Context) ([]*model.Realm, error) {
	o := operationOf(ctx)
	return pointers(o.directory.Realms(ctx, o.origin))
}

func (mutation) CreateRealm(ctx context.Context, id string, preset model.RealmPreset) (*model.Realm, error) {
	o := startMutation(ctx)
	return o.directory.CreateRealm(ctx, o.origin, id, preset)
}

func (query) Model(ctx context.Context) (*directory.ModelSources, error) {
	return read(ctx, func(v *directory.View) (*directory.ModelSources, error) { return v.Model(ctx) })
}

func (mutation) WriteModel(ctx context.Context, source string, dryRun bool) (*graph.Change, error) {
	return write(ctx, func(v *directory.View) (*graph.Change, error) {
		effect, err := v.WriteModel(ctx, source, dryRun)
		return &graph.Change{Revision: v.Revision(), PutToSleep: &effect.PutToSleep, Woken: &effect.Woken}, err
	})
}

func (query) Relationships(ctx context.Context, filter *directory.RelationshipFilter, atRevision *model.Revision, atTime *time.Time, first *int, after *string) (*model.RelationshipPage, error) {
	return read(ctx, func(v *directory.View) (*model.RelationshipPage, error) {
		return v.Relationships(ctx, orZero(filter), &model.AccessOptions{AtRevision: atRevision, AtTime: atTime}, pageOf(first, after))
	})
}

func (mutation) WriteRelationships(ctx context.Context, writes, deletes []*model.Relationship) (*graph.Change, error) {
	if o := startMutation(ctx); o.opened == nil {
		revision, err := o.directory.WriteRelationships(ctx, o.origin, values(writes), values(deletes))
		if err != nil {
			return nil, err
		}
		return &graph.Change{Revision: revision}, nil
	}
	return change(ctx, func(v *directory.View) error { return v.WriteRelationships(ctx, values(writes), values(deletes)) })
}

func (mutation) DeleteRelationships(ctx context.Context, ref model.Ref) (*graph.Change, error) {
	return write(ctx, func(v *directory.View) (*graph.Change, error) {
		count, err := v.DeleteRelationshipsOf(ctx, ref)
		return &graph.Change{Revision: v.Revision(), Deleted: &count}, err
	})
}
