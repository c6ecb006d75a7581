package policy

import (
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/model"
)

// Type returns the type of that name, or an error that suggests the nearest.
func (p *Policy) Type(name string) (*Type, error) {
	if found := p.Types[name]; found != nil {
		return found, nil
	}
	return nil, model.Errorf(model.BadUserInput, "unknown type %.256q%s", name, suggest(name, p.Types))
}

// Relation returns a declared relation of a type, or an error that suggests the nearest name.
func (p *Policy) Relation(typeName, name string) (*Relation, error) {
	owner, err := p.Type(typeName)
	if err != nil {
		return nil, err
	}
	if found := owner.Relation(name); found != nil {
		return found, nil
	}
	if name == "" {
		return nil, model.Errorf(model.BadUserInput, "it is missing: name a relation of type %q", typeName)
	}
	return nil, model.Errorf(model.BadUserInput, "type %q has no relation %.256q%s", typeName, name, suggest(name, owner.named))
}

func (p *Policy) condition(name string) (*Condition, error) {
	if found := p.Conditions[name]; found != nil {
		return found, nil
	}
	return nil, model.Errorf(model.BadUserInput, "unknown condition %.256q%s", name, suggest(name, p.Conditions))
}

// ValidateSubject checks the form of a subject, its type, and the relation of a set.
func (p *Policy) ValidateSubject(subject model.Ref) error {
	err := subject.Validate()
	switch {
	case err != nil:
	case subject.IsSet():
		_, err = p.Relation(subject.Type(), subject.Relation())
	default:
		_, err = p.Type(subject.Type())
	}
	return err
}

func suggest[T any](name string, known map[string]T) string {
	return model.Suggest(name, slices.Collect(maps.Keys(known)))
}
