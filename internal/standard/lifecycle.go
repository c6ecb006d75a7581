package standard

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Delete marks an entity as deleted, with the role assignments that it defines,
// and suspends the relationships on either side of them.
func Delete(ctx context.Context, source Source, changes *store.Changeset, entity model.Entity) error {
	refs, err := MarkDeleted(ctx, source, changes, entity)
	if err != nil {
		return err
	}
	reader, err := source.Reader(ctx)
	if err != nil {
		return err
	}
	touching, err := reader.Touching(ctx, source.Version(), refs)
	if err != nil {
		return err
	}
	ending, err := WithoutWaitingDenials(ctx, source, touching, refs)
	EndForDeletion(source, changes, ending...)
	return err
}

// WithoutWaitingDenials drops, from the relationships of what is being deleted, the denials whose other side does not exist.
// They must go on waiting for it: if they were suspended, a restore would take whoever got that id meanwhile for a namesake.
// Only what was a denial is ever stored between entities of which one is missing: writes, imports, restores and new types
// all see to that. The model is not asked, since it may deny by it again later.
func WithoutWaitingDenials(ctx context.Context, source Source, touching []model.Relationship, deleted []model.Ref) ([]model.Relationship, error) {
	isDeleted := make(map[model.Ref]bool, len(deleted))
	for _, ref := range deleted {
		isDeleted[ref] = true
	}
	var denials []model.Triple
	var others []model.Ref
	for _, r := range touching {
		other := r.Resource
		if isDeleted[other] {
			other = r.Subject.Object()
		}
		if !isDeleted[other] && !other.IsWildcard() && source.Types().IsEntity(KindOf(other)) && source.Types().IsFreeStanding(r) {
			denials, others = append(denials, r.Triple()), append(others, other)
		}
	}
	entities, err := Entities(ctx, source, others...)
	if err != nil {
		return nil, err
	}
	waits := map[model.Triple]bool{}
	for i, entity := range entities {
		waits[denials[i]] = !IsLive(entity)
	}
	return slices.DeleteFunc(touching, func(r model.Relationship) bool { return waits[r.Triple()] }), nil
}

// MarkDeleted is the first half of Delete. It returns the refs whose relationships must end.
func MarkDeleted(ctx context.Context, source Source, changes *store.Changeset, entities ...model.Entity) (refs []model.Ref, err error) {
	for _, entity := range entities {
		changes.Remove(entity)
		refs = append(refs, model.RefOf(entity))
	}
	dependents, err := assignmentsWith(ctx, source, refs)
	for _, assignment := range slices.Concat(dependents...) {
		changes.Remove(assignment)
		refs = append(refs, model.RefOf(assignment))
	}
	return refs, err
}

// EndForDeletion is the second half.
func EndForDeletion(source Source, changes *store.Changeset, touching ...model.Relationship) {
	for _, relationship := range touching {
		// A restore works links out anew, since the role may change meanwhile.
		if source.Types().IsRoleLink(relationship) {
			changes.Delete(relationship)
		} else {
			changes.Suspend(relationship)
		}
	}
}

// Restore brings back a deleted entity and the relationships that deletions suspended, as far as their other side
// is live and is still the same entity. One whose other side is deleted comes back with that side.
func Restore(ctx context.Context, source Source, changes *store.Changeset, deleted model.Entity) (model.Entity, error) {
	r := &restoration{source: source, changes: changes, deleted: deleted, known: map[model.Ref]model.Entity{}}
	restored := r.revive(deleted)
	ref := model.RefOf(restored)
	suspended, err := r.suspendedOf(ctx, []model.Ref{ref})
	if err != nil {
		return nil, err
	}
	revived, err := r.reviveAssignments(ctx, ref)
	if err != nil {
		return nil, err
	}
	more, err := r.suspendedOf(ctx, revived)
	if err != nil {
		return nil, err
	}
	if err := r.resume(ctx, ref, append(suspended, more...)); err != nil {
		return nil, err
	}
	if err := r.requireParent(suspended); err != nil {
		return nil, err
	}
	return restored, r.relink(ctx, revived)
}

type restoration struct {
	source  Source
	changes *store.Changeset
	// deleted is what is restored, as its deletion left it.
	deleted model.Entity
	// known holds the entities on both sides, as they will be after the restore. An unknown one is nil.
	known   map[model.Ref]model.Entity
	resumed []model.Relationship
}

