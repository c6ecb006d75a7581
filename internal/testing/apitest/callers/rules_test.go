package callers

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
	"github.com/mayi-authz/mayi/resolvers"
)

// Each letter is a kind of caller: the server's admin key, keys of the scopes Admin, Write, Read and Check, a Super admin,
// users who hold View_user_permissions and user_Management, and a plain User. No user has access to any resource.
const (
	operator  = "o"
	admins    = "oAS"
	writers   = "oASW"
	seeAll    = "oASWR"
	seePeople = "oASWRVM"
	askOthers = "oASWRVMC"
	queriers  = "oASWRVMU"
	users     = "SVMU"
)

// rule says who is let through, by an operation that reaches the field. A call that is let through may still find nothing.
type rule struct{ who, operation string }

func q(who, selection string) rule { return rule{who, "{ " + selection + " }"} }
func m(who, selection string) rule { return rule{who, "mutation { " + selection + " }"} }

// The mutations name what does not exist, or do no harm, so that every caller meets the same realm.
var rules = map[string]rule{
	"Query.checkAccess":         q(askOthers, `checkAccess(subject: "user:ana", permission: "VIEW", resource: "file:nda") { allowed }`),
	"Query.checkAccessBatch":    q(askOthers, `checkAccessBatch(checks: [], options: {atRevision: "1"}) { allowed }`),
	"Query.hasPermission":       q(askOthers, `hasPermission(userId: "ana", permission: "VIEW")`),
	"Query.checkRoute":          q(askOthers, `checkRoute(userId: "ana", verb: "GET", path: "/") { allowed }`),
	"Decision.explanation":      q(seePeople, `checkAccess(subject: "user:ana", permission: "VIEW", resource: "file:nda") { explanation { summary } }`),
	"Query.accessibleResources": q(seePeople, `accessibleResources(subject: "user:ana", permission: "VIEW", type: "file") { nodes }`),
	"Query.authorizedSubjects":  q(seePeople, `authorizedSubjects(resource: "file:nda", permission: "VIEW") { nodes }`),
	"Query.permissionHolders":   q(seePeople, `permissionHolders(permission: "VIEW") { nodes }`),
	"Query.previewAccess":       q(seePeople, `previewAccess(resource: "file:nda") { gains }`),
	"Query.accessReview":        q(seeAll, `accessReview(first: 1) { nodes { subject } }`),
	"Query.offboarding":         q(seeAll, `offboarding(userId: "ana") { owned { totalCount } keys { id } }`),
	"Query.entries":             q(seePeople, `entries(subject: "user:ana") { totalCount }`),
	"Query.roleAssignments":     q(seePeople, `roleAssignments { totalCount }`),
	"Query.revision":            q(queriers, `revision`),
	"Query.realm":               q(queriers, `realm { id }`),
	"Query.caller":              q(queriers, `caller { actor }`),
	"Query.me":                  q(queriers, `me { id }`),
	"Query.names":               q(queriers, `names(refs: ["user:ana"])`),
	"Query.user":                q(queriers, `user(id: "ana") { id }`),
	"Query.users":               q(queriers, `users { totalCount }`),
	"Query.group":               q(queriers, `group(id: "legal") { id }`),
	"Query.groups":              q(queriers, `groups { totalCount }`),
	"Query.role":                q(queriers, `role(id: "viewer") { id }`),
	"Query.roles":               q(queriers, `roles { totalCount }`),
	"Query.permission":          q(queriers, `permission(code: "VIEW") { id }`),
	"Query.permissions":         q(queriers, `permissions { totalCount }`),
	"Query.template":            q(queriers, `template(code: "lease") { code }`),
	"Query.templates":           q(seeAll, `templates(deleted: true) { totalCount }`),
	"Query.folder":              q(queriers, `folder(id: "reports") { id }`),
	"Query.folders":             q(queriers, `folders { totalCount }`),
	"Query.file":                q(queriers, `file(id: "nda") { id }`),
	"Query.files":               q(seePeople, `files(visibleTo: "ana") { totalCount }`),
	"Query.resourceTypes":       q(queriers, `resourceTypes { name }`),
	"Query.resource":            q(queriers, `resource(ref: "file:nda") { id }`),
	"Query.resources":           q(seePeople, `resources(type: "file", visibleTo: "ana") { totalCount }`),
	"Query.realms":              q(operator, `realms { id }`),
	"Query.model":               q(seeAll, `model { source }`),
	"Query.modelVersions":       q(seeAll, `modelVersions { totalCount }`),
	"Query.modelVersion":        q(seeAll, `modelVersion(id: "none") { id }`),
	"Query.relationships":       q(seeAll, `relationships { totalCount }`),
	"Query.routeRules":          q(seeAll, `routeRules { totalCount }`),
	"Query.apis":                q(seeAll, `apis { totalCount }`),
	"Query.settings":            q(seeAll, `settings { menus { key } }`),
	"Query.signInSettings":      q(seeAll, `signInSettings { passwords }`),
	"Query.databaseRoles":       q(seeAll, `databaseRoles { name }`),
	"Query.setAsideCalls":       q(seeAll, `setAsideCalls { totalCount }`),
	"Query.apiKeys":             q(seeAll, `apiKeys { totalCount }`),
	"Query.logins":              q(seeAll, `logins(userId: "ana") { totalCount }`),
	"Query.loginEvents":         q(seeAll, `loginEvents { nodes { at } }`),
	"Query.changes":             q(seeAll, `changes { nodes { actor } }`),
	"Query.history":             q(seeAll, `history { nodes { actor } }`),
	"Query.decisions":           q(seeAll, `decisions { nodes { actor } }`),
	"Query.droppedDecisions":    q(seeAll, `droppedDecisions`),

	"User.groups":           q(seePeople, `user(id: "ana") { groups { id } }`),
	"User.roles":            q(seePeople, `user(id: "ana") { roles { id } }`),
	"User.permissions":      q(seePeople, `user(id: "ana") { permissions }`),
	"User.menus":            q(seePeople, `user(id: "ana") { menus { key } }`),
	"User.entries":          q(seePeople, `user(id: "ana") { entries { totalCount } }`),
	"User.roleAssignments":  q(seePeople, `user(id: "ana") { roleAssignments { totalCount } }`),
	"Group.members":         q(seePeople, `group(id: "legal") { members { totalCount } }`),
	"Group.groups":          q(seePeople, `group(id: "legal") { groups { id } }`),
	"Group.entries":         q(seePeople, `group(id: "legal") { entries { totalCount } }`),
	"Group.roleAssignments": q(seePeople, `group(id: "legal") { roleAssignments { totalCount } }`),
	"Role.holders":          q(seePeople, `role(id: "viewer") { holders { totalCount } }`),
	"Permission.roles":      q(seePeople, `permission(code: "VIEW") { roles { id } }`),
	"Permission.entries":    q(seePeople, `permission(code: "VIEW") { entries { totalCount } }`),

	"Template.permissions":     q(seePeople, `template(code: "public") { permissions(userId: "ana") }`),
	"Template.entries":         q(seePeople, `template(code: "public") { entries { totalCount } }`),
	"Template.roleAssignments": q(seePeople, `template(code: "public") { roleAssignments { totalCount } }`),
	"Folder.permissions":       q(seePeople, `folder(id: "public") { permissions(userId: "ana") }`),
	"Folder.entries":           q(seePeople, `folder(id: "public") { entries { totalCount } }`),
	"Folder.roleAssignments":   q(seePeople, `folder(id: "public") { roleAssignments { totalCount } }`),
	"Resource.permissions":     q(seePeople, `resource(ref: "file:public") { permissions(userId: "ana") }`),
	"Resource.entries":         q(seePeople, `resource(ref: "file:public") { entries { totalCount } }`),
	"Resource.roleAssignments": q(seePeople, `resource(ref: "file:public") { roleAssignments { totalCount } }`),
	"File.permissions":         q(seePeople, `file(id: "public") { permissions(userId: "ana") }`),
	"File.entries":             q(seePeople, `file(id: "public") { entries { totalCount } }`),
	"File.roleAssignments":     q(seePeople, `file(id: "public") { roleAssignments { totalCount } }`),

	"Mutation.createRealm":         m(operator, `createRealm(id: "default") { id }`),
	"Mutation.renameRealm":         m(operator, `renameRealm(id: "none", name: "None") { id }`),
	"Mutation.deleteRealm":         m(operator, `deleteRealm(id: "none") { id }`),
	"Mutation.restoreRealm":        m(operator, `restoreRealm(storeId: "none") { id }`),
	"Mutation.purgeRealm":          m(operator, `purgeRealm(storeId: "none") { id }`),
	"Mutation.writeModel":          m(admins, `writeModel(source: "", dryRun: true) { revision }`),
	"Mutation.writeRelationships":  m(writers, `writeRelationships { revision }`),
	"Mutation.deleteRelationships": m(writers, `deleteRelationships(ref: "user:none") { revision }`),
	"Mutation.createApiKey":        m(admins, `createApiKey(name: "x", scope: CHECK) { id }`),
	"Mutation.allowDatabaseRole":   m(operator, `allowDatabaseRole(name: "none") { revision }`),
	"Mutation.revokeDatabaseRole":  m(operator, `revokeDatabaseRole(name: "none") { revision }`),
	"Mutation.clearSetAsideCalls":  m(admins, `clearSetAsideCalls(upTo: "1") { revision }`),
	"Mutation.revokeApiKey":        m(admins, `revokeApiKey(id: "none") { revision }`),
	"Mutation.rotateSigningKey":    m(admins, `rotateSigningKey { revision }`),
	"Mutation.endLogin":            m(admins, `endLogin(userId: "ana", id: "none") { revision }`),
	"Mutation.endAllLogins":        m(admins, `endAllLogins(userId: "ana") { revision }`),
	"Mutation.changePassword":      m(users, `changePassword(currentPassword: "wrong", newPassword: "short") { token }`),
	"Mutation.createUser":          m(admins, `createUser(input: {username: "ana"}) { id }`),
	"Mutation.updateUser":          m(admins, `updateUser(id: "none", input: {}) { id }`),
	"Mutation.disableUser":         m(admins, `disableUser(id: "none") { revision }`),
	"Mutation.handOver":            m(admins, `handOver(userId: "none", newOwnerId: "ana") { revision }`),
	"Mutation.deleteUser":          m(admins, `deleteUser(id: "none") { revision }`),
	"Mutation.restoreUser":         m(admins, `restoreUser(id: "none") { id }`),
	"Mutation.createGroup":         m(admins, `createGroup(input: {name: "x"}) { id }`),
	"Mutation.updateGroup":         m(admins, `updateGroup(id: "none", input: {}) { id }`),
	"Mutation.deleteGroup":         m(admins, `deleteGroup(id: "none") { revision }`),
	"Mutation.restoreGroup":        m(admins, `restoreGroup(id: "none") { id }`),
	"Mutation.createRole":          m(admins, `createRole(input: {name: "x", permissions: []}) { id }`),
	"Mutation.updateRole":          m(admins, `updateRole(id: "none", input: {}) { id }`),
	"Mutation.deleteRole":          m(admins, `deleteRole(id: "none") { revision }`),
	"Mutation.restoreRole":         m(admins, `restoreRole(id: "none") { id }`),
	"Mutation.createPermission":    m(admins, `createPermission(input: {code: "VIEW"}) { id }`),
	"Mutation.updatePermission":    m(admins, `updatePermission(id: "none") { id }`),
	"Mutation.deletePermission":    m(admins, `deletePermission(id: "none") { revision }`),
	"Mutation.restorePermission":   m(admins, `restorePermission(id: "none") { id }`),
	"Mutation.createTemplate":      m(writers, `createTemplate(input: {code: "lease", name: "x"}) { code }`),
	"Mutation.updateTemplate":      m(writers, `updateTemplate(code: "public", input: {}) { code }`),
	"Mutation.deleteTemplate":      m("", `deleteTemplate(code: "public") { revision }`),
	"Mutation.restoreTemplate":     m(writers, `restoreTemplate(code: "none") { code }`),
	"Mutation.createFolder":        m(writers, `createFolder(input: {name: "x", parentId: "public"}) { id }`),
	"Mutation.updateFolder":        m(writers, `updateFolder(id: "public", input: {}) { id }`),
	"Mutation.moveFolder":          m(writers, `moveFolder(id: "public") { id }`),
	"Mutation.deleteFolder":        m(writers, `deleteFolder(id: "public") { revision }`),
	"Mutation.restoreFolder":       m(writers, `restoreFolder(id: "none") { id }`),
	"Mutation.createFile":          m(writers, `createFile(input: {name: "x"}) { id }`),
	"Mutation.updateFile":          m(writers, `updateFile(id: "public", input: {}) { id }`),
	"Mutation.moveFile":            m(writers, `moveFile(id: "public", folderId: "public") { id }`),
	"Mutation.deleteFile":          m("", `deleteFile(id: "public") { revision }`),
	"Mutation.restoreFile":         m(writers, `restoreFile(id: "none") { id }`),
	"Mutation.defineResourceType":  m(admins, `defineResourceType(input: {name: "note"}, dryRun: true) { revision }`),
	"Mutation.removeResourceType":  m(admins, `removeResourceType(name: "none") { revision }`),
	"Mutation.createResource":      m(writers, `createResource(input: {ref: "file:public"}) { id }`),
	"Mutation.putResources":        m(writers, `putResources(inputs: []) { revision }`),
	"Mutation.updateResource":      m(writers, `updateResource(ref: "file:public", input: {}) { id }`),
	"Mutation.moveResource":        m(writers, `moveResource(ref: "file:public", parent: "folder:public") { id }`),
	"Mutation.deleteResource":      m("", `deleteResource(ref: "file:public") { revision }`),
	"Mutation.restoreResource":     m(writers, `restoreResource(ref: "file:none") { id }`),
	"Mutation.addGroupMember":      m(admins, `addGroupMember(groupId: "legal", member: "user:ana") { revision }`),
	"Mutation.removeGroupMember":   m(admins, `removeGroupMember(groupId: "legal", member: "user:ben") { revision }`),
	"Mutation.assignRole":          m(admins, `assignRole(roleId: "analyst", subject: "user:ben") { revision }`),
	"Mutation.unassignRole":        m(writers, `unassignRole(roleId: "viewer", subject: "user:ben", resource: "file:public") { revision }`),
	"Mutation.grantPermission":     m(admins+"M", `grantPermission(permission: "USER_MANAGEMENT", subject: "user:dev") { revision }`),
	"Mutation.revokePermission":    m(admins+"M", `revokePermission(permission: "USER_MANAGEMENT", subject: "user:dev") { revision }`),
	"Mutation.setRouteRule":        m(admins, `setRouteRule(subject: "user:ana", verb: "GET", path: "/", effect: DENY) { revision }`),
	"Mutation.removeRouteRule":     m(admins, `removeRouteRule(subject: "user:ana", verb: "GET", path: "/") { revision }`),
	"Mutation.createApi":           m(admins, `createApi(name: "x") { id }`),
	"Mutation.deleteApi":           m(admins, `deleteApi(id: "none") { revision }`),
	"Mutation.createKeyOfApi":      m(admins, `createKeyOfApi(apiId: "none") { id }`),
	"Mutation.revokeKeyOfApi":      m(admins, `revokeKeyOfApi(id: "none") { revision }`),
	"Mutation.createTenant":        m(admins, `createTenant(apiId: "none", id: "x", name: "x") { id }`),
	"Mutation.deleteTenant":        m(admins, `deleteTenant(apiId: "none", id: "x") { revision }`),
	"Mutation.setMenus":            m(admins, `setMenus(menus: []) { menus { key } }`),
	"Mutation.updateSettings":      m(admins, `updateSettings(input: {}) { menus { key } }`),
	"Mutation.setIssuer":           m(admins, `setIssuer(input: {url: ""}) { passwords }`),
	"Mutation.removeIssuer":        m(admins, `removeIssuer { passwords }`),
	"Mutation.setPasswordLogin":    m(admins, `setPasswordLogin(enabled: true) { passwords }`),
	"Mutation.createWopiToken":     m(admins, `createWopiToken(userId: "ana", fileId: "nda") { accessToken }`),
	"Mutation.createHandOffToken":  m(admins, `createHandOffToken(userId: "ana") { token }`),
	"Mutation.logout":              m(users, `logout { revision }`),

	"Subscription.changes":     {seeAll, `subscription { changes(afterRevision: "1") { actor } }`},
	"Subscription.watchAccess": {askOthers, `subscription { watchAccess(checks: [{subject: "user:ana", permission: "VIEW", resource: "file:nda"}]) { error { code } } }`},
}

