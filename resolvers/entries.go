package resolvers

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/sharing"
	"github.com/mayi-authz/mayi/model"
)

func (mutation) GrantPermission(ctx context.Context, permission string, subject model.Ref, resource *model.Ref, effect model.Effect, expiresAt *time.Time) (*graph.Change, error) {
	granted := model.Entry{Permission: permission, Subject: subject, Resource: resource, Effect: effect, ExpiresAt: expiresAt}
	return change(ctx, func(c *access.Caller) error { return sharing.Grant(ctx, c, granted) })
}

func (mutation) RevokePermission(ctx context.Context, permission string, subject model.Ref, resource *model.Ref) (*graph.Change, error) {
	revoked := model.Entry{Permission: permission, Subject: subject, Resource: resource}
	return change(ctx, func(c *access.Caller) error { return sharing.Revoke(ctx, c, revoked) })
}

func (mutation) AssignRole(ctx context.Context, roleID string, subject model.Ref, resource *model.Ref, only []string, expiresAt *time.Time) (*graph.Change, error) {
	assigned := model.Assignment{RoleID: roleID, Subject: subject, Resource: resource, Only: only, ExpiresAt: expiresAt}
	return change(ctx, func(c *access.Caller) error { return sharing.AssignRole(ctx, c, assigned) })
}

func (mutation) UnassignRole(ctx context.Context, roleID string, subject model.Ref, resource *model.Ref) (*graph.Change, error) {
	held := model.Assignment{RoleID: roleID, Subject: subject, Resource: resource}
	return change(ctx, func(c *access.Caller) error { return sharing.UnassignRole(ctx, c, held) })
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
	return read(ctx, func(c *access.Caller) (model.Ref, error) { return sharing.ListedRef(ctx, c, subject, resource) })
}

func entriesOf(ctx context.Context, ref model.Ref, first *int, after *string) (*model.EntryPage, error) {
	return nested(ctx, ref, func(c *access.Caller, refs []model.Ref) ([]model.Result[*model.EntryPage], error) {
		return sharing.Entries(ctx, c, refs, pageOf(first, after))
	}, func(page *model.EntryPage) (next []model.Ref) {
		for _, node := range page.Nodes {
			next = append(next, node.Subject.Object(), orZero(node.Resource))
		}
		return next
	})
}

func assignmentsOf(ctx context.Context, ref model.Ref, first *int, after *string) (*model.AssignmentPage, error) {
	return nested(ctx, ref, func(c *access.Caller, refs []model.Ref) ([]model.Result[*model.AssignmentPage], error) {
		return sharing.Assignments(ctx, c, refs, pageOf(first, after))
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
	return nested(ctx, *resource, func(c *access.Caller, refs []model.Ref) ([]model.Result[*string], error) {
		return unrefused(catalog.Names(ctx, c, refs))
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
	return as[*model.Role](nested(ctx, roleRef(of.RoleID), func(c *access.Caller, roles []model.Ref) ([]model.Result[model.Entity], error) {
		return unrefused(sharing.AssignedRoles(ctx, c, roles))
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
