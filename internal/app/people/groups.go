package people

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// CreateGroup adds a team, an organization or a department.
func CreateGroup(ctx context.Context, c *access.Caller, input model.GroupInput) (*model.Group, error) {
	return access.Save(ctx, c, "createGroup", access.ManagePeople, func(ctx context.Context, w *access.Writer) (*model.Group, error) {
		record, err := standard.NewRecord(ctx, w.At(), model.KindGroup, "input.id", input.ID)
		if err != nil {
			return nil, err
		}
		return SaveGroup(w, &model.Group{Record: record, GroupKind: model.GroupKindTeam}, model.GroupPatch{Name: &input.Name, Kind: &input.Kind})
	})
}

// UpdateGroup changes a group.
func UpdateGroup(ctx context.Context, c *access.Caller, id string, patch model.GroupPatch) (*model.Group, error) {
	return access.Save(ctx, c, "updateGroup", access.ManagePeople, func(ctx context.Context, w *access.Writer) (*model.Group, error) {
		group, err := standard.MustFind[*model.Group](ctx, w.At(), "id", id)
		if err != nil {
			return nil, err
		}
		return SaveGroup(w, group, patch)
	})
}

// SaveGroup lays a patch over a group, and stores it.
func SaveGroup(w *access.Writer, group *model.Group, patch model.GroupPatch) (*model.Group, error) {
	var f validate.Form
	f.Name(&group.Name, "input.name", patch.Name)
	if patch.Kind != nil && *patch.Kind != "" {
		group.GroupKind = *patch.Kind
	}
	w.Changes.Save(group)
	return group, f.Err
}

// AddGroupMember puts a user or a group in a group.
func AddGroupMember(ctx context.Context, c *access.Caller, groupID string, member model.Ref, expiresAt *time.Time) error {
	if err := validate.Moment("expiresAt", expiresAt); err != nil {
		return err
	}
	return c.Write(ctx, "addGroupMember", access.ManagePeople, func(ctx context.Context, w *access.Writer) error {
		membership, err := Membership(ctx, w, standard.MustExist, groupID, member)
		membership.ExpiresAt = expiresAt
		w.Changes.Write(membership)
		return err
	})
}

// RemoveGroupMember takes a user or a group out of a group. It is no error if they were not in it.
func RemoveGroupMember(ctx context.Context, c *access.Caller, groupID string, member model.Ref) error {
	return c.Write(ctx, "removeGroupMember", access.ManagePeople, func(ctx context.Context, w *access.Writer) error {
		membership, err := Membership(ctx, w, standard.MustBeKnown, groupID, member)
		w.Changes.Delete(membership)
		return err
	})
}

// Membership is the relationship between a group and a member.
func Membership(ctx context.Context, w *access.Writer, find standard.Finder, groupID string, member model.Ref) (none model.Relationship, err error) {
	group, err := find.ByID(ctx, w.At(), model.KindGroup, "groupId", groupID)
	if err != nil {
		return none, err
	}
	if member == standard.Everyone {
		return none, model.Invalid("member", "a member is a user or a group, not everyone")
	}
	subject, err := find.Subject(ctx, w.At(), "member", member)
	return standard.Link(subject, standard.Member, group), err
}

// Members pages the direct members of each group.
func Members(ctx context.Context, c *access.Caller, groups []model.Ref, page model.PageRequest) ([]model.Result[*model.MembershipPage], error) {
	r, err := c.Read(ctx, access.SeePeople)
	if err != nil {
		return nil, err
	}
	return paging.OfEach(ctx, r, "members", groups, nil, page, func(listed access.Reader, groups []model.Ref) ([][]model.Membership, error) {
		stored, err := standard.SelectEach(ctx, listed.At(), groups, func(group model.Ref) []model.Selector {
			return []model.Selector{
				model.SelectByResource(group, standard.Member, string(model.KindGroup)),
				model.SelectByResource(group, standard.Member, string(model.KindUser)),
			}
		})
		members := make([][]model.Membership, len(stored))
		for i := range stored {
			for _, membership := range stored[i] {
				if !membership.ExpiredAt(listed.Now()) {
					members[i] = append(members[i], model.Membership{Subject: membership.Subject, ExpiresAt: membership.ExpiresAt})
				}
			}
			slices.SortFunc(members[i], func(a, b model.Membership) int { return cmp.Compare(a.Subject, b.Subject) })
		}
		return members, err
	})
}
