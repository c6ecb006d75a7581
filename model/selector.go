package model

import "slices"

// WideFanOut is the most relationships that a bounded selector returns.
//
// Deprecated: it is exported for Mayi's own packages only.
const WideFanOut = 200

// Selector names a group of relationships that is loaded, cached and evicted as one.
//
// Deprecated: it is exported for Mayi's own packages only.
type Selector struct {
	Kind SelectorKind
	// Bounded asks for "wide" in place of more than WideFanOut relationships.
	Bounded  bool
	Ref      Ref
	Relation string
	// Other narrows the far side: a type, or for Exact the subject.
	Other string
}

// SelectorKind tells how to read the fields of a Selector.
//
// Deprecated: it is exported for Mayi's own packages only.
type SelectorKind byte

// The kinds of selector.
const (
	WholeResource SelectorKind = 'w'
	ByResource    SelectorKind = 'r'
	BySubject     SelectorKind = 's'
	Exact         SelectorKind = 'x'
)

// Selection is what a selector finds, in no fixed order, expired relationships included.
//
// Deprecated: it is exported for Mayi's own packages only.
type Selection struct {
	Relationships []Relationship
	// Wide says that a bounded selector found too many, and so returns none.
	Wide bool
}

// SelectResource selects every relationship of a resource. It is always bounded.
//
// Deprecated: it is exported for Mayi's own packages only.
func SelectResource(resource Ref) Selector {
	return Selector{Kind: WholeResource, Bounded: true, Ref: resource}
}

// SelectByResource selects those of one relation whose subjects have the type: objects, sets and the wildcard.
//
// Deprecated: it is exported for Mayi's own packages only.
func SelectByResource(resource Ref, relation, subjectType string) Selector {
	return Selector{Kind: ByResource, Ref: resource, Relation: relation, Other: subjectType}
}

// SelectBySubject selects those of one subject and relation whose resources have the type.
//
// Deprecated: it is exported for Mayi's own packages only.
func SelectBySubject(subject Ref, relation, resourceType string) Selector {
	return Selector{Kind: BySubject, Ref: subject, Relation: relation, Other: resourceType}
}

// SelectExact selects at most one relationship.
//
// Deprecated: it is exported for Mayi's own packages only.
func SelectExact(t Triple) Selector {
	return Selector{Kind: Exact, Ref: t.Resource, Relation: t.Relation, Other: string(t.Subject)}
}

// WithBound returns the bounded form of a ByResource or BySubject selector.
func (s Selector) WithBound() Selector {
	s.Bounded = true
	return s
}

// AllBounded reports whether none of the selectors can find more than WideFanOut relationships.
//
// Deprecated: it is exported for Mayi's own packages only.
func AllBounded(selectors []Selector) bool {
	return !slices.ContainsFunc(selectors, func(s Selector) bool { return !s.Bounded && s.Kind != Exact })
}

// Selectors lists every selector that finds the relationship.
func (t Triple) Selectors() [6]Selector {
	byResource := SelectByResource(t.Resource, t.Relation, t.Subject.Type())
	bySubject := SelectBySubject(t.Subject, t.Relation, t.Resource.Type())
	return [...]Selector{
		SelectResource(t.Resource), SelectExact(t),
		byResource, byResource.WithBound(), bySubject, bySubject.WithBound(),
	}
}

// Found wraps what the selector found, applying its bound.
func (s Selector) Found(relationships []Relationship) Selection {
	if s.Bounded && len(relationships) > WideFanOut {
		return Selection{Wide: true}
	}
	return Selection{Relationships: relationships}
}

// Far is the side of a relationship that the selector's Ref is not.
func (s Selector) Far(relationship *Relationship) Ref {
	if s.Kind == BySubject {
		return relationship.Resource
	}
	return relationship.Subject
}

// Join is the reverse of Far.
func (s Selector) Join(relation string, far Ref) Triple {
	if s.Kind == BySubject {
		return Triple{s.Ref, relation, far}
	}
	return Triple{far, relation, s.Ref}
}
