package engine

import (
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// walk goes from the subject towards one relation, and gathers every relationship that could affect it,
// granting or excluding. It decides nothing: it finds the candidates, and the rules then need no further reads.
type walk struct {
	solver *solver
	walkKey
	plan    *plan
	reached map[goal]struct{}
	queue   []hop
	round   int
	// objects are those on which the subject may have the relation.
	objects []*vertex
	done    bool
	gaveUp  bool
}

type walkKey struct {
	relation *policy.Relation
	// tentative makes the walk give up at a wide fan-out, since the resource's side is then likely to be cheaper.
	tentative bool
}

// hop is the relationships of one subject under one leaf.
type hop struct {
	subject model.Ref
	use     *use
}

// tryFromSubject prefers the subject's side for sets such as groups: a user is in few, while a group may hold many.
// It reports whether the set's goals can be evaluated now, from either side.
func (s *solver) tryFromSubject(set *policy.Relation) (ready bool) {
	if s.gathered[set] || s.engine.planFor(set).hasArrow {
		return true
	}
	w := s.walk(set, true)
	return w.done || w.gaveUp
}

// walk starts or resumes a walk, and takes it as far as the loaded relationships allow.
func (s *solver) walk(relation *policy.Relation, tentative bool) *walk {
	key := walkKey{relation, tentative}
	w := s.walks[key]
	if w == nil {
		w = &walk{solver: s, walkKey: key, plan: s.engine.planFor(relation), reached: map[goal]struct{}{}}
		if s.walks == nil {
			s.walks = map[walkKey]*walk{}
		}
		s.walks[key] = w
		w.start()
	}
	if !w.done && !w.gaveUp && w.round != s.round {
		w.round = s.round
		w.advance()
	}
	s.missed = s.missed || !w.done && !w.gaveUp
	return w
}

func (w *walk) start() {
	s := w.solver
	subjectType := s.subject.Type()
	if s.subject.IsSet() {
		if set := s.engine.policy.Types[subjectType].Relation(s.subject.Relation()); w.plan.relations[set] {
			w.reach(s.goal(s.subject.Object(), set))
		}
		return
	}
	for i := range w.plan.directs {
		leaf := &w.plan.directs[i]
		admits := func(wildcard bool) bool {
			return slices.ContainsFunc(leaf.stored.Restrictions, func(r policy.Restriction) bool {
				return r.Type.Name == subjectType && r.Set == nil && r.Wildcard == wildcard
			})
		}
		if s.subject != s.wildcard && admits(false) {
			w.queue = append(w.queue, hop{s.subject, leaf})
		}
		if admits(true) {
			w.queue = append(w.queue, hop{s.wildcard, leaf})
		}
	}
}

func (w *walk) advance() {
	s := w.solver
	var waiting []hop
	for len(w.queue) > 0 && !w.gaveUp && s.spend(1) {
		last := len(w.queue) - 1
		next := w.queue[last]
		w.queue = w.queue[:last]
		if !w.take(next) {
			waiting = append(waiting, next)
		}
	}
	w.queue = waiting
	s.refund(len(waiting))
	if w.done = len(waiting) == 0 && !w.gaveUp && s.err == nil; !w.done {
		return
	}
	if s.gathered == nil {
		s.gathered = w.plan.relations
	} else {
		s.gathered = maps.Clone(s.gathered)
		maps.Copy(s.gathered, w.plan.relations)
	}
}

// take follows a hop, unless it must wait for the next round.
func (w *walk) take(next hop) (taken bool) {
	s, stored := w.solver, next.use.stored
	if s.within != nil {
		s.spend(len(s.within[next.subject]))
		for _, relationship := range s.within[next.subject] {
			if relationship.Relation == stored.Name && relationship.Resource.Type() == stored.Type.Name {
				w.follow(relationship, next.use)
			}
		}
		return true
	}
	selector := model.SelectBySubject(next.subject, stored.Name, stored.Type.Name)
	selector.Bounded = w.tentative
	selection := s.needOnce(selector)
	if selection == nil {
		return false
	}
	w.gaveUp = selection.Wide
	s.spend(len(selection.Relationships))
	for i := range selection.Relationships {
		w.follow(&selection.Relationships[i], next.use)
	}
	return true
}

func (w *walk) follow(relationship *model.Relationship, leaf *use) {
	if !w.solver.alive(relationship) {
		return
	}
	g := w.solver.goal(relationship.Resource, leaf.owner)
	g.vertex.gathered = append(g.vertex.gathered, relationship)
	if leaf.grants {
		w.reach(g)
	}
}

func (w *walk) reach(g goal) {
	if _, known := w.reached[g]; known {
		return
	}
	w.reached[g] = struct{}{}
	if g.relation == w.relation {
		w.objects = append(w.objects, g.vertex)
	}
	uses := w.plan.uses[g.relation]
	for i := range uses {
		switch leaf := &uses[i]; {
		case leaf.operator == policy.Direct:
			w.queue = append(w.queue, hop{g.vertex.ref.Set(g.relation.Name), leaf})
		case leaf.operator == policy.Arrow:
			w.queue = append(w.queue, hop{g.vertex.ref, leaf})
		case leaf.grants:
			w.reach(g.beside(leaf.owner))
		}
	}
}
