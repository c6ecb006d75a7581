package codec

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/model"
)

// tableKind is what a table lists.
type tableKind struct {
	name string
	// fits tells it from its header, once the kinds before it are ruled out.
	fits    func(columnSet) bool
	columns string
	item    func(*cells) transfer.Item
}

const (
	personColumns = "user userId username upn personnelNo email subject member "
	// staffKind has a reader of its own.
	staffKind    = "users"
	placeColumns = "resource folder file template "

	tupleKind    = "relationships"
	tupleColumns = "subject user subjectType subjectId userId subjectSet relation resource resourceType resourceId condition context expiresAt"
)

var tableKinds = []tableKind{
	{tupleKind, isOfTuples, tupleColumns, relationshipOf},
	{name: staffKind, fits: isStaffList},
	{"role assignments", func(s columnSet) bool { return s.any("role roleName") && (s.namesPerson() || s.any("group groupName")) },
		personColumns + placeColumns + "group groupName role roleName only expiresAt", assignmentOf},
	{"grants", func(s columnSet) bool { return s["permission"] && (s.namesPerson() || s.any("group groupName")) },
		personColumns + placeColumns + "group groupName permission effect expiresAt", grantOf},
	{"memberships", func(s columnSet) bool { return s.any("group groupName groupEmail") && s.namesPerson() },
		personColumns + "group groupName groupEmail memberType expiresAt", membershipOf},
	{name: staffKind, fits: func(s columnSet) bool { return s.any("username personnelNo userId user") }},
	{"roles", func(s columnSet) bool { return s.any("role roleName") || s["permissions"] && s.any("id name") },
		"id role name roleName description permission permissions", roleOf},
	{"resources", func(s columnSet) bool { return s.any("resource resourceId") && s.any("name parent owner") },
		"resource resourceType resourceId name parent owner", resourceOf},
	{"files", func(s columnSet) bool { return s["file"] || s["id"] && s.any("fileName folder template") },
		"id file name fileName folder parent owner template", fileOf},
	{"folders", func(s columnSet) bool { return s["folder"] || s["id"] && s.any("folderName parent") },
		"id folder name folderName parent owner", folderOf},
	{"templates", func(s columnSet) bool {
		return s["template"] || s["code"] && s.any("name templateName organization department")
	}, "code template name templateName description organization department", templateOf},
	{"groups", func(s columnSet) bool { return s.any("group groupName") || s["kind"] && s.any("id name") },
		"id group name groupName kind", groupOf},
	{"permissions", func(s columnSet) bool { return s["permission"] }, "permission description", permissionOf},
}

// isOfTuples includes a table that lacks one of its columns, unless it has one of another kind: staff lists have an object type too.
func isOfTuples(s columnSet) bool {
	if s["relation"] && s.any("resource resourceId") {
		return true
	}
	for column := range s {
		if !slices.Contains(strings.Fields(tupleColumns), column) {
			return false
		}
	}
	return len(s) > 1 && s["relation"] || s["subjectType"] && s["resourceType"]
}

// missingTupleColumn gives its heading in OpenFGA's tables, or "".
func missingTupleColumn(s columnSet) string {
	switch {
	case !s.any("subject user subjectId userId"):
		return map[bool]string{true: "user_id", false: "user"}[s.any("subjectType resourceType")]
	case !s["relation"]:
		return "relation"
	case !s.any("resource resourceId"):
		return map[bool]string{true: "object_id", false: "object"}[s.any("subjectType resourceType")]
	}
	return ""
}

// namesPerson does not count the address in a table that describes groups or roles.
func (s columnSet) namesPerson() bool {
	return s.any("user userId username upn personnelNo subject member") || s["email"] && !s.any("id kind description permissions")
}

func kindOf(columns columnSet) *tableKind {
	for i := range tableKinds {
		if tableKinds[i].fits(columns) {
			return &tableKinds[i]
		}
	}
	return nil
}

func groupOf(c *cells) transfer.Item {
	group := &transfer.GroupItem{Name: c.name("groupName", "name"), Kind: model.GroupKind(strings.ToUpper(c.text("kind")))}
	if group.ID = cmp.Or(c.key("id", "group"), model.Text(group.Name)); model.Text(group.Name) == "" {
		group.Name = nil
	}
	if group.Kind == "ORGANISATION" {
		group.Kind = model.GroupKindOrganization
	}
	return transfer.Item{Group: group}
}

