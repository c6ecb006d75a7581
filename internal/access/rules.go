package access

import "github.com/mayi-authz/mayi/model"

// right is a set of things that a caller may do anywhere in the realm.
type right uint16

const (
	// logIn needs no credential.
	logIn right = 1 << iota
	// decide asks for bare decisions.
	decide
	// query goes beyond them: explanations, lists and entities, as far as they are visible.
	query
	// askOthers asks about any subject, the past and what-ifs.
	askOthers
	// seePeople sees all of users, groups and roles.
	seePeople
	// seeAll hides nothing.
	seeAll
	// grantHeld grants and revokes, to users and realm-wide, the codes that the caller holds.
	grantHeld
	// writeResources changes any resource and who has access to it, and relationships of the realm's own model.
	writeResources
	// provision keeps users, groups and members as a directory does, and makes nobody an administrator.
	provision
	// administer changes anything in the realm.
	administer
	// operate reaches across realms.
	operate

	everything  right = 1<<iota - 1
	realmAdmin        = everything &^ operate
	anyUser           = logIn | decide | query
	peopleAware       = anyUser | askOthers | seePeople
)

var rightsOfScope = map[model.KeyScope]right{
	model.KeyScopeCheck: logIn | decide | askOthers,
	model.KeyScopeRead:  peopleAware | seeAll,
	model.KeyScopeWrite: peopleAware | seeAll | writeResources,
	model.KeyScopeAdmin: realmAdmin,

	model.KeyScopeProvision: provision,
}

var rightsOfCode = []struct {
	code   string
	rights right
}{
	{model.AdminAccess, realmAdmin},
	{model.ViewUserPermissions, peopleAware},
	{model.UserManagement, peopleAware | grantHeld},
}

var whoHas = map[right]string{
	decide:         "a user or a key",
	query:          "a user, or a key with the scope READ, WRITE or ADMIN",
	askOthers:      "a key, or a user who holds VIEW_USER_PERMISSIONS",
	seePeople:      "a key with the scope READ, WRITE or ADMIN, or a user who holds VIEW_USER_PERMISSIONS",
	seeAll:         "a key with the scope READ, WRITE or ADMIN, or a user who holds ADMIN_ACCESS",
	grantHeld:      "a key with the scope ADMIN, or a user who holds USER_MANAGEMENT",
	writeResources: "a key with the scope WRITE or ADMIN, or a user who holds ADMIN_ACCESS",
	provision:      "a key with the scope PROVISION or ADMIN, or a user who holds ADMIN_ACCESS",
	administer:     "a key with the scope ADMIN, or a user who holds ADMIN_ACCESS",
	operate:        "the server's admin key",
}

// The table of rules: everything that a caller can do, and the right that it takes.
// A user's write must also pass the rules of handing on, in handing_on.go.
var (
	// LogIn trades a password or a one-time token for a credential, and shows the login page.
	LogIn = Rule{needs: logIn}
	// ManageOwnLogin logs out and changes the password.
	ManageOwnLogin = Rule{needs: decide, loginOnly: true}

	Decide            = Rule{needs: decide}
	Query             = Rule{needs: query}
	AskHypothetically = Rule{needs: askOthers}
	// AskOfOlderModel is not for plain users: an older model may give them what the newest takes away.
	AskOfOlderModel = Rule{needs: askOthers}
	AskAboutAPIs    = Rule{needs: askOthers}
	SeePeople       = Rule{needs: seePeople}
	// SeeEverything reads hidden and deleted entities, relationships, the model, keys, routes, settings, logs and metrics.
	SeeEverything = Rule{needs: seeAll}

	GrantRealmWide  = Rule{needs: grantHeld, standardOnly: true}
	AssignRealmWide = Rule{needs: administer, standardOnly: true}
	// ManagePeople covers users, groups, roles and codes, and logging a user in by a hand-off.
	ManagePeople   = Rule{needs: administer, standardOnly: true}
	ManageRoutes   = Rule{needs: administer, standardOnly: true}
	ManageSettings = Rule{needs: administer, standardOnly: true}
	// Provision reads and writes users, groups and members through SCIM. A key of that scope is also bound by provisioning.go.
	Provision = Rule{needs: provision, standardOnly: true}
	// Relink changes a file's template or whom a template is closed to, either of which may lift a denial.
	Relink             = Rule{needs: writeResources, standardOnly: true}
	RestoreResources   = Rule{needs: writeResources, standardOnly: true}
	PutResources       = Rule{needs: writeResources, standardOnly: true}
	DeclareTypes       = Rule{needs: administer, standardOnly: true}
	ManageSignIn       = Rule{needs: administer}
	ManageKeys         = Rule{needs: administer}
	WriteModel         = Rule{needs: administer}
	WriteRelationships = Rule{needs: writeResources}
	Import             = Rule{needs: administer}
	ExportPasswords    = Rule{needs: administer}
	Operate            = Rule{needs: operate}
	// AdmitDatabaseRoles is not for a realm's own administrators: the database is that of all realms.
	AdmitDatabaseRoles = Rule{needs: operate}
	ClearSetAside      = Rule{needs: administer}

	// A user needs no right for these where they are about that user.

	AskAbout  = SubjectRule{others: askOthers}
	SeePerson = SubjectRule{others: seePeople}
	// SeeLogins lists someone's logins, and their part of the login log.
	SeeLogins = SubjectRule{others: seeAll}
	EndLogins = SubjectRule{others: administer}
	// CreateFor makes someone the owner of what is new.
	CreateFor = SubjectRule{others: writeResources}
	// ActFor issues someone a token for a file.
	ActFor = SubjectRule{others: administer}

	// A user needs no right for these where they hold the actions.

	CreateIn = ResourceRule{anywhere: writeResources, actions: []string{model.ActionCreate}}
	Edit     = ResourceRule{anywhere: writeResources, actions: []string{model.ActionEdit}}
	Delete   = ResourceRule{anywhere: writeResources, actions: []string{model.ActionDelete}}
	Move     = ResourceRule{anywhere: writeResources, actions: []string{model.ActionEdit, model.ActionShare}}
	Share    = ResourceRule{anywhere: writeResources, actions: []string{model.ActionShare}}

	// A user needs no right for these where they hold SHARE.

	SeeWhoHasAccess = SharersRule{anywhere: askOthers}
	SeeEntries      = SharersRule{anywhere: seePeople}
	SeeGivers       = SharersRule{anywhere: seePeople}
	SeeHidden       = SharersRule{anywhere: seeAll}
)
