package standard

import (
	"context"
	"slices"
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

// entryKind is what the end of an entry's relation says.
type entryKind struct {
	suffix string
	effect model.Effect
	level  string
}

var entryKinds = func() (kinds []entryKind) {
	for _, effect := range effects {
		for _, level := range levels {
			kinds = append(kinds, entryKind{entryRelation("", effect, level), effect, level})
		}
	}
	return kinds
}()

// EntryOf is the reverse of EntryRelationship.
func (t *Types) EntryOf(relationship model.Relationship) (model.Entry, bool) {
	i := slices.IndexFunc(entryKinds, func(kind entryKind) bool { return strings.HasSuffix(relationship.Relation, kind.suffix) })
	if i < 0 {
		return model.Entry{}, false
	}
	prefix := strings.TrimSuffix(relationship.Relation, entryKinds[i].suffix)
	entry := model.Entry{Subject: relationship.Subject, Effect: entryKinds[i].effect, ExpiresAt: relationship.ExpiresAt}
	if KindOf(relationship.Resource) == model.KindPermission && prefix == "" {
		entry.Permission = relationship.Resource.ID()
		return entry, true
	}
	action, ok := t.Get(KindOf(relationship.Resource)).Action(strings.TrimSuffix(prefix, "_"))
	if !ok || prefix != prefixOf(action) {
		return model.Entry{}, false
	}
	entry.Permission, entry.Resource = action, &relationship.Resource
	return entry, true
}

// IsNamedLikeEntry reports whether a relation would be an entry, if there were such an action.
func IsNamedLikeEntry(relation string) bool {
	return slices.ContainsFunc(entryKinds, func(kind entryKind) bool { return strings.HasSuffix(relation, kind.suffix) })
}

// prefixesOn lists how the relations of the entries on objects of a kind start.
func (t *Types) prefixesOn(kind model.Kind) (prefixes []string) {
	if kind == model.KindPermission {
		return []string{""}
	}
	if found := t.Get(kind); found != nil {
		for _, action := range found.Grantable {
			prefixes = append(prefixes, prefixOf(action))
		}
	}
	return prefixes
}

// EntriesAt reads the entries that lie on each resource or permission, expired ones too, in no order.
func EntriesAt(ctx context.Context, source Source, objects []model.Ref) ([][]model.Entry, error) {
	found, err := selectOnEach(ctx, source, objects, func(object model.Ref) (selectors []model.Selector) {
		for _, prefix := range source.Types().prefixesOn(KindOf(object)) {
			for _, kind := range entryKinds {
				selectors = append(selectors, model.SelectByResource(object, prefix+kind.suffix, subjectTypeOf(kind.level)))
			}
		}
		return selectors
	})
	return source.Types().entriesAmong(found), err
}

// RealmWideEntriesFor reads the realm-wide entries that name a subject, expired ones too, in no order.
func RealmWideEntriesFor(ctx context.Context, source Source, subject model.Ref) ([][]model.Entry, error) {
	found, err := SelectEach(ctx, source, []model.Ref{subject}, func(subject model.Ref) (selectors []model.Selector) {
		for _, effect := range effects {
			selectors = append(selectors, model.SelectBySubject(subject, entryRelation("", effect, levelOf(subject)), string(model.KindPermission)))
		}
		return selectors
	})
	return source.Types().entriesAmong(found), err
}

// EntriesFor reads all the entries that name each subject, expired ones too, in no order. It is one query past the cache,
// where a selector for each type and action would be thousands.
func EntriesFor(ctx context.Context, source Source, subjects []model.Ref) ([][]model.Entry, error) {
	reader, err := source.Reader(ctx)
	if err != nil || len(subjects) == 0 {
		return nil, err
	}
	query := store.RelationshipQuery{Subjects: subjects, Limit: store.MaxRows + 1}
	for _, kind := range entryKinds {
		query.Relations = append(query.Relations, kind.suffix)
		for _, action := range source.Types().Actions() {
			query.Relations = append(query.Relations, prefixOf(action)+kind.suffix)
		}
	}
	all, err := reader.Relationships(ctx, source.Version(), query)
	bySubject := map[model.Ref][]model.Relationship{}
	for _, relationship := range all {
		bySubject[relationship.Subject] = append(bySubject[relationship.Subject], relationship)
	}
	found := make([][]model.Relationship, len(subjects))
	for i, subject := range subjects {
		found[i] = bySubject[subject]
	}
	return source.Types().entriesAmong(found), err
}

func (t *Types) entriesAmong(found [][]model.Relationship) [][]model.Entry {
	entries := make([][]model.Entry, len(found))
	for i, relationships := range found {
		for _, relationship := range relationships {
			if entry, ok := t.EntryOf(relationship); ok {
				entries[i] = append(entries[i], entry)
			}
		}
	}
	return entries
}