func roleOf(c *cells) transfer.Item {
	role := &transfer.RoleItem{Name: c.name("roleName", "name"), Description: c.optional("description"), Permissions: c.list("permissions", "permission")}
	if role.ID = cmp.Or(c.key("id", "role"), model.Text(role.Name)); model.Text(role.Name) == "" {
		role.Name = nil
	}
	return transfer.Item{Role: role}
}

func permissionOf(c *cells) transfer.Item {
	return transfer.Item{Permission: &transfer.PermissionItem{Code: c.text("permission"), Description: c.optional("description")}}
}

func templateOf(c *cells) transfer.Item {
	return transfer.Item{Template: &transfer.TemplateItem{
		Code: c.key("code", "template"), Name: c.name("templateName", "name"), Description: c.optional("description"),
		Organization: c.optional("organization"), Department: c.optional("department"),
	}}
}

func folderOf(c *cells) transfer.Item {
	return transfer.Item{Folder: &transfer.ResourceItem{
		ID: c.key("id", "folder"), Name: c.name("folderName", "name"), Parent: c.optional("parent"), Owner: c.owner(),
	}}
}

func fileOf(c *cells) transfer.Item {
	return transfer.Item{File: &transfer.ResourceItem{
		ID: c.key("id", "file"), Name: c.name("fileName", "name"), Parent: c.optional("folder", "parent"), Owner: c.owner(), Template: c.optional("template"),
	}}
}

func resourceOf(c *cells) transfer.Item {
	return transfer.Item{Resource: &transfer.ResourceItem{
		ID: string(c.ref("resourceType", "resource", "resourceId")), Name: c.name("name"), Parent: c.optional("parent"), Owner: c.owner(),
	}}
}

func membershipOf(c *cells) transfer.Item {
	member := c.person()
	switch kind := c.text("memberType"); headingKey(kind) {
	case "", "user":
	case "group":
		member = transfer.Who{Group: cmp.Or(member.Email, member.User, member.Ref.ID())}
	default:
		c.refuse("memberType", "a member is a user or a group, and not %q", kind)
	}
	return transfer.Item{Membership: &transfer.MembershipItem{Group: c.group(), Member: member, ExpiresAt: c.expiry()}}
}

func assignmentOf(c *cells) transfer.Item {
	assignment := &transfer.AssignmentItem{Role: c.first("role", "roleName"), Subject: c.subject(), Resource: c.place(), ExpiresAt: c.expiry()}
	if only := c.list("only"); len(only) > 0 {
		assignment.Only = only
	} else if c.text("only") != "" {
		c.refuse("only", "name at least one permission, or leave it empty for the whole role")
	}
	return transfer.Item{Assignment: assignment}
}

func grantOf(c *cells) transfer.Item {
	grant := &transfer.GrantItem{Permission: c.text("permission"), Subject: c.subject(), Resource: c.place(), ExpiresAt: c.expiry()}
	if len(splitList(grant.Permission)) > 1 {
		c.refuse("permission", "%q looks like a list: give each permission a line", grant.Permission)
	}
	switch effect := c.text("effect"); strings.ToLower(effect) {
	case "", "allow", "allowed", "grant":
	case "deny", "denied":
		grant.Deny = true
	default:
		c.refuse("effect", "%q is neither allow nor deny", effect)
	}
	return transfer.Item{Grant: grant}
}

func relationshipOf(c *cells) transfer.Item {
	subject := c.ref("subjectType", "subject", "user", "subjectId", "userId")
	for _, side := range [][3]string{{"subjectType", "userId", "user_type"}, {"resourceType", "resourceId", "object_type"}} {
		if id := c.text(side[1]); id != "" && !strings.Contains(id, ":") && c.optional(side[0]) == nil {
			c.refuse(side[1], "%q has no type, and the column %s is missing", id, side[2])
		}
	}
	if set := c.text("subjectSet"); set != "" {
		subject = subject.Set(set)
	}
	return transfer.Item{Relationship: &transfer.RelationshipItem{
		Subject: subject, Relation: c.text("relation"), Resource: c.ref("resourceType", "resource", "resourceId"),
		Condition: c.text("condition"), Context: c.context("context"), ExpiresAt: c.expiry(),
	}}
}
