package standard

import (
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// Compile reads a realm's own model, which in a standard realm adds to the built-in one.
func Compile(realm model.Realm, types *Types, source string) (*policy.Policy, error) {
	if realm.Preset == model.RealmPresetBlank {
		return policy.Compile(source)
	}
	compiled, err := types.additions.Extend(source)
	if err != nil {
		return nil, err
	}
	return compiled, types.requireDistinctNames(compiled)
}

// WholeJSON is the built-in model with a realm's own, in OpenFGA's JSON.
func (t *Types) WholeJSON(source string) (string, error) { return t.additions.WholeJSON(source) }

// OwnPart takes the built-in model out of one that repeats it.
func (t *Types) OwnPart(source string) (string, error) { return t.additions.OwnPart(source) }

// requireDistinctNames refuses an own relation that a check could not name: it takes an added action in any letter case first.
func (t *Types) requireDistinctNames(compiled *policy.Policy) error {
	for _, each := range t.all {
		for _, relation := range compiled.Types[each.Name].Relations {
			if action, ok := each.byRelation[RelationOf(relation.Name)]; ok && !slices.Contains(actions, action) && !t.IsBuiltIn(each.Name, relation.Name) {
				return model.Errorf(model.BadUserInput, "a check of %q on %s asks for the action %s: give that relation another name", relation.Name, WithArticle(each.Name), action)
			}
		}
	}
	return nil
}

// NewEngine makes the evaluator of a realm with that model.
func NewEngine(realm model.Realm, types *Types, source string) (*engine.Engine, error) {
	compiled, err := Compile(realm, types, source)
	if err != nil {
		return nil, err
	}
	return EngineOf(realm, engine.New(compiled, nil)), nil
}

// EngineOf fits an engine that belongs to no realm to one that has its model.
func EngineOf(realm model.Realm, shared *engine.Engine) *engine.Engine {
	if realm.Preset == model.RealmPresetBlank {
		return shared
	}
	return shared.Filtered(ActiveUsers(realm))
}

// StoredModel returns a copy, and for a realm that has written nothing an empty one.
func StoredModel(ctx context.Context, source Source) (*model.Model, error) {
	stored, err := FindOne[*model.Model](ctx, source, model.ByID, model.CurrentModelID)
	if stored == nil {
		return &model.Model{Record: model.Record{ID: model.CurrentModelID}}, err
	}
	return model.Copy(stored), nil
}
