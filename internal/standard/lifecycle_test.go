package standard_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/model"
)

func restore(t *testing.T, r *apptest.Realm, refs ...model.Ref) {
	t.Helper()
	for _, ref := range refs {
		r.Write(func(w *access.Writer) error {
			deleted, err := standard.MustBeKnown(t.Context(), w.At(), "", ref)
			if err != nil {
				return err
			}
			return apptest.Err(standard.Restore(t.Context(), w.At(), w.Changes, deleted))
		})
	}
}

func setPermissions(t *testing.T, r *apptest.Realm, role model.Ref, codes ...string) {
	t.Helper()
	r.Write(func(w *access.Writer) error {
		return standard.SetPermissions(t.Context(), w.At(), w.Changes, role, standard.Refs(model.KindPermission, codes))
	})
}

func TestAccessComesBackWithTheLastOfItsPartsInAnyOrder(t *testing.T) {
	r := apptest.New(t, "user:bo", "group:g", "file:f")
	r.AddRole("clerk", "VIEW", "EDIT")
	r.Join("g", "user:bo")
	r.Assign("group:g", "file:f", "clerk", "EDIT")
	orders := [][]model.Ref{
		{"group:g", "role:clerk", "file:f"}, {"group:g", "file:f", "role:clerk"}, {"role:clerk", "group:g", "file:f"},
		{"role:clerk", "file:f", "group:g"}, {"file:f", "group:g", "role:clerk"}, {"file:f", "role:clerk", "group:g"},
	}
	for _, deleted := range orders {
		for _, restored := range orders {
			r.Delete(deleted...)
			for _, ref := range restored {
				require.Empty(t, r.Actions("user:bo", "file:f"), "deleted %v, restored %v", deleted, restored)
				restore(t, r, ref)
			}
			require.Equal(t, []string{"EDIT"}, r.Actions("user:bo", "file:f"), "deleted %v, restored %v", deleted, restored)
		}
	}
}

func TestARestoredAssignmentGivesWhatItsRoleHasNow(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "file:f")
	r.AddRole("clerk", "VIEW", "EDIT")
	r.Assign("user:bo", "file:f", "clerk")
	r.Assign("user:cy", "file:f", "clerk", "EDIT")
	r.Delete("file:f")
	setPermissions(t, r, "role:clerk", "VIEW", "APPROVE")
	restore(t, r, "file:f")
	assert.Equal(t, []string{"APPROVE", "VIEW"}, r.Actions("user:bo", "file:f"))
	assert.Empty(t, r.Actions("user:cy", "file:f"))
}

func TestARestoredCodeReturnsOnlyToRolesThatWereNotRewritten(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy")
	for role, user := range map[string]model.Ref{"kept": "user:bo", "rewritten": "user:cy"} {
		r.AddRole(role, "PAY", "VIEW")
		r.Assign(user, apptest.RealmWide, role)
	}
	r.Delete("permission:PAY")
	setPermissions(t, r, "role:rewritten", "VIEW")
	restore(t, r, "permission:PAY")
	assert.True(t, r.Holds("user:bo", apptest.RealmWide, "PAY"))
	assert.False(t, r.Holds("user:cy", apptest.RealmWide, "PAY"))
}

func TestARestoreGivesNothingOnANewEntityWithAnOldID(t *testing.T) {
	r := apptest.New(t, "user:bo", "file:same", "file:anew")
	for _, file := range []model.Ref{"file:same", "file:anew"} {
		r.Allow("user:bo", file, "EDIT")
		r.Assign("user:bo", file, "viewer")
	}
	r.Delete("user:bo", "file:anew")
	r.Add("file:anew")
	restore(t, r, "user:bo")
	assert.Equal(t, []string{"EDIT", "VIEW"}, r.Actions("user:bo", "file:same"))
	assert.Empty(t, r.Actions("user:bo", "file:anew"))
}

func TestDeletingItsGroupClosesATemplateToAll(t *testing.T) {
	r := apptest.New(t, "user:bo", "group:g", "template:t")
	r.Join("g", "user:bo")
	r.Allow("user:*", "template:t", "VIEW")
	closeTo := func(group model.Ref) {
		r.Write(func(w *access.Writer) error {
			return standard.ReplaceLink(t.Context(), w.At(), w.Changes, "template:t", standard.Department, group)
		})
	}
	closures := func() []standard.Closure {
		return apptest.Must(standard.Closures(t.Context(), r.Reader().At(), []model.Ref{"template:t"}))(t)[0]
	}
	closeTo("group:g")
	assert.True(t, r.Holds("user:bo", "template:t", "VIEW"))
	r.Delete("group:g")
	assert.Equal(t, []standard.Closure{{Relation: standard.Department}}, closures())
	assert.False(t, r.Holds("user:bo", "template:t", "VIEW"))

	closeTo("")
	restore(t, r, "group:g")
	assert.Empty(t, closures())
	assert.Equal(t, []model.Ref{""}, apptest.Must(standard.Linked(t.Context(), r.Reader().At(), []model.Ref{"template:t"}, standard.Department))(t))
}
