package standard

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Forever is the end of what has no expiry. It lies after every time that can be stored.
var Forever = time.Date(10000, time.January, 1, 0, 0, 0, 0, time.UTC)

// Difference is what a planned write does, in the terms of the standard realm.
type Difference struct {
	// Created and Deleted hold resources.
	Created, Deleted []model.Ref
	Statements       []Statement
	Links            []LinkChange
	// Suspended ends with what is deleted.
	Suspended []model.Relationship
	// Other is changed, and is none of the above.
	Other []model.Relationship
}

// Statement is an entry or the holding of a role that a write sets or ends, even if it is left as it was.
type Statement struct {
	Subject model.Ref
	// Codes holds the ids of the permissions that it allows or denies at the place.
	Codes []string
	// Place is a resource or the realm.
	Place model.Ref
	Deny  bool
	// Before and After are when it ends, without the write and with it. Zero says that it is not stored.
	Before, After time.Time
}

// LinkChange gives a single-valued relation, such as an owner, another subject. An empty one is none.
type LinkChange struct {
	Resource model.Ref
	Relation string
	From, To model.Ref
}

func endOf(relationship model.Relationship) time.Time {
	if relationship.ExpiresAt == nil {
		return Forever
	}
	// Postgres keeps microseconds. The first moment of the year 1 must not read as "not stored".
	if end := relationship.ExpiresAt.Truncate(time.Microsecond); !end.IsZero() {
		return end
	}
	return time.Unix(0, 0)
}

