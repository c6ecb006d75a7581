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

// SelectOnEach is SelectEach for ByResource selectors. It reads narrow resources whole, as checks do, so the two share a cache entry.
func SelectOnEach(ctx context.Context, source Source, resources []model.Ref, selectorsOf func(model.Ref) []model.Selector) ([][]model.Relationship, error) {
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
		wanted := selectorsOf(resources[i])
		for _, relationship := range selection.Relationships {
			if slices.Contains(wanted, model.SelectByResource(resources[i], relationship.Relation, relationship.Subject.Type())) {
				found[i] = append(found[i], relationship)
			}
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

// linkTypes gives the types of subject that each single-valued relation admits.
var linkTypes = map[string][]string{
	Parent:               {string(model.KindFolder), RealmType},
	Owner:                {string(model.KindUser)},
	Template:             {string(model.KindTemplate)},
	Organization:         {string(model.KindGroup)},
	Department:           {string(model.KindGroup)},
	unset + Organization: {string(model.KindTemplate)},
	unset + Department:   {string(model.KindTemplate)},
}

// Linked returns the one subject that each resource has under a single-valued relation, or "".
func Linked(ctx context.Context, source Source, resources []model.Ref, relation string) ([]model.Ref, error) {
	found, err := SelectOnEach(ctx, source, resources, func(resource model.Ref) (selectors []model.Selector) {
		for _, subjectType := range linkTypes[relation] {
			selectors = append(selectors, model.SelectByResource(resource, relation, subjectType))
		}
		return selectors
	})
	subjects := make([]model.Ref, len(resources))
	for i, relationships := range found {
		if len(relationships) > 0 {
			subjects[i] = relationships[0].Subject
		}
	}
	return subjects, err
}
