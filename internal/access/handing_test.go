package access_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/app/sharing"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/model"
)

func TestHandingOnRefusesAStepThatItDoesNotKnow(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "group:g", "group:h", "file:f", "template:t")
	r.AddRole("clerk", "VIEW")
	r.Join("h", "user:cy")
	r.Assign("user:bo", apptest.RealmWide, "manager")
	r.Allow("user:bo", apptest.RealmWide, model.UserManagement)
	for name, step := range map[string]func(*store.Changeset){
		"joining a group":             func(c *store.Changeset) { c.Write(standard.Link("user:cy", standard.Member, "group:g")) },
		"leaving a group":             func(c *store.Changeset) { c.Delete(standard.Link("user:cy", standard.Member, "group:h")) },
		"suspending with no deletion": func(c *store.Changeset) { c.Suspend(standard.Link("user:cy", standard.Member, "group:h")) },
		"adding to a role": func(c *store.Changeset) {
			c.Write(standard.Link("permission:EDIT", standard.RolePermission, "role:clerk"))
		},
		"disabling a user":            func(c *store.Changeset) { standard.SetActive(c, model.Realm{ID: r.ID}, "user:cy", false) },
		"setting a file's template":   func(c *store.Changeset) { standard.SetLink(c, "file:f", standard.Template, "template:t") },
		"closing a template":          func(c *store.Changeset) { standard.SetLink(c, "template:t", standard.Department, "group:g") },
		"a relation of another model": func(c *store.Changeset) { c.Write(standard.Link("user:cy", "reader", "doc:1")) },
	} {
		plan := func(_ context.Context, w *access.Writer) error { step(w.Changes); return nil }
		err := r.User("bo").Write(t.Context(), "test", shareFile, plan)
		assert.Equal(t, model.Forbidden, model.CodeOf(err), name)
		require.ErrorContains(t, err, model.AdminAccess, name)
	}
	require.NoError(t, r.User("bo").Write(t.Context(), "test", shareFile, grantingCy("VIEW", nil)))
}

// latestExpiry is what the refusal of a lasting grant of VIEW by bo names, or nil if he may give that.
func latestExpiry(t *testing.T, r *apptest.Realm) *time.Time {
	t.Helper()
	give := func(expiry *time.Time) error {
		return r.User("bo").Write(t.Context(), "test", shareFile, grantingCy("VIEW", expiry))
	}
	err := give(nil)
	if err == nil {
		r.Revoke("user:cy", "file:f", "VIEW")
		return nil
	}
	apptest.Refused(t, model.Forbidden, "expiresAt", err)
	return new(apptest.Must(time.Parse(time.RFC3339Nano, model.Public(err).Details[model.LatestExpiry].(string)))(t))
}

func TestARightLastsUntilItsFirstGap(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "group:g", "folder:top")
	r.AddIn("folder:top", "file:f")
	r.Allow("user:bo", "file:f", "SHARE")
	r.AllowUntil(apptest.Hour(1), "user:bo", "file:f", "VIEW")
	assert.Equal(t, apptest.Hour(1), latestExpiry(t, r))
	require.NoError(t, r.User("bo").Write(t.Context(), "test", shareFile, grantingCy("VIEW", apptest.Hour(1))))
	apptest.Refused(t, model.Forbidden, "expiresAt",
		r.User("bo").Write(t.Context(), "test", shareFile, grantingCy("VIEW", new(apptest.Hour(1).Add(time.Microsecond)))))

	r.Allow("group:g", "folder:top", "VIEW")
	require.NoError(t, people.AddGroupMember(t.Context(), r.Admin(), "g", "user:bo", apptest.Hour(3)))
	assert.Equal(t, apptest.Hour(3), latestExpiry(t, r), "another path takes over")

	r.Join("g", "user:bo")
	assert.Nil(t, latestExpiry(t, r))

	denial := model.Entry{Permission: "VIEW", Subject: "user:*", Resource: apptest.On("file:f"), Effect: model.EffectDeny, ExpiresAt: apptest.Hour(2)}
	require.NoError(t, sharing.Grant(t.Context(), r.Admin(), denial))
	assert.Equal(t, apptest.Hour(1), latestExpiry(t, r), "he lacks it in the second hour")
}

