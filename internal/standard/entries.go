package standard

import (
	"context"
	"strings"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// An entry on a resource is a relationship such as view_allow_group. A realm-wide one lies on the permission
// itself, and its relation has no action in front.

// The levels of a subject.
const (
	levelUser     = "user"
	levelGroup    = "group"
	levelEveryone = "everyone"
)

var (
	levels  = []string{levelUser, levelGroup, levelEveryone}
	effects = []model.Effect{model.EffectAllow, model.EffectDeny}
)

func levelOf(subject model.Ref) string {
	switch {
	case subject == Everyone:
		return levelEveryone
	case subject.IsSet():
		return levelGroup
	}
	return levelUser
}

func subjectTypeOf(level string) string {
	if level == levelGroup {
		return string(model.KindGroup)
	}
	return string(model.KindUser)
}

func prefixOf(action string) string { return strings.ToLower(action) + "_" }

func entryRelation(prefix string, effect model.Effect, level string) string {
	return prefix + strings.ToLower(string(effect)) + "_" + level
}

// entryObject is where the entries of a permission lie: on which object, and under which prefix.
func entryObject(permissionID string, resource *model.Ref) (object model.Ref, prefix string) {
	if resource == nil {
		return Ref(model.KindPermission, permissionID), ""
	}
	return *resource, prefixOf(permissionID)
}

// EntryRelationship is the stored form of an entry whose Permission is an id.
func EntryRelationship(entry model.Entry) model.Relationship {
	object, prefix := entryObject(entry.Permission, entry.Resource)
	relationship := Link(entry.Subject, entryRelation(prefix, entry.Effect, levelOf(entry.Subject)), object)
	relationship.ExpiresAt = entry.ExpiresAt
	return relationship
}

// Grant writes an entry in place of any other for the same permission, subject and place.
func Grant(changes *store.Changeset, entry model.Entry) {
	Revoke(changes, entry)
	changes.Write(EntryRelationship(entry))
}

// Revoke removes an entry, whichever its effect.
func Revoke(changes *store.Changeset, entry model.Entry) {
	for _, entry.Effect = range effects {
		changes.Delete(EntryRelationship(entry))
	}
}

// entryKind is what the name of an entry's relation says.
type entryKind struct {
	// action is "" for a realm-wide entry.
	action string
	effect model.Effect
	level  string
}

var entryKinds = func() map[string]entryKind {
	kinds := map[string]entryKind{}
	for _, effect := range effects {
		for _, level := range levels {
			kinds[entryRelation("", effect, level)] = entryKind{"", effect, level}
			for _, action := range actions {
				kinds[entryRelation(prefixOf(action), effect, level)] = entryKind{action, effect, level}
			}
		}
	}
	return kinds
}()

// fits reports whether objects of the kind hold such entries.
func (k entryKind) fits(kind model.Kind) bool {
	return k.action == "" && kind == model.KindPermission || k.action != "" && IsResource(kind)
}

// EntryOf is the reverse of EntryRelationship.
func EntryOf(relationship model.Relationship) (model.Entry, bool) {
	kind, ok := entryKinds[relationship.Relation]
	if !ok || !kind.fits(KindOf(relationship.Resource)) {
		return model.Entry{}, false
	}
	entry := model.Entry{Permission: relationship.Resource.ID(), Subject: relationship.Subject, Effect: kind.effect, ExpiresAt: relationship.ExpiresAt}
	if kind.action != "" {
		entry.Permission, entry.Resource = kind.action, &relationship.Resource
	}
	return entry, true
}

// EntriesAt reads the entries that lie on each resource or permission, expired ones too, in no order.
func EntriesAt(ctx context.Context, source Source, objects []model.Ref) ([][]model.Entry, error) {
	return entriesOf(SelectOnEach(ctx, source, objects, func(object model.Ref) (selectors []model.Selector) {
		for relation, kind := range entryKinds {
			if kind.fits(KindOf(object)) {
				selectors = append(selectors, model.SelectByResource(object, relation, subjectTypeOf(kind.level)))
			}
		}
		return selectors
	}))
}

// EntriesFor reads the entries that name each subject, expired ones too, in no order.
func EntriesFor(ctx context.Context, source Source, subjects []model.Ref) ([][]model.Entry, error) {
	return entriesOf(SelectEach(ctx, source, subjects, func(subject model.Ref) (selectors []model.Selector) {
		for relation, kind := range entryKinds {
			for _, place := range []model.Kind{model.KindPermission, model.KindTemplate, model.KindFolder, model.KindFile} {
				if kind.level == levelOf(subject) && kind.fits(place) {
					selectors = append(selectors, model.SelectBySubject(subject, relation, string(place)))
				}
			}
		}
		return selectors
	}))
}

func entriesOf(found [][]model.Relationship, err error) ([][]model.Entry, error) {
	entries := make([][]model.Entry, len(found))
	for i, relationships := range found {
		for _, relationship := range relationships {
			if entry, ok := EntryOf(relationship); ok {
				entries[i] = append(entries[i], entry)
			}
		}
	}
	return entries, err
}
