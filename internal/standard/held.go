package standard

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/model"
)

// These answer what a subject has, by any path. They go by the stored memberships, which a disabled user keeps,
// so their evaluation must be one that admits disabled users.

// HasEnded reports whether an optional expiry has passed.
func HasEnded(expiry *time.Time, now time.Time) bool {
	return model.Relationship{ExpiresAt: expiry}.ExpiredAt(now)
}

// DirectGroups lists the groups that name each subject as a member.
func DirectGroups(ctx context.Context, source Source, subjects []model.Ref) ([][]model.Ref, error) {
	memberships, err := SelectEach(ctx, source, subjects, func(subject model.Ref) []model.Selector {
		return []model.Selector{model.SelectBySubject(subject, Member, string(model.KindGroup))}
	})
	groups := make([][]model.Ref, len(subjects))
	for i := range memberships {
		for _, membership := range memberships[i] {
			if !membership.ExpiredAt(source.Now()) {
				groups[i] = append(groups[i], membership.Resource)
			}
		}
	}
	return groups, err
}

// AllGroups lists the groups that each subject is in, also through other groups.
func AllGroups(ctx context.Context, evaluation *engine.Evaluation, subjects []model.Ref) ([][]model.Ref, error) {
	groups, err := evaluation.ResourcesOfEach(ctx, engine.ResourceQuestion{Permission: Member, Type: string(model.KindGroup)}, subjects)
	for i := range groups {
		groups[i] = slices.DeleteFunc(groups[i], func(group model.Ref) bool { return group == subjects[i].Object() })
	}
	return groups, err
}

// HeldAssignments lists the assignments in force for each user: their own, their groups' and everyone's.
func HeldAssignments(ctx context.Context, source Source, evaluation *engine.Evaluation, users []model.Ref) ([][]model.Assignment, error) {
	groups, err := AllGroups(ctx, evaluation, users)
	if err != nil {
		return nil, err
	}
	subjects := AsSubjects(append(slices.Concat(groups...), Everyone))
	subjects = slices.Compact(slices.Sorted(slices.Values(append(subjects, users...))))
	assigned, err := AssignmentsFor(ctx, source, subjects)
	if err != nil {
		return nil, err
	}
	assigned = InForce(assigned, source.Now())
	held := make([][]model.Assignment, len(users))
	for i, user := range users {
		for _, subject := range append(groups[i], user, Everyone) {
			position, _ := slices.BinarySearch(subjects, AsSubject(subject))
			held[i] = append(held[i], assigned[position]...)
		}
	}
	return held, nil
}

// InForce drops the expired assignments of each list, and orders the rest by place, subject and role.
func InForce(assignments [][]model.Assignment, now time.Time) [][]model.Assignment {
	for i := range assignments {
		assignments[i] = slices.DeleteFunc(assignments[i], func(a model.Assignment) bool { return HasEnded(a.ExpiresAt, now) })
		slices.SortFunc(assignments[i], func(a, b model.Assignment) int {
			return cmp.Or(ComparePlaces(a.Resource, b.Resource), cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.RoleID, b.RoleID))
		})
	}
	return assignments
}

// ComparePlaces puts the realm first.
func ComparePlaces(a, b *model.Ref) int {
	var none model.Ref
	return cmp.Compare(*cmp.Or(a, &none), *cmp.Or(b, &none))
}

// AsSubjects is AsSubject for each.
func AsSubjects(refs []model.Ref) []model.Ref {
	subjects := make([]model.Ref, len(refs))
	for i, ref := range refs {
		subjects[i] = AsSubject(ref)
	}
	return subjects
}

// Holds asks whether a subject holds a permission at a place. At a resource it must be an action.
func Holds(subject model.Ref, permissionID string, place model.Ref) engine.Check {
	if place.Type() == RealmType {
		return engine.Check{Subject: subject, Permission: Holder, Resource: Ref(model.KindPermission, permissionID)}
	}
	return engine.Check{Subject: subject, Permission: RelationOf(permissionID), Resource: place}
}
