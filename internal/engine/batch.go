package engine

import (
	"context"

	"github.com/mayi-authz/mayi/model"
)

// With everything cached, a batch is solved one subject at a time, and a solver stops at the first operand that
// decides. With misses, many solvers wait side by side and each follows every operand, so that a round loads all
// that may be needed. That takes more memory and steps, which must not make a batch fail that fits the limits when
// cached. So past a limit the batch starts over with less reading ahead, down to none.

const (
	// maxWaitingHeld is what waiting solvers may hold before the rest of the batch is left for a later round.
	maxWaitingHeld = MaxHeld / 4
	// maxSingleLoads bounds the statements of the last attempt, so that a batch that is too large is still refused soon.
	maxSingleLoads = 2_000
)

// solveBatch calls attempt on each group of checks until it reports that the group has its answers.
func (e *Evaluation) solveBatch(ctx context.Context, groups []*checkGroup, attempt func(*checkGroup) (done bool)) error {
	b := batch{Evaluation: e, unsolved: groups, attempt: attempt, solvedSteps: e.steps}
	missesBefore := e.misses
	mayBeDueToMisses := func(err error) bool { return e.misses > missesBefore && model.CodeOf(err) == model.LimitExceeded }
	err := b.solve(ctx, maxWaitingHeld)
	for _, waitingHeld := range []int{maxWaitingHeld / 64, 0} {
		if mayBeDueToMisses(err) && len(b.unsolved) > 1 {
			b.startOver()
			err = b.solve(ctx, waitingHeld)
		}
	}
	if mayBeDueToMisses(err) {
		b.startOver()
		e.singleLoads, e.limitErr = maxSingleLoads, err
		err = b.solve(ctx, 0)
		e.limitErr = nil
	}
	return err
}

type batch struct {
	*Evaluation
	unsolved []*checkGroup
	attempt  func(*checkGroup) bool
	// solvedSteps leaves out the attempts that ended in a miss, which a full cache would have avoided.
	solvedSteps int
}

func (b *batch) solve(ctx context.Context, maxWaiting int) error {
	return b.inRounds(ctx, func() bool {
		b.steps, b.nextPoll = b.solvedSteps, 0
		waiting, held, tried := b.unsolved[:0], 0, 0
		for ; tried < len(b.unsolved) && b.err == nil && (len(waiting) == 0 || held < maxWaiting); tried++ {
			group, before := b.unsolved[tried], b.steps
			if b.attempt(group) && b.err == nil {
				b.solvedSteps += b.steps - before
				group.release()
			} else {
				waiting, held = append(waiting, group), held+group.size()
			}
		}
		b.unsolved = append(waiting, b.unsolved[tried:]...)
		return len(b.unsolved) == 0
	})
}

// startOver forgets what the unsolved groups have concluded, and the error that stopped them.
func (b *batch) startOver() {
	for _, selection := range b.selections {
		b.held -= 1 + len(selection.Relationships)
	}
	clear(b.selections)
	for _, selector := range b.missing {
		delete(b.loaded, selector)
	}
	b.missing = nil
	for _, group := range b.unsolved {
		b.held -= group.size()
	}
	b.err = nil
	for _, group := range b.unsolved {
		group.solver = b.newSolver(group.subject, group.context)
		for i, g := range group.goals {
			group.goals[i] = group.goal(g.vertex.ref, g.relation)
		}
	}
}
