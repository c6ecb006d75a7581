package realms_test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

const (
	withoutViewers = "model\n  schema 1.1\ntype user\ntype doc\n  relations\n    define editor: [user]\n"
	withViewers    = withoutViewers + "    define viewer: [user]\n"
)

func viewers(users ...model.Ref) (relationships []model.Relationship) {
	for _, user := range users {
		relationships = append(relationships, standard.Link(user, "viewer", "doc:1"))
	}
	return relationships
}

func blankRealm(t *testing.T) *apptest.Realm {
	r := apptest.New(t).Another("blank", model.RealmPresetBlank)
	apptest.Must(realms.WriteModel(t.Context(), r.Admin(), realms.ModelWrite{Source: withViewers}))(t)
	return r
}

func writeRelationships(ctx context.Context, c *access.Caller, writes, deletes []model.Relationship) error {
	_, err := realms.Write(ctx, c, realms.RelationshipWrite{Writes: writes, Deletes: deletes})
	return err
}

func stored(t *testing.T, r *apptest.Realm) []model.Relationship {
	t.Helper()
	return apptest.Must(realms.Relationships(t.Context(), r.Admin(), realms.RelationshipFilter{}, nil, model.PageRequest{First: 10}))(t).Nodes
}

func TestARealmIsCreatedOnce(t *testing.T) {
	r := apptest.New(t, "user:bo")
	before := r.Admin().Version()
	require.NoError(t, realms.EnsureDefault(t.Context(), r.Node))
	create := func(id string) error {
		return apptest.Err(realms.Create(t.Context(), r.Node.System(), id, model.RealmPresetBlank))
	}
	assert.Equal(t, model.Conflict, model.CodeOf(create(model.DefaultRealm)))
	assert.Equal(t, before, r.Admin().Version())
	for _, id := range []string{"", "-a", "a b", "a\n", "é", strings.Repeat("a", 65)} {
		apptest.Refused(t, model.BadUserInput, "id", create(id))
	}
	require.NoError(t, create(strings.Repeat("a", 64)))
}

func TestRelationshipsAreWrittenAllOrNotAtAll(t *testing.T) {
	r := blankRealm(t)
	write := func(writes, deletes []model.Relationship) error {
		return writeRelationships(t.Context(), r.Admin(), writes, deletes)
	}
	require.NoError(t, write(viewers("user:a", "user:b"), viewers("user:a", "user:never")))
	apptest.Refused(t, model.BadUserInput, "writes[1].subject", write(viewers("user:c", "user:*"), viewers("user:a")))
	apptest.Refused(t, model.BadUserInput, "deletes[0].relation", write(viewers("user:c"), []model.Relationship{standard.Link("user:a", "veiwer", "doc:1")}))
	apptest.Refused(t, model.BadUserInput, "deletes[1].subject", write(nil, viewers("user:a", "usr:b")))
	assert.Equal(t, viewers("user:a", "user:b"), stored(t, r))
}

func TestAModelPutsRelationshipsToSleepAndWakesThem(t *testing.T) {
	r := blankRealm(t)
	require.NoError(t, writeRelationships(t.Context(), r.Admin(), viewers("user:a", "user:b"), nil))
	writeModel := func(source string, dryRun bool) realms.ModelEffect {
		effect := apptest.Must(realms.WriteModel(t.Context(), r.Admin(), realms.ModelWrite{Source: source, DryRun: dryRun, Counts: true}))(t)
		assert.Equal(t, dryRun, effect.ModelID == "")
		effect.ModelID = ""
		return effect
	}
	assert.Equal(t, realms.ModelEffect{PutToSleep: 2}, writeModel(withoutViewers, true))
	assert.Equal(t, withViewers, apptest.Must(realms.Model(t.Context(), r.Admin()))(t).Source)
	assert.Equal(t, realms.ModelEffect{PutToSleep: 2}, writeModel(withoutViewers, false))

	require.NoError(t, writeRelationships(t.Context(), r.Admin(), nil, viewers("user:a")), "a sleeping one can be deleted")
	assert.Equal(t, realms.ModelEffect{Woken: 1}, writeModel(withViewers, false))
	assert.False(t, r.Holds("user:a", "doc:1", "viewer"))
	assert.True(t, r.Holds("user:b", "doc:1", "viewer"))
}