// withParent lists the fields that whoever is shown their object may read. Those that lead to an entity show it only as a
// root field would, and those of a user are blanked for strangers: hidden_test.go holds them to that.
var withParent = map[string]string{
	"Mutation": "login redeemSignInLink startIssuerLogin finishIssuerLogin", "Query": "signInOptions", // need no credential
	"Decision": "allowed revision error", "DecisionError": "code message", "Explanation": "summary relationships steps",
	// apitest/audit holds the fields named given to their rule.
	"ExplanationStep": "text relationship given", "Provenance": "actor actorName at operation restoredBy restoredByName restoredAt",
	"ReviewLine":  "subject user except permission resource resourceName undecided steps given expiresAt",
	"Offboarding": "user owned keys", "MadeKey": "id name scope apiId createdAt expiresAt createdBy",
	"Relationship": "subject relation resource condition expiresAt", "Condition": "name context", "AccessChange": "resource permission gains loses pageInfo",
	"Change": "revision modelId putToSleep woken deleted widened handedOver warnings", "PageInfo": "hasNextPage endCursor", "SubjectConnection": "except",
	"DatabaseRole": "name allowedAt", "SetAsideCall": "id revision at role call reason",
	"Realm": "id storeId name preset createdAt updatedAt deletedAt purgeAt", "Model": "source builtIn types version", "ApiKey": "id name scope createdAt expiresAt lastUsedAt revokedAt", "NewApiKey": "id secret", "Session": "token expiresAt user warnings",
	"Login": "id startedAt expiresAt method entryPoint address device current", "LoginEvent": "at count method outcome userId username entryPoint address",
	"Caller":   "actor mayAskAboutOthers maySeePeople maySeeEverything mayManageUsers mayAdminister mayOperate",
	"User":     "id username name personnelNo externalId firstName lastName email profileImage disabled createdAt updatedAt deletedAt warnings",
	"Group":    "id name kind deletedAt",
	"Role":     "id name description builtIn deletedAt permissions",
	"Template": "id code name description organization department createdAt updatedAt deletedAt",
	"Folder":   "id name parent owner createdAt updatedAt deletedAt",
	"File":     "id name folder owner template createdAt updatedAt deletedAt", "Permission": "id code description builtIn deletedAt",
	"ResourceType": "name actions grantable parents builtIn", "Resource": "id ref type name parent owner createdAt updatedAt deletedAt",
	"Membership": "subject user group expiresAt", "RoleAssignment": "role subject user group resource resourceName only expiresAt given",
	"Entry":          "permission subject user group resource resourceName effect expiresAt given",
	"ChangeEvent":    "revision at actor operation action relationship entity entityName",
	"LoggedDecision": "at revision actor entryPoint subject permission resource allowed errorCode hypothetical device",
	"RouteRule":      "subject verb path effect warning", "Api": "id name keys tenants", "KeyOfApi": "id createdAt", "Tenant": "id name subject",
	"Settings": "menus forgotPasswordUrl forgotUsernameUrl", "Menu": "key permission subMenu",
	"SignInSettings": "issuer passwords", "SignInOptions": "passwords issuer", "IssuerLogin": "url state verifier", "RequiredClaim": "name value",
	"Issuer":    "url audiences audienceClaim userClaims matchBy requiredClaims trustEmail createUsers usernameClaim groupsClaim clientId scopes hasClientSecret fromFlags",
	"WopiToken": "accessToken accessTokenTtl", "HandOffToken": "token expiresAt",
	"Act": "revision at actor actorName operation summary details", "Sentence": "text parts", "SentencePart": "text ref time",
	"ModelType": "name relations", "ModelRelation": "name rule subjectTypes", "ModelVersion": "id createdAt createdBy source text json",
}

