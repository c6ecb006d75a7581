package resolvers

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/model"
)

func (query) Group(ctx context.Context, id string) (*model.Group, error) {
	return byID[*model.Group](ctx, id)
}

func (query) Groups(ctx context.Context, search *string, kind *model.GroupKind, deleted bool, first *int, after *string) (*model.GroupPage, error) {
	return list[*model.Group](ctx, catalog.Filter{Search: model.Text(search), GroupKind: orZero(kind), Deleted: deleted}, first, after)
}

func (mutation) CreateGroup(ctx context.Context, input model.GroupInput) (*model.Group, error) {
	return write(ctx, func(c *access.Caller) (*model.Group, error) { return people.CreateGroup(ctx, c, input) })
}

func (mutation) UpdateGroup(ctx context.Context, id string, input model.GroupPatch) (*model.Group, error) {
	clearNulls(ctx, map[string]**string{"name": &input.Name})
	return write(ctx, func(c *access.Caller) (*model.Group, error) { return people.UpdateGroup(ctx, c, id, input) })
}

func (mutation) DeleteGroup(ctx context.Context, id string) (*graph.Change, error) {
	return remove(ctx, model.KindGroup, id)
}

func (mutation) RestoreGroup(ctx context.Context, id string) (*model.Group, error) {
	return restore[*model.Group](ctx, id)
}

func (mutation) AddGroupMember(ctx context.Context, groupID string, member model.Ref, expiresAt *time.Time) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return people.AddGroupMember(ctx, c, groupID, member, expiresAt) })
}

func (mutation) RemoveGroupMember(ctx context.Context, groupID string, member model.Ref) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return people.RemoveGroupMember(ctx, c, groupID, member) })
}

func (group) Members(ctx context.Context, of *model.Group, first *int, after *string) (*model.MembershipPage, error) {
	return nested(ctx, model.RefOf(of), func(c *access.Caller, groups []model.Ref) ([]model.Result[*model.MembershipPage], error) {
		return people.Members(ctx, c, groups, pageOf(first, after))
	}, func(page *model.MembershipPage) (members []model.Ref) {
		for _, node := range page.Nodes {
			members = append(members, node.Subject.Object())
		}
		return members
	})
}

func (group) Groups(ctx context.Context, of *model.Group, direct bool) ([]*model.Group, error) {
	return neverNull(groupsOf(ctx, of, direct))
}

func groupsOf(ctx context.Context, member model.Entity, direct bool) ([]*model.Group, error) {
	return nested(ctx, model.RefOf(member), func(c *access.Caller, members []model.Ref) ([]model.Result[[]*model.Group], error) {
		return people.GroupsOf(ctx, c, members, direct)
	}, refsOf)
}

func (group) Entries(ctx context.Context, of *model.Group, first *int, after *string) (*model.EntryPage, error) {
	return entriesOf(ctx, model.RefOf(of), first, after)
}

func (group) RoleAssignments(ctx context.Context, of *model.Group, first *int, after *string) (*model.AssignmentPage, error) {
	return assignmentsOf(ctx, model.RefOf(of), first, after)
}

func (membership) User(ctx context.Context, of *model.Membership) (*model.User, error) {
	return named[*model.User](ctx, of.Subject)
}

func (membership) Group(ctx context.Context, of *model.Membership) (*model.Group, error) {
	return named[*model.Group](ctx, of.Subject)
}
