package model

import (
	"strconv"
	"time"
)

// Revision counts the writes of a realm, in commit order.
type Revision int64

func (r Revision) String() string { return strconv.FormatInt(int64(r), 10) }

// Relationship says that a subject has a relation to a resource.
type Relationship struct {
	Subject   Ref
	Relation  string
	Resource  Ref
	Condition *Condition
	ExpiresAt *time.Time
}

// Condition names a condition of the model, with the values that are stored beside the relationship.
type Condition struct {
	Name    string
	Context Context
}

// Context holds values for conditions, as encoding/json decodes them. Numbers may be json.Number.
type Context = map[string]any

// Triple identifies a relationship: a realm holds at most one for each.
type Triple struct {
	Subject  Ref
	Relation string
	Resource Ref
}

// Triple drops the condition and the expiry.
func (r Relationship) Triple() Triple { return Triple{r.Subject, r.Relation, r.Resource} }

// ConditionName is "" for a relationship without a condition.
func (r Relationship) ConditionName() string {
	if r.Condition == nil {
		return ""
	}
	return r.Condition.Name
}

// ExpiredAt reports whether the relationship has ended by that moment.
func (r Relationship) ExpiredAt(moment time.Time) bool {
	return r.ExpiresAt != nil && !r.ExpiresAt.After(moment)
}

// Plain is the relationship with no condition and no expiry.
func (t Triple) Plain() Relationship {
	return Relationship{Subject: t.Subject, Relation: t.Relation, Resource: t.Resource}
}

func (t Triple) String() string {
	return string(t.Subject) + " " + t.Relation + " " + string(t.Resource)
}
