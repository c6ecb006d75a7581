package resolvers

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/model"
)

// What all kinds of entity share.

func refsOf[E model.Entity](entities []E) []model.Ref {
	refs := make([]model.Ref, len(entities))
	for i, entity := range entities {
		refs[i] = model.RefOf(entity)
	}
	return refs
}

func refIfAny(entity model.Entity) []model.Ref {
	if entity == nil {
		return nil
	}
	return []model.Ref{model.RefOf(entity)}
}

// as narrows an entity that may be nil.
func as[E model.Entity](entity model.Entity, err error) (E, error) {
	narrowed, _ := entity.(E)
	return narrowed, err
}

// byID answers a root field such as user(id).
func byID[E model.Entity](ctx context.Context, id string) (none E, err error) {
	ref := model.NewRef(string(none.Kind()), id)
	if model.ValidateID(id) != nil {
		ref = "" // No entity has such an id.
	}
	return as[E](byRef(ctx, ref))
}

func byRef(ctx context.Context, ref model.Ref) (model.Entity, error) {
	return atRoot(ctx, ref, func(c *access.Caller, refs []model.Ref) ([]model.Result[model.Entity], error) {
		entities, err := catalog.Get(ctx, c, refs)
		var found []model.Ref
		for _, entity := range entities {
			found = append(found, refIfAny(entity)...)
		}
		registerSiblings(ctx, found)
		return unrefused(entities, err)
	})
}

func list[E model.Entity](ctx context.Context, filter catalog.Filter, first *int, after *string) (*model.Page[E], error) {
	return read(ctx, func(c *access.Caller) (*model.Page[E], error) {
		page, err := catalog.List[E](ctx, c, filter, pageOf(first, after))
		if err != nil {
			return nil, err
		}
		registerSiblings(ctx, refsOf(page.Nodes))
		return page, nil
	})
}

// linked follows a single-valued relation, such as a file's owner.
func linked[E model.Entity](ctx context.Context, from model.Entity, relation string) (E, error) {
	return as[E](nested(ctx, model.RefOf(from), func(c *access.Caller, refs []model.Ref) ([]model.Result[model.Entity], error) {
		return unrefused(catalog.Linked(ctx, c, refs, relation))
	}, refIfAny))
}

// named reads the entity behind a subject or resource, if it is of the wanted kind.
func named[E model.Entity](ctx context.Context, ref model.Ref) (none E, err error) {
	if ref.Type() != string(none.Kind()) || ref.IsWildcard() {
		return none, nil
	}
	return as[E](nested(ctx, ref.Object(), func(c *access.Caller, refs []model.Ref) ([]model.Result[model.Entity], error) {
		return unrefused(catalog.Get(ctx, c, refs))
	}, nil))
}

func remove(ctx context.Context, kind model.Kind, id string) (*graph.Change, error) {
	return change(ctx, func(c *access.Caller) error { return catalog.Delete(ctx, c, kind, id) })
}

func restore[E model.Entity](ctx context.Context, id string) (E, error) {
	return write(ctx, func(c *access.Caller) (E, error) { return catalog.Restore[E](ctx, c, id) })
}

// clearNulls turns the explicit nulls of a patch into the empty strings by which a use case clears a value.
func clearNulls(ctx context.Context, fields map[string]**string) {
	given, _ := graphql.GetFieldContext(ctx).Field.ArgumentMap(graphql.GetOperationContext(ctx).Variables)["input"].(map[string]any)
	for name, target := range fields {
		if value, present := given[name]; present && value == nil {
			*target = new("")
		}
	}
}

func (query) Names(ctx context.Context, refs []model.Ref) ([]*string, error) {
	return read(ctx, func(c *access.Caller) ([]*string, error) { return catalog.NamesAsked(ctx, c, refs) })
}
