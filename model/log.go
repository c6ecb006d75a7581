package model

import "time"

// ChangeAction is what a write did to one relationship or entity.
type ChangeAction string

// The actions. A relationship is only ever written or deleted.
const (
	ChangeActionWrite   ChangeAction = "WRITE"
	ChangeActionCreate  ChangeAction = "CREATE"
	ChangeActionUpdate  ChangeAction = "UPDATE"
	ChangeActionDelete  ChangeAction = "DELETE"
	ChangeActionRestore ChangeAction = "RESTORE"
)

// ChangeEvent is one line of the change log. It has a relationship or an entity.
type ChangeEvent struct {
	Revision     Revision
	At           time.Time
	Actor        string
	Operation    string
	Action       ChangeAction
	Relationship *Relationship
	Entity       *Ref
	// EntityName is the entity's name after the change.
	EntityName *string
	// StoredAs orders the lines. It is Revision, except inside an import, which is stored as many revisions.
	StoredAs Revision
}

// LoggedDecision is one line of the decision log.
type LoggedDecision struct {
	At         time.Time
	Revision   Revision
	Actor      string
	EntryPoint string
	Subject    string
	Permission string
	Resource   string
	Allowed    bool
	// ErrorCode is empty for a check that had an answer.
	ErrorCode Code
	// Hypothetical marks a question about the past or about a what-if.
	Hypothetical bool
	// Device is what the client said that it runs on.
	Device string
}

// LogFilter narrows a log. What is left empty matches everything.
type LogFilter struct {
	Actor    string
	Subject  Ref
	Resource Ref
	// Since is included, and Until is not.
	Since, Until *time.Time
}
