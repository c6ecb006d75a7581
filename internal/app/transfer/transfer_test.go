package transfer_test

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/app/review"
	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// importing numbers the items as the lines of one file, from 1.
func importing(t *testing.T, r *apptest.Realm, dryRun bool, items ...transfer.Item) *transfer.ImportReport {
	t.Helper()
	m := apptest.Must(transfer.BeginImport(t.Context(), r.Admin()))(t)
	defer m.Close()
	position := transfer.Position{File: m.AddFile("items")}
	for _, item := range items {
		position.Line++
		require.NoError(t, m.Add(t.Context(), position, item))
	}
	return apptest.Must(m.Commit(t.Context(), dryRun))(t)
}

func exported(t *testing.T, r *apptest.Realm) (items []transfer.Item) {
	t.Helper()
	require.NoError(t, transfer.Export(t.Context(), r.Admin(), false, func(item transfer.Item) error {
		items = append(items, item)
		return nil
	}))
	return items
}

func reviewed(t *testing.T, r *apptest.Realm) (lines []string) {
	t.Helper()
	require.NoError(t, review.Each(t.Context(), r.Admin(), review.Filter{}, func(a *review.Line) error {
		lines = append(lines, strings.TrimSpace(fmt.Sprint(a.Subject, " ", a.Permission, " ", *cmp.Or(a.Resource, new(model.Ref)))))
		return nil
	}))
	return lines
}

func TestADryRunNamesTheNewAdministrators(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "user:di", "group:admins")
	r.Join("admins", "user:bo")
	r.Assign("group:admins", apptest.RealmWide, standard.SuperAdmin)
	member := func(user model.Ref) transfer.Item {
		return transfer.Item{Relationship: &transfer.RelationshipItem{Subject: user, Relation: standard.Member, Resource: "group:admins"}}
	}
	report := importing(t, r, true, member("user:bo"), member("user:cy"))
	require.Empty(t, report.Problems)
	assert.Equal(t, []model.Ref{"user:cy"}, report.NewAdministrators)
	assert.Empty(t, importing(t, r, true, member("user:bo")).NewAdministrators)
}

func TestAnExportKeepsStatesThatOnlyASequenceOfWritesReaches(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "user:gone", "group:g", "group:gone", "folder:a")
	r.AddIn("folder:a", "file:f")
	r.Join("g", "user:bo", "user:gone")
	r.AddRole("clerk", "VIEW", "EDIT", "PAY")
	r.Assign("group:g", "folder:a", "clerk", "VIEW", "EDIT")
	r.Assign("user:cy", apptest.RealmWide, "clerk", "PAY")
	r.AllowUntil(apptest.Hour(-1), "user:cy", "file:f", "SHARE")
	apptest.Must(resources.CreateTemplate(t.Context(), r.Admin(), model.TemplateInput{Code: "t", Name: "t", DepartmentID: new("gone")}))(t)
	r.Allow("user:*", "template:t", "VIEW")
	r.Delete("user:gone", "group:gone")
	setCodes := func(r *apptest.Realm, codes ...string) {
		apptest.Must(people.UpdateRole(t.Context(), r.Admin(), "clerk", model.RolePatch{Permissions: codes}))(t)
	}
	setCodes(r, "VIEW", "PAY")

	copied, items := r.Another("copy", model.RealmPresetStandard), exported(t, r)
	slices.Reverse(items)
	require.Empty(t, importing(t, copied, false, items...).Problems)
	for _, realm := range []*apptest.Realm{r, copied} {
		assert.ElementsMatch(t, []string{"user:bo member group:g", "user:bo VIEW folder:a", "user:bo VIEW file:f", "user:cy PAY"}, reviewed(t, realm), realm.ID)
		before := realm.Admin().Revision()
		require.Empty(t, importing(t, realm, false, exported(t, r)...).Problems)
		assert.Equal(t, before, realm.Admin().Revision(), "a repeat changes nothing in %s", realm.ID)
	}
	setCodes(copied, "EDIT")
	assert.Equal(t, []string{"EDIT"}, copied.Actions("user:bo", "file:f"), "the part that the role had lost came along")
}

func TestABadLineIsNamedAndNothingIsStored(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "folder:a")
	r.AddIn("folder:a", "folder:b")
	before := r.Admin().Revision()
	good := transfer.Item{Grant: &transfer.GrantItem{Permission: "PAY", Subject: transfer.Who{User: "no-bo"}}}
	for name, bad := range map[string]transfer.Item{
		"nothing":               {},
		"two things":            {Group: &transfer.GroupItem{ID: "g"}, Role: &transfer.RoleItem{ID: "r"}},
		"a contradiction":       {Grant: &transfer.GrantItem{Permission: "pay", Subject: transfer.Who{Username: "BO"}, Deny: true}},
		"two users as one":      {Grant: &transfer.GrantItem{Permission: "VIEW", Subject: transfer.Who{Username: "bo", PersonnelNo: "no-cy"}}},
		"an unknown group":      {Membership: &transfer.MembershipItem{Group: "missing", Member: transfer.Who{Ref: "user:bo"}}},
		"a cycle of folders":    {Folder: &transfer.ResourceItem{ID: "a", Parent: new("b")}},
		"a built-in role":       {Role: &transfer.RoleItem{ID: "viewer", Permissions: []string{"EDIT"}}},
		"a raw parent":          transfer.ItemOfRelationship(standard.Link("folder:b", "parent", "folder:a")),
		"a rule with no effect": {RouteRule: &transfer.RouteRuleItem{Subject: "user:bo", Verb: "GET", Path: "/"}},
	} {
		problems := importing(t, r, false, good, bad).Problems
		if assert.Len(t, problems, 1, name) {
			assert.Equal(t, 2, problems[0].Line, name)
		}
	}
	assert.Equal(t, before, r.Admin().Revision())

	dry := importing(t, r, true, good, good)
	assert.Contains(t, dry.Counts, transfer.ImportCount{Kind: "grants", Rows: 2, Changed: 1})
	assert.Equal(t, before, r.Admin().Revision())
	assert.Equal(t, dry.Counts, importing(t, r, false, good, good).Counts)
	assert.True(t, r.Holds("user:bo", apptest.RealmWide, "PAY"))
}

