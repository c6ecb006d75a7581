package directory

import (
	"cmp"
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// This file answers what users and groups have, by any path. Each call serves many of them with the same statements.

// aboutEach reads for those of the users or groups that the caller may ask about, and refuses the others singly.
func aboutEach[T any](ctx context.Context, v *View, refs []model.Ref, read func(subjects []model.Ref) ([]T, error)) ([]model.Result[T], error) {
	results := make([]model.Result[T], len(refs))
	var subjects []model.Ref
	var positions []int
	for i, ref := range refs {
		if results[i].Err = v.requireSelfOr(ctx, ref, seePeople); results[i].Err == nil {
			subjects, positions = append(subjects, standard.AsSubject(ref)), append(positions, i)
		}
	}
	values, err := read(subjects)
	for i := 0; i < len(values) && err == nil; i++ {
		results[positions[i]].Value = values[i]
	}
	return results, err
}

// reach lists, for each subject, the objects of a kind on which it has a relation.
func (v *View) reach(ctx context.Context, subjects []model.Ref, relation string, kind model.Kind) ([][]model.Ref, error) {
	evaluation, err := v.evaluate(ctx)
	if err != nil {
		return nil, err
	}
	return evaluation.ResourcesOfEach(ctx, engine.ResourceQuestion{Permission: relation, Type: string(kind)}, subjects)
}

// entitiesOfEach loads lists of entities together, each ordered by name and without repeats.
func entitiesOfEach[E model.Entity](ctx context.Context, v *View, lists [][]model.Ref) ([][]E, error) {
	for i := range lists {
		lists[i] = slices.Compact(slices.Sorted(slices.Values(lists[i])))
	}
	all, err := standard.Entities(ctx, v.at, slices.Concat(lists...)...)
	if err != nil {
		return nil, err
	}
	entities := make([][]E, len(lists))
	for i, refs := range lists {
		for _, entity := range all[:len(refs)] {
			if standard.IsLive(entity) {
				entities[i] = append(entities[i], entity.(E))
			}
		}
		all = all[len(refs):]
		slices.SortStableFunc(entities[i], func(a, b E) int { return cmp.Compare(model.Fold(a.Index().Name), model.Fold(b.Index().Name)) })
	}
	return entities, nil
}

// GroupsOf lists the groups that each user or group is in: directly, or also through other groups.
func (v *View) GroupsOf(ctx context.Context, members []model.Ref, direct bool) ([]model.Result[[]*model.Group], error) {
	return aboutEach(ctx, v, members, func(subjects []model.Ref) ([][]*model.Group, error) {
		groups, err := v.groupsOf(ctx, subjects, direct)
		if err != nil {
			return nil, err
		}
		return entitiesOfEach[*model.Group](ctx, v, groups)
	})
}

// groupsOf goes by the stored memberships, which a disabled user keeps.
func (v *View) groupsOf(ctx context.Context, subjects []model.Ref, direct bool) ([][]model.Ref, error) {
	if !direct {
		evaluation, err := v.evaluateUngated(ctx)
		if err != nil {
			return nil, err
		}
		groups, err := evaluation.ResourcesOfEach(ctx, engine.ResourceQuestion{Permission: standard.Member, Type: string(model.KindGroup)}, subjects)
		for i := range groups {
			groups[i] = slices.DeleteFunc(groups[i], func(group model.Ref) bool { return group == subjects[i].Object() })
		}
		return groups, err
	}
	memberships, err := standard.SelectEach(ctx, v.at, subjects, func(subject model.Ref) []model.Selector {
		return []model.Selector{model.SelectBySubject(subject, standard.Member, string(model.KindGroup))}
	})
	groups := make([][]model.Ref, len(subjects))
	for i := range memberships {
		for _, membership := range memberships[i] {
			if !membership.ExpiredAt(v.Now()) {
				groups[i] = append(groups[i], membership.Resource)
			}
		}
	}
	return groups, err
}

// heldAssignments lists the assignments in force for each user: their own, their groups' and everyone's.
func (v *View) heldAssignments(ctx context.Context, users []model.Ref) ([][]model.Assignment, error) {
	groups, err := v.groupsOf(ctx, users, false)
	if err != nil {
		return nil, err
	}
	subjects := append(slices.Concat(groups...), standard.Everyone)
	for i, group := range subjects {
		subjects[i] = standard.AsSubject(group)
	}
	subjects = slices.Compact(slices.Sorted(slices.Values(append(subjects, users...))))
	assigned, err := v.assignmentsInForce(standard.AssignmentsFor(ctx, v.at, subjects))
	if err != nil {
		return nil, err
	}
	held := make([][]model.Assignment, len(users))
	for i, user := range users {
		for _, subject := range append(groups[i], user, standard.Everyone) {
			position, _ := slices.BinarySearch(subjects, standard.AsSubject(subject))
			held[i] = append(held[i], assigned[position]...)
		}
	}
	return held, nil
}

// RolesOf lists the roles that each user holds realm-wide, in whole or in part: directly, or by any path.
func (v *View) RolesOf(ctx context.Context, users []model.Ref, direct bool) ([]model.Result[[]*model.Role], error) {
	return aboutEach(ctx, v, users, func(subjects []model.Ref) (_ [][]*model.Role, err error) {
		var held [][]model.Assignment
		if direct {
			held, err = v.assignmentsInForce(standard.AssignmentsFor(ctx, v.at, subjects))
		} else {
			held, err = v.heldAssignments(ctx, subjects)
		}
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
		return entitiesOfEach[*model.Role](ctx, v, roles)
	})
}

// CodesOf lists the codes that each user holds realm-wide, by any path, sorted.
func (v *View) CodesOf(ctx context.Context, users []model.Ref) ([]model.Result[[]string], error) {
	return aboutEach(ctx, v, users, func(subjects []model.Ref) ([][]string, error) {
		held, err := v.reach(ctx, subjects, standard.Holder, model.KindPermission)
		codes := make([][]string, len(held))
		for i := range held {
			for _, permission := range held[i] {
				codes[i] = append(codes[i], permission.ID())
			}
		}
		return codes, err
	})
}

// PermissionsOf lists the permissions of each role, which the caller has been shown.
func (v *View) PermissionsOf(ctx context.Context, roles []model.Ref) ([][]*model.Permission, error) {
	permissions, err := standard.PermissionsOf(ctx, v.at, roles...)
	if err != nil {
		return nil, err
	}
	return entitiesOfEach[*model.Permission](ctx, v, permissions)
}

// RolesWith lists the roles that carry each permission.
func (v *View) RolesWith(ctx context.Context, permissions []model.Ref) ([][]*model.Role, error) {
	if err := v.require(ctx, seePeople); err != nil {
		return nil, err
	}
	roles, err := v.reach(ctx, permissions, standard.RolePermission, model.KindRole)
	if err != nil {
		return nil, err
	}
	return entitiesOfEach[*model.Role](ctx, v, roles)
}
