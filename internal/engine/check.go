package engine

import (
	"cmp"
	"context"
	"reflect"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// Check asks whether a subject has a permission on a resource.
type Check struct {
	Subject    model.Ref
	Permission string
	Resource   model.Ref
	Context    model.Context
}

// Decision answers a Check. With an error, Allowed is false.
type Decision struct {
	Allowed bool
	Err     error
}

// checkGroup is the checks of a batch that have a subject and a context in common.
type checkGroup struct {
	*solver
	goals []goal
	// positions gives each goal's index in the batch.
	positions []int
}

// Check decides a batch. A bad check fails alone; the error is for faults and limits, which fail them all.
func (e *Evaluation) Check(ctx context.Context, checks []Check) ([]Decision, error) {
	decisions := make([]Decision, len(checks))
	groups := e.groupChecks(ctx, checks, func(position int, err error) { decisions[position].Err = err })
	e.prefetch(len(checks), func(i int) (model.Selector, bool) {
		return model.SelectResource(checks[i].Resource), i == 0 || checks[i].Resource != checks[i-1].Resource
	})
	err := e.solveBatch(ctx, groups, func(q *checkGroup) bool {
		passes, _ := e.passesFilter(q.subject)
		if passes == no {
			return true
		}
		if !q.solve(q.goals) || passes == maybe {
			return false
		}
		for i, g := range q.goals {
			decision := &decisions[q.positions[i]]
			decision.Allowed, decision.Err = q.verdict(g)
		}
		return true
	})
	if err != nil {
		return nil, err
	}
	return decisions, nil
}

func (e *Evaluation) groupChecks(ctx context.Context, checks []Check, refuse func(position int, err error)) []*checkGroup {
	// Contexts are told apart by identity, never by a spelling of their values, which could collide.
	type key struct {
		subject model.Ref
		context uintptr
	}
	byKey := map[key]*checkGroup{}
	var groups []*checkGroup
	var last *checkGroup
	for position, check := range checks {
		// Most checks of a batch have the subject and the context of the one before.
		k, q := key{check.Subject, reflect.ValueOf(check.Context).Pointer()}, last
		if q == nil || k != (key{q.subject, reflect.ValueOf(q.context).Pointer()}) {
			q = byKey[k]
		}
		var relation *policy.Relation
		var err error
		if q == nil {
			relation, err = e.engine.resolve(check.Subject, check.Permission, check.Resource)
		} else {
			relation, err = e.engine.relationOf(check.Resource, check.Permission)
		}
		if err != nil {
			// Suggesting the nearest name in a large model takes long, and a batch may do it for each check.
			if e.err = cmp.Or(e.err, ctx.Err()); e.err != nil {
				return nil
			}
			refuse(position, err)
			continue
		}
		if q == nil {
			q = &checkGroup{solver: e.newSolver(check.Subject, check.Context)}
			byKey[k] = q
			groups = append(groups, q)
		}
		last, q.goals = q, append(q.goals, q.goal(check.Resource, relation))
		q.positions = append(q.positions, position)
	}
	return groups
}

// size is the solver's share of the memory limit.
func (s *solver) size() int { return len(s.vertices) + len(s.outcomes) + s.own }

// release gives that share back. None of its goals may be used afterwards.
func (s *solver) release() {
	s.hold(-s.size())
	s.recycle()
	*s = solver{}
}
