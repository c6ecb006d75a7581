package proof

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/model"
)

// world is all that answers depend on.
type world struct {
	schema        schema
	relationships []model.Relationship
	context       model.Context
	now           time.Time
	// letIn, unless nil, holds the only users who have any access.
	letIn []model.Ref
}

func (w *world) String() string {
	text := fmt.Sprintf("%s\ncontext %v, let in %v\n", w.schema, w.context, w.letIn)
	for _, r := range w.relationships {
		text += fmt.Sprintf("%v %+v expired:%v\n", r.Triple(), r.Condition, r.ExpiredAt(w.now))
	}
	return text
}

// atom is a rule on an object: a whole relation, or the right side of a "but not".
type atom struct {
	object   model.Ref
	relation string
	rule     *rule
}

// reference holds every answer for one subject, by the textbook: Van Gelder's alternating fixpoint over all atoms.
type reference struct {
	*world
	subject        model.Ref
	atoms          []atom
	sure, possible map[atom]bool
}

func (w *world) referenceFor(subject model.Ref) *reference {
	r := &reference{world: w, subject: subject, sure: map[atom]bool{}}
	for _, typeName := range objectTypes {
		for _, object := range objects(typeName) {
			for _, relation := range relations {
				r.atoms = append(r.atoms, r.atomOf(object, relation))
				r.addNegated(object, relation, r.atomOf(object, relation).rule)
			}
		}
	}
	for {
		r.possible = r.leastModel(true, r.sure)
		sure := r.leastModel(false, r.possible)
		if len(sure) == len(r.sure) {
			return r
		}
		r.sure = sure
	}
}

func (w *world) atomOf(object model.Ref, relation string) atom {
	return atom{object, relation, w.schema[object.Type()+"#"+relation].rule}
}

func (r *reference) addNegated(object model.Ref, relation string, in *rule) {
	if in.op == "but not" {
		r.atoms = append(r.atoms, atom{object, relation, in.operands[1]})
	}
	for _, operand := range in.operands {
		r.addNegated(object, relation, operand)
	}
}

// leastModel reads unknown conditions as hopeful says, and negations against a fixed set.
func (r *reference) leastModel(hopeful bool, negated map[atom]bool) map[atom]bool {
	holding := map[atom]bool{}
	for size := -1; size != len(holding); {
		size = len(holding)
		for _, a := range r.atoms {
			isSubject := a == r.atomOf(a.object, a.relation) && a.object.Set(a.relation) == r.subject
			if !holding[a] && (isSubject || r.holds(a, hopeful, holding, negated)) {
				holding[a] = true
			}
		}
	}
	return holding
}

func (r *reference) holds(a atom, hopeful bool, holding, negated map[atom]bool) bool {
	operand := func(inner *rule) bool { return r.holds(atom{a.object, a.relation, inner}, hopeful, holding, negated) }
	switch a.rule.op {
	case "computed":
		return holding[r.atomOf(a.object, a.rule.relation)]
	case "or":
		return slices.ContainsFunc(a.rule.operands, operand)
	case "and":
		return !slices.ContainsFunc(a.rule.operands, func(inner *rule) bool { return !operand(inner) })
	case "but not":
		return operand(a.rule.operands[0]) && !negated[atom{a.object, a.relation, a.rule.operands[1]}]
	}
	return slices.ContainsFunc(r.waysOf(a), func(w way) bool { return (w.lacks == "" || hopeful) && (w.next == nil || holding[*w.next]) })
}

// way is a relationship by which an atom may hold. lacks names the value that its condition has not got.
type way struct {
	next  *atom
	lacks string
}

func (r *reference) waysOf(a atom) (ways []way) {
	stored := a.relation
	if a.rule.op == "from" {
		stored = tupleset
	}
	for _, relationship := range r.relationships {
		if relationship.Resource != a.object || relationship.Relation != stored || !r.counts(relationship) {
			continue
		}
		var w way
		if condition := relationship.Condition; condition != nil {
			name := parameterOf[condition.Name]
			value, known := condition.Context[name]
			if !known {
				value, known = r.context[name]
			}
			if !known {
				w.lacks = name
			} else if fmt.Sprint(value) == "0" {
				continue
			}
		}
		switch subject := relationship.Subject; {
		case a.rule.op == "from":
			w.next = new(r.atomOf(subject, a.rule.relation))
		case subject.IsSet():
			w.next = new(r.atomOf(subject.Object(), subject.Relation()))
		case subject != r.subject && (r.subject.IsSet() || subject != model.Wildcard(r.subject.Type())):
			continue
		}
		ways = append(ways, w)
	}
	return ways
}

func (w *world) counts(r model.Relationship) bool {
	form := r.Subject.Type()
	if r.Subject.IsWildcard() {
		form += ":*"
	} else if r.Subject.IsSet() {
		form += "#" + r.Subject.Relation()
	}
	return (r.ExpiresAt == nil || r.ExpiresAt.After(w.now)) &&
		slices.Contains(w.schema[r.Resource.Type()+"#"+r.Relation].admits, admission{form, r.ConditionName()})
}

// answer is "yes", "no", or "lacks" and the names of the missing values.
func (r *reference) answer(object model.Ref, relation string) string {
	if r.letIn != nil && r.subject.Type() == "user" && !r.subject.IsWildcard() && !slices.Contains(r.letIn, r.subject) {
		return "no"
	}
	asked := r.atomOf(object, relation)
	if r.sure[asked] {
		return "yes"
	}
	lacking := map[string]bool{}
	r.blame(asked, map[atom]bool{}, lacking)
	if len(lacking) == 0 {
		return "no"
	}
	return "lacks " + strings.Join(slices.Sorted(maps.Keys(lacking)), ", ")
}

// blame collects the missing values behind an atom that is neither true nor false.
func (r *reference) blame(a atom, seen map[atom]bool, lacking map[string]bool) {
	if seen[a] || r.sure[a] || r.holds(a, false, r.sure, r.possible) || !r.holds(a, true, r.possible, r.sure) {
		return
	}
	seen[a] = true
	for _, operand := range a.rule.operands {
		r.blame(atom{a.object, a.relation, operand}, seen, lacking)
	}
	switch a.rule.op {
	case "computed":
		r.blame(r.atomOf(a.object, a.rule.relation), seen, lacking)
	case "direct", "from":
		for _, w := range r.waysOf(a) {
			if w.next != nil {
				r.blame(*w.next, seen, lacking)
			}
			if w.lacks != "" && (w.next == nil || r.possible[*w.next]) {
				lacking[w.lacks] = true
			}
		}
	}
}
