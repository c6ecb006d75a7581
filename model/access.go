package model

import "time"

// The permission codes that are also actions on templates, folders and files.
const (
	ActionCreate  = "CREATE"
	ActionView    = "VIEW"
	ActionEdit    = "EDIT"
	ActionDelete  = "DELETE"
	ActionApprove = "APPROVE"
	ActionShare   = "SHARE"
)

// Actions returns all six, sorted.
func Actions() []string {
	return []string{ActionApprove, ActionCreate, ActionDelete, ActionEdit, ActionShare, ActionView}
}

// The permission codes that give rights in Mayi itself.
const (
	AdminAccess         = "ADMIN_ACCESS"
	ViewUserPermissions = "VIEW_USER_PERMISSIONS"
	UserManagement      = "USER_MANAGEMENT"
)

// Effect is what an entry does.
type Effect string

// The effects.
const (
	EffectAllow Effect = "ALLOW"
	EffectDeny  Effect = "DENY"
)

// Entry allows or denies one permission to one subject at one place.
type Entry struct {
	Permission string
	Subject    Ref
	// Resource is nil for the whole realm.
	Resource  *Ref
	Effect    Effect
	ExpiresAt *time.Time
	// Source is set in an entry that was read back.
	Source ProvenanceSource
}

// Assignment gives a subject a role at one place.
type Assignment struct {
	RoleID  string
	Subject Ref
	// Resource is nil for the whole realm.
	Resource *Ref
	// Only, unless nil, narrows it to some of the role's permissions.
	Only      []string
	ExpiresAt *time.Time
	// Source is set in an assignment that was read back.
	Source ProvenanceSource
}

// Membership puts a user or a group directly in a group.
type Membership struct {
	Subject   Ref
	ExpiresAt *time.Time
}

// Check asks whether a subject has a permission on a resource.
type Check struct {
	// Subject is nil for the caller.
	Subject    *Ref
	Permission string
	Resource   Ref
	Context    Context
}

// AccessOptions change the world that a question is asked about.
type AccessOptions struct {
	Context    Context
	Assume     []Relationship
	Ignore     []Relationship
	AtRevision *Revision
	AtTime     *time.Time
	// ModelID names a version of the model. Empty is the newest, and is left out of a cursor's digest.
	ModelID string `json:",omitempty"`
}

// Hypothetical reports whether the question is about other relationships than those of the present. o may be nil.
func (o *AccessOptions) Hypothetical() bool {
	return o != nil && (len(o.Assume) > 0 || len(o.Ignore) > 0 || o.AtRevision != nil || o.AtTime != nil)
}

// Explanation says why a decision fell as it did.
type Explanation struct {
	Summary       string
	Relationships []Relationship
	// ListSteps words the chain, which few clients want.
	ListSteps func() []Step
}

// Steps is the chain in people's words.
func (e *Explanation) Steps() []Step { return e.ListSteps() }

// AccessChange is who would gain and who would lose one permission.
type AccessChange struct {
	Permission   string
	Gains, Loses []Ref
	Resource     Ref
	PageInfo     PageInfo
}
