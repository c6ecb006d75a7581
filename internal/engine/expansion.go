package engine

import (
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// objectRelation is a relation on an object, for any subject.
type objectRelation struct {
	object   model.Ref
	relation *policy.Relation
}

// expansion goes from a resource towards subjects of one type, and gathers every relationship on the way.
type expansion struct {
	*Evaluation
	wantedType *policy.Type
	wantedSet  *policy.Relation

	queue []leafAt
	// seen holds the relations whose rules are queued; read those whose relationships are in bySubject.
	seen, read map[objectRelation]bool
	bySubject  map[model.Ref][]*model.Relationship
	candidates map[model.Ref]struct{}
	// activeSet holds all active subjects, where there are too many candidates to look each one up.
	activeSet map[model.Ref]bool
}

// leafAt is a Direct or Arrow rule on an object.
type leafAt struct {
	object model.Ref
	rule   *policy.Rule
}

func (x *expansion) visit(p objectRelation) {
	if x.seen[p] {
		return
	}
	x.seen[p] = true
	if p.relation == x.wantedSet {
		x.candidates[p.object.Set(p.relation.Name)] = struct{}{}
	}
	x.visitRule(p.object, p.relation.Rule)
}

func (x *expansion) visitRule(object model.Ref, rule *policy.Rule) {
	for _, operand := range rule.Operands {
		x.visitRule(object, operand)
	}
	switch rule.Operator {
	case policy.Computed, policy.Exclusion:
		x.visit(objectRelation{object, rule.Relation})
	case policy.Direct, policy.Arrow:
		x.queue = append(x.queue, leafAt{object, rule})
	case policy.Union, policy.Intersection:
	}
}

func (x *expansion) advance() (done bool) {
	var waiting []leafAt
	for len(x.queue) > 0 && x.spend(1) {
		last := len(x.queue) - 1
		leaf := x.queue[last]
		x.queue = x.queue[:last]
		if selections, ready := x.selectionsOf(leaf); ready {
			x.follow(leaf, selections)
		} else {
			waiting = append(waiting, leaf)
		}
	}
	x.queue = waiting
	x.refund(len(waiting))
	return len(waiting) == 0 && x.readActivity()
}

func (x *expansion) selectionsOf(leaf leafAt) (selections []*model.Selection, ready bool) {
	whole := x.fetch(model.SelectResource(leaf.object))
	if whole == nil || !whole.Wide {
		return []*model.Selection{whole}, whole != nil
	}
	ready = true
	for _, subjectType := range leaf.rule.Relation.SubjectTypes {
		selection := x.fetch(model.SelectByResource(leaf.object, leaf.rule.Relation.Name, subjectType.Name))
		selections, ready = append(selections, selection), ready && selection != nil
	}
	return selections, ready
}

func (x *expansion) follow(leaf leafAt, selections []*model.Selection) {
	stored := leaf.rule.Relation
	isNew := !x.read[objectRelation{leaf.object, stored}]
	x.read[objectRelation{leaf.object, stored}] = true
	for _, selection := range selections {
		x.spend(len(selection.Relationships))
		for i := range selection.Relationships {
			relationship := &selection.Relationships[i]
			if relationship.Relation != stored.Name {
				continue
			}
			restriction := stored.Match(relationship.Subject, relationship.ConditionName())
			if restriction == nil || !x.alive(relationship) {
				continue
			}
			if isNew {
				x.bySubject[relationship.Subject] = append(x.bySubject[relationship.Subject], relationship)
			}
			x.arrive(leaf.rule, restriction, relationship.Subject)
		}
	}
}

func (x *expansion) arrive(rule *policy.Rule, restriction *policy.Restriction, subject model.Ref) {
	switch {
	case rule.Operator == policy.Arrow:
		if target := rule.Target(restriction.Type.Name); target != nil {
			x.visit(objectRelation{subject, target})
		}
	case restriction.Set != nil:
		x.visit(objectRelation{subject.Object(), restriction.Set})
	case restriction.Type == x.wantedType && x.wantedSet == nil:
		x.candidates[subject] = struct{}{}
	}
}

// activeSetAbove is the count of candidates from which reading all active subjects is cheaper than a look-up each.
const activeSetAbove = 20_000

// readActivity fetches what isActive needs. Under a wildcard, inactive subjects become candidates, to be listed as exceptions.
func (x *expansion) readActivity() (ready bool) {
	filter := x.engine.filter
	if filter == nil || filter.SubjectType != x.wantedType.Name {
		return true
	}
	if _, public := x.candidates[model.Wildcard(filter.SubjectType)]; public {
		inactive := x.fetch(model.SelectByResource(filter.Resource, filter.Inactive, filter.SubjectType))
		if inactive == nil {
			return false
		}
		for _, relationship := range inactive.Relationships {
			x.candidates[relationship.Subject] = struct{}{}
		}
	}
	if len(x.candidates) > activeSetAbove {
		return x.readActiveSet(filter)
	}
	ready = true
	for subject := range x.candidates {
		passes, _ := x.passesFilter(subject)
		ready = ready && passes != maybe
	}
	return ready
}

func (x *expansion) readActiveSet(filter *SubjectFilter) (ready bool) {
	active := x.fetch(model.SelectByResource(filter.Resource, filter.Active, filter.SubjectType))
	if active == nil {
		return false
	}
	x.activeSet = make(map[model.Ref]bool, len(active.Relationships))
	for i := range active.Relationships {
		x.activeSet[active.Relationships[i].Subject] = x.alive(&active.Relationships[i])
	}
	return true
}

func (x *expansion) isActive(subject model.Ref) bool {
	if x.activeSet != nil {
		return subject.IsWildcard() || x.activeSet[subject.Object()]
	}
	passes, _ := x.passesFilter(subject)
	return passes == yes
}
