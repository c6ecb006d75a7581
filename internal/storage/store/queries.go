package store

import (
	"time"

	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/model"
)

// EntityQuery selects entities of one kind. Counting ignores After, Offset and Limit.
type EntityQuery struct {
	Kind model.Kind
	// Search holds words that must all occur, in any case, with or without accents.
	Search string
	// SearchPrivate looks in Index.Private too.
	SearchPrivate bool
	// Deleted selects deleted entities in place of live ones.
	Deleted bool
	// NameLike, unless empty, finds by index those of that name, and those whose name differs only in case or accents.
	NameLike string
	// Email, unless empty, finds by index the users with that address. Only the case of ASCII letters may differ.
	Email string
	// Only, unless nil, holds the ids to choose from.
	Only []string
	// Parent, unless empty, is the subject of their parent relationship.
	Parent model.Ref
	// ParentIsWide says that it is quicker to test each entity for that than to read the parent's children.
	ParentIsWide bool
	GroupKind    model.GroupKind
	// Newest and Oldest order by creation, in place of by name.
	Newest, Oldest bool
	// After is the id of the last entity of the page before.
	After string
	// Offset skips that many, at the cost of reading them.
	Offset int
	// Limit is 0 for all.
	Limit int
}

// Order is that of the query's keys. There are none for Oldest.
func (q EntityQuery) Order() runs.Order {
	if q.Newest {
		return runs.Newest
	}
	return runs.ByName
}

// RelationshipQuery selects stored relationships, ordered by resource, relation and subject. Empty fields match all.
type RelationshipQuery struct {
	Subject      model.Ref
	SubjectType  string
	Relation     string
	Resource     model.Ref
	ResourceType string
	// Subjects and Relations, unless nil, keep those that have one of them.
	Subjects  []model.Ref
	Relations []string
	// UnexpiredAt, unless zero, leaves out those that have expired by then.
	UnexpiredAt time.Time
	After       *model.Triple
	// Offset skips that many, at the cost of reading them.
	Offset, Limit int
}

// ChangeQuery selects lines of the change log.
type ChangeQuery struct {
	model.LogFilter
	// ResourcePrefix widens the filter's Resource to the refs that start with it.
	ResourcePrefix string
	// OnlyRelationships leaves out the lines about entities. With it, ResourceType keeps those of one type unless it is empty.
	OnlyRelationships bool
	ResourceType      string
	// AfterRevision leaves out that revision and all before it.
	AfterRevision model.Revision
	// OldestFirst reverses the order.
	OldestFirst bool
	// After is the last line of the page before.
	After *ChangePosition
	Limit int
}

// ChangePosition is the sort key of a line in the change log.
type ChangePosition struct {
	Revision model.Revision
	// Part is 0 for a deleted relationship, 1 for an entity and 2 for a written relationship.
	Part   int
	Triple model.Triple
}

// PositionOf gives the sort key of a line.
func PositionOf(event *model.ChangeEvent) *ChangePosition {
	switch {
	case event.Entity != nil:
		return &ChangePosition{event.StoredAs, 1, model.Triple{Resource: *event.Entity}}
	case event.Action == model.ChangeActionDelete:
		return &ChangePosition{event.StoredAs, 0, event.Relationship.Triple()}
	}
	return &ChangePosition{event.StoredAs, 2, event.Relationship.Triple()}
}
