package standard

import (
	"context"
	"slices"

	"github.com/mayi-authz/mayi/model"
)

// SelectEach returns, for each ref, all that its selectors find. It takes at most one statement.
func SelectEach(ctx context.Context, source Source, refs []model.Ref, selectorsOf func(model.Ref) []model.Selector) ([][]model.Relationship, error) {
	var selectors []model.Selector
	var owners []int
	for i, ref := range refs {
		for _, selector := range selectorsOf(ref) {
			selectors, owners = append(selectors, selector), append(owners, i)
		}
	}
	selections, err := source.Select(ctx, selectors...)
	found := make([][]model.Relationship, len(refs))
	for i, selection := range selections {
		found[owners[i]] = append(found[owners[i]], selection.Relationships...)
	}
	return found, err
}

// selectOnEach is SelectEach for ByResource selectors that may also find more. It reads narrow resources whole, as checks do,
// so the two share a cache entry.
func selectOnEach(ctx context.Context, source Source, resources []model.Ref, selectorsOf func(model.Ref) []model.Selector) ([][]model.Relationship, error) {
	wholes := make([]model.Selector, len(resources))
	for i, resource := range resources {
		wholes[i] = model.SelectResource(resource)
	}
	selections, err := source.Select(ctx, wholes...)
	if err != nil {
		return nil, err
	}
	wide := map[model.Ref]bool{}
	for i, selection := range selections {
		wide[resources[i]] = selection.Wide
	}
	found, err := SelectEach(ctx, source, resources, func(resource model.Ref) []model.Selector {
		if !wide[resource] {
			return nil
		}
		return selectorsOf(resource)
	})
	for i, selection := range selections {
		if !selection.Wide {
			found[i] = selection.Relationships
		}
	}
	return found, err
}

// Stored finds those of the triples that are live, expired ones too.
func Stored(ctx context.Context, source Source, triples []model.Triple) (map[model.Triple]model.Relationship, error) {
	selectors := make([]model.Selector, len(triples))
	for i, triple := range triples {
		selectors[i] = model.SelectExact(triple)
	}
	selections, err := source.Select(ctx, selectors...)
	stored := map[model.Triple]model.Relationship{}
	for _, selection := range selections {
		for _, relationship := range selection.Relationships {
			stored[relationship.Triple()] = relationship
		}
	}
	return stored, err
}

// linkTypes gives the types of subject that each single-valued relation admits. A type adds its own parents.
var linkTypes = map[string][]string{
	Parent:               {RealmType},
	Owner:                {string(model.KindUser)},
	Template:             {string(model.KindTemplate)},
	Organization:         {string(model.KindGroup)},
	Department:           {string(model.KindGroup)},
	unset + Organization: {string(model.KindTemplate)},
	unset + Department:   {string(model.KindTemplate)},
}

// admitted lists the types of subject of a single-valued relation. It is nil if the kind has no such relation built in.
func (t *Types) admitted(kind model.Kind, relation string) []string {
	switch found := t.Get(kind); {
	case found == nil:
		return nil
	case relation == Parent:
		return append(slices.Clone(found.Parents), RealmType)
	case !t.IsBuiltIn(found.Name, relation):
		return nil
	}
	return linkTypes[relation]
}

// Linked returns the one subject that each resource has under a single-valued relation, or "".
func Linked(ctx context.Context, source Source, resources []model.Ref, relation string) ([]model.Ref, error) {
	found, err := selectOnEach(ctx, source, resources, func(resource model.Ref) (selectors []model.Selector) {
		for _, subjectType := range source.Types().admitted(KindOf(resource), relation) {
			selectors = append(selectors, model.SelectByResource(resource, relation, subjectType))
		}
		return selectors
	})
	subjects := make([]model.Ref, len(resources))
	for i, resource := range resources[:len(found)] {
		for _, link := range found[i] {
			if link.Relation == relation && slices.Contains(source.Types().admitted(KindOf(resource), relation), link.Subject.Type()) {
				subjects[i] = link.Subject
			}
		}
	}
	return subjects, err
}
