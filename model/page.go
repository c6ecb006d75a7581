package model

import "context"

// PageRequest asks for part of a list.
type PageRequest struct {
	First int
	// After is the cursor at the end of the page before, or "".
	After string
}

// PageInfo says how to go on.
type PageInfo struct {
	HasNextPage bool
	EndCursor   *string
}

// Page is part of a list. All pages of one list come from one revision.
type Page[T any] struct {
	Nodes    []T
	PageInfo PageInfo
	// Count, which may cost a query, counts the whole list. Logs have none.
	Count func(context.Context) (int, error)
}

// TotalCount counts the whole list.
func (p *Page[T]) TotalCount(ctx context.Context) (int, error) { return p.Count(ctx) }

// SubjectPage is part of a list of subjects.
type SubjectPage struct {
	Page[Ref]
	// Except holds all whom a wildcard in the list does not cover.
	Except []Ref
}

// Result is one item's answer in a batch, or the reason why the caller gets none for it.
type Result[T any] struct {
	Value T
	Err   error
}

// The pages that the API returns. They have names because its generator needs them.
type (
	RefPage          = Page[Ref]
	UserPage         = Page[*User]
	GroupPage        = Page[*Group]
	RolePage         = Page[*Role]
	PermissionPage   = Page[*Permission]
	TemplatePage     = Page[*Template]
	FolderPage       = Page[*Folder]
	FilePage         = Page[*File]
	APIKeyPage       = Page[*APIKey]
	MembershipPage   = Page[Membership]
	EntryPage        = Page[Entry]
	AssignmentPage   = Page[Assignment]
	RelationshipPage = Page[Relationship]
	ChangeEventPage  = Page[ChangeEvent]
	DecisionLogPage  = Page[LoggedDecision]
)
