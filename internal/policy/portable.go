package policy

import (
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/model"
)

// RequirePortable refuses two kinds of loop that have a meaning here, and that OpenFGA refuses.
func (p *Policy) RequirePortable() error {
	var relations []*Relation
	for _, name := range slices.Sorted(maps.Keys(p.Types)) {
		relations = append(relations, p.Types[name].Relations...)
	}
	if looped := firstComputedLoop(relations); looped != nil {
		return model.Errorf(model.BadUserInput, "relation %q of type %q is computed from itself on the same object", looped.Name, looped.Type.Name)
	}
	if looped := firstImpossible(relations, true); looped != nil {
		return model.Errorf(model.BadUserInput, `relation %q of type %q depends on a "but not" whose right side only a loop of relations can enter`,
			looped.Name, looped.Type.Name)
	}
	return nil
}

// firstComputedLoop returns a relation that leads back to itself without leaving its object, or nil.
func firstComputedLoop(relations []*Relation) (looped *Relation) {
	isOpen := map[*Relation]bool{}
	var visit func(relation *Relation)
	var visitRule func(rule *Rule)
	visit = func(relation *Relation) {
		if open, seen := isOpen[relation]; !seen {
			isOpen[relation] = true
			visitRule(relation.Rule)
			isOpen[relation] = false
		} else if open && looped == nil {
			looped = relation
		}
	}
	visitRule = func(rule *Rule) {
		for _, operand := range rule.Operands {
			visitRule(operand)
		}
		if rule.Operator == Computed || rule.Operator == Exclusion {
			visit(rule.Relation)
		}
	}
	for _, relation := range relations {
		visit(relation)
	}
	return looped
}
