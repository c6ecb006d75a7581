package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/model"
)

// SubjectQuestion asks for everyone of a type who has a permission on a resource.
type SubjectQuestion struct {
	Resource   model.Ref
	Permission string
	// Type is "user", or a set type such as "group#member".
	Type    string
	Context model.Context
	// Only, unless nil, narrows the list to these ids. A wildcard is then spelled out.
	Only []string
	// SpellOut names each subject whom a wildcard covers in its place, where the engine's filter knows all of the type.
	SpellOut bool
}

// Subjects answers a SubjectQuestion. Both lists are ordered by id, without repeats.
type Subjects struct {
	// Allowed holds the wildcard if a subject who is named nowhere has the permission, and every named one who has it.
	Allowed []model.Ref
	// Except holds those whom that wildcard does not cover.
	Except []model.Ref
}

// Without lists those whom this answer covers and the other does not. A wildcard stands for all who are named in neither.
func (s Subjects) Without(other Subjects) (only []model.Ref) {
	covered, coveredByOther := s.coverage(), other.coverage()
	for _, subject := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.Allowed, other.Except)))) {
		if covered(subject) && !coveredByOther(subject) {
			only = append(only, subject)
		}
	}
	return only
}

func (s Subjects) coverage() func(model.Ref) bool {
	public := slices.ContainsFunc(s.Allowed, model.Ref.IsWildcard)
	named := make(map[model.Ref]bool, len(s.Allowed)+len(s.Except))
	for i, subject := range slices.Concat(s.Allowed, s.Except) {
		named[subject] = i < len(s.Allowed)
	}
	return func(subject model.Ref) bool {
		allowed, isNamed := named[subject]
		return allowed || public && !isNamed
	}
}

// Subjects lists them all.
func (e *Evaluation) Subjects(ctx context.Context, q SubjectQuestion) (found Subjects, err error) {
	list, err := e.ListSubjects(ctx, q)
	if err != nil {
		return found, err
	}
	defer list.Close()
	err = list.Each(ctx, "", 0, func(next Named) bool {
		if e.hold(1); next.Allowed {
			found.Allowed = append(found.Allowed, runs.RefOf(next.Key))
		} else {
			found.Except = append(found.Except, runs.RefOf(next.Key))
		}
		return true
	})
	if err = cmp.Or(e.err, err); err != nil {
		return Subjects{}, err
	}
	return found, nil
}

// ListSubjects expands the resource's rule. Call Seek before Next.
func (e *Evaluation) ListSubjects(ctx context.Context, q SubjectQuestion) (*SubjectList, error) {
	relation, err := e.engine.relationOf(q.Resource, q.Permission)
	if err != nil {
		return nil, err
	}
	x := &expansion{Evaluation: e, seen: map[objectRelation]bool{}, bySubject: map[model.Ref][]*model.Relationship{}}
	if x.wantedType, x.wantedSet, err = e.engine.subjectType(q.Type); err != nil {
		return nil, model.InField("type", err)
	}
	l := &SubjectList{x: x, question: q, relation: relation}
	if q.Only != nil {
		return l, l.decideOnly(ctx)
	}
	x.visit(objectRelation{q.Resource, relation})
	if err := e.inRounds(ctx, x.advance); err != nil {
		return nil, err
	}
	if x.namesWildcard {
		if l.Public, err = l.decide(model.Wildcard(x.wantedType.Name), nil); err != nil {
			return nil, err
		}
	}
	if filter := e.engine.filter; l.Public && q.SpellOut && x.isFiltered() {
		everyone := source{selector: model.SelectByResource(filter.Resource, filter.Active, filter.SubjectType)}
		l.Public, x.others, x.unread = false, nil, append(x.unread, everyone)
	}
	if err := x.readRuns(ctx, l.Public); err != nil {
		return nil, err
	}
	l.verdicts = newVerdicts(len(x.runs))
	return l, nil
}

func (e *Engine) subjectType(name string) (*policy.Type, *policy.Relation, error) {
	typeName, setName, isSet := strings.Cut(name, "#")
	found, err := e.policy.Type(typeName)
	if err != nil || !isSet {
		return found, nil, err
	}
	set, err := e.policy.Relation(typeName, setName)
	return found, set, err
}