func TestWhatADirectoryProvisionsIsExportedAndNotDisabledForItsAbsence(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy")
	user := transfer.Item{User: &transfer.UserItem{ID: "di", Username: new("di"), Disabled: new(false), ExternalID: new("E1"), Provisioned: `{"title":"x"}`}}
	group := transfer.Item{Group: &transfer.GroupItem{ID: "g", Name: new("g"), Kind: model.GroupKindTeam, ExternalID: new("E1"), Provisioned: true}}
	require.Empty(t, importing(t, r, false, user, group).Problems)
	assert.Subset(t, exported(t, r), []transfer.Item{user, group})
	assert.Len(t, importing(t, r, false, transfer.Item{Group: &transfer.GroupItem{ID: "h", ExternalID: new("E1")}},
		transfer.Item{User: &transfer.UserItem{ID: "ed", ExternalID: new("E1")}}, transfer.Item{User: &transfer.UserItem{ID: "fay", Provisioned: "yes"}}).Problems, 3)

	listing := func(user *transfer.UserItem, listing transfer.Listing, options transfer.StaffOptions) *transfer.ImportReport {
		m := apptest.Must(transfer.BeginImport(t.Context(), r.Admin()))(t)
		defer m.Close()
		require.NoError(t, m.SetStaffOptions(options))
		require.NoError(t, m.AddStaff(t.Context(), transfer.Position{File: m.AddFile("staff"), Line: 2}, user, listing))
		return apptest.Must(m.Commit(t.Context(), false))(t)
	}
	assert.Equal(t, []transfer.UserChange{
		{ID: "cy", Username: "cy", Action: transfer.Disabled, Reason: "not in the list"},
		{ID: "di", Username: "di", Action: transfer.Kept, Reason: "not in the list, but provisioned by a directory"},
	}, listing(&transfer.UserItem{ID: "bo"}, transfer.Listing{}, transfer.StaffOptions{Whole: true}).Users)

	report := listing(&transfer.UserItem{ID: "E1", Username: new("other"), Disabled: new(true)}, transfer.Listing{FromDirectory: true}, transfer.StaffOptions{})
	assert.Equal(t, []transfer.UserChange{
		{ID: "di", Username: "di", Action: transfer.Disabled, Fields: []transfer.FieldChange{{Field: "disabled", From: "false", To: "true"}}},
	}, report.Users)
	assert.Equal(t, []string{`staff: line 2: a directory provisions "di", and may undo this change`}, report.Notes)
}

func TestPasswordHashesLeaveOnlyWhenAnAdministratorAsks(t *testing.T) {
	r := apptest.New(t)
	require.Empty(t, importing(t, r, false, transfer.Item{User: &transfer.UserItem{Username: new("bo"), Password: "a sample password"}}).Problems)
	hashOf := func(c *access.Caller, withPasswords bool) (hash string, err error) {
		err = transfer.Export(t.Context(), c, withPasswords, func(item transfer.Item) error {
			if item.User != nil {
				hash = item.User.PasswordHash
			}
			return nil
		})
		return hash, err
	}
	assert.Empty(t, apptest.Must(hashOf(r.Admin(), false))(t))
	assert.Contains(t, apptest.Must(hashOf(r.Admin(), true))(t), "$argon2id$")
	apptest.Refused(t, model.Forbidden, "", apptest.Err(hashOf(r.Key(model.KeyScopeRead), true)))
}

func TestABadVersionIsAProblem(t *testing.T) {
	const id, source = "01HV0000000000000000000MD1", "model\n schema 1.1\ntype user\n"
	r := apptest.New(t).Another("blank", model.RealmPresetBlank)
	require.Empty(t, importing(t, r, false, transfer.Item{ModelVersion: &transfer.ModelVersionItem{ID: id, Source: source}}).Problems)
	for want, version := range map[string]transfer.ModelVersionItem{
		"modelVersion.id: a version needs one": {Source: source},
		"modelVersion.id: it must be a ULID":   {ID: strings.ToLower(id), Source: source},
		"a version never changes":              {ID: id, Source: source + "type doc\n"},
		"no list of assertions":                {ID: id, Source: source, Assertions: []byte(`{}`)},
		`unknown field "expected"`:             {ID: id, Source: source, Assertions: []byte(`[{"tuple_key": {}, "expected": true}]`)},
		"needs a tuple_key":                    {ID: id, Source: source, Assertions: []byte(`[{"expectation": true}]`)},
		"at most 100 assertions":               {ID: id, Source: source, Assertions: []byte("[" + strings.Repeat(`{"tuple_key": {}},`, 100) + `{"tuple_key": {}}]`)},
	} {
		problems := importing(t, r, false, transfer.Item{ModelVersion: &version}).Problems
		require.Len(t, problems, 1, want)
		assert.Contains(t, problems[0].Message, want)
	}
}
