package standard

import (
	"context"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// Compile reads a realm's own model, which in a standard realm adds to the built-in one.
func Compile(realm model.Realm, types *Types, source string) (*policy.Policy, error) {
	if realm.Preset == model.RealmPresetBlank {
		return policy.Compile(source)
	}
	return types.additions.Extend(source)
}

// NewEngine makes the evaluator of a realm with that model.
func NewEngine(realm model.Realm, types *Types, source string) (*engine.Engine, error) {
	compiled, err := Compile(realm, types, source)
	switch {
	case err != nil:
		return nil, err
	case realm.Preset == model.RealmPresetBlank:
		return engine.New(compiled, nil), nil
	}
	return engine.New(compiled, ActiveUsers(realm)), nil
}

// StoredModel returns a copy, and for a realm that has written nothing an empty one.
func StoredModel(ctx context.Context, source Source) (*model.Model, error) {
	stored, err := FindOne[*model.Model](ctx, source, model.ByID, model.CurrentModelID)
	if stored == nil {
		return &model.Model{Record: model.Record{ID: model.CurrentModelID}}, err
	}
	return model.Copy(stored), nil
}
