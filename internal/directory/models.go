package directory

import (
	"context"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// ModelEffect counts the stored relationships that a new model no longer admits, and those that it admits again.
type ModelEffect struct {
	PutToSleep, Woken int
}

// ModelSources is a realm's own model, and the built-in one that it adds to. Either may be empty.
type ModelSources struct {
	Source, BuiltIn string
}

// Model reads the realm's model.
func (v *View) Model(ctx context.Context) (*ModelSources, error) {
	if err := v.require(ctx, seeAll); err != nil {
		return nil, err
	}
	sources := &ModelSources{}
	if v.isStandard() {
		sources.BuiltIn = policy.StandardSource()
	}
	written, err := findOne[*model.Model](ctx, v.at, model.ByID, model.CurrentModelID)
	if written != nil {
		sources.Source = written.Source
	}
	return sources, err
}

// WriteModel sets the realm's own model. A dry run only checks it and counts.
func (v *View) WriteModel(ctx context.Context, source string, dryRun bool) (effect ModelEffect, err error) {
	if err := v.require(ctx, administer); err != nil {
		return effect, err
	}
	if !model.Storable(source) {
		return effect, model.Invalid("source", "it must be UTF-8 without NUL")
	}
	compiled, err := compile(v.Realm(), source)
	if err != nil {
		return effect, model.InField("source", err)
	}
	if dryRun {
		return v.effectOf(ctx, compiled)
	}
	err = v.write(ctx, "writeModel", func(ctx context.Context, w *writer) error {
		if err := w.require(ctx, administer); err != nil {
			return err
		}
		written := &model.Model{Record: model.Record{ID: model.CurrentModelID}, Source: source}
		former, err := findOne[*model.Model](ctx, w.at, model.ByID, model.CurrentModelID)
		if err != nil {
			return err
		}
		if former != nil {
			written.Record = former.Record
		}
		w.changes.Save(written)
		effect, err = w.effectOf(ctx, compiled)
		return err
	})
	return effect, err
}

func (v *View) effectOf(ctx context.Context, next *policy.Policy) (effect ModelEffect, err error) {
	current, err := v.engine(ctx)
	if err != nil {
		return effect, err
	}
	reader, err := v.at.Reader(ctx)
	if err != nil {
		return effect, err
	}
	shapes, err := reader.Shapes(ctx, v.at.Version())
	for _, shape := range shapes {
		switch before, after := current.Policy().Admits(shape.Example), next.Admits(shape.Example); {
		case before && !after:
			effect.PutToSleep += shape.Count
		case after && !before:
			effect.Woken += shape.Count
		}
	}
	return effect, err
}
