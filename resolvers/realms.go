package resolvers

import (
	"context"
	"sync"
	"time"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/model"
)

func (query) Revision(ctx context.Context) (model.Revision, error) {
	return read(ctx, func(c *access.Caller) (model.Revision, error) { return realms.Revision(ctx, c) })
}

func (query) Realm(ctx context.Context) (*model.Realm, error) {
	return read(ctx, func(c *access.Caller) (*model.Realm, error) { return realms.Current(ctx, c) })
}

func (query) Realms(ctx context.Context, name *string, deleted bool) ([]*model.Realm, error) {
	o := operationOf(ctx)
	operator, err := o.node.Operator(ctx, o.origin)
	if err != nil {
		return nil, err
	}
	return pointers(realms.List(ctx, operator, name, deleted))
}

// operate is write for a mutation of a realm itself.
func operate(ctx context.Context, call func(access.Operator) (*model.Realm, error)) (*model.Realm, error) {
	o := startMutation(ctx)
	operator, err := o.node.Operator(ctx, o.origin)
	if err != nil {
		return nil, err
	}
	// It may be the operation's own realm, so the next field opens that anew.
	o.openOnce, o.opened, o.openErr = sync.Once{}, nil, nil
	return call(operator)
}

func (mutation) CreateRealm(ctx context.Context, id string, preset model.RealmPreset, name, storeID *string) (*model.Realm, error) {
	return operate(ctx, func(o access.Operator) (*model.Realm, error) {
		return realms.CreateWith(ctx, o, id, preset, name, storeID)
	})
}

func (mutation) RenameRealm(ctx context.Context, id, name string) (*model.Realm, error) {
	return operate(ctx, func(o access.Operator) (*model.Realm, error) { return realms.Rename(ctx, o, id, name) })
}

func (mutation) DeleteRealm(ctx context.Context, id string) (*model.Realm, error) {
	return operate(ctx, func(o access.Operator) (*model.Realm, error) { return o.DeleteRealm(ctx, id) })
}

func (mutation) RestoreRealm(ctx context.Context, storeID string) (*model.Realm, error) {
	return operate(ctx, func(o access.Operator) (*model.Realm, error) { return o.RestoreRealm(ctx, storeID) })
}

func (mutation) PurgeRealm(ctx context.Context, storeID string) (*model.Realm, error) {
	return operate(ctx, func(o access.Operator) (*model.Realm, error) { return o.PurgeRealm(ctx, storeID) })
}

func (query) Relationships(ctx context.Context, filter *realms.RelationshipFilter, atRevision *model.Revision, atTime *time.Time, first *int, after *string) (*model.RelationshipPage, error) {
	return read(ctx, func(c *access.Caller) (*model.RelationshipPage, error) {
		return realms.Relationships(ctx, c, orZero(filter), &model.AccessOptions{AtRevision: atRevision, AtTime: atTime}, pageOf(first, after))
	})
}

func (mutation) WriteRelationships(ctx context.Context, writes, deletes []*model.Relationship, preconditions *realms.Preconditions) (*graph.Change, error) {
	call := func(c *access.Caller) error {
		_, err := realms.Write(ctx, c, realms.RelationshipWrite{Writes: values(writes), Deletes: values(deletes), Preconditions: orZero(preconditions)})
		return err
	}
	o := startMutation(ctx)
	if o.opened != nil {
		return change(ctx, call)
	}
	c, err := o.node.WriteAtOnce(ctx, o.origin, call)
	if err != nil {
		return nil, err
	}
	return changeOf(c), nil
}

func (mutation) DeleteRelationships(ctx context.Context, ref model.Ref) (*graph.Change, error) {
	return write(ctx, func(c *access.Caller) (*graph.Change, error) {
		count, err := realms.DeleteRelationshipsOf(ctx, c, ref)
		return &graph.Change{Revision: c.Revision(), Deleted: &count}, err
	})
}
