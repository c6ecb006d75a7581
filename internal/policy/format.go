package policy

import "strings"

// String spells the rule in the modeling language.
func (r *Rule) String() string {
	var parts []string
	for _, operand := range r.Operands {
		parts = append(parts, operand.asOperand())
	}
	switch r.Operator {
	case Direct:
		for _, restriction := range r.Relation.Restrictions {
			parts = append(parts, restriction.String())
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case Computed:
		return r.Relation.Name
	case Arrow:
		return r.Targets[0].Name + " from " + r.Relation.Name
	case Union:
		return strings.Join(parts, " or ")
	case Intersection:
		return strings.Join(parts, " and ")
	case Exclusion:
		if r.Relation.Name == "" {
			return parts[0] + " but not " + r.Relation.Rule.asOperand()
		}
		return parts[0] + " but not " + r.Relation.Name
	}
	return ""
}

func (r *Rule) asOperand() string {
	if len(r.Operands) > 0 {
		return "(" + r.String() + ")"
	}
	return r.String()
}
