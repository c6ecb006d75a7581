package questions_test

import (
	"context"
	"os"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/app/sharing"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// outcome is "yes", "no" or the code of the error.
func outcome(d questions.Decision) string {
	switch {
	case d.Allowed:
		return "yes" + string(model.CodeOf(d.Err))
	case d.Err != nil:
		return string(model.CodeOf(d.Err))
	}
	return "no"
}

func TestEachCheckOfABatchStandsAlone(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "file:f")
	r.Allow("user:*", "file:f", "VIEW")
	r.Allow("user:bo", apptest.RealmWide, "Pay")
	rows := []struct {
		subject       model.Ref
		permission    string
		resource      model.Ref
		forBo, forKey string
	}{
		{"user:bo", "view", "file:f", "yes", "yes"},
		{"", "VIEW", "file:f", "yes", "BAD_USER_INPUT"},
		{"user:cy", "VIEW", "file:f", "FORBIDDEN", "yes"},
		{"user:unknown", "VIEW", "file:f", "FORBIDDEN", "no"},
		{"user:bo", "VIEW", "file:unknown", "no", "no"},
		{"user:bo", "VEIW", "file:f", "BAD_USER_INPUT", "BAD_USER_INPUT"},
		{"user:bo", "VIEW", "flie:f", "BAD_USER_INPUT", "BAD_USER_INPUT"},
		{"user:bo", "PAY", "realm:default", "yes", "yes"},
		{"user:bo", "PAY", "realm:other", "no", "no"},
		{"user:bo", "PAID", "realm:default", "BAD_USER_INPUT", "BAD_USER_INPUT"},
		// An inner relation would tell a user of hidden resources.
		{"user:bo", "view_allow_everyone", "file:f", "BAD_USER_INPUT", "yes"},
	}
	var checks []model.Check
	for _, row := range rows {
		checks = append(checks, model.Check{Subject: apptest.On(row.subject), Permission: row.permission, Resource: row.resource})
	}
	forBo := apptest.Must(questions.Check(t.Context(), r.User("bo"), checks, nil))(t)
	forKey := apptest.Must(questions.Check(t.Context(), r.Key(model.KeyScopeCheck), checks, nil))(t)
	for i, row := range rows {
		assert.Equal(t, []string{row.forBo, row.forKey}, []string{outcome(forBo[i]), outcome(forKey[i])}, row)
	}
	assert.NotEmpty(t, apptest.Must(forBo[0].Explanation(t.Context()))(t).Relationships)
	apptest.Refused(t, model.Forbidden, "", apptest.Err(forKey[0].Explanation(t.Context())))
}

func TestARealmWideCodeOnAResourceNeedsTheResource(t *testing.T) {
	r := apptest.New(t, "user:bo", "file:seen", "file:hidden", "file:gone")
	r.Allow("user:bo", apptest.RealmWide, "PAY")
	r.Allow("user:bo", "file:seen", "VIEW")
	r.Delete("file:gone")
	var asked []questions.PermissionQuestion
	for _, place := range []model.Ref{apptest.RealmWide, "file:seen", "file:hidden", "file:gone", "file:unknown"} {
		asked = append(asked, questions.PermissionQuestion{UserID: new("bo"), Permission: "pay", Resource: apptest.On(place)})
	}
	for c, want := range map[*access.Caller][]string{r.User("bo"): {"yes", "yes", "no", "no", "no"}, r.Key(model.KeyScopeCheck): {"yes", "yes", "yes", "no", "no"}} {
		var got []string
		for _, decision := range apptest.Must(questions.HasPermission(t.Context(), c, asked))(t) {
			got = append(got, outcome(decision))
		}
		assert.Equal(t, want, got, c.Actor())
	}
}

