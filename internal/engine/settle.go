package engine

import "slices"

// settle gives the open goals their well-founded values. It takes two steps in turn until neither finds anything:
// conclude what now follows, and deny the goals that only hold each other up.
// What stays maybe hangs on an unknown condition or on its own denial.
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

// denyUnfounded supposes every open goal false, revives those that could hold all the same, and denies the rest.
// The supposed noes only ever make a "but not" look passable, which it possibly is.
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

// sweep applies the rules of the open goals that stand at one value, until update changes none.
// It turns round after each pass, so that news runs down a long chain at once in either direction.
func (s *solver) sweep(standing truth, update func(goal, truth) (changed bool)) {
	for changed := true; changed && s.spend(len(s.open)); slices.Reverse(s.open) {
		changed = false
		for _, g := range s.open {
			if g.value() == standing && update(g, s.apply(g, g.relation.Rule)) {
				changed = true
			}
		}
	}
}
