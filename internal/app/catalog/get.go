package catalog

import (
	"cmp"
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// Get returns the live entity that each ref names, or nil where there is none or it is hidden.
func Get(ctx context.Context, c *access.Caller, refs []model.Ref) ([]model.Entity, error) {
	r, err := c.Read(ctx, access.Query)
	if err != nil {
		return nil, err
	}
	objects := make([]model.Ref, len(refs))
	for i, ref := range refs {
		if ref.Validate() == nil && r.Types().IsEntity(standard.KindOf(ref)) {
			objects[i] = ref.Object()
		}
	}
	visible, err := r.Visible(ctx, objects)
	if err != nil {
		return nil, err
	}
	entities, err := standard.Entities(ctx, r.At(), objects...)
	for i := 0; i < len(entities) && err == nil; i++ {
		if !visible[i] || !standard.IsLive(entities[i]) {
			entities[i] = nil
		} else {
			entities[i], err = access.Redact(ctx, r, entities[i])
		}
	}
	return entities, err
}

// NamesAsked is Names for refs that a client gave.
func NamesAsked(ctx context.Context, c *access.Caller, refs []model.Ref) ([]*string, error) {
	if len(refs) > validate.MaxBatch {
		return nil, validate.TooMany("refs", len(refs))
	}
	return Names(ctx, c, refs)
}

// Names gives what people call each entity, or nil as Get does.
func Names(ctx context.Context, c *access.Caller, refs []model.Ref) ([]*string, error) {
	entities, err := Get(ctx, c, refs)
	names := make([]*string, len(entities))
	for i, entity := range entities {
		if entity != nil {
			names[i] = new(standard.NameOf(entity))
		}
	}
	return names, err
}

// Linked returns the entity that each resource has under a single-valued relation, such as its owner, or nil as Get does.
func Linked(ctx context.Context, c *access.Caller, resources []model.Ref, relation string) ([]model.Entity, error) {
	r, err := c.Read(ctx, access.Query)
	if err != nil {
		return nil, err
	}
	subjects, err := standard.Linked(ctx, r.At(), resources, relation)
	if err != nil {
		return nil, err
	}
	return Get(ctx, c, subjects)
}

// Exist says whether each entity is live, as far as a user may know. A key that may only decide is told the truth.
func Exist(ctx context.Context, r access.Reader, refs []model.Ref) ([]bool, error) {
	exists := slices.Repeat([]bool{true}, len(refs))
	entities, err := standard.Entities(ctx, r.At(), refs...)
	if err == nil && len(refs) > 0 && r.User() != "" {
		exists, err = r.Visible(ctx, refs)
	}
	for i := 0; i < len(refs) && err == nil; i++ {
		exists[i] = exists[i] && standard.IsLive(entities[i])
	}
	return exists, err
}

// RequireFile is NOT_FOUND for a file that is missing, or hidden from the caller.
func RequireFile(ctx context.Context, r access.Reader, fileID string) (model.Ref, error) {
	file := standard.Ref(model.KindFile, fileID)
	if model.ValidateID(fileID) != nil || !r.IsStandard() {
		return "", standard.NoSuch(file).At("fileId")
	}
	exists, err := Exist(ctx, r, []model.Ref{file})
	if err == nil && !exists[0] {
		err = standard.NoSuch(file).At("fileId")
	}
	return file, err
}

// OfEach loads lists of entities together, each ordered by name and without repeats.
func OfEach[E model.Entity](ctx context.Context, r access.Reader, lists [][]model.Ref) ([][]E, error) {
	for i := range lists {
		lists[i] = slices.Compact(slices.Sorted(slices.Values(lists[i])))
	}
	all, err := standard.Entities(ctx, r.At(), slices.Concat(lists...)...)
	if err != nil {
		return nil, err
	}
	entities := make([][]E, len(lists))
	for i, refs := range lists {
		for _, entity := range all[:len(refs)] {
			if standard.IsLive(entity) {
				entities[i] = append(entities[i], entity.(E))
			}
		}
		all = all[len(refs):]
		slices.SortStableFunc(entities[i], func(a, b E) int { return cmp.Compare(model.Fold(a.Index().Name), model.Fold(b.Index().Name)) })
	}
	return entities, nil
}
