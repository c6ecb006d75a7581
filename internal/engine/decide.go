package engine

import (
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// maxDepth keeps the stack small. Deeper goals are deferred, not dropped.
const maxDepth = 2_000

// holds answers whether the solver's subject has the goal's relation to its object.
//
// A goal counts as maybe while it is being evaluated. A yes or no reached in spite of a maybe stays true whatever
// the maybe turns out to be, so it is always safe to remember. What is left open goes to settle.
func (s *solver) holds(g goal) truth {
	if value, visited := s.recall(g); visited {
		return value
	}
	g.set(maybe)
	if s.depth >= maxDepth {
		s.deferred = append(s.deferred, g)
		s.needsSettling = true
		return maybe
	}
	return s.evaluate(g)
}

func (s *solver) evaluate(g goal) truth {
	value := yes
	if !s.isSubject(g) {
		s.depth++
		value = s.apply(g, g.relation.Rule)
		s.depth--
	}
	if value == maybe {
		s.open = append(s.open, g)
	} else {
		s.conclude(g, value)
	}
	return value
}

// apply is the decision rule.
func (s *solver) apply(g goal, rule *policy.Rule) truth {
	if !s.spend(1) {
		return maybe
	}
	value := no
	switch rule.Operator {
	case policy.Computed:
		value = s.holds(g.beside(rule.Relation))
	case policy.Direct, policy.Arrow:
		complete := s.eachLink(g, rule, func(l link) bool {
			value |= s.holdsThrough(l)
			return value != yes
		})
		if !complete {
			value |= maybe
		}
	case policy.Union:
		for i := 0; i < len(rule.Operands) && value != yes; i++ {
			value |= s.apply(g, rule.Operands[i])
		}
	case policy.Intersection:
		value = yes
		for i := 0; i < len(rule.Operands) && value != no; i++ {
			value &= s.apply(g, rule.Operands[i])
		}
	case policy.Exclusion:
		// An explanation names a denial even where nothing grants.
		if value = s.apply(g, rule.Operands[0]); value != no || s.explaining() {
			value &= s.holds(g.beside(rule.Relation)).not()
		}
	}
	return value
}

// holdsThrough answers whether the subject has access through one link.
func (s *solver) holdsThrough(l link) truth {
	value := s.conditionHolds(l.relationship)
	if value == no || l.isLast() {
		return value
	}
	return value & s.holds(l.next)
}

// conditionSteps is the rough cost of a condition, in steps.
const conditionSteps = 100

func (s *solver) conditionHolds(relationship *model.Relationship) truth {
	if relationship.Condition == nil {
		return yes
	}
	switch outcome := s.outcome(relationship.Condition); {
	case outcome.Err != nil || len(outcome.Missing) > 0:
		return maybe
	case outcome.Holds:
		return yes
	}
	return no
}

func (s *solver) outcome(condition *model.Condition) policy.Outcome {
	outcome, known := s.outcomes[condition]
	if !known {
		s.spend(conditionSteps)
		outcome = s.engine.policy.Conditions[condition.Name].Evaluate(condition.Context, s.context)
		if s.outcomes == nil {
			s.outcomes = map[*model.Condition]policy.Outcome{}
		}
		s.outcomes[condition] = outcome
		s.hold(1)
	}
	return outcome
}
