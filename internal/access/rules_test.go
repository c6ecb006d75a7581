package access_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// callersOf has one of each kind. The users are named after what they hold.
func callersOf(t *testing.T, r *apptest.Realm) map[string]*access.Caller {
	r.Add("user:plain", "user:viewer", "user:manager", "user:super")
	r.Allow("user:viewer", apptest.RealmWide, model.ViewUserPermissions)
	r.Allow("user:manager", apptest.RealmWide, model.UserManagement)
	r.Assign("user:super", apptest.RealmWide, "super_admin")
	stranger, _, err := r.Node.OpenToLogIn(t.Context(), r.Origin(""), access.ErrBadCredential)
	require.NoError(t, err)
	return map[string]*access.Caller{
		"stranger": stranger, "CHECK": r.Key(model.KeyScopeCheck), "READ": r.Key(model.KeyScopeRead), "WRITE": r.Key(model.KeyScopeWrite), "ADMIN": r.Key(model.KeyScopeAdmin),
		"PROVISION": r.Key(model.KeyScopeProvision),
		"plain":     r.User("plain"), "viewer": r.User("viewer"), "manager": r.User("manager"), "super": r.User("super"), "operator": r.Admin(),
	}
}

func TestEachRuleAdmitsItsCallersAndNoOthers(t *testing.T) {
	r := apptest.New(t, "file:f", "user:other")
	r.Allow("user:*", "file:f", "VIEW")
	callers := callersOf(t, r)
	const (
		admins  = "operator ADMIN super "
		writers = admins + "WRITE "
		readers = writers + "READ "
		aware   = readers + "viewer manager "
	)
	admits := func(name, admitted string, apply func(*access.Caller) error) {
		for kind, c := range callers {
			want := model.Forbidden
			if slices.Contains(strings.Fields(admitted), kind) {
				want = ""
			}
			assert.Equal(t, want, model.CodeOf(apply(c)), "%s for %s", name, kind)
		}
	}
	for admitted, rules := range map[string]map[string]access.Rule{
		aware + "CHECK plain stranger": {"LogIn": access.LogIn},
		"plain viewer manager super":   {"ManageOwnLogin": access.ManageOwnLogin},
		aware + "CHECK plain":          {"Decide": access.Decide, "AskAbout plain": access.AskAbout.Of("user:plain")},
		aware + "plain":                {"Query": access.Query, "SeePerson plain": access.SeePerson.Of("user:plain"), "list files": r.Admin().ToList(model.KindFile)},
		aware + "CHECK": {
			"AskHypothetically": access.AskHypothetically, "AskOfOlderModel": access.AskOfOlderModel, "AskAboutAPIs": access.AskAboutAPIs,
			"AskAbout other": access.AskAbout.Of("user:other"), "AskAbout nobody": access.AskAbout.Of(""),
		},
		aware:                {"SeePeople": access.SeePeople, "SeePerson other": access.SeePerson.Of("user:other"), "SeePerson nobody": access.SeePerson.Of("")},
		readers:              {"SeeEverything": access.SeeEverything, "list keys": r.Admin().ToList(model.KindAPIKey), "list APIs": r.Admin().ToList(model.KindAPI)},
		admins + "manager":   {"GrantRealmWide": access.GrantRealmWide},
		admins + "PROVISION": {"Provision": access.Provision},
		admins + "plain":     {"EndLogins plain": access.EndLogins.Of("user:plain"), "ActFor plain": access.ActFor.Of("user:plain")},
		admins: {
			"AssignRealmWide": access.AssignRealmWide, "ManagePeople": access.ManagePeople, "ManageRoutes": access.ManageRoutes,
			"ManageSettings": access.ManageSettings, "DeclareTypes": access.DeclareTypes, "ManageKeys": access.ManageKeys,
			"WriteModel": access.WriteModel, "ManageSignIn": access.ManageSignIn, "Import": access.Import,
			"ExportPasswords": access.ExportPasswords, "ActFor other": access.ActFor.Of("user:other"), "ActFor nobody": access.ActFor.Of(""),
		},
		readers + "plain": {"SeeLogins plain": access.SeeLogins.Of("user:plain")},
		writers + "plain": {"CreateFor plain": access.CreateFor.Of("user:plain")},
		writers: {
			"Relink": access.Relink, "RestoreResources": access.RestoreResources, "PutResources": access.PutResources,
			"WriteRelationships": access.WriteRelationships, "CreateFor other": access.CreateFor.Of("user:other"),
			"CreateIn": access.CreateIn.On("", "file:f"), "Edit": access.Edit.On("", "file:f"), "Delete": access.Delete.On("", "file:f"),
			"Move": access.Move.On("", "file:f"), "Share": access.Share.On("", "file:f"),
		},
		"operator": {"Operate": access.Operate},
		"":         {"the zero Rule": {}, "the zero ResourceRule": access.ResourceRule{}.On("", "file:f")},
	} {
		for name, rule := range rules {
			admits(name, admitted, func(c *access.Caller) error { return apptest.Err(c.Read(t.Context(), rule)) })
		}
	}
	for name, row := range map[string]struct {
		rule     access.SharersRule
		admitted string
	}{"SeeWhoHasAccess": {access.SeeWhoHasAccess, aware}, "SeeEntries": {access.SeeEntries, aware}, "SeeGivers": {access.SeeGivers, aware}, "SeeHidden": {access.SeeHidden, readers}} {
		admits(name, row.admitted, func(c *access.Caller) error { return apptest.Err(c.ReadAccessTo(t.Context(), row.rule, "file:f")) })
	}
	apptest.Refused(t, model.Forbidden, "", r.Node.Require(t.Context(), r.Origin(apptest.AdminKey), access.Rule{}))
}

