package people_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func TestAPatchKeepsWhatItLeavesOutAndClearsWhatIsEmpty(t *testing.T) {
	ctx, admin := t.Context(), apptest.New(t).Admin()
	created := apptest.Must(people.CreateUser(ctx, admin, model.UserInput{Username: " bo ", FirstName: new("Bo"), Email: new("bo@example.com"), PersonnelNo: new("7")}))(t)
	assert.Equal(t, "bo", created.Username)
	apptest.Refused(t, model.BadUserInput, "input.lastName",
		apptest.Err(people.UpdateUser(ctx, admin, created.ID, model.UserPatch{FirstName: new("Refused"), LastName: new("a\nb")})))

	user := apptest.Must(people.UpdateUser(ctx, admin, created.ID, model.UserPatch{Username: new("BO"), Email: new(""), PersonnelNo: new(" ")}))(t)
	assert.Equal(t, &model.User{Record: user.Record, LoginStamp: created.LoginStamp, Username: "BO", FirstName: new("Bo")}, user)
}

func TestUsersAreUniqueInAnyLetterCaseAndUnicodeForm(t *testing.T) {
	r := apptest.New(t, "user:zoë")
	for field, input := range map[string]model.UserInput{
		"input.id":          {ID: new("zoë"), Username: "other"},
		"input.username":    {Username: "ZOE\u0308"},
		"input.personnelNo": {Username: "other", PersonnelNo: new(" NO-ZOË")},
	} {
		apptest.Refused(t, model.Conflict, field, apptest.Err(people.CreateUser(t.Context(), r.Admin(), input)))
	}
	r.Delete("user:zoë")
	r.Add("user:ZOË")
}

func TestANewUserInheritsNoPassword(t *testing.T) {
	r := apptest.New(t)
	stored := func() string {
		return apptest.Must(r.Database.PasswordHash(t.Context(), r.Admin().Version().RealmKey, "bo"))(t)
	}
	apptest.Must(people.CreateUser(t.Context(), r.Admin(), model.UserInput{ID: new("bo"), Username: "bo", Password: new("a sample password")}))(t)
	hash := stored()
	require.NotEmpty(t, hash)
	update := func(patch model.UserPatch) error {
		return apptest.Err(people.UpdateUser(t.Context(), r.Admin(), "bo", patch))
	}
	apptest.Refused(t, model.BadUserInput, "input.password", update(model.UserPatch{Password: new("7 chars")}))
	apptest.Refused(t, model.BadUserInput, "input.passwordHash", update(model.UserPatch{PasswordHash: new("no hash")}))
	apptest.Refused(t, model.BadUserInput, "input.passwordHash", update(model.UserPatch{Password: new("a sample password"), PasswordHash: &hash}))
	require.NoError(t, update(model.UserPatch{FirstName: new("Bo")}))
	assert.Equal(t, hash, stored())

	r.Delete("user:bo")
	r.Add("user:bo")
	assert.Empty(t, stored())
}

func TestARoleSharesItsCodesAndAnEditReachesItsHolders(t *testing.T) {
	r := apptest.New(t, "user:bo", "permission:Pay")
	r.AddRole("clerk", "PAY", "Refund", "REFUND")
	r.Assign("user:bo", apptest.RealmWide, "clerk")
	update := func(id string, patch model.RolePatch) error {
		return apptest.Err(people.UpdateRole(t.Context(), r.Admin(), id, patch))
	}
	codes := func() []string {
		return apptest.Must(people.CodesOf(t.Context(), r.Admin(), []model.Ref{"user:bo"}))(t)[0].Value
	}

	require.NoError(t, update("clerk", model.RolePatch{Name: new("Clerk")}))
	assert.Equal(t, []string{"Pay", "Refund"}, codes())
	apptest.Refused(t, model.BadUserInput, "input.permissions[1]", update("clerk", model.RolePatch{Permissions: []string{"NEW", "a#b"}}))
	assert.Equal(t, []*model.Permission{nil}, apptest.Must(people.Permissions(t.Context(), r.Admin(), []string{"NEW"}))(t))
	require.NoError(t, update("clerk", model.RolePatch{Permissions: []string{}}))
	assert.Empty(t, codes())

	apptest.Refused(t, model.BadUserInput, "id", update("viewer", model.RolePatch{Permissions: []string{"EDIT"}}))
	apptest.Refused(t, model.Conflict, "input.code", apptest.Err(people.CreatePermission(t.Context(), r.Admin(), model.PermissionInput{Code: "pay"})))
}

func TestGroupsAreFoundThroughCyclesAndNotPastAnExpiry(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "group:a", "group:b", "group:left")
	r.Join("a", "user:bo", "group:b")
	r.Join("b", "group:a")
	r.Assign("group:b", apptest.RealmWide, "viewer")
	ctx := t.Context()
	require.NoError(t, people.AddGroupMember(ctx, r.Admin(), "left", "user:bo", apptest.Hour(-1)))
	apptest.Refused(t, model.BadUserInput, "member", people.AddGroupMember(ctx, r.Admin(), "a", "user:*", nil))
	apptest.Refused(t, model.NotFound, "member", people.RemoveGroupMember(ctx, r.Admin(), "a", "user:misspelt"))

	own := apptest.Must(people.GroupsOf(ctx, r.User("bo"), []model.Ref{"user:cy", "user:bo"}, true))(t)
	apptest.Refused(t, model.Forbidden, "", own[0].Err)
	assert.Equal(t, []string{"a"}, apptest.IDs(own[1].Value))

	// A disabled user keeps memberships and roles, and holds nothing.
	admin := r.Admin()
	apptest.Must(people.UpdateUser(ctx, admin, "bo", model.UserPatch{Disabled: new(true)}))(t)
	all := apptest.Must(people.GroupsOf(ctx, admin, []model.Ref{"user:bo", "group:a"}, false))(t)
	assert.Equal(t, []string{"a", "b"}, apptest.IDs(all[0].Value))
	assert.Equal(t, []string{"b"}, apptest.IDs(all[1].Value))
	bo := []model.Ref{"user:bo"}
	assert.Equal(t, []string{"viewer"}, apptest.IDs(apptest.Must(people.RolesOf(ctx, admin, bo, false))(t)[0].Value))
	assert.Empty(t, apptest.Must(people.RolesOf(ctx, admin, bo, true))(t)[0].Value)
	assert.Empty(t, apptest.Must(people.CodesOf(ctx, admin, bo))(t)[0].Value)

	members := apptest.Must(people.Members(ctx, admin, []model.Ref{"group:a", "group:left"}, model.PageRequest{First: 10}))(t)
	assert.Equal(t, []model.Membership{{Subject: "group:b#member"}, {Subject: "user:bo"}}, members[0].Value.Nodes)
	assert.Empty(t, members[1].Value.Nodes)
}

func TestBootstrapNeverPromotesAUserWhoExists(t *testing.T) {
	r := apptest.New(t, "user:root", "group:g")
	bootstrap := func() (bool, error) {
		return people.BootstrapSuperAdmin(t.Context(), r.Admin(), "ROOT", "a sample password")
	}
	apptest.Refused(t, model.Conflict, "input.username", apptest.Err(bootstrap()))
	assert.False(t, r.Holds("user:root", apptest.RealmWide, model.AdminAccess))

	r.Join("g", "user:root")
	r.Allow("group:g", apptest.RealmWide, model.AdminAccess)
	assert.False(t, apptest.Must(bootstrap())(t), "a holder by any path counts")
}
