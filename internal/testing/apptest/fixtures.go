package apptest

import (
	"context"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/app/sharing"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// These act as the admin, and fail the test on an error.

// RealmWide stands for the realm where a place is asked for.
const RealmWide model.Ref = ""

// On is the Resource of an entry or an assignment at a place.
func On(place model.Ref) *model.Ref {
	if place == RealmWide {
		return nil
	}
	return &place
}

var start = time.Now().UTC().Truncate(time.Second)

// Hour is a fixed moment, so many hours after the tests began.
func Hour(hours int) *time.Time { return new(start.Add(time.Duration(hours) * time.Hour)) }

// Add creates entities, each named as its id. A user's personnel number is "no-" and their id.
func (r *Realm) Add(entities ...model.Ref) {
	r.t.Helper()
	r.AddIn(RealmWide, entities...)
}

// AddIn is Add that puts folders and files in a folder.
func (r *Realm) AddIn(folder model.Ref, entities ...model.Ref) {
	r.t.Helper()
	ctx, admin := r.t.Context(), r.Admin()
	var parent *string
	if folder != RealmWide {
		parent = new(folder.ID())
	}
	for _, ref := range entities {
		var err error
		switch id := ref.ID(); standard.KindOf(ref) {
		case model.KindUser:
			_, err = people.CreateUser(ctx, admin, model.UserInput{ID: &id, Username: id, PersonnelNo: new("no-" + id)})
		case model.KindGroup:
			_, err = people.CreateGroup(ctx, admin, model.GroupInput{ID: &id, Name: id})
		case model.KindPermission:
			_, err = people.CreatePermission(ctx, admin, model.PermissionInput{Code: id})
		case model.KindTemplate:
			_, err = resources.CreateTemplate(ctx, admin, model.TemplateInput{Code: id, Name: id})
		case model.KindFolder:
			_, err = resources.CreateFolder(ctx, admin, model.FolderInput{ID: &id, Name: id, ParentID: parent})
		case model.KindFile:
			_, err = resources.CreateFile(ctx, admin, model.FileInput{ID: &id, Name: id, FolderID: parent})
		default:
			r.t.Fatalf("apptest cannot add %s", ref)
		}
		require.NoError(r.t, err, ref)
	}
}

// AddRole creates a role that is named as its id.
func (r *Realm) AddRole(id string, codes ...string) {
	r.t.Helper()
	Must(people.CreateRole(r.t.Context(), r.Admin(), model.RoleInput{ID: &id, Name: id, Permissions: codes}))(r.t)
}

// Delete deletes entities, in order.
func (r *Realm) Delete(entities ...model.Ref) {
	r.t.Helper()
	for _, ref := range entities {
		require.NoError(r.t, catalog.Delete(r.t.Context(), r.Admin(), standard.KindOf(ref), ref.ID()))
	}
}

// Join puts members in a group.
func (r *Realm) Join(groupID string, members ...model.Ref) {
	r.t.Helper()
	for _, member := range members {
		require.NoError(r.t, people.AddGroupMember(r.t.Context(), r.Admin(), groupID, member, nil))
	}
}

// Allow grants codes for good.
func (r *Realm) Allow(subject, place model.Ref, codes ...string) {
	r.t.Helper()
	r.AllowUntil(nil, subject, place, codes...)
}

// AllowUntil grants codes with an expiry.
func (r *Realm) AllowUntil(expiry *time.Time, subject, place model.Ref, codes ...string) {
	r.t.Helper()
	for _, code := range codes {
		entry := model.Entry{Permission: code, Subject: subject, Resource: On(place), Effect: model.EffectAllow, ExpiresAt: expiry}
		require.NoError(r.t, sharing.Grant(r.t.Context(), r.Admin(), entry))
	}
}

// Deny denies a code for good.
func (r *Realm) Deny(subject, place model.Ref, code string) {
	r.t.Helper()
	require.NoError(r.t, sharing.Grant(r.t.Context(), r.Admin(), model.Entry{Permission: code, Subject: subject, Resource: On(place), Effect: model.EffectDeny}))
}

// Revoke removes an entry.
func (r *Realm) Revoke(subject, place model.Ref, code string) {
	r.t.Helper()
	require.NoError(r.t, sharing.Revoke(r.t.Context(), r.Admin(), model.Entry{Permission: code, Subject: subject, Resource: On(place)}))
}

// Assign gives a role, or only some of its codes.
func (r *Realm) Assign(subject, place model.Ref, roleID string, only ...string) {
	r.t.Helper()
	require.NoError(r.t, sharing.AssignRole(r.t.Context(), r.Admin(), model.Assignment{RoleID: roleID, Subject: subject, Resource: On(place), Only: only}))
}

// Write commits what no use case would, or many things at once.
func (r *Realm) Write(plan func(w *access.Writer) error) {
	r.t.Helper()
	require.NoError(r.t, r.Admin().Write(r.t.Context(), "test", access.WriteRelationships, func(_ context.Context, w *access.Writer) error { return plan(w) }))
}

// Holds asks the evaluator about a code, spelled as it is stored, at the newest revision.
func (r *Realm) Holds(subject, place model.Ref, code string) bool {
	r.t.Helper()
	reader := r.Reader()
	if place == RealmWide {
		place = reader.RealmRef()
	}
	check := standard.Holds(subject, code, place)
	if place != reader.RealmRef() && !reader.Types().IsResource(standard.KindOf(place)) {
		check.Permission = code // A relation of the realm's own model.
	}
	return Must(reader.Decide(r.t.Context(), check))(r.t)[0]
}

// Actions lists, sorted, those that a subject holds on a resource.
func (r *Realm) Actions(subject, resource model.Ref) []string {
	r.t.Helper()
	return Must(r.Reader().Actions(r.t.Context(), subject, []model.Ref{resource}))(r.t)[0]
}