func TestAResourceRuleNeedsExactlyItsActions(t *testing.T) {
	r := apptest.New(t, "user:bo", "folder:f")
	r.Assign("user:bo", "folder:f", "manager")
	for _, lacking := range model.Actions() {
		r.Deny("user:bo", "folder:f", lacking)
		bo := r.User("bo")
		for needs, rule := range map[string]access.ResourceRule{
			"CREATE": access.CreateIn, "EDIT": access.Edit, "DELETE": access.Delete, "EDIT SHARE": access.Move, "SHARE": access.Share,
		} {
			assert.Equal(t, strings.Contains(needs, lacking), bo.Require(t.Context(), rule.On("id", "folder:f")) != nil, "%s without %s", needs, lacking)
		}
		assert.Equal(t, lacking == "SHARE", apptest.Err(bo.ReadAccessTo(t.Context(), access.SeeHidden, "folder:f")) != nil, lacking)
		r.Revoke("user:bo", "folder:f", lacking)
	}
}

func TestARefusalTellsNothingOfAHiddenResource(t *testing.T) {
	r := apptest.New(t, "user:bo", "template:t")
	edit := func(ref model.Ref) error { return r.User("bo").Require(t.Context(), access.Edit.On("id", ref)) }
	missing := edit("file:f")
	apptest.Refused(t, model.NotFound, "id", missing)
	r.Add("file:f")
	r.Allow("user:bo", "file:f", "APPROVE")
	assert.Equal(t, missing, edit("file:f"), "only VIEW reveals a file")
	r.Allow("user:bo", "template:t", "APPROVE")
	apptest.Refused(t, model.Forbidden, "id", edit("template:t"))
}

func TestABlankRealmRefusesTheRulesOfAStandardOne(t *testing.T) {
	admin := apptest.New(t).Another("blank", model.RealmPresetBlank).Admin()
	for _, rule := range []access.Rule{
		access.GrantRealmWide, access.AssignRealmWide, access.ManagePeople, access.ManageRoutes, access.ManageSettings,
		access.Relink, access.RestoreResources, access.PutResources, access.DeclareTypes, access.Provision, access.Edit.On("", "file:f"),
	} {
		apptest.Refused(t, model.BadUserInput, "", admin.Require(t.Context(), rule))
	}
	for _, rule := range []access.Rule{access.ManageKeys, access.WriteModel, access.WriteRelationships, access.Import} {
		require.NoError(t, admin.Require(t.Context(), rule))
	}
}

func TestAReaderOfThePastHasTheRightsOfThePresent(t *testing.T) {
	r := apptest.New(t, "user:bo", "file:f")
	r.Allow("user:bo", apptest.RealmWide, model.AdminAccess)
	r.Allow("user:bo", "file:f", "VIEW")
	then := r.Reader().At().Snapshot
	r.Revoke("user:bo", apptest.RealmWide, model.AdminAccess)
	r.Revoke("user:bo", "file:f", "VIEW")

	past := apptest.Must(r.User("bo").Read(t.Context(), access.Query))(t)
	for range 2 {
		past = apptest.Must(past.Earlier(t.Context(), then))(t)
	}
	assert.Equal(t, [][]string{{"VIEW"}}, apptest.Must(past.Actions(t.Context(), "user:bo", []model.Ref{"file:f"}))(t))
	apptest.Refused(t, model.Forbidden, "", past.Require(t.Context(), access.SeeEverything))
	assert.False(t, apptest.Must(past.May(t.Context(), access.SeePeople))(t))
	assert.Equal(t, []bool{false}, apptest.Must(past.Visible(t.Context(), []model.Ref{"file:f"}))(t))
}

func TestACredentialIsGoodInItsOwnRealmOnly(t *testing.T) {
	r := apptest.New(t, "user:bo")
	other := r.Another("other", model.RealmPresetStandard)
	other.Add("user:bo")
	_, key, err := sessions.CreateAPIKey(t.Context(), r.Admin(), "key", model.KeyScopeAdmin, nil)
	require.NoError(t, err)
	for _, credential := range []string{key, r.Token("bo")} {
		require.NoError(t, apptest.Err(r.Open(credential)))
		for _, realmID := range []string{"other", "missing", "not an id"} {
			apptest.Refused(t, model.Unauthenticated, "", apptest.Err(r.Node.Open(t.Context(), access.Origin{RealmID: realmID, Credential: credential})))
		}
	}
	apptest.Refused(t, model.NotFound, "", apptest.Err(r.Node.Open(t.Context(), access.Origin{RealmID: "missing", Credential: apptest.AdminKey})))
	// A gateway passes on users' tokens, never keys.
	for _, credential := range []string{key, apptest.AdminKey, ""} {
		apptest.Refused(t, model.Unauthenticated, "", apptest.Err(r.Admin().As(t.Context(), credential)))
	}
}
