package directory

import (
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/model"
)

// These read entities with no regard to the caller.

func firstLive[E model.Entity](found []model.Entity) (live E) {
	if len(found) > 0 && standard.IsLive(found[0]) {
		live = found[0].(E)
	}
	return live
}

// findOne returns nil if no live entity matches.
func findOne[E model.Entity](ctx context.Context, at *snapshot.Snapshot, by model.LookupKey, value string) (none E, err error) {
	found, err := at.LookUp(ctx, model.Lookup{Kind: none.Kind(), By: by, Value: value})
	if err != nil {
		return none, err
	}
	return firstLive[E](found[0]), nil
}

func findEvery[E model.Entity](ctx context.Context, at *snapshot.Snapshot) ([]E, error) {
	var none E
	found, err := at.LookUp(ctx, model.Lookup{Kind: none.Kind(), By: model.Every})
	if err != nil {
		return nil, err
	}
	entities := make([]E, len(found[0]))
	for i, entity := range found[0] {
		entities[i] = entity.(E)
	}
	return entities, nil
}

func errNoSuch(ref model.Ref) *model.Error {
	return model.Errorf(model.NotFound, "there is no %s %q", strings.TrimPrefix(ref.Type(), "$"), ref.ID())
}

// refFor makes a ref of an id that a client gave in a field.
func refFor(kind model.Kind, field, id string) (model.Ref, error) {
	return standard.Ref(kind, id), model.InField(field, model.ValidateID(id))
}

// mustExist fails with NOT_FOUND unless the ref, or the object of the set, is a live entity.
func (v *View) mustExist(ctx context.Context, field string, ref model.Ref) (model.Entity, error) {
	found, err := standard.Entities(ctx, v.at, ref.Object())
	if err != nil {
		return nil, err
	}
	if !standard.IsLive(found[0]) {
		return nil, errNoSuch(ref).At(field)
	}
	return found[0], nil
}

// mustFind returns a copy of a live entity, to be changed and saved.
func mustFind[E model.Entity](ctx context.Context, v *View, field, id string) (none E, err error) {
	ref, err := refFor(none.Kind(), field, id)
	if err != nil {
		return none, err
	}
	found, err := v.mustExist(ctx, field, ref)
	if err != nil {
		return none, err
	}
	return model.Copy(found.(E)), nil
}

// optionalRef is "" for a nil or empty id, and else names a live entity.
func (v *View) optionalRef(ctx context.Context, kind model.Kind, field string, id *string) (model.Ref, error) {
	if model.Text(id) == "" {
		return "", nil
	}
	ref, err := refFor(kind, field, *id)
	if err == nil {
		_, err = v.mustExist(ctx, field, ref)
	}
	return ref, err
}

// newRecord takes the wanted id if it is free, and makes one up if none is wanted.
func (w *writer) newRecord(ctx context.Context, kind model.Kind, field string, wanted *string) (model.Record, error) {
	if wanted == nil {
		return model.Record{ID: uuid.Must(uuid.NewV7()).String()}, nil
	}
	ref, err := refFor(kind, field, *wanted)
	if err != nil {
		return model.Record{}, err
	}
	found, err := standard.Entities(ctx, w.at, ref)
	if err == nil && standard.IsLive(found[0]) {
		err = model.Errorf(model.Conflict, "the %s %q exists", kind, *wanted).At(field)
	}
	return model.Record{ID: *wanted}, err
}

// requireUnique refuses an entity whose unique name or number another one has.
func (w *writer) requireUnique(ctx context.Context, entity model.Entity, nameField, numberField string) error {
	index := entity.Index()
	found, err := w.at.LookUp(ctx,
		model.Lookup{Kind: entity.Kind(), By: model.ByUniqueName, Value: index.UniqueName},
		model.Lookup{Kind: entity.Kind(), By: model.ByUniqueNumber, Value: index.UniqueNumber})
	for i, field := range []string{nameField, numberField} {
		if err == nil && len(found[i]) > 0 && found[i][0].Meta().ID != entity.Meta().ID {
			return model.Errorf(model.Conflict, "the %s %q has it already", entity.Kind(), found[i][0].Meta().ID).At(field)
		}
	}
	return err
}