func TestRawWritesKeepTheShapeOfAStandardRealm(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:gone", "group:g", "folder:a", "file:f")
	r.Delete("user:gone")
	write := func(subject model.Ref, relation string, resource model.Ref) error {
		return writeRelationships(t.Context(), r.Admin(), []model.Relationship{standard.Link(subject, relation, resource)}, nil)
	}
	apptest.Refused(t, model.BadUserInput, "writes[0].relation", write("folder:a", "parent", "file:f"))
	apptest.Refused(t, model.BadUserInput, "writes[0].relation", write("user:gone", "active", "realm:default"))
	apptest.Refused(t, model.NotFound, "writes[0].subject", write("user:gone", "member", "group:g"))
	apptest.Refused(t, model.NotFound, "writes[0].resource", write("user:bo", "view_allow_user", "file:later"))
	apptest.Refused(t, model.BadUserInput, "deletes[0].relation",
		writeRelationships(t.Context(), r.Admin(), nil, []model.Relationship{standard.Link("realm:default", "parent", "file:f")}))

	require.NoError(t, write("user:bo", "member", "group:g"))
	require.NoError(t, write("group:g#member", "view_allow_group", "file:f"))
	assert.True(t, r.Holds("user:bo", "file:f", "VIEW"))
	assert.Equal(t, 2, apptest.Must(realms.DeleteRelationshipsOf(t.Context(), r.Admin(), "group:g"))(t))
	assert.False(t, r.Holds("user:bo", "file:f", "VIEW"))
}

func TestAFeedSendsABacklogOfSeveralReadsOnceAndGoesOn(t *testing.T) {
	r := blankRealm(t)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	after := r.Admin().Revision()
	var users []model.Ref
	for i := range 2000 {
		users = append(users, model.NewRef("user", fmt.Sprint(i)))
	}
	require.NoError(t, writeRelationships(ctx, r.Admin(), viewers(users...), nil))

	run := apptest.Must(realms.WatchChanges(ctx, r.Admin(), &after, model.LogFilter{}))(t)
	var sent []model.Ref
	require.NoError(t, run(ctx, func(event *model.ChangeEvent) bool {
		if sent = append(sent, event.Relationship.Subject); len(sent) == 1 {
			require.NoError(t, writeRelationships(ctx, r.Admin(), viewers("user:last"), nil))
		}
		return event.Relationship.Subject != "user:last"
	}))
	assert.Equal(t, slices.Sorted(slices.Values(append(users, "user:last"))), slices.Sorted(slices.Values(sent)))

	key := r.Key(model.KeyScopeRead)
	run = apptest.Must(realms.WatchChanges(ctx, key, &after, model.LogFilter{}))(t)
	count := 0
	apptest.Refused(t, model.Unauthenticated, "", run(ctx, func(*model.ChangeEvent) bool {
		if count++; count == 1 {
			require.NoError(t, sessions.RevokeAPIKey(ctx, r.Admin(), strings.TrimPrefix(key.Actor(), "key:")))
		}
		return true
	}))
	assert.Less(t, count, len(users), "the backlog does not outlive the key")
}

func TestAnIdleFeedEndsWhenItsRightExpires(t *testing.T) {
	r := apptest.New(t, "user:bo")
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	r.Allow("user:bo", apptest.RealmWide, model.AdminAccess)
	run := apptest.Must(realms.WatchChanges(ctx, r.User("bo"), new(r.Admin().Revision()-1), model.LogFilter{}))(t)
	shorten := sync.OnceFunc(func() {
		r.AllowUntil(new(time.Now().Add(2*time.Second)), "user:bo", apptest.RealmWide, model.AdminAccess)
	})
	apptest.Refused(t, model.Forbidden, "", run(ctx, func(*model.ChangeEvent) bool { shorten(); return true }))
}

func TestMenusShowWhatAUserHolds(t *testing.T) {
	r := apptest.New(t, "user:bo")
	r.Allow("user:bo", apptest.RealmWide, "Pay")
	setMenus := func(menus ...model.Menu) error { return apptest.Err(realms.SetMenus(t.Context(), r.Admin(), menus)) }
	open, pay, audit := model.Menu{Key: "open"}, model.Menu{Key: "pay", Permission: new("PAY")}, model.Menu{Key: "audit", Permission: new("AUDIT")}
	require.NoError(t, setMenus(open, audit,
		model.Menu{Key: "mixed", SubMenu: []model.Menu{audit, pay}},
		model.Menu{Key: "emptied", SubMenu: []model.Menu{audit}},
		model.Menu{Key: "closed", Permission: new("AUDIT"), SubMenu: []model.Menu{open}}))
	apptest.Refused(t, model.BadUserInput, "menus[0].subMenu[0].subMenu", setMenus(model.Menu{Key: "a", SubMenu: []model.Menu{{Key: "b", SubMenu: []model.Menu{open}}}}))
	apptest.Refused(t, model.LimitExceeded, "menus", setMenus(model.Menu{Key: "a", SubMenu: slices.Repeat([]model.Menu{open}, realms.MaxMenuItems)}))

	assert.Equal(t, []model.Menu{open, {Key: "mixed", SubMenu: []model.Menu{{Key: "pay", Permission: new("Pay")}}}},
		apptest.Must(realms.MenusOf(t.Context(), r.User("bo"), []model.Ref{"user:bo"}))(t)[0].Value)
}
