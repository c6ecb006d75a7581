package sessions_test

import (
	"errors"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

const password = "a sample password"

func withPassword(t *testing.T, r *apptest.Realm, userID string) {
	t.Helper()
	apptest.Must(people.UpdateUser(t.Context(), r.Admin(), userID, model.UserPatch{Password: new(password)}))(t)
}

func TestALoginLastsItsTimeAndAChangeOfPasswordAddsNone(t *testing.T) {
	r := apptest.New(t, "user:bo")
	withPassword(t, r, "bo")
	for remember, lifetime := range map[bool]time.Duration{false: 12 * time.Hour, true: 30 * 24 * time.Hour} {
		session := apptest.Must(sessions.Login(t.Context(), r.Node, r.Origin(""), " BO ", password, remember))(t)
		assert.WithinDuration(t, session.Caller.Now().Add(lifetime), session.ExpiresAt, time.Second)
		assert.Equal(t, "bo", apptest.Must(r.Open(session.Token))(t).UserID())
	}

	token := r.Token("bo")
	bo := apptest.Must(r.Open(token))(t)
	apptest.Refused(t, model.BadUserInput, "currentPassword", apptest.Err(sessions.ChangePassword(t.Context(), bo, "a wrong password", "another password")))
	ends := bo.ExpiresAt()
	session := apptest.Must(sessions.ChangePassword(t.Context(), bo, password, "another password"))(t)
	assert.WithinDuration(t, ends, apptest.Must(r.Open(session.Token))(t).ExpiresAt(), 0)
	apptest.Refused(t, model.Unauthenticated, "", apptest.Err(r.Open(token)))
}

func TestEveryFailedLoginReadsTheSame(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:disabled", "user:passwordless")
	withPassword(t, r, "bo")
	apptest.Must(people.UpdateUser(t.Context(), r.Admin(), "disabled", model.UserPatch{Password: new(password), Disabled: new(true)}))(t)
	login := func(realmID, username, password string) error {
		return apptest.Err(sessions.Login(t.Context(), r.Node, access.Origin{RealmID: realmID}, username, password, false))
	}
	wrong := login(r.ID, "bo", "a wrong password")
	apptest.Refused(t, model.Unauthenticated, "", wrong)
	for _, try := range [][3]string{{"missing", "bo", password}, {r.ID, "unknown", password}, {r.ID, "disabled", password}, {r.ID, "passwordless", ""}} {
		assert.Equal(t, wrong, login(try[0], try[1], try[2]), try)
	}
}

func TestWhatEndsEachOfAUsersTokens(t *testing.T) {
	r := apptest.New(t, "user:bo", "file:f")
	r.Allow("user:bo", "file:f", "VIEW")
	ctx := t.Context()
	setDisabled := func(disabled bool) error {
		return apptest.Err(people.UpdateUser(ctx, r.Admin(), "bo", model.UserPatch{Disabled: &disabled}))
	}
	for _, row := range []struct {
		name  string
		event func(bo *access.Caller) error
		good  string
	}{
		{"a new name", func(*access.Caller) error {
			return apptest.Err(people.UpdateUser(ctx, r.Admin(), "bo", model.UserPatch{Username: new("robert")}))
		}, "login other file hand-off"},
		{"a routine rotation", func(*access.Caller) error { return sessions.RotateSigningKey(ctx, r.Admin(), false) }, "login other file hand-off"},
		{"logout", func(bo *access.Caller) error { return sessions.Logout(ctx, bo, false) }, "other hand-off"},
		{"logout everywhere", func(bo *access.Caller) error { return sessions.Logout(ctx, bo, true) }, ""},
		{"ending all logins", func(*access.Caller) error { return sessions.RotateSigningKey(ctx, r.Admin(), true) }, ""},
		{"disabling and enabling", func(*access.Caller) error { return errors.Join(setDisabled(true), setDisabled(false)) }, ""},
		{"deleting and restoring", func(*access.Caller) error {
			r.Delete("user:bo")
			return apptest.Err(catalog.Restore[*model.User](ctx, r.Admin(), "bo"))
		}, ""},
	} {
		login, other := r.Token("bo"), r.Token("bo")
		bo := apptest.Must(r.Open(login))(t)
		file := apptest.Must(sessions.CreateFileToken(ctx, bo, nil, "f", time.Minute))(t).Token
		handOff := apptest.Must(sessions.CreateHandOff(ctx, r.Admin(), "bo", nil, time.Hour))(t).Token
		require.NoError(t, row.event(bo), row.name)
		for kind, err := range map[string]error{
			"login": apptest.Err(r.Open(login)), "other": apptest.Err(r.Open(other)),
			"file":     apptest.Err(r.Node.OpenForFile(ctx, r.Origin(file), "f")),
			"hand-off": apptest.Err(sessions.LoginByHandOff(ctx, r.Node, r.Origin(""), handOff, false)),
		} {
			want := model.Unauthenticated
			if strings.Contains(row.good, kind) {
				want = ""
			}
			assert.Equal(t, want, model.CodeOf(err), "%s after %s", kind, row.name)
		}
	}
}

func TestAFileTokenIsForOneFileAndNoLongerThanItsLogin(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "file:f", "file:g", "file:hidden")
	r.Allow("user:bo", "file:f", "VIEW")
	r.Allow("user:bo", "file:g", "VIEW")
	ctx, bo := t.Context(), r.User("bo")
	apptest.Refused(t, model.NotFound, "fileId", apptest.Err(sessions.CreateFileToken(ctx, bo, nil, "hidden", time.Hour)))
	apptest.Refused(t, model.Forbidden, "", apptest.Err(sessions.CreateFileToken(ctx, bo, new("cy"), "f", time.Hour)))
	apptest.Refused(t, model.BadUserInput, "expiresInSeconds", apptest.Err(sessions.CreateFileToken(ctx, bo, nil, "f", 24*time.Hour+time.Second)))

	issued := apptest.Must(sessions.CreateFileToken(ctx, bo, nil, "f", 24*time.Hour))(t)
	assert.WithinDuration(t, bo.ExpiresAt(), issued.ExpiresAt, 0)
	apptest.Refused(t, model.Unauthenticated, "", apptest.Err(r.Open(issued.Token)))
	apptest.Refused(t, model.Unauthenticated, "", apptest.Err(r.Node.OpenForFile(ctx, r.Origin(issued.Token), "g")))
	apptest.Refused(t, model.Unauthenticated, "", apptest.Err(apptest.Must(r.Node.OpenForFile(ctx, r.Origin(issued.Token), "f"))(t).As(ctx, issued.Token)))
}

