package transfer

import (
	"cmp"
	"encoding/json"
	"reflect"
	"time"

	"github.com/mayi-authz/mayi/model"
)

// Item is one statement about a realm, as it is imported and exported. Exactly one field is set.
// In each, nil keeps what is stored and "" clears it. Its JSON form is a line of a realm file: never rename a key.
type Item struct {
	Model         *string                 `json:"model,omitempty"`
	ModelVersion  *ModelVersionItem       `json:"modelVersion,omitempty"`
	ResourceTypes []model.TypeDeclaration `json:"resourceTypes,omitempty"`
	Permission    *PermissionItem         `json:"permission,omitempty"`
	User          *UserItem               `json:"user,omitempty"`
	Group         *GroupItem              `json:"group,omitempty"`
	Role          *RoleItem               `json:"role,omitempty"`
	Template      *TemplateItem           `json:"template,omitempty"`
	Folder        *ResourceItem           `json:"folder,omitempty"`
	File          *ResourceItem           `json:"file,omitempty"`
	Resource      *ResourceItem           `json:"resource,omitempty"`
	Membership    *MembershipItem         `json:"membership,omitempty"`
	Assignment    *AssignmentItem         `json:"assignment,omitempty"`
	Grant         *GrantItem              `json:"grant,omitempty"`
	Relationship  *RelationshipItem       `json:"relationship,omitempty"`
	API           *APIItem                `json:"api,omitempty"`
	Tenant        *TenantItem             `json:"tenant,omitempty"`
	RouteRule     *RouteRuleItem          `json:"routeRule,omitempty"`
	Settings      *SettingsItem           `json:"settings,omitempty"`
}

// statements counts the fields that are set.
func (item *Item) statements() (count int) {
	fields := reflect.ValueOf(item).Elem()
	for i := range fields.NumField() {
		if !fields.Field(i).IsNil() {
			count++
		}
	}
	return count
}

// isAsStored is true for the items of an export. It leaves out what is deleted, so it says nothing against a later restore.
func (item *Item) isAsStored() bool {
	resource := cmp.Or(item.File, item.Folder, item.Resource)
	return resource != nil && resource.AsStored || item.Role != nil && item.Role.AsStored || item.Template != nil && item.Template.AsStored
}

// ModelVersionItem is a version of the model. Those that the realm lacks are written in the order of their items.
type ModelVersionItem struct {
	ID     string `json:"id"`
	Source string `json:"source"`
	// Assertions is a list in the JSON of OpenFGA's API.
	Assertions json.RawMessage `json:"assertions,omitempty"`
}

// PermissionItem is a code.
type PermissionItem struct {
	Code        string  `json:"code"`
	Description *string `json:"description,omitempty"`
}

// UserItem is a user. Without an id, it is the one whom its other identifiers name.
type UserItem struct {
	ID           string  `json:"id,omitempty"`
	Username     *string `json:"username,omitempty"`
	PersonnelNo  *string `json:"personnelNo,omitempty"`
	FirstName    *string `json:"firstName,omitempty"`
	LastName     *string `json:"lastName,omitempty"`
	Email        *string `json:"email,omitempty"`
	ProfileImage *string `json:"profileImage,omitempty"`
	Disabled     *bool   `json:"disabled,omitempty"`
	ExternalID   *string `json:"externalId,omitempty"`
	// Provisioned is model.User's. Empty, it keeps what is stored.
	Provisioned string `json:"provisioned,omitempty"`
	// An empty password or hash keeps the stored one. A password is never written out.
	Password     string `json:"-"`
	PasswordHash string `json:"passwordHash,omitempty"`
}

// GroupItem is a group.
type GroupItem struct {
	ID         string          `json:"id"`
	Name       *string         `json:"name,omitempty"`
	Kind       model.GroupKind `json:"kind,omitempty"`
	ExternalID *string         `json:"externalId,omitempty"`
	// Provisioned, if false, keeps what is stored.
	Provisioned bool `json:"provisioned,omitempty"`
}

// RoleItem is a role. Several items of one role add their permissions up.
type RoleItem struct {
	ID          string   `json:"id"`
	Name        *string  `json:"name,omitempty"`
	Description *string  `json:"description,omitempty"`
	Permissions []string `json:"permissions,omitzero"`
	AsStored    bool     `json:"asStored,omitempty"`
}

// TemplateItem is a template.
type TemplateItem struct {
	Code         string  `json:"code"`
	Name         *string `json:"name,omitempty"`
	Description  *string `json:"description,omitempty"`
	Organization *string `json:"organization,omitempty"`
	Department   *string `json:"department,omitempty"`
	// A template whose organization or department was deleted is closed to all.
	OrganizationDeleted bool `json:"organizationDeleted,omitempty"`
	DepartmentDeleted   bool `json:"departmentDeleted,omitempty"`
	AsStored            bool `json:"asStored,omitempty"`
}