func TestEveryFieldHasARule(t *testing.T) {
	ruled := slices.Collect(maps.Keys(rules))
	for typeName, fields := range withParent {
		for field := range strings.FieldsSeq(fields) {
			ruled = append(ruled, typeName+"."+field)
		}
	}
	var declared []string
	for name, definition := range resolvers.Schema().Schema().Types {
		for _, field := range definition.Fields {
			isPaging := strings.HasSuffix(name, "Connection") && slices.Contains([]string{"nodes", "totalCount", "pageInfo"}, field.Name)
			if definition.Kind == ast.Object && !definition.BuiltIn && !strings.HasPrefix(field.Name, "__") && !isPaging {
				declared = append(declared, name+"."+field.Name)
			}
		}
	}
	assert.ElementsMatch(t, declared, ruled, "give each field a row in rules or in withParent")
}

func TestEveryRuleHoldsForEveryCaller(t *testing.T) {
	admin := start(t).Admin
	admin.Must(`mutation {
		createFolder(input: {id: "public", name: "Public"}) { id } createFile(input: {id: "public", name: "Public", folderId: "public"}) { id }
		createTemplate(input: {code: "public", name: "Public"}) { code }
		a: assignRole(roleId: "viewer", subject: "user:*", resource: "folder:public") { revision }
		b: assignRole(roleId: "viewer", subject: "user:*", resource: "template:public") { revision } }`)
	other := admin.NewRealm("other", model.RealmPresetStandard)
	strangers := []mayitest.Client{admin.As(""), admin.As("wrong"), other.Key(model.KeyScopeAdmin).In(model.DefaultRealm), holder(other, "S", model.AdminAccess).In(model.DefaultRealm)}
	callers := map[string]mayitest.Client{
		"o": admin, "A": admin.Key(model.KeyScopeAdmin), "W": admin.Key(model.KeyScopeWrite), "R": admin.Key(model.KeyScopeRead), "C": admin.Key(model.KeyScopeCheck),
		"P": admin.Key(model.KeyScopeProvision),
		"S": holder(admin, "S", model.AdminAccess), "V": holder(admin, "V", model.ViewUserPermissions),
		"M": holder(admin, "M", model.UserManagement), "U": holder(admin, "U", "NOTHING"),
	}
	fields := slices.DeleteFunc(slices.Sorted(maps.Keys(rules)), func(field string) bool { return field == "Mutation.logout" })
	for _, field := range append(fields, "Mutation.logout") {
		r := rules[field]
		for _, stranger := range strangers {
			assert.Equal(t, model.Unauthenticated, outcome(stranger, r.operation), field)
		}
		for letter, c := range callers {
			if r.who == "" && strings.Contains(writers, letter) {
				continue // They would delete what the other rows need. The row says that nobody else may.
			}
			if code := outcome(c, r.operation); strings.Contains(r.who, letter) {
				assert.Contains(t, []model.Code{"", model.NotFound, model.Conflict, model.BadUserInput}, code, "%s as %s", field, letter)
			} else {
				assert.Equal(t, model.Forbidden, code, "%s as %s", field, letter)
			}
		}
	}
}

func outcome(c mayitest.Client, operation string) model.Code {
	if strings.HasPrefix(operation, "subscription") {
		first := subscribe(c, operation).next()
		return model.Code(first.Get("0.extensions.code").String() + first.Get("errors.0.extensions.code").String() + first.Get("data.watchAccess.0.error.code").String())
	}
	return model.Code(c.Do(operation).Get("errors.0.extensions.code").String())
}
