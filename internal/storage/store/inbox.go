package store

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/model"
)

// InboxAction is the SQL function that an app called, without its prefix.
type InboxAction string

// The actions.
const (
	InboxWrite          InboxAction = "write"
	InboxDelete         InboxAction = "delete"
	InboxPutResource    InboxAction = "put_resource"
	InboxDeleteResource InboxAction = "delete_resource"
)

// InboxRow is one call from an app's transaction. A transaction whose rows are gone has one with only a Ticket.
type InboxRow struct {
	// Ticket names the transaction. Those of two that touch the same resource are in commit order. ID orders the calls of one.
	Ticket, ID int64
	Role       string
	Action     InboxAction
	// The actions on a resource set only its Resource.
	model.Relationship
	Name, OwnerID *string
	Parent        *model.Ref
}

// InboxTx takes apps' transactions out of the locked realm's inbox.
type InboxTx interface {
	// ReadInbox returns the first rows that wait, by ticket and id. Given a row, it returns the next ones of that transaction alone.
	ReadInbox(ctx context.Context, after *InboxRow, limit int) ([]InboxRow, error)
	// RemoveFromInbox deletes what one such call returned, if the last of its transactions may have more.
	RemoveFromInbox(ctx context.Context, rows []InboxRow) error
	// SettleInbox applies the last changesets of the first call's transactions, if any are left, and ends those transactions.
	// It may leave the sending to the next call or to Commit, which then reports a failure.
	SettleInbox(ctx context.Context, last []*Changeset, rows []InboxRow) error
}

// Inboxes is what concerns inboxes outside a write. None of it has a history.
type Inboxes interface {
	// LockAndReadInbox is Lock and the first ReadInbox in one round trip.
	LockAndReadInbox(ctx context.Context, realmID string, limit int) (Tx, Head, []InboxRow, error)
	// IsOutage reports whether the root cause of a failure lies with the database or the network, and not with what was sent.
	IsOutage(cause error) bool
	// RealmsWithInbox lists the ids of those that ever let a role in.
	RealmsWithInbox(ctx context.Context) ([]string, error)
	// PrepareRole lets a role see Mayi's schema, or fails with NOT_FOUND. That gives it no right in a realm.
	PrepareRole(ctx context.Context, name string) error
	// RoleOverreaches reports whether Postgres lets a role at Mayi's tables, or create what Mayi's statements could take for their own.
	RoleOverreaches(ctx context.Context, name string) (bool, error)
	DatabaseRoles(ctx context.Context, realmID string) ([]DatabaseRole, error)
	// SetAsideCalls lists those with an id below before, newest first.
	SetAsideCalls(ctx context.Context, at Version, before int64, limit int) ([]SetAsideCall, error)
	CountSetAsideCalls(ctx context.Context, at Version) (int, error)
}

// DatabaseRole is a role of Postgres that may write to a realm.
type DatabaseRole struct {
	Name      string
	AllowedAt time.Time
}

// SetAsideCall is a row that could not be applied as given. The database sets ID, Revision and At.
type SetAsideCall struct {
	ID       int64
	Revision model.Revision
	At       time.Time
	Role     string
	Call     map[string]any
	Reason   string
}

// InboxChanges is what a revision does to its realm's inbox.
type InboxChanges struct {
	// Allow and Revoke name a role, or are empty.
	Allow, Revoke string
	// Shapes, unless nil, replaces those of the realm.
	Shapes   []InboxShape
	SetAside []SetAsideCall
	// ClearUpTo is the id of the last set-aside call to forget, or 0.
	ClearUpTo int64
	// Recreated names the resources that this revision has deleted, and now creates anew. What it suspended for them is discarded,
	// since a restore tells namesakes apart only by revision.
	Recreated []model.Ref
}

// InboxShape is one thing that the SQL functions know of a model: a relation, a type (no Relation) or a condition (no Type).
type InboxShape struct {
	Type     string `json:"type"`
	Relation string `json:"relation"`
	// Admits holds the subjects of a relation as the model spells them, the parents of a type, or the parameters of a condition.
	Admits []string `json:"admits"`
	// Refusal says why no call may name it.
	Refusal string `json:"refusal,omitempty"`
	// NeedsEntities says that the users and groups among its subjects must exist.
	NeedsEntities bool `json:"needs_entities"`
}