// DifferenceOf compares a planned write with what is stored. What it discards counts as stored, unless it
// writes in its place: a suspended relationship gives nothing, so writing it again is a change.
func DifferenceOf(ctx context.Context, source Source, changes *store.Changeset) (*Difference, error) {
	d := &Difference{}
	saved := map[model.Ref]model.Entity{}
	for _, entity := range changes.Entities {
		switch saved[model.RefOf(entity)] = entity; {
		case !source.Types().IsResource(entity.Kind()):
		case !IsLive(entity):
			d.Deleted = append(d.Deleted, model.RefOf(entity))
		case entity.Meta().Born == changes.Version.Revision:
			d.Created = append(d.Created, model.RefOf(entity))
		}
	}
	var touched []model.Relationship
	var triples []model.Triple
	after := map[model.Triple]time.Time{}
	touch := func(relationship model.Relationship, end time.Time) {
		if _, known := after[relationship.Triple()]; !known {
			touched, triples = append(touched, relationship), append(triples, relationship.Triple())
		}
		after[relationship.Triple()] = end
	}
	written, _ := changes.Outcome()
	discards, err := restorable(ctx, source, changes.Discarded)
	if err != nil {
		return nil, err
	}
	discards = slices.DeleteFunc(discards, func(discarded model.Relationship) bool {
		return slices.ContainsFunc(written, func(w model.Relationship) bool { return source.Types().takesPlaceOf(w, discarded) })
	})
	for _, discarded := range discards {
		touch(discarded, time.Time{})
	}
	for _, step := range changes.Steps {
		switch {
		case step.Action == store.Suspend:
			d.Suspended = append(d.Suspended, step.Relationship)
		case source.Types().definesAssignment(step.Relationship, saved):
		case step.Action == store.Write:
			touch(step.Relationship, endOf(step.Relationship))
		default:
			touch(step.Relationship, time.Time{})
		}
	}
	stored, err := Stored(ctx, source, triples)
	if err != nil {
		return nil, err
	}
	for _, discarded := range discards {
		stored[discarded.Triple()] = discarded
	}
	for _, relationship := range touched {
		statement := Statement{Subject: relationship.Subject, After: after[relationship.Triple()]}
		if former, exists := stored[relationship.Triple()]; exists {
			statement.Before = endOf(former)
		}
		if err := d.add(ctx, source, saved, relationship, statement); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// restorable leaves out the suspended relationships of an earlier entity with the same id, which no restore brings back.
func restorable(ctx context.Context, source Source, suspended []model.Relationship) (kept []model.Relationship, err error) {
	r := &restoration{source: source, known: map[model.Ref]model.Entity{}}
	for _, relationship := range suspended {
		sides := []model.Ref{relationship.Subject.Object(), relationship.Resource}
		if err := r.load(ctx, slices.Clone(sides)); err != nil {
			return nil, err
		}
		allLive, _ := r.stateOf(0, sides...)
		replaced := false
		if a, ok := r.known[relationship.Resource].(*model.RoleAssignment); ok {
			if err := r.load(ctx, []model.Ref{a.Role, a.Place, a.Only}); err != nil {
				return nil, err
			}
			_, replaced = r.stateOf(a.Born, a.Role, a.Place, a.Only)
		}
		if !allLive && !replaced {
			kept = append(kept, relationship)
		}
	}
	return kept, nil
}

// takesPlaceOf is true for the same relationship, and for another subject of a single-valued relation.
func (t *Types) takesPlaceOf(written, former model.Relationship) bool {
	slot, single := t.slotOf(written)
	formerSlot, _ := t.slotOf(former)
	return written.Triple() == former.Triple() || single && slot == formerSlot
}

// definesAssignment is true for the links of a role assignment that the write creates or deletes. Only its holdings give access.
func (t *Types) definesAssignment(relationship model.Relationship, saved map[model.Ref]model.Entity) bool {
	assignment := relationship.Resource
	if t.IsRoleLink(relationship) {
		assignment = relationship.Subject
	}
	return KindOf(assignment) == model.KindRoleAssignment && saved[assignment] != nil && !IsHolding(relationship)
}

func (d *Difference) add(ctx context.Context, source Source, saved map[model.Ref]model.Entity, relationship model.Relationship, s Statement) (err error) {
	entry, isEntry := source.Types().EntryOf(relationship)
	_, isLink := source.Types().slotOf(relationship)
	switch {
	case isEntry:
		s.Codes, s.Place, s.Deny = []string{entry.Permission}, placeOf(source, entry.Resource), entry.Effect == model.EffectDeny
		d.Statements = append(d.Statements, s)
	case IsHolding(relationship) && (!s.Before.IsZero() || !s.After.IsZero()):
		s.Codes, s.Place, err = givenBy(ctx, source, saved, relationship.Resource)
		if !s.Before.After(source.Now()) && !s.After.After(source.Now()) {
			s.Codes = nil // It has expired, with the write and without.
		}
		d.Statements = append(d.Statements, s)
	case s.Before.Equal(s.After):
	case isLink:
		d.relink(relationship, !s.After.IsZero())
	default:
		d.Other = append(d.Other, relationship)
	}
	return err
}

func (d *Difference) relink(link model.Relationship, written bool) {
	i := slices.IndexFunc(d.Links, func(c LinkChange) bool { return c.Resource == link.Resource && c.Relation == link.Relation })
	if i < 0 {
		i, d.Links = len(d.Links), append(d.Links, LinkChange{Resource: link.Resource, Relation: link.Relation})
	}
	if written {
		d.Links[i].To = link.Subject
	} else {
		d.Links[i].From = link.Subject
	}
}

// givenBy lists the codes that an assignment gives its holders. A deleted role counts as one with every action.
func givenBy(ctx context.Context, source Source, saved map[model.Ref]model.Entity, ref model.Ref) (codes []string, place model.Ref, err error) {
	found, err := Entities(ctx, source, ref)
	if err != nil {
		return nil, "", err
	}
	assignment, ok := cmp.Or(saved[ref], found[0]).(*model.RoleAssignment)
	if !ok {
		return nil, "", NoSuch(ref)
	}
	role, err := Entities(ctx, source, assignment.Role)
	if err != nil {
		return nil, "", err
	}
	carried := [][]model.Ref{Refs(model.KindPermission, source.Types().Actions())}
	if IsLive(role[0]) {
		if carried, err = PermissionsOf(ctx, source, assignment.Role); err != nil {
			return nil, "", err
		}
	}
	for _, permission := range carried[0] {
		if len(source.Types().links(assignment, []model.Ref{permission})) > 0 {
			codes = append(codes, permission.ID())
		}
	}
	return codes, assignment.Place, nil
}

// HasFiles reports whether a file that is live, or that can be restored, is made from the template.
func HasFiles(ctx context.Context, source Source, template model.Ref) (bool, error) {
	live, err := source.Select(ctx, model.SelectBySubject(template, Template, string(model.KindFile)).WithBound())
	if err != nil || live[0].Wide || len(live[0].Relationships) > 0 {
		return err == nil, err
	}
	r := &restoration{source: source, known: map[model.Ref]model.Entity{}}
	suspended, err := r.suspendedOf(ctx, []model.Ref{template})
	return slices.ContainsFunc(suspended, func(link store.Suspended) bool {
		_, replaced := r.stateOf(link.Written, link.Subject, link.Resource)
		return link.Relation == Template && KindOf(link.Resource) == model.KindFile && !replaced
	}), err
}

// LastOwner is the link to whoever owned a deleted resource at its deletion, or nil.
func LastOwner(ctx context.Context, source Source, deleted model.Entity) (*store.Suspended, error) {
	reader, err := source.Reader(ctx)
	if err != nil {
		return nil, err
	}
	suspended, err := reader.Suspended(ctx, source.Version(), []model.Ref{model.RefOf(deleted)})
	for _, link := range slices.Backward(suspended) {
		if link.Relation == Owner && link.Resource == model.RefOf(deleted) && link.Written >= deleted.Meta().Born {
			return &link, nil
		}
	}
	return nil, err
}
