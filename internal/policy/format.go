package policy

import "strings"

// String spells the rule in the modeling language.
func (r *Rule) String() string { return r.spell(new(bool)) }

// spell notes whether the relation's list of types has been written.
func (r *Rule) spell(listed *bool) string {
	var parts []string
	for _, operand := range r.Operands {
		parts = append(parts, operand.asOperand(listed))
	}
	switch r.Operator {
	case Direct:
		if *listed {
			return directAgain
		}
		for _, restriction := range r.Relation.Restrictions {
			parts = append(parts, restriction.String())
		}
		*listed = true
		return "[" + strings.Join(parts, ", ") + "]"
	case Computed:
		return r.Relation.Name
	case Arrow:
		return r.Targets[0].Name + " from " + r.Relation.Name
	case Union, Intersection:
	case Exclusion:
		if r.Relation.Name == "" {
			parts = append(parts, r.Relation.Rule.asOperand(listed))
		} else {
			parts = append(parts, r.Relation.Name)
		}
	}
	return strings.Join(parts, operatorWords[r.Operator])
}

func (r *Rule) asOperand(listed *bool) string {
	if len(r.Operands) > 0 {
		return "(" + r.spell(listed) + ")"
	}
	return r.spell(listed)
}
