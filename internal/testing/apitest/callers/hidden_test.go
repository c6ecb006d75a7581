package callers

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func TestWhatIsHiddenLooksMissing(t *testing.T) {
	admin := start(t).Admin
	admin.Must(`mutation { createRole(input: {id: "secret", name: "Secret", permissions: []}) { id }
		grantPermission(permission: "EDIT", subject: "user:*", resource: "file:nda", effect: DENY) { revision } }`)
	forBoth := []string{
		`{ file(id: "FILE") { id } folder(id: "FOLDER") { id } template(code: "TEMPLATE") { code } names(refs: ["file:FILE", "folder:FOLDER", "template:TEMPLATE"]) }`,
		`{ files(folderId: "FOLDER") { totalCount } folders(parentId: "FOLDER") { totalCount } templates(search: "TEMPLATE") { totalCount } }`,
		`{ checkAccessBatch(checks: [{permission: "EDIT", resource: "file:FILE"}, {permission: "VIEW", resource: "template:TEMPLATE"}, {permission: "edit_deny_everyone", resource: "file:FILE"}])
			{ allowed error { message } explanation { summary relationships { resource } } } }`,
		`{ hasPermission(permission: "READ_REPORTS", resource: "file:FILE") }`,
		`{ entries(resource: "file:FILE") { totalCount } }`, `{ roleAssignments(resource: "folder:FOLDER") { totalCount } }`,
		`{ previewAccess(resource: "file:FILE", grant: [{permission: "VIEW", subject: "user:ben"}]) { gains } }`,
		`mutation { updateFile(id: "FILE", input: {}) { id } }`, `mutation { deleteFolder(id: "FOLDER") { revision } }`, `mutation { restoreFile(id: "FILE") { id } }`,
		`mutation { moveFile(id: "FILE") { id } }`, `mutation { createFile(input: {name: "x", folderId: "FOLDER"}) { id } }`,
		`mutation { updateTemplate(code: "TEMPLATE", input: {}) { code } }`, `mutation { createWopiToken(fileId: "FILE") { accessToken } }`,
		`mutation { grantPermission(permission: "VIEW", subject: "user:ben", resource: "file:FILE") { revision } }`,
		`mutation { assignRole(roleId: "viewer", subject: "user:ben", resource: "folder:FOLDER") { revision } }`,
	}
	forPlain := []string{`{ role(id: "ROLE") { id } roles(search: "ROLE") { totalCount } }`, `{ authorizedSubjects(resource: "file:FILE", permission: "VIEW") { nodes } }`}
	hidden := strings.NewReplacer("FILE", "nda", "FOLDER", "contracts", "TEMPLATE", "lease", "ROLE", "secret")
	missing := strings.NewReplacer("FILE", "xxa", "FOLDER", "xxxxxxxxb", "TEMPLATE", "xxxxc", "ROLE", "xxxxxd")
	asHidden := strings.NewReplacer("xxxxxxxxb", "contracts", "xxxxxd", "secret", "xxxxc", "lease", "xxa", "nda")
	for c, operations := range map[mayitest.Client][]string{admin.Login("ben"): append(forPlain, forBoth...), holder(admin, "hr", model.ViewUserPermissions): forBoth} {
		for _, operation := range operations {
			assert.Equal(t, asHidden.Replace(c.Do(missing.Replace(operation)).Raw), c.Do(hidden.Replace(operation)).Raw, operation)
		}
	}
}

