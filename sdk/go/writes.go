package mayi

import (
	"context"
	"time"
)

// Change is a committed write.
type Change struct {
	Revision string
	// Warnings name what was stored as asked, and is probably not what was meant.
	Warnings []string
}

func (c *Client) change(ctx context.Context, field string, arguments ...argument) (Change, error) {
	return call[Change](ctx, c, "mutation", field, "revision warnings", arguments...)
}

func until(expiresAt time.Time) argument { return argument{"expiresAt", "Time", nullIfZero(expiresAt)} }

// Entry is about one permission of one subject, on a resource and all below it.
type Entry struct {
	Subject, Permission string
	// Resource is required. "realm:ID" is the whole realm.
	Resource string
	// ExpiresAt is by default never.
	ExpiresAt time.Time
}

func (e Entry) with(more ...argument) []argument {
	return append(more, argument{"subject", "Ref!", e.Subject}, argument{"permission", "String!", e.Permission}, argument{"resource", "Ref!", e.Resource})
}

// Grant stores an entry that allows.
func (c *Client) Grant(ctx context.Context, e Entry) (Change, error) {
	return c.change(ctx, "grantPermission", e.with(until(e.ExpiresAt))...)
}

// Deny stores an entry that denies.
func (c *Client) Deny(ctx context.Context, e Entry) (Change, error) {
	return c.change(ctx, "grantPermission", e.with(until(e.ExpiresAt), argument{"effect", "Effect!", "DENY"})...)
}

// Revoke removes what Grant or Deny stored.
func (c *Client) Revoke(ctx context.Context, e Entry) (Change, error) {
	return c.change(ctx, "revokePermission", e.with()...)
}

// Assignment is about one role of one subject, on a resource and all below it.
type Assignment struct {
	Subject, RoleID string
	// Resource is required. "realm:ID" is the whole realm.
	Resource string
	// ExpiresAt is by default never.
	ExpiresAt time.Time
}

func (a Assignment) with(more ...argument) []argument {
	return append(more, argument{"subject", "Ref!", a.Subject}, argument{"roleId", "ID!", a.RoleID}, argument{"resource", "Ref!", a.Resource})
}

// AssignRole gives a role.
func (c *Client) AssignRole(ctx context.Context, a Assignment) (Change, error) {
	return c.change(ctx, "assignRole", a.with(until(a.ExpiresAt))...)
}

// UnassignRole takes it back.
func (c *Client) UnassignRole(ctx context.Context, a Assignment) (Change, error) {
	return c.change(ctx, "unassignRole", a.with()...)
}

// Membership is about a user or a group in a group.
type Membership struct {
	GroupID string
	// Member is a ref, such as "user:ana".
	Member string
	// ExpiresAt is by default never.
	ExpiresAt time.Time
}

func (m Membership) with(more ...argument) []argument {
	return append(more, argument{"groupId", "ID!", m.GroupID}, argument{"member", "Ref!", m.Member})
}

// AddGroupMember puts the member in the group.
func (c *Client) AddGroupMember(ctx context.Context, m Membership) (Change, error) {
	return c.change(ctx, "addGroupMember", m.with(until(m.ExpiresAt))...)
}

// RemoveGroupMember takes the member out of it.
func (c *Client) RemoveGroupMember(ctx context.Context, m Membership) (Change, error) {
	return c.change(ctx, "removeGroupMember", m.with()...)
}

// Relationship says that the subject has the relation to the resource.
type Relationship struct {
	Subject   string    `json:"subject"`
	Relation  string    `json:"relation"`
	Resource  string    `json:"resource"`
	Condition Condition `json:"condition,omitzero"`
	ExpiresAt time.Time `json:"expiresAt,omitzero"`
}

// Condition names a condition of the model, with values for some of its parameters.
type Condition struct {
	Name    string         `json:"name"`
	Context map[string]any `json:"context,omitempty"`
}

// WriteRelationships applies all or nothing, and the deletes first.
func (c *Client) WriteRelationships(ctx context.Context, writes, deletes []Relationship) (Change, error) {
	return c.change(ctx, "writeRelationships", argument{"writes", "[RelationshipInput!]", writes}, argument{"deletes", "[RelationshipInput!]", deletes})
}

// RelationshipKey names one relationship, whatever its condition and expiry.
type RelationshipKey struct {
	Subject  string `json:"subject"`
	Relation string `json:"relation"`
	Resource string `json:"resource"`
}

// Preconditions must be true of the realm just before a write. A relationship exists if it is stored and has not expired.
type Preconditions struct {
	MustExist    []RelationshipKey `json:"mustExist,omitempty"`
	MustNotExist []RelationshipKey `json:"mustNotExist,omitempty"`
	// Revision, unless empty, is one since which the realm has had no write.
	Revision string `json:"revision,omitempty"`
}

// WriteRelationshipsIf writes nothing, and fails with Conflict, unless all preconditions are met.
func (c *Client) WriteRelationshipsIf(ctx context.Context, preconditions Preconditions, writes, deletes []Relationship) (Change, error) {
	return c.change(ctx, "writeRelationships", argument{"writes", "[RelationshipInput!]", writes}, argument{"deletes", "[RelationshipInput!]", deletes},
		argument{"preconditions", "Preconditions", preconditions})
}

// UserInput is a new user.
type UserInput struct {
	// ID is best the one that your app has for the user.
	ID        string `json:"id"`
	Username  string `json:"username"`
	Password  string `json:"password,omitempty"`
	FirstName string `json:"firstName,omitempty"`
	LastName  string `json:"lastName,omitempty"`
	Email     string `json:"email,omitempty"`
}

// CreateUser adds a user.
func (c *Client) CreateUser(ctx context.Context, user UserInput) error {
	_, err := call[struct{}](ctx, c, "mutation", "createUser", "id", argument{"input", "UserInput!", user})
	return err
}

// DeleteUser ends all of a user's access.
func (c *Client) DeleteUser(ctx context.Context, id string) (Change, error) {
	return c.change(ctx, "deleteUser", argument{"id", "ID!", id})
}

// Session is a login.
type Session struct {
	Token     string
	ExpiresAt time.Time
}

// Login needs no credential.
func (c *Client) Login(ctx context.Context, username, password string) (Session, error) {
	return call[Session](ctx, c, "mutation", "login", "token expiresAt", argument{"username", "String!", username}, argument{"password", "String!", password})
}
