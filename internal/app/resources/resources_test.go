package resources_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func linked(t *testing.T, r *apptest.Realm, resource model.Ref, relation string) model.Ref {
	t.Helper()
	return apptest.Must(standard.Linked(t.Context(), r.Reader().At(), []model.Ref{resource}, relation))(t)[0]
}

func TestCreatingNeedsCreateOnTheFolderAndTheTemplate(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "folder:own", "folder:seen", "folder:hidden", "template:own", "template:seen", "template:hidden", "file:taken")
	for place, action := range map[model.Ref]string{"folder:own": "CREATE", "template:own": "CREATE", "folder:seen": "VIEW", "template:seen": "VIEW"} {
		r.Allow("user:bo", place, action)
	}
	own := new("own")
	for _, row := range []struct {
		input model.FileInput
		code  model.Code
		field string
	}{
		{model.FileInput{Name: "f"}, model.Forbidden, ""},
		{model.FileInput{Name: "f", FolderID: new("seen")}, model.Forbidden, "input.folderId"},
		{model.FileInput{Name: "f", FolderID: new("hidden")}, model.NotFound, "input.folderId"},
		{model.FileInput{Name: "f", FolderID: own, TemplateCode: new("seen")}, model.Forbidden, "input.templateCode"},
		{model.FileInput{Name: "f", FolderID: own, TemplateCode: new("hidden")}, model.NotFound, "input.templateCode"},
		{model.FileInput{Name: "f", FolderID: own, OwnerID: new("cy")}, model.Forbidden, "input.ownerId"},
		{model.FileInput{Name: "f", FolderID: own, OwnerID: new("")}, model.Forbidden, "input.ownerId"},
		{model.FileInput{Name: "f", FolderID: own, ID: new("taken")}, model.Conflict, "input.id"},
		{model.FileInput{Name: "f", FolderID: own, ID: new("*")}, model.BadUserInput, "input.id"},
		{model.FileInput{Name: " ", FolderID: own}, model.BadUserInput, "input.name"},
	} {
		apptest.Refused(t, row.code, row.field, apptest.Err(resources.CreateFile(t.Context(), r.User("bo"), row.input)))
	}
	file := model.RefOf(apptest.Must(resources.CreateFile(t.Context(), r.User("bo"), model.FileInput{Name: "f", FolderID: own, TemplateCode: own}))(t))
	for relation, want := range map[string]model.Ref{standard.Owner: "user:bo", standard.Parent: "folder:own", standard.Template: "template:own"} {
		assert.Equal(t, want, linked(t, r, file, relation))
	}
	assert.Empty(t, linked(t, r, "file:taken", standard.Owner), "a key owns nothing")
}

func TestAMoveChangesWhatIsInheritedAndMakesNoCycle(t *testing.T) {
	r := apptest.New(t, "user:bo", "folder:a", "folder:gone")
	r.AddIn("folder:a", "folder:b")
	r.AddIn("folder:b", "folder:c")
	r.Delete("folder:gone")
	r.Allow("user:bo", "folder:a", "VIEW")
	move := func(id string, to *string) error {
		return apptest.Err(resources.MoveFolder(t.Context(), r.Admin(), id, to))
	}
	for _, below := range []string{"a", "b", "c"} {
		apptest.Refused(t, model.BadUserInput, "parentId", move("a", &below))
	}
	apptest.Refused(t, model.NotFound, "parentId", move("a", new("gone")))

	require.NoError(t, move("b", new("a")), "to where it is")
	assert.True(t, r.Holds("user:bo", "folder:c", "VIEW"))
	require.NoError(t, move("b", nil))
	assert.False(t, r.Holds("user:bo", "folder:c", "VIEW"))
	require.NoError(t, move("a", new("c")))
	assert.Equal(t, model.Ref("folder:c"), linked(t, r, "folder:a", standard.Parent))
}

func TestTwoMovesAtOnceMakeNoCycle(t *testing.T) {
	r := apptest.New(t, "folder:a", "folder:b")
	one, other := r.Admin(), r.Admin()
	apptest.Must(resources.MoveFolder(t.Context(), one, "a", new("b")))(t)
	apptest.Refused(t, model.BadUserInput, "parentId", apptest.Err(resources.MoveFolder(t.Context(), other, "b", new("a"))))
}

func TestAFileHasOneOwnerAtMost(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "file:f")
	update := func(c *access.Caller, patch model.FilePatch) {
		apptest.Must(resources.UpdateFile(t.Context(), c, "f", patch))(t)
	}
	update(r.Admin(), model.FilePatch{OwnerID: new("bo")})
	update(r.User("bo"), model.FilePatch{Name: new("Renamed")})
	assert.Equal(t, model.Actions(), r.Actions("user:bo", "file:f"))
	update(r.User("bo"), model.FilePatch{OwnerID: new("cy")})
	assert.Empty(t, r.Actions("user:bo", "file:f"))

	r.Delete("user:cy")
	update(r.Admin(), model.FilePatch{OwnerID: new("")})
	apptest.Must(catalog.Restore[*model.User](t.Context(), r.Admin(), "cy"))(t)
	assert.Empty(t, r.Actions("user:cy", "file:f"))
}

func TestOnlyAnAdministratorChangesWhomATemplateBinds(t *testing.T) {
	r := apptest.New(t, "user:in", "user:out", "group:org", "group:legal", "file:f")
	r.Join("org", "user:in", "user:out")
	r.Join("legal", "user:in")
	r.Assign("user:*", apptest.RealmWide, "manager")
	ctx := t.Context()
	apptest.Must(resources.CreateTemplate(ctx, r.Admin(), model.TemplateInput{Code: "t", Name: "t", OrganizationID: new("org"), DepartmentID: new("legal")}))(t)
	apptest.Must(resources.UpdateTemplate(ctx, r.User("in"), "t", model.TemplatePatch{Name: new("Renamed")}))(t)
	assert.Empty(t, r.Actions("user:out", "template:t"))

	open := model.TemplatePatch{DepartmentID: new("")}
	apptest.Refused(t, model.Forbidden, "", apptest.Err(resources.UpdateTemplate(ctx, r.User("in"), "t", open)))
	apptest.Refused(t, model.Forbidden, "input.templateCode", apptest.Err(resources.UpdateFile(ctx, r.User("in"), "f", model.FilePatch{TemplateCode: new("t")})))
	apptest.Must(resources.UpdateTemplate(ctx, r.Admin(), "t", open))(t)
	assert.Equal(t, model.Actions(), r.Actions("user:out", "template:t"))
	assert.Equal(t, model.Ref("group:org"), linked(t, r, "template:t", standard.Organization))
}
