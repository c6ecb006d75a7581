package people

import (
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// This file answers what users and groups have, by any path. Each call serves many of them with the same statements.

// aboutEach reads for those of the users or groups that the caller may ask about, and refuses the others singly.
func aboutEach[T any](ctx context.Context, c *access.Caller, refs []model.Ref, read func(r access.Reader, subjects []model.Ref) ([]T, error)) ([]model.Result[T], error) {
	r, err := c.Read(ctx, access.Query)
	if err != nil {
		return nil, err
	}
	results := make([]model.Result[T], len(refs))
	var subjects []model.Ref
	var positions []int
	for i, ref := range refs {
		if results[i].Err = r.Require(ctx, access.SeePerson.Of(ref)); results[i].Err == nil {
			subjects, positions = append(subjects, standard.AsSubject(ref)), append(positions, i)
		}
	}
	values, err := read(r, subjects)
	for i := 0; i < len(values) && err == nil; i++ {
		results[positions[i]].Value = values[i]
	}
	return results, err
}

// GroupsOf lists the groups that each user or group is in: directly, or also through other groups.
func GroupsOf(ctx context.Context, c *access.Caller, members []model.Ref, direct bool) ([]model.Result[[]*model.Group], error) {
	return aboutEach(ctx, c, members, func(r access.Reader, subjects []model.Ref) ([][]*model.Group, error) {
		groups, err := groupsOf(ctx, r, subjects, direct)
		if err != nil {
			return nil, err
		}
		return catalog.OfEach[*model.Group](ctx, r, groups)
	})
}

func groupsOf(ctx context.Context, r access.Reader, subjects []model.Ref, direct bool) ([][]model.Ref, error) {
	if direct {
		return standard.DirectGroups(ctx, r.At(), subjects)
	}
	evaluation, err := r.EvaluateAsIfEnabled(ctx)
	if err != nil {
		return nil, err
	}
	return standard.AllGroups(ctx, evaluation, subjects)
}

func assignmentsOf(ctx context.Context, r access.Reader, users []model.Ref, direct bool) ([][]model.Assignment, error) {
	if direct {
		own, err := standard.AssignmentsFor(ctx, r.At(), users)
		return standard.InForce(own, r.Now()), err
	}
	evaluation, err := r.EvaluateAsIfEnabled(ctx)
	if err != nil {
		return nil, err
	}
	return standard.HeldAssignments(ctx, r.At(), evaluation, users)
}

// RolesOf lists the roles that each user holds realm-wide, in whole or in part: directly, or by any path.
func RolesOf(ctx context.Context, c *access.Caller, users []model.Ref, direct bool) ([]model.Result[[]*model.Role], error) {
	return aboutEach(ctx, c, users, func(r access.Reader, subjects []model.Ref) ([][]*model.Role, error) {
		held, err := assignmentsOf(ctx, r, subjects, direct)
		if err != nil {
			return nil, err
		}
		roles := make([][]model.Ref, len(held))
		for i := range held {
			for _, assignment := range held[i] {
				if assignment.Resource == nil {
					roles[i] = append(roles[i], standard.Ref(model.KindRole, assignment.RoleID))
				}
			}
		}
		return catalog.OfEach[*model.Role](ctx, r, roles)
	})
}

// CodesOf lists the codes that each user holds realm-wide, by any path, sorted.
func CodesOf(ctx context.Context, c *access.Caller, users []model.Ref) ([]model.Result[[]string], error) {
	return aboutEach(ctx, c, users, func(r access.Reader, subjects []model.Ref) ([][]string, error) {
		held, err := r.Reach(ctx, subjects, standard.Holder, model.KindPermission)
		codes := make([][]string, len(held))
		for i := range held {
			for _, permission := range held[i] {
				codes[i] = append(codes[i], permission.ID())
			}
		}
		return codes, err
	})
}

// PermissionsOf lists, for roles that the caller has been shown, the permissions that they may see.
func PermissionsOf(ctx context.Context, c *access.Caller, roles []model.Ref) ([][]*model.Permission, error) {
	r, err := c.Read(ctx, access.Query)
	if err != nil {
		return nil, err
	}
	permissions, err := r.VisiblePermissionsOf(ctx, roles...)
	if err != nil {
		return nil, err
	}
	return catalog.OfEach[*model.Permission](ctx, r, permissions)
}

// RolesWith lists the roles that carry each permission.
func RolesWith(ctx context.Context, c *access.Caller, permissions []model.Ref) ([][]*model.Role, error) {
	r, err := c.Read(ctx, access.SeePeople)
	if err != nil {
		return nil, err
	}
	roles, err := r.Reach(ctx, permissions, standard.RolePermission, model.KindRole)
	if err != nil {
		return nil, err
	}
	return catalog.OfEach[*model.Role](ctx, r, roles)
}
