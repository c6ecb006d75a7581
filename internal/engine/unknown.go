package engine

import (
	"maps"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// verdict turns a final value into an answer. A maybe is an error if a condition is behind it.
// Otherwise it depends on its own negation, and is a no.
func (s *solver) verdict(g goal) (allowed bool, err error) {
	if g.value() != maybe || s.outcomes == nil {
		return g.value() == yes, nil
	}
	search := unknownSearch{solver: s, seen: map[goal]bool{}, missing: map[string]bool{}}
	search.add(g)
	for len(search.queue) > 0 {
		next := search.queue[0]
		search.queue = search.queue[1:]
		search.inRule(next, next.relation.Rule)
	}
	return false, search.result()
}

// unknownSearch finds the conditions that leave a goal open. It follows maybes only, so it names none that did not matter.
type unknownSearch struct {
	solver   *solver
	seen     map[goal]bool
	queue    []goal
	missing  map[string]bool
	failures []error
}

func (d *unknownSearch) add(g goal) {
	if g.value() == maybe && !d.seen[g] {
		d.seen[g] = true
		d.queue = append(d.queue, g)
	}
}

func (d *unknownSearch) inRule(g goal, rule *policy.Rule) {
	if d.solver.apply(g, rule) != maybe {
		return
	}
	for _, operand := range rule.Operands {
		d.inRule(g, operand)
	}
	switch rule.Operator {
	case policy.Computed, policy.Exclusion:
		d.add(g.beside(rule.Relation))
	case policy.Direct, policy.Arrow:
		d.solver.eachLink(g, rule, d.inLink)
	case policy.Union, policy.Intersection:
	}
}

func (d *unknownSearch) inLink(l link) bool {
	if d.solver.holdsThrough(l) != maybe {
		return true
	}
	if !l.isLast() {
		d.add(l.next)
	}
	if l.relationship.Condition != nil {
		outcome := d.solver.outcome(l.relationship.Condition)
		for _, name := range outcome.Missing {
			d.missing[name] = true
		}
		if outcome.Err != nil {
			d.failures = append(d.failures, outcome.Err)
		}
	}
	return true
}

func (d *unknownSearch) result() error {
	if len(d.missing) > 0 {
		names := slices.Sorted(maps.Keys(d.missing))
		return model.Errorf(model.MissingContext, "a condition needs a value for each of its parameters, and the context lacks: %s", strings.Join(names, ", ")).
			With("missing", names)
	}
	if len(d.failures) == 0 {
		return nil
	}
	return slices.MinFunc(d.failures, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
}
