package directory

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// This file reads memberships, entries and role assignments back, from either side. Expired ones are left out.

// Members pages the direct members of each group.
func (v *View) Members(ctx context.Context, groups []model.Ref, page model.PageRequest) ([]model.Result[*model.MembershipPage], error) {
	if err := v.require(ctx, seePeople); err != nil {
		return nil, err
	}
	return pageOfEach(ctx, v, "members", groups, nil, page, func(listed *View, groups []model.Ref) ([][]model.Membership, error) {
		stored, err := standard.SelectEach(ctx, listed.at, groups, func(group model.Ref) []model.Selector {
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

// isSubjectSide tells a user, a group or everyone from the things that they are given.
func isSubjectSide(ref model.Ref) bool {
	return standard.KindOf(ref) == model.KindUser || standard.KindOf(ref) == model.KindGroup
}

// refusalsFor applies the caller rules to refs of one kind, whose entries or assignments are to be read.
func (v *View) refusalsFor(ctx context.Context, refs []model.Ref) ([]error, error) {
	if standard.IsResource(standard.KindOf(refs[0])) {
		return v.maySeeAccess(ctx, refs, seePeople)
	}
	refusals := make([]error, len(refs))
	for i, ref := range refs {
		refusals[i] = v.requireSelfOr(ctx, ref, seePeople)
	}
	return refusals, nil
}

// Entries pages the entries of each ref. They are of one kind: subjects, resources, permissions (realm-wide entries) or the realm.
func (v *View) Entries(ctx context.Context, refs []model.Ref, page model.PageRequest) ([]model.Result[*model.EntryPage], error) {
	refusals, err := v.refusalsFor(ctx, refs)
	if err != nil {
		return nil, err
	}
	return pageOfEach(ctx, v, "entries", refs, refusals, page, func(listed *View, admitted []model.Ref) ([][]model.Entry, error) {
		entries, err := listed.storedEntries(ctx, admitted)
		if err != nil {
			return nil, err
		}
		for i := range entries {
			entries[i] = slices.DeleteFunc(entries[i], func(e model.Entry) bool { return listed.isPast(e.ExpiresAt) })
			slices.SortFunc(entries[i], func(a, b model.Entry) int {
				return cmp.Or(comparePlaces(a.Resource, b.Resource), cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.Permission, b.Permission), cmp.Compare(a.Effect, b.Effect))
			})
		}
		return atVisiblePlaces(ctx, v, admitted, entries, func(e model.Entry) *model.Ref { return e.Resource })
	})
}

func (v *View) storedEntries(ctx context.Context, refs []model.Ref) ([][]model.Entry, error) {
	switch {
	case len(refs) == 0:
		return nil, nil
	case isSubjectSide(refs[0]):
		return standard.EntriesFor(ctx, v.at, asSubjects(refs))
	case refs[0] != v.RealmRef():
		return standard.EntriesAt(ctx, v.at, refs)
	}
	permissions, err := findEvery[*model.Permission](ctx, v.at)
	if err != nil {
		return nil, err
	}
	places := make([]model.Ref, len(permissions))
	for i, permission := range permissions {
		places[i] = model.RefOf(permission)
	}
	entries, err := standard.EntriesAt(ctx, v.at, places)
	return [][]model.Entry{slices.Concat(entries...)}, err
}

// Assignments pages the role assignments of each ref. They are of one kind: subjects, roles, resources or the realm.
func (v *View) Assignments(ctx context.Context, refs []model.Ref, page model.PageRequest) ([]model.Result[*model.AssignmentPage], error) {
	refusals, err := v.refusalsFor(ctx, refs)
	if err != nil {
		return nil, err
	}
	return pageOfEach(ctx, v, "assignments", refs, refusals, page, func(listed *View, admitted []model.Ref) ([][]model.Assignment, error) {
		read := standard.AssignmentsWith
		if isSubjectSide(refs[0]) {
			read = standard.AssignmentsFor
		}
		assignments, err := listed.assignmentsInForce(read(ctx, listed.at, asSubjects(admitted)))
		if err != nil {
			return nil, err
		}
		return atVisiblePlaces(ctx, v, admitted, assignments, func(a model.Assignment) *model.Ref { return a.Resource })
	})
}

func (v *View) assignmentsInForce(assignments [][]model.Assignment, err error) ([][]model.Assignment, error) {
	for i := range assignments {
		assignments[i] = slices.DeleteFunc(assignments[i], func(a model.Assignment) bool { return v.isPast(a.ExpiresAt) })
		slices.SortFunc(assignments[i], func(a, b model.Assignment) int {
			return cmp.Or(comparePlaces(a.Resource, b.Resource), cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.RoleID, b.RoleID))
		})
	}
	return assignments, err
}

// AssignedRoles returns the roles of assignments that the caller has been shown.
func (v *View) AssignedRoles(ctx context.Context, roles []model.Ref) ([]model.Entity, error) {
	return standard.Entities(ctx, v.at, roles...)
}

// ListedRef reads a ref whose entries or assignments a client asks for by name.
func (v *View) ListedRef(ctx context.Context, subject, resource *model.Ref) (model.Ref, error) {
	if err := cmp.Or(v.require(ctx, query), v.requireStandard()); err != nil {
		return "", err
	}
	switch {
	case subject != nil && resource != nil:
		return "", model.Invalid("resource", "give a subject or a resource, not both")
	case subject != nil:
		ref, err := asSubject("subject", *subject)
		return ref.Object(), err
	}
	place, err := v.asPlace(resource)
	if place == nil {
		return v.RealmRef(), err
	}
	// Those who see people could otherwise tell a hidden resource from a missing one.
	visible, err := v.visible(ctx, []model.Ref{*place})
	if err == nil && !visible[0] {
		err = v.requireSeeAccess(ctx, *place, seeAll)
	}
	return *place, err
}

// atVisiblePlaces drops the items on hidden resources, other than the one that a list is about.
func atVisiblePlaces[T any](ctx context.Context, v *View, about []model.Ref, lists [][]T, placeOf func(T) *model.Ref) ([][]T, error) {
	if all, err := v.has(ctx, seeAll); all || err != nil {
		return lists, err
	}
	var places []model.Ref
	for i := range lists {
		for _, item := range lists[i] {
			if place := placeOf(item); place != nil && *place != about[i] {
				places = append(places, *place)
			}
		}
	}
	visible, err := v.visible(ctx, places)
	hidden := map[model.Ref]bool{}
	for i := range visible {
		hidden[places[i]] = !visible[i]
	}
	for i := range lists {
		lists[i] = slices.DeleteFunc(lists[i], func(item T) bool { return placeOf(item) != nil && *placeOf(item) != about[i] && hidden[*placeOf(item)] })
	}
	return lists, err
}

func asSubjects(refs []model.Ref) []model.Ref {
	subjects := make([]model.Ref, len(refs))
	for i, ref := range refs {
		subjects[i] = standard.AsSubject(ref)
	}
	return subjects
}

func (v *View) isPast(expiry *time.Time) bool {
	return model.Relationship{ExpiresAt: expiry}.ExpiredAt(v.Now())
}

// comparePlaces puts the realm first.
func comparePlaces(a, b *model.Ref) int {
	var none model.Ref
	return cmp.Compare(*cmp.Or(a, &none), *cmp.Or(b, &none))
}
