package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// ResourceQuestion asks for everything of a type on which a subject has a permission.
type ResourceQuestion struct {
	Subject    model.Ref
	Permission string
	Type       string
	Context    model.Context
	// Only, unless nil, narrows the list to these ids.
	Only []string
}

// Resources lists them all, ordered by id, each once.
func (e *Evaluation) Resources(ctx context.Context, q ResourceQuestion) ([]model.Ref, error) {
	lists, err := e.ResourcesOfEach(ctx, q, []model.Ref{q.Subject})
	if err != nil {
		return nil, err
	}
	return lists[0], nil
}

// ResourcesOfEach asks the question for several subjects instead of q.Subject, with their reads shared.
func (e *Evaluation) ResourcesOfEach(ctx context.Context, q ResourceQuestion, subjects []model.Ref) ([][]model.Ref, error) {
	for _, subject := range subjects {
		if err := e.engine.policy.ValidateSubject(subject); err != nil {
			return nil, model.InField("subject", err)
		}
	}
	relation, err := e.engine.relationOfType("type", q.Type, q.Permission)
	if err != nil {
		return nil, err
	}
	lists := make([][]model.Ref, len(subjects))
	if q.Only != nil {
		for i := 0; i < len(subjects) && err == nil; i++ {
			lists[i], err = e.checkEach(ctx, q.Only, func(id string) (model.Ref, Check) {
				resource := model.NewRef(q.Type, id)
				return resource, Check{subjects[i], q.Permission, resource, q.Context}
			})
		}
		return lists, err
	}

	groups := make([]*checkGroup, len(subjects))
	for i, subject := range subjects {
		groups[i] = &checkGroup{solver: e.newSolver(subject, q.Context)}
	}
	unfinished := slices.Clone(groups)
	err = e.inRounds(ctx, func() bool {
		unfinished = slices.DeleteFunc(unfinished, func(q *checkGroup) bool { return q.solveCandidates(relation) })
		return len(unfinished) == 0
	})
	for i := 0; i < len(groups) && err == nil; i++ {
		lists[i], err = groups[i].allowedObjects()
	}
	return lists, cmp.Or(e.err, err)
}

// solveCandidates makes a goal of each object that a walk from the subject reaches, and reports whether they are final.
func (q *checkGroup) solveCandidates(relation *policy.Relation) (final bool) {
	if passes, _ := q.passesFilter(q.subject); passes != yes {
		return passes == no
	}
	w := q.walk(relation, false)
	if !w.done {
		return false
	}
	slices.SortFunc(w.objects, func(a, b *vertex) int { return strings.Compare(string(a.ref), string(b.ref)) })
	q.goals = make([]goal, len(w.objects))
	for i, v := range w.objects {
		q.goals[i] = goal{v, relation}
	}
	return q.solve(q.goals)
}

func (q *checkGroup) allowedObjects() ([]model.Ref, error) {
	defer q.release()
	objects := make([]model.Ref, 0, len(q.goals))
	for _, g := range q.goals {
		allowed, err := q.verdict(g)
		if err != nil {
			return nil, err
		}
		if allowed {
			objects = append(objects, g.vertex.ref)
		}
	}
	return objects, nil
}

// checkEach answers a list of given ids with one check each.
func (e *Evaluation) checkEach(ctx context.Context, ids []string, ask func(id string) (model.Ref, Check)) ([]model.Ref, error) {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	refs, checks := make([]model.Ref, len(ids)), make([]Check, len(ids))
	for i, id := range ids {
		if err := model.ValidateID(id); err != nil {
			return nil, model.InField("ids", err)
		}
		refs[i], checks[i] = ask(id)
	}
	decisions, err := e.Check(ctx, checks)
	if err != nil {
		return nil, err
	}
	allowed := refs[:0]
	for i, decision := range decisions {
		if decision.Err != nil {
			return nil, decision.Err
		}
		if decision.Allowed {
			allowed = append(allowed, refs[i])
		}
	}
	return allowed, nil
}