func TestOptionsChangeOneListAndNotTheNext(t *testing.T) {
	r := apptest.New(t, "user:bo", "file:a", "file:b", "file:c")
	r.Allow("user:bo", "file:c", "VIEW")
	then := r.Admin().Revision()
	r.Revoke("user:bo", "file:c", "VIEW")
	r.Allow("user:bo", "file:a", "VIEW")
	views := func(file model.Ref) []model.Relationship {
		return []model.Relationship{standard.Link("user:bo", "view_allow_user", file)}
	}
	list := func(c *access.Caller, ids []string, options *model.AccessOptions) (*model.RefPage, error) {
		question := questions.ResourceQuestion{Subject: apptest.On("user:bo"), Permission: "VIEW", Type: "file", IDs: ids, Options: options}
		return questions.AccessibleResources(t.Context(), c, question, model.PageRequest{First: 10})
	}
	for _, row := range []struct {
		options model.AccessOptions
		want    []model.Ref
	}{
		{model.AccessOptions{Assume: views("file:b")}, []model.Ref{"file:a", "file:b"}},
		{model.AccessOptions{Ignore: views("file:a")}, nil},
		{model.AccessOptions{AtRevision: &then}, []model.Ref{"file:c"}},
		{model.AccessOptions{AtRevision: &then, Assume: views("file:b")}, []model.Ref{"file:b", "file:c"}},
	} {
		assert.ElementsMatch(t, row.want, apptest.Must(list(r.Admin(), nil, &row.options))(t).Nodes)
		assert.Equal(t, []model.Ref{"file:a"}, apptest.Must(list(r.Admin(), nil, nil))(t).Nodes)
		apptest.Refused(t, model.Forbidden, "", apptest.Err(list(r.User("bo"), nil, &row.options)))
	}
	assert.Empty(t, apptest.Must(list(r.Admin(), []string{}, nil))(t).Nodes)
	apptest.Refused(t, model.BadUserInput, "options", apptest.Err(list(r.Admin(), nil, &model.AccessOptions{AtRevision: &then, AtTime: apptest.Hour(0)})))
	apptest.Refused(t, model.BadUserInput, "options.atRevision", apptest.Err(list(r.Admin(), nil, &model.AccessOptions{AtRevision: new(then + 100)})))
}

func TestAPreviewComparesOutcomesAndStoresNothing(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "user:di", "group:g", "file:f")
	r.Join("g", "user:bo", "user:cy", "user:di")
	r.Assign("user:bo", "file:f", "editor")
	r.Deny("user:di", "file:f", "VIEW")
	before := r.Admin().Revision()
	changes := apptest.Must(questions.PreviewAccess(t.Context(), r.Admin(), questions.Preview{
		Resource: "file:f", Permissions: []string{"VIEW", "EDIT"}, SubjectType: "user",
		Unassign: []model.Assignment{{RoleID: "editor", Subject: "user:bo"}}, Assign: []model.Assignment{{RoleID: "viewer", Subject: "group:g"}},
	}))(t)
	for i := range changes {
		changes[i].PageInfo.EndCursor = nil
	}
	assert.Equal(t, []model.AccessChange{
		{Resource: "file:f", Permission: "VIEW", Gains: []model.Ref{"user:cy"}}, {Resource: "file:f", Permission: "EDIT", Loses: []model.Ref{"user:bo"}},
	}, changes)
	assert.Equal(t, before, r.Admin().Revision())
}

func TestAPreviewBelowLeavesOutWhatTheCallerMayNotShare(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "folder:d")
	r.AddIn("folder:d", "file:open", "file:secret")
	r.Assign("user:bo", "folder:d", "manager")
	r.Deny("user:bo", "file:secret", "SHARE")
	changed := func(c *access.Caller) (resources []model.Ref) {
		for _, change := range apptest.Must(questions.PreviewAccess(t.Context(), c, questions.Preview{
			Resource: "folder:d", Permissions: []string{"VIEW"}, SubjectType: "user", Below: true, Assign: []model.Assignment{{RoleID: "viewer", Subject: "user:cy"}},
		}))(t) {
			assert.Equal(t, []model.Ref{"user:cy"}, change.Gains)
			resources = append(resources, change.Resource)
		}
		return resources
	}
	assert.Equal(t, []model.Ref{"folder:d", "file:open", "file:secret"}, changed(r.Admin()))
	assert.Equal(t, []model.Ref{"folder:d", "file:open"}, changed(r.User("bo")))
}

func TestAWatchReportsFlipsOnly(t *testing.T) {
	r := apptest.New(t, "user:bo", "file:f")
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	run := apptest.Must(questions.WatchChecks(ctx, r.User("bo"), []model.Check{{Permission: "VIEW", Resource: "file:f"}}, model.AccessOptions{}))(t)
	var sent []string
	var idle sync.WaitGroup
	defer idle.Wait()
	require.NoError(t, run(ctx, func(decisions []questions.Decision) bool {
		if sent = append(sent, outcome(decisions[0])); len(sent) == 1 {
			r.Allow("user:bo", "file:f", "EDIT")
			idle.Go(func() {
				time.Sleep(3 * snapshot.FollowInterval)
				view := model.Entry{Permission: "VIEW", Subject: "user:bo", Resource: apptest.On("file:f"), Effect: model.EffectAllow}
				assert.NoError(t, sharing.Grant(ctx, r.Admin(), view))
			})
		}
		return len(sent) < 2
	}))
	assert.Equal(t, []string{"no", "yes"}, sent)
}

