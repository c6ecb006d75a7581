package directory

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// CreateGroup adds a team, an organization or a department.
func (v *View) CreateGroup(ctx context.Context, input model.GroupInput) (*model.Group, error) {
	return writeEntity(ctx, v, "createGroup", func(ctx context.Context, w *writer) (*model.Group, error) {
		if err := w.require(ctx, administer); err != nil {
			return nil, err
		}
		record, err := w.newRecord(ctx, model.KindGroup, "input.id", input.ID)
		if err != nil {
			return nil, err
		}
		return w.saveGroup(&model.Group{Record: record, GroupKind: model.GroupKindTeam}, model.GroupPatch{Name: &input.Name, Kind: &input.Kind})
	})
}

// UpdateGroup changes a group.
func (v *View) UpdateGroup(ctx context.Context, id string, patch model.GroupPatch) (*model.Group, error) {
	return writeEntity(ctx, v, "updateGroup", func(ctx context.Context, w *writer) (*model.Group, error) {
		group, err := administered[*model.Group](ctx, w, id)
		if err != nil {
			return nil, err
		}
		return w.saveGroup(group, patch)
	})
}

func (w *writer) saveGroup(group *model.Group, patch model.GroupPatch) (*model.Group, error) {
	var f form
	f.name(&group.Name, "input.name", patch.Name)
	if patch.Kind != nil && *patch.Kind != "" {
		group.GroupKind = *patch.Kind
	}
	w.changes.Save(group)
	return group, f.err
}

// AddGroupMember puts a user or a group in a group.
func (v *View) AddGroupMember(ctx context.Context, groupID string, member model.Ref, expiresAt *time.Time) error {
	if err := validateMoment("expiresAt", expiresAt); err != nil {
		return err
	}
	return v.writeStandard(ctx, "addGroupMember", func(ctx context.Context, w *writer) error {
		membership, err := w.membership(ctx, groupID, member)
		membership.ExpiresAt = expiresAt
		w.changes.Write(membership)
		return err
	})
}

// RemoveGroupMember takes a user or a group out of a group. It is no error if they were not in it.
func (v *View) RemoveGroupMember(ctx context.Context, groupID string, member model.Ref) error {
	return v.writeStandard(ctx, "removeGroupMember", func(ctx context.Context, w *writer) error {
		membership, err := w.membership(ctx, groupID, member)
		w.changes.Delete(membership)
		return err
	})
}

func (w *writer) membership(ctx context.Context, groupID string, member model.Ref) (none model.Relationship, err error) {
	if err := w.require(ctx, administer); err != nil {
		return none, err
	}
	group, err := mustFind[*model.Group](ctx, w.View, "groupId", groupID)
	if err != nil {
		return none, err
	}
	if member == standard.Everyone {
		return none, model.Invalid("member", "a member is a user or a group, not everyone")
	}
	subject, err := w.assignable(ctx, "member", member)
	return standard.Link(subject, standard.Member, model.RefOf(group)), err
}

// asSubject reads a user, a group (as its members) or everyone.
func asSubject(field string, ref model.Ref) (model.Ref, error) {
	if err := ref.Validate(); err != nil {
		return "", model.InField(field, err)
	}
	switch kind := standard.KindOf(ref); {
	case kind == model.KindUser && !ref.IsSet():
		return ref, nil
	case kind == model.KindGroup && !ref.IsWildcard() && (!ref.IsSet() || ref.Relation() == standard.Member):
		return standard.AsSubject(ref), nil
	}
	return "", model.Invalid(field, "%q is not a user (user:ID), a group (group:ID) or everyone (user:*)", ref)
}

// assignable is asSubject for one that must exist.
func (v *View) assignable(ctx context.Context, field string, ref model.Ref) (model.Ref, error) {
	subject, err := asSubject(field, ref)
	if err == nil && subject != standard.Everyone {
		_, err = v.mustExist(ctx, field, subject)
	}
	return subject, err
}
