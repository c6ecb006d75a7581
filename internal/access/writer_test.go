package access_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/model"
)

func grantingCy(code string, expiry *time.Time) access.Plan {
	return func(_ context.Context, w *access.Writer) error {
		standard.Grant(w.Changes, model.Entry{Permission: code, Subject: "user:cy", Resource: apptest.On("file:f"), Effect: model.EffectAllow, ExpiresAt: expiry})
		return nil
	}
}

var shareFile = access.Share.On("resource", "file:f")

func TestARefusedWriteNeverTakesTheRealmsLock(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "file:f")
	r.Allow("user:bo", "file:f", "SHARE", "VIEW")
	bo, reader := r.User("bo"), r.Key(model.KeyScopeRead)
	tx, _, err := r.Database.Lock(t.Context(), r.ID)
	require.NoError(t, err)
	defer tx.Rollback()

	// A write that waited for the lock would end as UNAVAILABLE.
	view := grantingCy("VIEW", nil)
	apptest.Refused(t, model.Forbidden, "resource", reader.Write(t.Context(), "test", shareFile, view))
	apptest.Refused(t, model.Forbidden, "", bo.Write(t.Context(), "test", access.WriteRelationships, view))
	apptest.Refused(t, model.Forbidden, "", bo.Write(t.Context(), "test", shareFile, grantingCy("EDIT", nil)))
	apptest.Refused(t, model.Forbidden, "", reader.Import(t.Context(), func(run func(access.Plan) error) error { return run(view) }))

	impatient, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	apptest.Refused(t, model.Unavailable, "", bo.Write(impatient, "test", shareFile, view))
}

func TestARightThatEndedSinceOpeningIsNotUsed(t *testing.T) {
	first := apptest.New(t)
	for i, row := range []struct {
		name string
		end  func(r *apptest.Realm)
		want model.Code
	}{
		{"nothing", func(*apptest.Realm) {}, ""},
		{"the rule's action", func(r *apptest.Realm) { r.Revoke("user:bo", "file:f", "SHARE") }, model.Forbidden},
		{"the action that is handed on", func(r *apptest.Realm) { r.Revoke("user:bo", "file:f", "EDIT") }, model.Forbidden},
		{"its lasting", func(r *apptest.Realm) { r.AllowUntil(apptest.Hour(1), "user:bo", "file:f", "EDIT") }, model.Forbidden},
		{"the login", func(r *apptest.Realm) { require.NoError(t, sessions.Logout(t.Context(), r.User("bo"), true)) }, model.Unauthenticated},
		{"the user, whose id is used again", func(r *apptest.Realm) {
			r.Delete("user:bo")
			r.Add("user:bo")
			r.Assign("user:bo", "file:f", "manager")
		}, model.Unauthenticated},
	} {
		r := first.Another(fmt.Sprint("r", i), model.RealmPresetStandard)
		r.Add("user:bo", "user:cy", "file:f")
		r.Allow("user:bo", "file:f", "SHARE", "VIEW", "EDIT")
		bo := r.User("bo")
		row.end(r)
		assert.Equal(t, row.want, model.CodeOf(bo.Write(t.Context(), "test", shareFile, grantingCy("EDIT", nil))), row.name)
		assert.Equal(t, row.want == "", r.Holds("user:cy", "file:f", "EDIT"), row.name)
	}
}

func TestAFormerAdministratorNeitherWritesNorImports(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "file:f")
	r.Allow("user:bo", apptest.RealmWide, model.AdminAccess)
	r.Allow("user:bo", "file:f", "SHARE")
	bo, key := r.User("bo"), r.Key(model.KeyScopeAdmin)
	r.Revoke("user:bo", apptest.RealmWide, model.AdminAccess)
	require.NoError(t, sessions.RevokeAPIKey(t.Context(), r.Admin(), strings.TrimPrefix(key.Actor(), "key:")))

	view := grantingCy("VIEW", nil)
	for c, want := range map[*access.Caller]model.Code{bo: model.Forbidden, key: model.Unauthenticated} {
		apptest.Refused(t, want, "", c.Write(t.Context(), "test", access.WriteRelationships, view))
		apptest.Refused(t, want, "", c.Write(t.Context(), "test", shareFile, view))
		apptest.Refused(t, want, "", c.Import(t.Context(), func(run func(access.Plan) error) error { return run(view) }))
	}
	assert.False(t, r.Holds("user:cy", "file:f", "VIEW"))
}

func TestOnlyAStoredWriteMovesItsCallerOn(t *testing.T) {
	r := apptest.New(t, "user:cy", "file:f")
	admin, view := r.Admin(), grantingCy("VIEW", nil)
	before := admin.Revision()
	result, err := access.Save(t.Context(), admin, "test", shareFile, func(ctx context.Context, w *access.Writer) (string, error) {
		return "half done", errors.Join(view(ctx, w), model.Invalid("name", "it is wrong"))
	})
	apptest.Refused(t, model.BadUserInput, "name", err)
	assert.Empty(t, result)
	assert.Equal(t, before, r.Admin().Revision())

	require.NoError(t, admin.Write(t.Context(), "test", shareFile, view))
	assert.Equal(t, before+1, admin.Revision())
}
