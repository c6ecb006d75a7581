package resolvers

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/directory"
	"github.com/mayi-authz/mayi/model"
)

func (mutation) GrantPermission(ctx context.Context, permission string, subject model.Ref, resource *model.Ref, effect model.Effect, expiresAt *time.Time) (*graph.Change, error) {
	granted := model.Entry{Permission: permission, Subject: subject, Resource: resource, Effect: effect, ExpiresAt: expiresAt}
	return change(ctx, func(v *directory.View) error { return v.Grant(ctx, granted) })
}

func (mutation) RevokePermission(ctx context.Context, permission string, subject model.Ref, resource *model.Ref) (*graph.Change, error) {
	revoked := model.Entry{Permission: permission, Subject: subject, Resource: resource}
	return change(ctx, func(v *directory.View) error { return v.Revoke(ctx, revoked) })
}

func (mutation) AssignRole(ctx context.Context, roleID string, subject model.Ref, resource *model.Ref, only []string, expiresAt *time.Time) (*graph.Change, error) {
	assigned := model.Assignment{RoleID: roleID, Subject: subject, Resource: resource, Only: only, ExpiresAt: expiresAt}
	return change(ctx, func(v *directory.View) error { return v.AssignRole(ctx, assigned) })
}

func (mutation) UnassignRole(ctx context.Context, roleID string, subject model.Ref, resource *model.Ref) (*graph.Change, error) {
	held := model.Assignment{RoleID: roleID, Subject: subject, Resource: resource}
	return change(ctx, func(v *directory.View) error { return v.UnassignRole(ctx, held) })
}

func (query) Entries(ctx context.Context, subject, resource *model.Ref, first *int, after *string) (*model.EntryPage, error) {
	ref, err := listedRef(ctx, subject, resource)
	if err != nil {
		return nil, err
	}
	return entriesOf(ctx, ref, first, after)
}

func (query) RoleAssignments(ctx context.Context, subject, resource *model.Ref, first *int, after *string) (*model.AssignmentPage, error) {
	ref, err := listedRef(ctx, subject, resource)
	if err != nil {
		return nil, err
	}
	return assignmentsOf(ctx, ref, first, after)
}

func listedRef(ctx context.Context, subject, resource *model.Ref) (model.Ref, error) {
	return read(ctx, func(v *directory.View) (model.Ref, error) { return v.ListedRef(ctx, subject, resource) })
}

func entriesOf(ctx context.Context, ref model.Ref, first *int, after *string) (*model.EntryPage, error) {
	return nested(ctx, ref, func(v *directory.View, refs []model.Ref) ([]model.Result[*model.EntryPage], error) {
		return v.Entries(ctx, refs, pageOf(first, after))
	}, func(page *model.EntryPage) (next []model.Ref) {
		for _, node := range page.Nodes {
			next = append(next, node.Subject.Object(), orZero(node.Resource))
		}
		return next
	})
}

func assignmentsOf(ctx context.Context, ref model.Ref, first *int, after *string) (*model.AssignmentPage, error) {
	return nested(ctx, ref, func(v *directory.View, refs []model.Ref) ([]model.Result[*model.AssignmentPage], error) {
		return v.Assignments(ctx, refs, pageOf(first, after))
	}, func(page *model.AssignmentPage) (next []model.Ref) {
		for _, node := range page.Nodes {
			next = append(next, node.Subject.Object(), orZero(node.Resource), roleRef(node.RoleID))
		}
		return next
	})
}

func roleRef(id string) model.Ref { return model.NewRef(string(model.KindRole), id) }

func nameOf(ctx context.Context, resource *model.Ref) (*string, error) {
	if resource == nil {
		return nil, nil
	}
	return nested(ctx, *resource, func(v *directory.View, refs []model.Ref) ([]model.Result[*string], error) {
		return unrefused(v.Names(ctx, refs))
	}, nil)
}

func (entry) User(ctx context.Context, of *model.Entry) (*model.User, error) {
	return named[*model.User](ctx, of.Subject)
}

func (entry) Group(ctx context.Context, of *model.Entry) (*model.Group, error) {
	return named[*model.Group](ctx, of.Subject)
}

func (entry) ResourceName(ctx context.Context, of *model.Entry) (*string, error) {
	return nameOf(ctx, of.Resource)
}

func (roleAssignment) Role(ctx context.Context, of *model.Assignment) (*model.Role, error) {
	return as[*model.Role](nested(ctx, roleRef(of.RoleID), func(v *directory.View, roles []model.Ref) ([]model.Result[model.Entity], error) {
		return unrefused(v.AssignedRoles(ctx, roles))
	}, nil))
}

func (roleAssignment) User(ctx context.Context, of *model.Assignment) (*model.User, error) {
	return named[*model.User](ctx, of.Subject)
}

func (roleAssignment) Group(ctx context.Context, of *model.Assignment) (*model.Group, error) {
	return named[*model.Group](ctx, of.Subject)
}

func (roleAssignment) ResourceName(ctx context.Context, of *model.Assignment) (*string, error) {
	return nameOf(ctx, of.Resource)
}
