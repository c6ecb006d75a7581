// Package policy turns a model, as text or JSON, into a validated, compiled policy.
package policy

import "github.com/mayi-authz/mayi/model"

// Policy is a compiled model. It never changes, and is safe for concurrent use.
type Policy struct {
	Types      map[string]*Type
	Conditions map[string]*Condition
}

// Type is a kind of object.
type Type struct {
	Name string
	// Relations holds the declared relations in source order, then the hidden ones.
	Relations []*Relation
	named     map[string]*Relation
}

// Relation returns the declared relation of that name, or nil.
func (t *Type) Relation(name string) *Relation { return t.named[name] }

// Relation is a named rule of a type.
type Relation struct {
	Type *Type
	// Name is "" for a hidden relation: one that holds the compound right side of a "but not".
	Name string
	// Slot is its index in Type.Relations.
	Slot int
	Rule *Rule
	// Restrictions says which relationships may be stored under it.
	Restrictions []Restriction
	// SubjectTypes holds each type of Restrictions once.
	SubjectTypes []*Type
}

// Restriction is one item between the brackets of a relation.
type Restriction struct {
	Type *Type
	// Set is the relation in "group#member", or nil.
	Set       *Relation
	Wildcard  bool
	Condition *Condition
}

// Operator is the kind of a Rule.
type Operator int

// The operators of the modeling language.
const (
	// Direct holds through a relationship stored under Rule.Relation.
	Direct Operator = iota + 1
	// Computed holds when Rule.Relation holds on the same object.
	Computed
	// Arrow holds when one of Rule.Targets holds on an object that is stored under Rule.Relation.
	Arrow
	// Union holds when any of Rule.Operands does.
	Union
	// Intersection holds when all of Rule.Operands do.
	Intersection
	// Exclusion holds when its one operand does, and Rule.Relation does not on the same object.
	Exclusion
)

// Rule is an expression that decides a relation.
type Rule struct {
	Operator Operator
	Relation *Relation
	// Targets has the relation that an Arrow asks for, once for each admitted type that declares it.
	Targets  []*Relation
	Operands []*Rule
}

// Match finds the restriction that admits a subject with a condition ("" for none), or nil.
func (r *Relation) Match(subject model.Ref, condition string) *Restriction {
	typeName, set, wildcard := subject.Type(), subject.Relation(), subject.IsWildcard()
	for i := range r.Restrictions {
		restriction := &r.Restrictions[i]
		if restriction.Type.Name == typeName && restriction.Wildcard == wildcard &&
			restriction.setName() == set && restriction.conditionName() == condition {
			return restriction
		}
	}
	return nil
}

func (r *Restriction) setName() string {
	if r.Set == nil {
		return ""
	}
	return r.Set.Name
}

func (r *Restriction) conditionName() string {
	if r.Condition == nil {
		return ""
	}
	return r.Condition.Name
}

// Target returns what an Arrow asks of an object of that type, or nil.
func (r *Rule) Target(typeName string) *Relation {
	for _, target := range r.Targets {
		if target.Type.Name == typeName {
			return target
		}
	}
	return nil
}
