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
	plan *plan
	// mark is the bit that says in a goal's state that this walk has reached it. Once the bits are used up, reached does.
	mark    truth
	reached map[goal]struct{}
	queue   []hop
	round   int
	// objects are those on which the subject may have the relation.
	objects []*vertex
	done    bool
	gaveUp  bool

	// The rest is for a list.

	// arrivals are the hops to objects of the listed type. With stopsAtListed they are not taken.
	listed        *policy.Type
	arrivals      []hop
	stopsAtListed bool
	// budget, unless 0, pauses the walk once it has that many steps behind it and queued.
	budget, spent int
	// wide holds the hops that may not fit the budget.
	wide []hop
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

func (h hop) selector() model.Selector {
	return model.SelectBySubject(h.subject, h.use.stored.Name, h.use.stored.Type.Name)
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
		w = s.newWalk(key)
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

func (s *solver) newWalk(key walkKey) *walk {
	w := &walk{solver: s, walkKey: key, plan: s.engine.planFor(key.relation), mark: firstMark << s.walksBegun}
	if s.walksBegun++; w.mark == 0 || s.shrink > 1 && s.walksBegun > 1 {
		w.mark, w.reached = 0, map[goal]struct{}{}
	}
	return w
}

// walkWithin needs no round, since all that it may see is loaded.
func (s *solver) walkWithin(relation *policy.Relation) {
	w := s.newWalk(walkKey{relation: relation})
	w.start()
	w.advance()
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

// maxWave bounds the hops that are prefetched at once.
const maxWave = 64

// advance reports whether the walk waits for the next round.
func (w *walk) advance() (waits bool) {
	s := w.solver
	var waiting []hop
	// taken counts the hops that are done with and still in the queue.
	taken := 0
	paused := func() bool { return w.budget > 0 && w.spent+len(w.queue)-taken+len(waiting) > w.budget }
	mayGoOn := func() bool { return !w.gaveUp && !paused() && s.err == nil }
	for len(w.queue) > 0 && mayGoOn() {
		// The hops of one wave are read together. Those that they lead to gather behind them.
		start := max(len(w.queue)-s.shrink.Threshold(maxWave), 0)
		end := len(w.queue)
		w.prefetch(w.queue[start:end])
		for taken = 0; start+taken < end && mayGoOn() && s.spend(1); {
			next := w.queue[start+taken]
			if taken++; !w.take(next) {
				waiting = append(waiting, next)
			} else if w.spent++; next.use.stored.Type == w.listed {
				w.arrivals = append(w.arrivals, next)
			}
		}
		w.queue, taken = slices.Delete(w.queue, start, start+taken), 0
	}
	waits = len(waiting) > 0 && !paused()
	w.queue = append(w.queue, waiting...)
	s.refund(len(waiting))
	if w.done = len(w.queue)+len(w.wide) == 0 && !w.gaveUp && s.err == nil; !w.done {
		return waits
	}
	if s.gathered == nil {
		s.gathered = w.plan.relations
	} else {
		s.gathered = maps.Clone(s.gathered)
		maps.Copy(s.gathered, w.plan.relations)
	}
	return false
}

func (w *walk) prefetch(hops []hop) {
	if w.solver.within == nil {
		w.solver.prefetch(len(hops), func(i int) (model.Selector, bool) { return w.selectorOf(hops[i]), !w.stopsAt(hops[i]) })
	}
}

func (w *walk) stopsAt(next hop) bool { return w.stopsAtListed && next.use.stored.Type == w.listed }

func (w *walk) selectorOf(next hop) model.Selector {
	selector := next.selector()
	selector.Bounded = w.tentative || w.budget > 0
	return selector
}

// take follows a hop, unless it must wait for the next round.
func (w *walk) take(next hop) (taken bool) {
	s := w.solver
	if w.stopsAt(next) {
		return true
	}
	if s.within != nil {
		w.followAmong(s.within[next.subject], next.use)
		if next.subject == s.subject {
			w.followAmong(s.naming, next.use)
		}
		return true
	}
	selection := s.needOnce(w.selectorOf(next))
	switch {
	case selection == nil:
		return false
	case selection.Wide && w.tentative:
		w.gaveUp = true
	case selection.Wide:
		w.wide = append(w.wide, next)
	}
	s.spend(len(selection.Relationships))
	for i := range selection.Relationships {
		w.follow(&selection.Relationships[i], next.use)
	}
	return true
}

func (w *walk) followAmong(relationships []*model.Relationship, leaf *use) {
	w.solver.spend(len(relationships))
	for _, relationship := range relationships {
		if relationship.Relation == leaf.stored.Name && relationship.Resource.Type() == leaf.stored.Type.Name {
			w.follow(relationship, leaf)
		}
	}
}

func (w *walk) follow(relationship *model.Relationship, leaf *use) {
	if w.spent++; !w.solver.alive(relationship) {
		return
	}
	g := w.solver.goal(relationship.Resource, leaf.owner)
	g.vertex.gather(relationship)
	if leaf.grants {
		w.reach(g)
	}
}

func (w *walk) markReached(g goal) (isNew bool) {
	if w.mark == 0 {
		_, known := w.reached[g]
		w.reached[g] = struct{}{}
		return !known
	}
	state := g.state()
	isNew = *state&w.mark == 0
	*state |= w.mark
	return isNew
}

func (w *walk) reach(g goal) {
	if !w.markReached(g) {
		return
	}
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
