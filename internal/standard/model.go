package standard

import (
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// Compile reads a realm's own model, which in a standard realm adds to the built-in one.
func Compile(realm model.Realm, source string) (*policy.Policy, error) {
	if realm.Preset == model.RealmPresetBlank {
		return policy.Compile(source)
	}
	return policy.Extend(policy.StandardSource(), source)
}

// NewEngine makes the evaluator of a realm with that model.
func NewEngine(realm model.Realm, source string) (*engine.Engine, error) {
	compiled, err := Compile(realm, source)
	switch {
	case err != nil:
		return nil, err
	case realm.Preset == model.RealmPresetBlank:
		return engine.New(compiled, nil), nil
	}
	return engine.New(compiled, ActiveUsers(realm)), nil
}
