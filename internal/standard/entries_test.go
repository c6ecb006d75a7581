package standard_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/model"
)

func TestAnEntryIsOneRelationshipOfTheModel(t *testing.T) {
	for want, stated := range map[model.Relationship]model.Entry{
		standard.Link("user:bo", "view_allow_user", "file:f"):           entry("user:bo", "file:f", "VIEW", model.EffectAllow, nil),
		standard.Link("group:g#member", "share_deny_group", "folder:a"): entry("group:g#member", "folder:a", "SHARE", model.EffectDeny, nil),
		standard.Link("user:*", "create_allow_everyone", "template:t"):  entry("user:*", "template:t", "CREATE", model.EffectAllow, nil),
		standard.Link("user:bo", "deny_user", "permission:Pay"):         entry("user:bo", apptest.RealmWide, "Pay", model.EffectDeny, nil),
	} {
		assert.Equal(t, want, standard.EntryRelationship(stated))
		assert.True(t, standard.BuiltInTypes().IsBuiltIn(want.Resource.Type(), want.Relation), want)
		back, _ := standard.BuiltInTypes().EntryOf(want)
		assert.Equal(t, stated, back)
	}
	for _, other := range []model.Relationship{
		standard.Link("user:bo", "allow_user", "http_route:GET /"), standard.Link("user:bo", "allow_user", "file:f"),
		standard.Link("user:bo", "view_allow_user", "permission:VIEW"), standard.Link("user:bo", "view_allow_user", "doc:1"),
	} {
		_, isEntry := standard.BuiltInTypes().EntryOf(other)
		assert.False(t, isEntry, other)
	}
}

func TestParseSubject(t *testing.T) {
	for given, want := range map[model.Ref]model.Ref{"user:bo": "user:bo", "user:*": "user:*", "group:g": "group:g#member", "group:g#member": "group:g#member"} {
		assert.Equal(t, want, apptest.Must(standard.ParseSubject("subject", given))(t))
	}
	for _, given := range []model.Ref{"", "bo", "user:", "user:bo#member", "group:*", "group:g#owner", "role:viewer", "file:f"} {
		apptest.Refused(t, model.BadUserInput, "subject", apptest.Err(standard.ParseSubject("subject", given)))
	}
}

func TestParseResource(t *testing.T) {
	realm := model.Realm{ID: "here"}
	assert.Nil(t, apptest.Must(standard.BuiltInTypes().ParseResource(realm, apptest.On("realm:here")))(t))
	for _, given := range []model.Ref{"realm:there", "file:*", "file:f#owner", "user:bo", "doc:1", ""} {
		apptest.Refused(t, model.BadUserInput, "resource", apptest.Err(standard.BuiltInTypes().ParseResource(realm, &given)))
	}
}

func TestEntriesAreFoundOnAResourceOfAnyWidth(t *testing.T) {
	r := apptest.New(t, "folder:narrow", "folder:wide", "user:bo")
	r.Assign("user:bo", "folder:narrow", "viewer")
	r.Deny("user:*", "folder:narrow", "EDIT")
	r.Write(func(w *access.Writer) error {
		for i := range model.WideFanOut + 1 {
			standard.Grant(w.Changes, entry(model.NewRef("user", fmt.Sprint(i)), "folder:wide", "VIEW", model.EffectAllow, nil))
		}
		return nil
	})
	folders, at := []model.Ref{"folder:wide", "folder:missing", "folder:narrow"}, r.Reader().At()
	found := apptest.Must(standard.EntriesAt(t.Context(), at, folders))(t)
	assert.Len(t, found[0], model.WideFanOut+1)
	assert.Equal(t, [][]model.Entry{nil, {entry("user:*", "folder:narrow", "EDIT", model.EffectDeny, nil)}}, found[1:])
	assert.Equal(t, []model.Ref{"realm:default", "", "realm:default"}, apptest.Must(standard.Linked(t.Context(), at, folders, standard.Parent))(t))
}

func TestAssignmentsWithAwkwardIDsStayApart(t *testing.T) {
	long := model.Ref("folder:" + strings.Repeat("x", model.MaxIDBytes-1))
	r := apptest.New(t, "user:bo", "folder:a", "folder:a/b", long+"1", long+"2")
	// Joined by slashes as they are, all three would be "folder:a/b/VIEW".
	r.AddRole("b", "VIEW")
	r.AddRole("b/VIEW", "EDIT")
	r.AddRole("VIEW", "SHARE")
	r.Assign("user:bo", "folder:a", "b", "VIEW")
	r.Assign("user:bo", "folder:a", "b/VIEW")
	r.Assign("user:bo", "folder:a/b", "VIEW")
	assert.Equal(t, []string{"EDIT", "VIEW"}, r.Actions("user:bo", "folder:a"))
	assert.Equal(t, []string{"SHARE"}, r.Actions("user:bo", "folder:a/b"))

	r.Assign("user:bo", long+"1", "viewer")
	r.Assign("user:*", long+"2", "viewer")
	r.Write(func(w *access.Writer) error {
		return standard.Unassign(t.Context(), w.At(), w.Changes, model.Assignment{RoleID: "viewer", Subject: "user:bo", Resource: apptest.On(long + "2")})
	})
	assert.Equal(t, []string{"VIEW"}, r.Actions("user:bo", long+"1"))
}