func TestAUserLearnsOnlyNames(t *testing.T) {
	admin := start(t).Admin
	admin.Must(`mutation { a: grantPermission(permission: "VIEW", subject: "user:ben", resource: "file:harbour-lease") { revision }
		b: grantPermission(permission: "APPROVE", subject: "user:ben", resource: "folder:contracts") { revision } }`)
	ben := admin.Login("ben")
	seen := ben.Must(`{
		files { totalCount nodes { id } } file(id: "harbour-lease") { folder { id } template { code } owner { name email personnelNo disabled createdAt } }
		byMail: users(search: "ana@") { totalCount } me { email entries { totalCount nodes { resource } } }
		checkAccess(permission: "APPROVE", resource: "file:harbour-lease") { explanation { summary relationships { subject resource } } } }`)
	require.JSONEq(t, `{"files": {"totalCount": 2, "nodes": [{"id": "harbour-lease"}, {"id": "q3-plan"}]},
		"file": {"folder": null, "template": null, "owner": {"name": "Ana Sample", "email": null, "personnelNo": null, "disabled": null, "createdAt": null}},
		"byMail": {"totalCount": 0}, "me": {"email": "ben@example.com", "entries": {"totalCount": 1, "nodes": [{"resource": "file:harbour-lease"}]}},
		"checkAccess": {"explanation": {"summary": "Ben Sample is allowed APPROVE on a folder above it.", "relationships": [{"subject": "user:ben", "resource": "realm:default"}]}}}`, seen.Raw)
	for _, option := range []string{`atRevision: "1"`, `atTime: "2020-01-01T00:00:00Z"`, `ignore: [{subject: "user:ben", relation: "member", resource: "group:finance"}]`} {
		ben.Fails(model.Forbidden, `{ checkAccess(permission: "VIEW", resource: "file:nda", options: {`+option+`}) { allowed } }`)
	}
	ben.Fails(model.BadUserInput, `{ accessibleResources(permission: "approve_allow_user", type: "folder") { nodes } }`)
	ben.Fails(model.Forbidden, `{ accessibleResources(permission: "group", type: "role_assignment") { nodes } }`)

	const page = `query($after: String) { files(first: 1, after: $after) { nodes { id } pageInfo { endCursor } } }`
	after := mayitest.Vars{"after": ben.Must(page).Get("files.pageInfo.endCursor").String()}
	admin.Must(`mutation { grantPermission(permission: "VIEW", subject: "user:ben", resource: "file:q3-plan", effect: DENY) { revision } }`)
	require.Equal(t, "[]", ben.Must(page, after).Get("files.nodes").Raw)
	admin.Login("ana").Fails(model.BadUserInput, page, after)
}

func TestUsersHandOnOnlyWhatTheyHold(t *testing.T) {
	admin := start(t).Admin
	admin.Must(`mutation { grantPermission(permission: "SHARE", subject: "user:ana", resource: "folder:contracts") { revision }
		createFolder(input: {id: "own", name: "Own", ownerId: "ana"}) { id } }`)
	ana, manager := admin.Login("ana"), holder(admin, "hr", model.UserManagement)
	ana.Must(`mutation { assignRole(roleId: "editor", subject: "group:finance", resource: "file:nda") { revision }
		part: assignRole(roleId: "manager", subject: "user:ben", resource: "file:nda", only: ["VIEW"]) { revision }
		createFile(input: {id: "new", name: "New", folderId: "contracts", templateCode: "lease"}) { id } moveFile(id: "new", folderId: "own") { id } }`)
	require.Contains(t, ana.Must(`{ authorizedSubjects(resource: "file:nda", permission: "EDIT") { nodes } }`).Raw, "user:chi")
	for _, refused := range []string{
		`assignRole(roleId: "manager", subject: "user:ana", resource: "file:nda")`, `grantPermission(permission: "DELETE", subject: "user:ana", resource: "file:nda")`,
		`grantPermission(permission: "VIEW", subject: "user:dev", resource: "file:q3-plan")`, `grantPermission(permission: "VIEW", subject: "user:dev")`,
		`moveFile(id: "nda", folderId: "own")`, `updateFile(id: "nda", input: {ownerId: "ana"})`, `updateFile(id: "new", input: {templateCode: null})`,
		`updateTemplate(code: "lease", input: {departmentId: null})`, `createFile(input: {name: "x", folderId: "own", ownerId: "ben"})`, `deleteFile(id: "nda")`,
	} {
		ana.Fails(model.Forbidden, `mutation { `+refused+` { __typename } }`)
	}
	for _, refused := range []string{`"ADMIN_ACCESS", subject: "user:hr"`, `"BRAND_NEW", subject: "user:ben"`, `"USER_MANAGEMENT", subject: "group:legal"`, `"USER_MANAGEMENT", subject: "user:*"`} {
		manager.Fails(model.Forbidden, `mutation { grantPermission(permission: `+refused+`) { revision } }`)
	}
	require.JSONEq(t, `{"hasPermission": false, "file": {"permissions": []}}`,
		holder(admin, "root", model.AdminAccess).Must(`{ hasPermission(permission: "READ_REPORTS") file(id: "nda") { permissions } }`).Raw)
}
