package engine

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/policy"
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
func (e *Evaluation) Subjects(ctx context.Context, q SubjectQuestion) (Subjects, error) {
	relation, err := e.engine.relationOf(q.Resource, q.Permission)
	if err != nil {
		return Subjects{}, err
	}
	x := &expansion{Evaluation: e, seen: map[objectRelation]bool{}, read: map[objectRelation]bool{},
		bySubject: map[model.Ref][]*model.Relationship{}, candidates: map[model.Ref]struct{}{}}
	if x.wantedType, x.wantedSet, err = e.engine.subjectType(q.Type); err != nil {
		return Subjects{}, model.InField("type", err)
	}
	if q.Only != nil {
		allowed, err := e.checkEach(ctx, q.Only, func(id string) (model.Ref, Check) {
			subject := model.NewRef(x.wantedType.Name, id)
			if x.wantedSet != nil {
				subject = subject.Set(x.wantedSet.Name)
			}
			return subject, Check{subject, q.Permission, q.Resource, q.Context}
		})
		return Subjects{Allowed: allowed}, err
	}

	x.visit(objectRelation{q.Resource, relation})
	if err := e.inRounds(ctx, x.advance); err != nil {
		return Subjects{}, err
	}
	return x.decideCandidates(q, relation)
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

// decideCandidates decides each candidate, on the relationships that the expansion found.
func (x *expansion) decideCandidates(q SubjectQuestion, relation *policy.Relation) (Subjects, error) {
	// Subjects with the same single, plain relationship get the same answer: most members of a huge group.
	bySignature := map[model.Triple]bool{}
	var result Subjects
	public := false
	for _, subject := range slices.SortedFunc(maps.Keys(x.candidates), byID) {
		var signature model.Triple
		if own := x.bySubject[subject]; len(own) == 1 && own[0].Condition == nil && !subject.IsSet() && !subject.IsWildcard() {
			signature = model.Triple{Relation: own[0].Relation, Resource: own[0].Resource}
		}
		allowed, known := bySignature[signature]
		if !x.isActive(subject) {
			allowed = false
		} else if !known || signature == (model.Triple{}) {
			var err error
			if allowed, err = x.decide(subject, q, relation); err != nil {
				return Subjects{}, err
			}
			bySignature[signature] = allowed
		}
		if allowed {
			public = public || subject.IsWildcard()
			result.Allowed = append(result.Allowed, subject)
		} else {
			result.Except = append(result.Except, subject)
		}
	}
	if !public {
		result.Except = nil
	}
	return result, nil
}

func (x *expansion) decide(subject model.Ref, q SubjectQuestion, relation *policy.Relation) (bool, error) {
	s := x.newSolver(subject, q.Context)
	defer s.release()
	s.within = x.bySubject
	s.walk(relation, false)
	g := s.goal(q.Resource, relation)
	s.solve([]goal{g})
	allowed, err := s.verdict(g)
	if x.err != nil {
		return false, x.err
	}
	return allowed, err
}

// byID orders refs of one type. Plain text order would put group:a!#member before group:a#member.
func byID(a, b model.Ref) int { return strings.Compare(string(a.Object()), string(b.Object())) }