// ResourceItem is a folder or a file. As a Resource it is of any type, and its ID and Parent are refs.
type ResourceItem struct {
	ID       string  `json:"id"`
	Name     *string `json:"name,omitempty"`
	Parent   *string `json:"parent,omitempty"`
	Owner    *Who    `json:"owner,omitempty"`
	Template *string `json:"template,omitempty"`
	// NoParent says that it lies nowhere, not even at the top, as an app's transaction can leave it.
	NoParent bool `json:"noParent,omitempty"`
	AsStored bool `json:"asStored,omitempty"`
}

// Who names a subject. All that it says must name the same one.
type Who struct {
	Ref model.Ref `json:"ref,omitempty"`
	// User is an id, a username, a personnel number or an e-mail address.
	User        string `json:"user,omitempty"`
	Username    string `json:"username,omitempty"`
	PersonnelNo string `json:"personnelNo,omitempty"`
	Email       string `json:"email,omitempty"`
	// Group is an id or a name.
	Group string `json:"group,omitempty"`
}

// MembershipItem puts a user or a group in a group.
type MembershipItem struct {
	Group     string     `json:"group"`
	Member    Who        `json:"member"`
	ExpiresAt *time.Time `json:"expiresAt,omitempty"`
}

// AssignmentItem gives a subject a role.
type AssignmentItem struct {
	Role      string     `json:"role"`
	Subject   Who        `json:"subject"`
	Resource  *model.Ref `json:"resource,omitempty"`
	Only      []string   `json:"only,omitempty"`
	ExpiresAt *time.Time `json:"expiresAt,omitempty"`
	// AsStored adds to what the subject holds of the role there, and lets Only name what the role has lost.
	AsStored bool `json:"asStored,omitempty"`
}

// GrantItem is an entry.
type GrantItem struct {
	Permission string     `json:"permission"`
	Subject    Who        `json:"subject"`
	Resource   *model.Ref `json:"resource,omitempty"`
	Deny       bool       `json:"deny,omitempty"`
	ExpiresAt  *time.Time `json:"expiresAt,omitempty"`
}

// RelationshipItem is a raw relationship.
type RelationshipItem struct {
	Subject   model.Ref     `json:"subject"`
	Relation  string        `json:"relation"`
	Resource  model.Ref     `json:"resource"`
	Condition string        `json:"condition,omitempty"`
	Context   model.Context `json:"context,omitempty"`
	ExpiresAt *time.Time    `json:"expiresAt,omitempty"`
	// Sleeping stores it although the model does not admit it.
	Sleeping bool `json:"sleeping,omitempty"`
	// Waiting stores a denial although it names what does not exist.
	Waiting bool `json:"waiting,omitempty"`
}

// APIItem is an API, without its keys.
type APIItem struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// TenantItem is a tenant of an API.
type TenantItem struct {
	API  string `json:"api"`
	ID   string `json:"id"`
	Name string `json:"name"`
}

// RouteRuleItem is a route rule.
type RouteRuleItem struct {
	Subject model.Ref    `json:"subject"`
	Verb    string       `json:"verb"`
	Path    string       `json:"path"`
	Effect  model.Effect `json:"effect"`
}

// SettingsItem is the realm's settings. Its menus replace the stored ones.
type SettingsItem struct {
	Menus             []model.Menu `json:"menus,omitempty"`
	ForgotPasswordURL *string      `json:"forgotPasswordUrl,omitempty"`
	ForgotUsernameURL *string      `json:"forgotUsernameUrl,omitempty"`
}

// ItemOfRelationship states a relationship.
func ItemOfRelationship(r model.Relationship) Item {
	item := &RelationshipItem{Subject: r.Subject, Relation: r.Relation, Resource: r.Resource, ExpiresAt: r.ExpiresAt}
	if r.Condition != nil {
		item.Condition, item.Context = r.Condition.Name, r.Condition.Context
	}
	return Item{Relationship: item}
}

func (item *RelationshipItem) relationship() model.Relationship {
	r := model.Relationship{Subject: item.Subject, Relation: item.Relation, Resource: item.Resource, ExpiresAt: item.ExpiresAt}
	if item.Condition != "" || len(item.Context) > 0 {
		r.Condition = &model.Condition{Name: item.Condition, Context: item.Context}
	}
	return r
}

func (item *RelationshipItem) hasTerms() bool { return item.Condition != "" || item.ExpiresAt != nil }