func (r *restoration) revive(deleted model.Entity) model.Entity {
	revived := model.Copy(deleted)
	revived.Meta().DeletedAt = nil
	r.changes.Save(revived)
	r.known[model.RefOf(revived)] = revived
	return revived
}

// requireParent refuses a resource that cannot lie where it lay when it was deleted. One that had no parent comes back with none.
func (r *restoration) requireParent(suspended []store.Suspended) error {
	ref, ended := model.RefOf(r.deleted), r.deleted.Meta().Changed
	restoredType := r.source.Types().Get(KindOf(ref))
	i := slices.IndexFunc(suspended, func(s store.Suspended) bool { return s.Relation == Parent && s.Resource == ref && s.Ended == ended })
	if restoredType == nil || i < 0 {
		return nil
	}
	parent := suspended[i].Subject
	switch live, replaced := r.stateOf(ended, parent); {
	case replaced:
		return model.Errorf(model.Conflict, "what held %s was deleted, and another has taken its id", ref)
	case !live:
		return model.Errorf(model.Conflict, "what held %s is deleted: restore that first", ref)
	case !restoredType.MayLieIn(parent):
		return model.Errorf(model.Conflict, "%s lay in %s, which its type no longer allows", ref, parent)
	}
	return nil
}

func (r *restoration) load(ctx context.Context, refs []model.Ref) error {
	refs = slices.DeleteFunc(refs, func(ref model.Ref) bool {
		_, known := r.known[ref]
		return known || ref.IsWildcard()
	})
	// A type that was removed may have left deleted resources.
	entities, err := entitiesOfKinds(ctx, r.source, refs, func(kind model.Kind) bool { return kind != RealmType })
	for i, entity := range entities {
		r.known[refs[i]] = entity
	}
	return err
}

func (r *restoration) suspendedOf(ctx context.Context, refs []model.Ref) ([]store.Suspended, error) {
	reader, err := r.source.Reader(ctx)
	if err != nil {
		return nil, err
	}
	suspended, err := reader.Suspended(ctx, r.source.Version(), refs)
	if err != nil {
		return nil, err
	}
	var sides []model.Ref
	for _, s := range suspended {
		sides = append(sides, r.sidesOf(s.Relationship)...)
	}
	return suspended, r.load(ctx, sides)
}

// sidesOf lists what a relationship depends on. An entry on a resource names its code only in its relation.
func (r *restoration) sidesOf(relationship model.Relationship) []model.Ref {
	sides := []model.Ref{relationship.Subject.Object(), relationship.Resource}
	if entry, isEntry := r.source.Types().EntryOf(relationship); isEntry && entry.Resource != nil && !slices.Contains(actions, entry.Permission) {
		sides = append(sides, Ref(model.KindPermission, entry.Permission))
	}
	return sides
}

// isOfEarlierModel reports whether a relationship names a resource of a declared type that did not exist while it was stored.
// Then the realm's own model had a type of that name.
func (r *restoration) isOfEarlierModel(s store.Suspended) bool {
	return slices.ContainsFunc([]model.Ref{s.Resource, s.Subject.Object()}, func(side model.Ref) bool {
		if declared := r.source.Types().Get(KindOf(side)); declared == nil || declared.BuiltIn || side.IsWildcard() {
			return false
		}
		resource := r.known[side]
		if side == model.RefOf(r.deleted) {
			resource = r.deleted
		}
		return resource == nil || !IsLive(resource) && resource.Meta().Changed < s.Written
	})
}

// stateOf says of the refs whether they are all live, and whether any was created anew after a revision.
func (r *restoration) stateOf(since model.Revision, refs ...model.Ref) (live, replaced bool) {
	live = true
	for _, ref := range refs {
		// After its type was removed, a resource's ref is free for the realm's own model.
		if entity := r.known[ref.Object()]; entity != nil && (r.source.Types().IsEntity(entity.Kind()) || since <= entity.Meta().Changed) {
			live, replaced = live && IsLive(entity), replaced || entity.Meta().Born > since
		}
	}
	return live, replaced
}

