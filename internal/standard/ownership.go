package standard

import (
	"context"
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Owned lists, sorted, the live resources that a user owns. Of a deleted user, it lists those that a restore would give back.
func Owned(ctx context.Context, source Source, user *model.User) (owned []model.Ref, err error) {
	if IsLive(user) {
		owned, err = ownedByLive(ctx, source, model.RefOf(user))
	} else {
		err = eachOwnedByDeleted(ctx, source, user, OwnedPart{Batch: store.MaxRows}, func(ref model.Ref) bool {
			owned = append(owned, ref)
			return true
		})
	}
	slices.Sort(owned)
	return slices.Compact(owned), err
}

func ownedByLive(ctx context.Context, source Source, user model.Ref) (owned []model.Ref, err error) {
	var selectors []model.Selector
	for _, t := range source.Types().All() {
		if source.Types().admitted(model.Kind(t.Name), Owner) != nil {
			selectors = append(selectors, model.SelectBySubject(user, Owner, t.Name))
		}
	}
	selections, err := source.Select(ctx, selectors...)
	for _, selection := range selections {
		for _, link := range selection.Relationships {
			owned = append(owned, link.Resource)
		}
	}
	return owned, err
}

// OwnedPart narrows what a user owns to a type, unless that is "", and to what lies behind a ref. Batch is how many to read at once.
type OwnedPart struct {
	Type  string
	After model.Ref
	Batch int
}

// EachOwned visits a part of what Owned lists, in order, until visit returns false.
func EachOwned(ctx context.Context, source Source, user *model.User, part OwnedPart, visit func(model.Ref) bool) error {
	if !IsLive(user) {
		return eachOwnedByDeleted(ctx, source, user, part, visit)
	}
	reader, err := source.Reader(ctx)
	if err != nil {
		return err
	}
	last := model.Triple{Subject: model.RefOf(user), Relation: Owner, Resource: part.After}
	query := store.RelationshipQuery{Subject: last.Subject, Relation: Owner, ResourceType: part.Type, After: &last, Limit: part.Batch}
	for {
		links, err := reader.Relationships(ctx, source.Version(), query)
		if err != nil {
			return err
		}
		for _, link := range links {
			if last = link.Triple(); source.Types().admitted(KindOf(link.Resource), Owner) != nil && !visit(link.Resource) {
				return nil
			}
		}
		if len(links) < part.Batch {
			return nil
		}
	}
}

func eachOwnedByDeleted(ctx context.Context, source Source, user *model.User, part OwnedPart, visit func(model.Ref) bool) error {
	reader, err := source.Reader(ctx)
	if err != nil {
		return err
	}
	suspended, err := reader.Suspended(ctx, source.Version(), []model.Ref{model.RefOf(user)})
	if err != nil {
		return err
	}
	lastWritten := map[model.Ref]model.Revision{}
	for _, s := range suspended {
		// What was written before the user was born belonged to an earlier user with that id.
		isTheirs := s.Relation == Owner && source.Types().admitted(KindOf(s.Resource), Owner) != nil && user.Born <= s.Written && s.Written <= user.Changed
		if isTheirs && s.Resource > part.After && (part.Type == "" || s.Resource.Type() == part.Type) {
			lastWritten[s.Resource] = s.Written
		}
	}
	for refs := range slices.Chunk(slices.Sorted(maps.Keys(lastWritten)), part.Batch) {
		resources, err := Entities(ctx, source, refs...)
		if err != nil {
			return err
		}
		owners, err := Linked(ctx, source, refs, Owner)
		if err != nil {
			return err
		}
		for i, resource := range resources {
			if IsLive(resource) && resource.Meta().Born <= lastWritten[refs[i]] && owners[i] == "" && !visit(refs[i]) {
				return nil
			}
		}
	}
	return nil
}

// HandOver gives a successor the resources that Owned listed for a user. No restore brings the former owner back.
// In a write that also deletes the user it must come second, so that its steps hold.
func HandOver(ctx context.Context, source Source, changes *store.Changeset, owned []model.Ref, from, to model.Ref) error {
	resources, err := Entities(ctx, source, owned...)
	if err != nil {
		return err
	}
	for i, ref := range owned {
		changes.Save(model.Copy(resources[i]))
		changes.Override(store.Scope{Resource: ref, Relation: Owner})
		ChangeLink(changes, ref, Owner, from, to)
	}
	return nil
}
