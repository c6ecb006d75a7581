package engine

import (
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// link is a live, admitted relationship that names the subject, or leads to a next goal.
type link struct {
	relationship *model.Relationship
	next         goal
}

func (l link) isLast() bool { return l.next.vertex == nil }

// eachLink visits the links of a Direct or Arrow rule until visit returns false. It reports whether they were all loaded.
func (s *solver) eachLink(g goal, rule *policy.Rule, visit func(link) bool) (complete bool) {
	linksComplete := true
	complete = s.eachRelationship(g, rule, func(relationship *model.Relationship) bool {
		l, found := s.linkOf(rule, relationship)
		linksComplete = linksComplete && found != maybe
		return found != yes || visit(l)
	})
	return complete && linksComplete
}

// linkOf says no for a relationship that cannot lead to the subject, and maybe for one that must wait for a walk.
func (s *solver) linkOf(rule *policy.Rule, relationship *model.Relationship) (link, truth) {
	subject := relationship.Subject
	isLast := rule.Operator == policy.Direct && (subject == s.subject || subject == s.wildcard)
	if !isLast && rule.Operator == policy.Direct && !subject.IsSet() {
		return link{}, no
	}
	restriction := rule.Relation.Match(subject, relationship.ConditionName())
	switch {
	case restriction == nil || !s.alive(relationship):
		return link{}, no
	case isLast:
		return link{relationship: relationship}, yes
	case rule.Operator == policy.Arrow:
		target := rule.Target(restriction.Type.Name)
		if target == nil {
			return link{}, no
		}
		return link{relationship, s.goal(subject, target)}, yes
	case !s.tryFromSubject(restriction.Set):
		return link{}, maybe
	case s.gathered[restriction.Set] && s.vertices[subject.Object()] == nil:
		return link{}, no
	}
	return link{relationship, s.goal(subject.Object(), restriction.Set)}, yes
}

// eachRelationship visits the rule's relationships that could matter to the subject, read in the cheapest way.
func (s *solver) eachRelationship(g goal, rule *policy.Rule, visit func(*model.Relationship) bool) (complete bool) {
	v, name := g.vertex, rule.Relation.Name
	if s.gathered[g.relation] {
		s.spend(len(v.gathered))
		for _, relationship := range v.gathered {
			if relationship.Relation == name && !visit(relationship) {
				break
			}
		}
		return true
	}
	if v.whole == nil {
		if v.whole = s.needOnce(model.SelectResource(v.ref)); v.whole == nil {
			return false
		}
	}
	if !v.whole.Wide {
		s.visitNamed(v.whole, name, visit)
		return true
	}
	selectors, complete := s.selectorsOfWide(v.ref, rule)
	for _, selector := range selectors {
		if selection := s.need(selector); selection == nil {
			complete = false
		} else if !s.visitNamed(selection, name, visit) {
			break
		}
	}
	return complete
}

func (s *solver) visitNamed(selection *model.Selection, name string, visit func(*model.Relationship) bool) (goOn bool) {
	s.spend(len(selection.Relationships))
	for i := range selection.Relationships {
		if relationship := &selection.Relationships[i]; relationship.Relation == name && !visit(relationship) {
			return false
		}
	}
	return true
}

// selectorsOfWide reads a resource with many relationships one relation and subject type at a time.
func (s *solver) selectorsOfWide(resource model.Ref, rule *policy.Rule) (selectors []model.Selector, complete bool) {
	complete = true
	for _, subjectType := range rule.Relation.SubjectTypes {
		all := model.SelectByResource(resource, rule.Relation.Name, subjectType.Name)
		switch bounded := s.need(all.WithBound()); {
		case bounded == nil:
			complete = false
		case !bounded.Wide:
			selectors = append(selectors, all.WithBound())
		case rule.Operator == policy.Arrow:
			selectors = append(selectors, all)
		default:
			points, ready := s.pointLookUps(all, rule.Relation)
			selectors, complete = append(selectors, points...), complete && ready
		}
	}
	return selectors, complete
}

// pointLookUps avoids loading a huge fan-out: it asks only for the subject, its wildcard and the sets that it may be in.
func (s *solver) pointLookUps(all model.Selector, stored *policy.Relation) (selectors []model.Selector, complete bool) {
	complete = true
	lookUp := func(subject model.Ref) {
		selectors = append(selectors, model.SelectExact(model.Triple{Subject: subject, Relation: stored.Name, Resource: all.Ref}))
	}
	for _, restriction := range stored.Restrictions {
		switch {
		case restriction.Type.Name != all.Other:
		case restriction.Set != nil && s.engine.planFor(restriction.Set).hasArrow:
			return []model.Selector{all}, true
		case restriction.Set != nil:
			w := s.walk(restriction.Set, false)
			complete = complete && w.done
			for i := 0; w.done && i < len(w.objects); i++ {
				lookUp(w.objects[i].ref.Set(restriction.Set.Name))
			}
		case s.wildcard == "" || s.subject.Type() != all.Other:
		case restriction.Wildcard:
			lookUp(s.wildcard)
		default:
			lookUp(s.subject)
		}
	}
	return selectors, complete
}