func TestARightCountsAsEndingAtTheThousandthExpiry(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "group:g")
	// Grants to others' groups, few enough on each folder to be read whole. bo's own right lasts, and lies above them all.
	places := []model.Ref{"folder:0", "folder:1", "folder:2", "folder:3", "folder:4", "folder:5", "file:f"}
	r.Add(places[0])
	for i, place := range places[1:] {
		r.AddIn(places[i], place)
	}
	r.Allow("user:bo", apptest.RealmWide, "SHARE", "VIEW")
	expire := func(from, to int) {
		r.Write(func(w *access.Writer) error {
			for hour := from; hour <= to; hour++ {
				group := model.Ref(fmt.Sprintf("group:%d#member", hour/len(places)))
				standard.Grant(w.Changes, model.Entry{Permission: "VIEW", Subject: group, Resource: &places[hour%len(places)], Effect: model.EffectAllow, ExpiresAt: apptest.Hour(hour)})
			}
			return nil
		})
	}
	expire(1, 999)
	assert.Nil(t, latestExpiry(t, r))
	expire(1000, 1010)
	assert.Equal(t, apptest.Hour(1000), latestExpiry(t, r))
}

func TestAMoveThatIsTooCostlyToCompareNeedsALastingRight(t *testing.T) {
	r := apptest.New(t, "user:bo", "folder:a", "folder:b", "file:f")
	r.Allow("user:bo", apptest.RealmWide, "CREATE", "VIEW", "EDIT", "DELETE", "SHARE")
	// No move changes what the approvers have, since it lies on the file.
	approvers := func(from, to int) {
		r.Write(func(w *access.Writer) error {
			for hour := from; hour <= to; hour++ {
				user := &model.User{Record: model.Record{ID: fmt.Sprint("u", hour)}, Username: fmt.Sprint("u", hour)}
				people.StoreUser(w, user, nil)
				standard.Grant(w.Changes, model.Entry{Permission: "APPROVE", Subject: model.RefOf(user), Resource: apptest.On("file:f"), Effect: model.EffectAllow, ExpiresAt: apptest.Hour(hour)})
			}
			return nil
		})
	}
	moveTo := func(folderID string) error {
		return apptest.Err(resources.MoveFile(t.Context(), r.User("bo"), "f", &folderID))
	}

	// With n of them a move compares about n² answers, and may compare 100,000.
	approvers(1, 50)
	require.NoError(t, moveTo("a"))
	approvers(51, 400)
	err := moveTo("b")
	apptest.Refused(t, model.Forbidden, "", err)
	require.ErrorContains(t, err, "needs a lasting APPROVE")
	r.Allow("user:bo", "file:f", "APPROVE")
	require.NoError(t, moveTo("b"))
}

func TestAMoveIsComparedAtEachLaterExpiry(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "folder:a", "file:f")
	r.Allow("user:bo", apptest.RealmWide, "CREATE", "VIEW", "EDIT", "DELETE", "SHARE")
	r.AllowUntil(apptest.Hour(1), "user:cy", "file:f", "APPROVE")
	move := func() error { return apptest.Err(resources.MoveFile(t.Context(), r.User("bo"), "f", new("a"))) }

	r.AllowUntil(apptest.Hour(2), "user:cy", "folder:a", "APPROVE")
	apptest.Refused(t, model.Forbidden, "", move())
	apptest.Must(people.UpdateUser(t.Context(), r.Admin(), "cy", model.UserPatch{Disabled: new(true)}))(t)
	apptest.Refused(t, model.Forbidden, "", move())
	r.AllowUntil(apptest.Hour(2), "user:bo", "file:f", "APPROVE")
	require.NoError(t, move(), "cy's gain ends with bo's own right")
}
