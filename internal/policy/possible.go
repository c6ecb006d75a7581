package policy

// firstImpossible returns the first relation that no relationships could make hold, or nil.
// It works forward from the restrictions that admit plain subjects, and so visits each rule once.
// With withExcluded, the right side of a "but not" must be possible too.
func firstImpossible(relations []*Relation, withExcluded bool) *Relation {
	// missingInputs counts how many more of its inputs must be possible before a rule is.
	missingInputs := map[*Rule]int{}
	dependents := map[*Rule][]*Rule{}
	var possible []*Rule

	var visit func(rule *Rule)
	visit = func(rule *Rule) {
		missingInputs[rule] = 1
		dependOn := func(input *Rule) { dependents[input] = append(dependents[input], rule) }
		for _, operand := range rule.Operands {
			dependOn(operand)
			visit(operand)
		}
		switch rule.Operator {
		case Direct:
			for _, restriction := range rule.Relation.Restrictions {
				if restriction.Set != nil {
					dependOn(restriction.Set.Rule)
				} else {
					missingInputs[rule] = 0
				}
			}
		case Computed:
			dependOn(rule.Relation.Rule)
		case Arrow:
			for _, target := range rule.Targets {
				dependOn(target.Rule)
			}
		case Intersection:
			missingInputs[rule] = len(rule.Operands)
		case Exclusion:
			if withExcluded {
				missingInputs[rule]++
				dependOn(rule.Relation.Rule)
			}
		case Union:
		}
		if missingInputs[rule] == 0 {
			possible = append(possible, rule)
		}
	}
	for _, relation := range relations {
		visit(relation.Rule)
	}

	for i := 0; i < len(possible); i++ {
		for _, rule := range dependents[possible[i]] {
			if missingInputs[rule]--; missingInputs[rule] == 0 {
				possible = append(possible, rule)
			}
		}
	}
	for _, relation := range relations {
		if missingInputs[relation.Rule] > 0 {
			return relation
		}
	}
	return nil
}