func (r *restoration) reviveAssignments(ctx context.Context, restored model.Ref) (revived []model.Ref, err error) {
	var candidates []*model.RoleAssignment
	var parts []model.Ref
	for _, ref := range slices.Sorted(maps.Keys(r.known)) {
		if a, ok := r.known[ref].(*model.RoleAssignment); ok && !IsLive(a) && slices.Contains([]model.Ref{a.Role, a.Place, a.Only}, restored) {
			candidates, parts = append(candidates, a), append(parts, a.Role, a.Place, a.Only)
		}
	}
	if err := r.load(ctx, parts); err != nil {
		return nil, err
	}
	for _, a := range candidates {
		if live, replaced := r.stateOf(a.Born, a.Role, a.Place, a.Only); live && !replaced {
			revived = append(revived, model.RefOf(r.revive(a)))
		}
	}
	return revived, nil
}

func (r *restoration) resume(ctx context.Context, restored model.Ref, suspended []store.Suspended) error {
	// Of several versions of one relationship, which come oldest first, only the newest counts.
	newest := map[model.Triple]store.Suspended{}
	for _, s := range suspended {
		newest[s.Triple()] = s
	}
	taken, err := r.takenLinks(ctx, restored, suspended)
	if err != nil {
		return err
	}
	rewritten, err := Stored(ctx, r.source, slices.Collect(maps.Keys(newest)))
	if err != nil {
		return err
	}
	// Newest first, so that of two former owners the later one wins.
	for _, s := range slices.Backward(suspended) {
		if newest[s.Triple()].Written != s.Written {
			continue
		}
		delete(newest, s.Triple())
		// It may have been written before one of its sides was created, and then held for that one, if only within a revision.
		live, replaced := r.stateOf(s.Ended, r.sidesOf(s.Relationship)...)
		// A deleted resource keeps the link to a parent that was replaced, or it would pass for one that had none.
		if replaced = replaced || r.isOfEarlierModel(s); !live && (!replaced || s.Relation == Parent) {
			continue
		}
		r.changes.Discarded = append(r.changes.Discarded, s.Relationship)
		slot, single := r.source.Types().slotOf(s.Relationship)
		if _, isRewritten := rewritten[s.Triple()]; isRewritten || replaced || single && taken[slot] {
			continue
		}
		taken[slot] = true
		r.changes.Resume(s)
		r.resumed = append(r.resumed, s.Relationship)
	}
	return nil
}

// slot is a single-valued relation of one resource.
type slot struct {
	resource model.Ref
	relation string
}

func (t *Types) slotOf(relationship model.Relationship) (s slot, single bool) {
	relation := relationship.Relation
	if t.admitted(KindOf(relationship.Resource), relation) == nil {
		return slot{}, false
	}
	return slot{relationship.Resource, strings.TrimPrefix(relation, unset)}, true
}

// takenLinks finds the slots that were given another value while the entity was deleted.
func (r *restoration) takenLinks(ctx context.Context, restored model.Ref, suspended []store.Suspended) (map[slot]bool, error) {
	var resources []model.Ref
	for _, s := range suspended {
		if _, single := r.source.Types().slotOf(s.Relationship); single && s.Resource != restored {
			resources = append(resources, s.Resource)
		}
	}
	taken := map[slot]bool{}
	for relation := range linkTypes {
		subjects, err := Linked(ctx, r.source, resources, relation)
		if err != nil {
			return nil, err
		}
		for i, subject := range subjects {
			if s, _ := r.source.Types().slotOf(Link(subject, relation, resources[i])); subject != "" {
				taken[s] = true
			}
		}
	}
	return taken, nil
}

// relink ties revived assignments to their places, and live ones to the permissions that their roles have back.
func (r *restoration) relink(ctx context.Context, revived []model.Ref) error {
	var roles []model.Ref
	regained := map[model.Ref][]model.Ref{}
	for _, relationship := range r.resumed {
		if role := relationship.Resource; relationship.Relation == RolePermission && KindOf(role) == model.KindRole {
			roles, regained[role] = append(roles, role), append(regained[role], relationship.Subject)
		}
	}
	live, err := assignmentsWith(ctx, r.source, roles)
	if err != nil {
		return err
	}
	for _, assignment := range slices.Concat(live...) {
		r.changes.Write(r.source.Types().links(assignment, regained[assignment.Role])...)
	}

	roles = make([]model.Ref, len(revived))
	for i, ref := range revived {
		roles[i] = r.known[ref].(*model.RoleAssignment).Role
	}
	permissions, err := PermissionsOf(ctx, r.source, roles...)
	for i := 0; i < len(revived) && err == nil; i++ {
		r.changes.Write(r.source.Types().links(r.known[revived[i]].(*model.RoleAssignment), slices.Concat(permissions[i], regained[roles[i]]))...)
	}
	return err
}