func TestAOneTimeTokenWorksOnceAndForItsOwnPurpose(t *testing.T) {
	r := apptest.New(t, "user:bo")
	ctx := t.Context()
	register := func(token string, lifetime time.Duration) error {
		return apptest.Err(sessions.CreateHandOff(ctx, r.Admin(), "bo", &token, lifetime))
	}
	handOff := func(token string) error {
		return apptest.Err(sessions.LoginByHandOff(ctx, r.Node, r.Origin(""), token, false))
	}
	const token, expired = "sixteen letters!", "one that has expired"
	apptest.Refused(t, model.BadUserInput, "token", register(`"`+token[1:]+`"`, time.Hour))
	require.NoError(t, register(token, time.Hour))
	apptest.Refused(t, model.Conflict, "token", register(token, time.Hour))
	require.NoError(t, register(expired, time.Microsecond))
	apptest.Refused(t, model.Unauthenticated, "", handOff(expired))

	link := apptest.Must(sessions.CreateSignInLink(ctx, r.Admin(), time.Hour))(t)
	apptest.Refused(t, model.Unauthenticated, "", handOff(link))
	_, _, err := sessions.RedeemSignInLink(ctx, r.Node, r.Origin(""), token)
	apptest.Refused(t, model.Unauthenticated, "", err)

	var racing sync.WaitGroup
	codes := make([]model.Code, 4)
	for i := range codes {
		racing.Go(func() { codes[i] = model.CodeOf(handOff(`"` + token + `"`)) })
	}
	racing.Wait()
	assert.ElementsMatch(t, []model.Code{"", model.Unauthenticated, model.Unauthenticated, model.Unauthenticated}, codes)
}

func TestEndingAllLoginsEndsTheKeyOfALinkAndNoOther(t *testing.T) {
	r := apptest.New(t)
	link := apptest.Must(sessions.CreateSignInLink(t.Context(), r.Admin(), time.Hour))(t)
	_, secret, err := sessions.RedeemSignInLink(t.Context(), r.Node, r.Origin(""), link)
	require.NoError(t, err)
	_, _, err = sessions.RedeemSignInLink(t.Context(), r.Node, r.Origin(""), link)
	apptest.Refused(t, model.Unauthenticated, "", err)

	console, backend := apptest.Must(r.Open(secret))(t), r.Key(model.KeyScopeAdmin)
	apptest.Refused(t, model.Forbidden, "", apptest.Err(sessions.CreateSignInLink(t.Context(), console, time.Hour)))
	require.NoError(t, sessions.RotateSigningKey(t.Context(), console, true))
	apptest.Refused(t, model.Unauthenticated, "", apptest.Err(r.Open(secret)))
	require.NoError(t, apptest.Err(backend.Latest(t.Context())))
}