func TestTheCompatibleQuestions(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "file:f")
	r.Assign("user:bo", "file:f", "editor")
	r.Allow("user:cy", "file:f", "EDIT")
	r.Allow("user:bo", apptest.RealmWide, "PAY")
	assert.Equal(t, []questions.FileAccess{{}, {UserExists: true}, {}, {UserExists: true, Reads: true, Writes: true}},
		apptest.Must(questions.CheckFileAccess(t.Context(), r.Admin(), "f", func() ([]string, error) { return []string{"*", "cy", "unknown", "bo"}, nil }))(t),
		"writing needs VIEW too")

	for asked, want := range map[[2]string]bool{{"NO-BO", "pay"}: true, {"no-cy", "PAY"}: false, {"no-di", "PAY"}: false, {"no-bo", "UNKNOWN"}: false} {
		assert.Equal(t, want, apptest.Must(questions.EmployeeHolds(t.Context(), r.Admin(), asked[0], asked[1]))(t), asked)
	}
	for _, number := range []string{"no-cy", "no-di"} {
		apptest.Refused(t, model.Forbidden, "", apptest.Err(questions.EmployeeHolds(t.Context(), r.User("bo"), number, "PAY")))
	}
}

func TestAPageNeverComesWithOnlySomeOfItsExceptions(t *testing.T) {
	r := apptest.New(t).Another("blank", model.RealmPresetBlank)
	apptest.Must(realms.WriteModel(t.Context(), r.Admin(), realms.ModelWrite{Source: `model
  schema 1.1
type user
type doc
  relations
    define blocked: [user, user with late]
    define reader: [user, user:*] but not blocked
condition late(hour: int) { hour > 17 }
`}))(t)
	options := &model.AccessOptions{Assume: []model.Relationship{
		standard.Link("user:*", "reader", "doc:1"), standard.Link("user:al", "reader", "doc:1"), standard.Link("user:bo", "reader", "doc:1"),
		{Subject: "user:cy", Relation: "blocked", Resource: "doc:1", Condition: &model.Condition{Name: "late"}}, standard.Link("user:di", "blocked", "doc:1"),
	}}
	question := questions.SubjectQuestion{Resource: "doc:1", Permission: "reader", Type: "user", Options: options}
	for first := range 5 {
		options.Context = nil
		_, err := questions.AuthorizedSubjects(t.Context(), r.Admin(), question, model.PageRequest{First: first})
		assert.Equal(t, model.MissingContext, model.CodeOf(err), first)
		options.Context = model.Context{"hour": int64(20)}
		page := apptest.Must(questions.AuthorizedSubjects(t.Context(), r.Admin(), question, model.PageRequest{First: first}))(t)
		assert.Equal(t, []model.Ref{"user:cy", "user:di"}, page.Except, first)
	}
}

func TestAPreviewWithACursorAndNoSizeGivesAllTheRest(t *testing.T) {
	r := apptest.New(t, "user:bo", "folder:d")
	var files []model.ResourceInput
	for i := range 150 {
		files = append(files, model.ResourceInput{Ref: model.NewRef("file", strconv.Itoa(i)), Parent: apptest.On("folder:d")})
	}
	require.NoError(t, resources.Put(t.Context(), r.Admin(), files))
	preview := questions.Preview{
		Resource: "folder:d", Permissions: []string{"VIEW"}, SubjectType: "user", Below: true, First: new(1), Assign: []model.Assignment{{RoleID: "viewer", Subject: "user:bo"}},
	}
	first := apptest.Must(questions.PreviewAccess(t.Context(), r.Admin(), preview))(t)
	preview.First, preview.After = nil, *first[0].PageInfo.EndCursor
	rest := apptest.Must(questions.PreviewAccess(t.Context(), r.Admin(), preview))(t)
	assert.Empty(t, rest[0].Gains)
	assert.Len(t, rest[1:], len(files))
	assert.False(t, rest[0].PageInfo.HasNextPage)
}

func TestAPreviewOfOnePermissionNamesNobodyForAnother(t *testing.T) {
	r := apptest.New(t, "user:bo", "file:f")
	r.Allow("user:bo", "file:f", "EDIT")
	changes := apptest.Must(questions.PreviewAccess(t.Context(), r.Admin(), questions.Preview{
		Resource: "file:f", Permissions: []string{"VIEW", "EDIT"}, SubjectType: "user", Assign: []model.Assignment{{RoleID: "viewer", Subject: "user:*"}},
	}))(t)
	assert.Equal(t, []model.Ref{"user:*"}, changes[0].Gains)
	assert.Empty(t, changes[1].Gains)
}
