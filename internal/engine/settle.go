package engine

import "slices"

// settle gives the open goals their well-founded values. It alternates two steps until neither finds anything:
// conclude what now follows, and deny the goals that only support each other in a cycle.
// What stays maybe depends on an unknown condition or on its own negation.
func (s *solver) settle() {
	for s.err == nil {
		s.sweep(maybe, func(g goal, value truth) bool {
			if value != maybe {
				s.conclude(g, value)
			}
			return value != maybe
		})
		s.open = slices.DeleteFunc(s.open, func(g goal) bool { return g.value() != maybe })
		if !s.denyUnfounded() {
			return
		}
	}
}

// denyUnfounded assumes every open goal false, reopens those that could still hold, and denies the rest.
// Assuming false can only overestimate an exclusion, so nothing that may hold is denied.
func (s *solver) denyUnfounded() (found bool) {
	for _, g := range s.open {
		g.set(no)
	}
	s.sweep(no, func(g goal, value truth) bool {
		if value != no {
			g.set(maybe)
		}
		return value != no
	})
	s.open = slices.DeleteFunc(s.open, func(g goal) bool {
		if g.value() != no {
			return false
		}
		s.conclude(g, no)
		found = true
		return true
	})
	return found
}

// sweep applies the rules of the open goals that have one value, until update changes none.
// It reverses the order after each pass, so that a change crosses a long chain in one pass in either direction.
func (s *solver) sweep(current truth, update func(goal, truth) (changed bool)) {
	for changed := true; changed && s.spend(len(s.open)); slices.Reverse(s.open) {
		changed = false
		for _, g := range s.open {
			if g.value() == current && update(g, s.apply(g, g.relation.Rule)) {
				changed = true
			}
		}
	}
}
