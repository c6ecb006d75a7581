package policy

import (
	"slices"
	"strings"
)

const (
	maxWarnings = 100
	// maxReviewSteps bounds the search for warnings, which a large model could make quadratic. Past it some are missed.
	maxReviewSteps = 1_000_000
	// maxReviewDepth bounds how far a rule is followed through the relations that it names.
	maxReviewDepth = 8
)

// Warnings names what a valid model probably does not mean, each with its line and column. The files are one model.
// It looks only at their text, so it says nothing of the built-in model that they may add to.
func Warnings(files ...File) []string {
	all := &document{}
	for _, file := range files {
		parsed, err := parse(file)
		if err != nil {
			return nil
		}
		all.types, all.conditions = append(all.types, parsed.types...), append(all.conditions, parsed.conditions...)
	}
	rules := map[string]map[string]*ruleSyntax{}
	for _, declared := range all.types {
		if rules[declared.name.text] == nil {
			rules[declared.name.text] = map[string]*ruleSyntax{}
		}
		for _, relation := range declared.relations {
			rules[declared.name.text][relation.name.text] = relation.rule
		}
	}
	r, used := &review{}, map[string]bool{}
	for _, declared := range all.types {
		for _, relation := range declared.relations {
			r.rules, r.typeName, r.relation = rules[declared.name.text], declared.name.text, relation.name
			r.reviewRestrictions(relation.restrictions)
			r.reviewRule(relation.rule)
			for _, restriction := range relation.restrictions {
				used[restriction.condition.text] = true
			}
		}
	}
	for _, condition := range all.conditions {
		if !used[condition.name.text] {
			r.warn(condition.name.position, "condition %q limits nothing: no relation names it, as in [user with %[1]s]", condition.name.text)
		}
	}
	return r.warnings
}

// review looks at one relation after another.
type review struct {
	warnings []string
	steps    int

	typeName string
	relation name
	// rules holds those of the relation's type.
	rules map[string]*ruleSyntax
}

func (r *review) warn(at position, format string, args ...any) {
	if len(r.warnings) < maxWarnings {
		r.warnings = append(r.warnings, at.invalid(format, args...).Message)
	}
}

func (r *review) step() bool {
	r.steps++
	return r.steps <= maxReviewSteps
}

func (r *review) reviewRestrictions(restrictions []restrictionSyntax) {
	seen := map[string]bool{}
	for _, restriction := range restrictions {
		text := restriction.text()
		if seen[text] {
			r.warn(restriction.typeName.position, "relation %q of type %q lists %q twice", r.relation.text, r.typeName, text)
		}
		seen[text] = true
	}
}

func (r *review) reviewRule(rule *ruleSyntax) {
	operands := rule.flatOperands()
	switch rule.operator {
	case Exclusion:
		excluded := operands[1]
		if r.implies(operands[0], excluded, 0) {
			r.warn(r.startOf(excluded), `in relation %q of type %q, "but not %.200s" takes away all that stands before it`, r.relation.text, r.typeName, excluded.spelling())
		} else if r.reaches(excluded, r.relation.text, map[string]bool{}) {
			r.warn(r.startOf(excluded), "relation %q of type %q excludes %.200q, which depends on %[1]q: access that depends on its own denial is denied",
				r.relation.text, r.typeName, excluded.spelling())
		}
	case Union, Intersection:
		seen := map[string]bool{}
		for _, operand := range operands {
			text := operand.spelling()
			if seen[text] {
				r.warn(r.startOf(operand), "relation %q of type %q lists %.200q twice", r.relation.text, r.typeName, text)
			}
			seen[text] = true
			if rule.operator == Intersection {
				r.reviewConjunct(operand, operands)
			}
		}
	case Direct, Computed, Arrow:
	}
	for _, operand := range operands {
		r.reviewRule(operand)
	}
}

// reviewConjunct finds an operand of "and" that excludes another.
func (r *review) reviewConjunct(operand *ruleSyntax, all []*ruleSyntax) {
	rule := operand
	if named := r.rules[operand.relation.text]; operand.operator == Computed && named != nil {
		rule = named
	}
	for i := 0; rule.operator == Exclusion && i < len(all) && r.step(); i++ {
		if all[i] != operand && r.implies(all[i], rule.operands[1], 0) {
			r.warn(r.startOf(operand), "in relation %q of type %q, %.200q and %.200q never hold together", r.relation.text, r.typeName, all[i].spelling(), operand.spelling())
			return
		}
	}
}

// implies is true only if b holds wherever a does. It may miss that.
func (r *review) implies(a, b *ruleSyntax, depth int) bool {
	if a == nil || b == nil || depth > maxReviewDepth || !r.step() {
		return false
	}
	if a == b || a.relation.text != "" && a.relation.text == b.relation.text && a.tupleset.text == b.tupleset.text {
		return true
	}
	impliesB := func(operand *ruleSyntax) bool { return r.implies(operand, b, depth) }
	followsFromA := func(operand *ruleSyntax) bool { return r.implies(a, operand, depth) }
	switch {
	case a.operator == Union:
		return every(a.operands, impliesB)
	case b.operator == Intersection:
		return every(b.operands, followsFromA)
	}
	return b.operator == Union && slices.ContainsFunc(b.operands, followsFromA) ||
		a.operator == Intersection && slices.ContainsFunc(a.operands, impliesB) ||
		a.operator == Exclusion && impliesB(a.operands[0]) ||
		b.operator == Computed && r.implies(a, r.rules[b.relation.text], depth+1) ||
		a.operator == Computed && r.implies(r.rules[a.relation.text], b, depth+1)
}

func every(rules []*ruleSyntax, holds func(*ruleSyntax) bool) bool {
	return !slices.ContainsFunc(rules, func(rule *ruleSyntax) bool { return !holds(rule) })
}

// reaches stays on one object: whether a way through others leads back is a matter of the relationships.
func (r *review) reaches(rule *ruleSyntax, relation string, seen map[string]bool) bool {
	if rule == nil || !r.step() {
		return false
	}
	if next := rule.relation.text; rule.operator == Computed && !seen[next] {
		seen[next] = true
		return next == relation || r.reaches(r.rules[next], relation, seen)
	}
	return slices.ContainsFunc(rule.operands, func(operand *ruleSyntax) bool { return r.reaches(operand, relation, seen) })
}

func (r *review) startOf(rule *ruleSyntax) position {
	for len(rule.operands) > 0 {
		rule = rule.operands[0]
	}
	if rule.operator == Direct {
		return r.relation.position
	}
	return rule.relation.position
}

// flatOperands reads "a or (b or c)" as "a or b or c".
func (s *ruleSyntax) flatOperands() (operands []*ruleSyntax) {
	for _, operand := range s.operands {
		if operand.operator == s.operator && s.operator != Exclusion {
			operands = append(operands, operand.flatOperands()...)
		} else {
			operands = append(operands, operand)
		}
	}
	return operands
}

func (s *ruleSyntax) spelling() string {
	switch s.operator {
	case Direct:
		return "[...]"
	case Computed:
		return s.relation.text
	case Arrow:
		return s.relation.text + " from " + s.tupleset.text
	case Union, Intersection, Exclusion:
	}
	parts := make([]string, len(s.operands))
	for i, operand := range s.operands {
		parts[i] = operand.spelling()
	}
	return "(" + strings.Join(parts, operatorWords[s.operator]) + ")"
}
