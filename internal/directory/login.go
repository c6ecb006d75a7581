package directory

import (
	"context"
	"crypto/rand"
	"errors"
	"math"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/model"
)

// How long a login lasts.
const (
	LoginLifetime      = 12 * time.Hour
	RememberedLifetime = 30 * 24 * time.Hour
)

// Guesses at one username are counted on all nodes together, known or not. The tighter limit is for one client address,
// so that a stranger cannot lock a user out with a few wrong passwords.
const (
	GuessWindow        = 15 * time.Minute
	GuessesPerAddress  = 10
	GuessesPerUsername = 100
)

var loginLimits = admission.Limits{Node: 12, Realm: 6, Queue: 256, Wait: 30 * time.Second}

// Session is a login.
type Session struct {
	Token     string
	ExpiresAt time.Time
	User      *model.User
	// View is the realm as that user sees it.
	View *View
}

var errBadLogin = model.Errorf(model.Unauthenticated, "the username or password is wrong")

// Login needs no credential. It answers alike for an unknown realm, an unknown or disabled user, and a wrong password.
func (d *Directory) Login(ctx context.Context, origin Origin, username, password string, remember bool) (*Session, error) {
	v, err := d.open(ctx, origin, caller{})
	if isFault(err) {
		return nil, err
	}
	if err != nil {
		return nil, errBadLogin
	}
	folded := model.Fold(strings.TrimSpace(username))
	user, err := findOne[*model.User](ctx, v.at, model.ByUniqueName, folded)
	if err == nil {
		err = v.verifyPassword(ctx, folded, user, password)
	}
	if err != nil {
		return nil, err
	}
	return v.startSession(ctx, user, v.Now().Add(lifetimeOf(remember)))
}

func lifetimeOf(remember bool) time.Duration {
	if remember {
		return RememberedLifetime
	}
	return LoginLifetime
}

// verifyPassword takes a nil user too, and spends the same time on them.
func (v *View) verifyPassword(ctx context.Context, foldedName string, user *model.User, password string) error {
	// Anyone can guess, and hashing is slow: those who wait for it must not keep checks out.
	admission.ReleaseSlot(ctx)
	leave, err := v.directory.loggingIn.Enter(ctx, v.Realm().ID, 1)
	if err != nil {
		return err
	}
	defer leave()
	database, realmKey := v.directory.config.Database, v.at.Version().RealmKey
	counters := []string{auth.Digest(v.origin.Address + "\x00" + foldedName), auth.Digest(foldedName)}
	// Counted before the guess is tried, so that concurrent guesses count too.
	for i, limit := range []int{GuessesPerAddress, GuessesPerUsername} {
		count, left, err := database.CountAttempt(ctx, realmKey, counters[i], GuessWindow)
		if err != nil {
			return err
		}
		if seconds := int(math.Ceil(left.Seconds())); count > limit {
			return model.Errorf(model.LimitExceeded, "too many wrong passwords: try again in %d seconds", seconds).With(model.RetryAfter, seconds)
		}
	}
	userID := ""
	if user != nil && !user.Disabled {
		userID = user.ID
	}
	hash, err := database.PasswordHash(ctx, realmKey, userID)
	if err != nil {
		return err
	}
	matches, weak, err := auth.VerifyPassword(ctx, hash, password)
	if err != nil {
		return err
	}
	if !matches {
		return errBadLogin
	}
	if weak {
		fresh, err := auth.HashPassword(ctx, password)
		if err == nil {
			err = database.Rehash(ctx, realmKey, userID, hash, fresh)
		}
		if err != nil {
			return err
		}
	}
	return database.ForgetAttempts(ctx, realmKey, counters)
}

func (v *View) startSession(ctx context.Context, user *model.User, expiresAt time.Time) (*Session, error) {
	keys, err := v.signingKeys(ctx)
	if err != nil {
		return nil, err
	}
	expiresAt = expiresAt.Truncate(time.Second)
	token, err := auth.Sign(keys[0], auth.Token{Realm: v.Realm().ID, UserID: user.ID, Stamp: user.LoginStamp, ExpiresAt: expiresAt}, v.Now())
	if err != nil {
		return nil, err
	}
	own := v.on(v.at)
	own.origin.Credential = token
	return &Session{Token: token, ExpiresAt: expiresAt, User: user, View: own}, own.identifyLogin(ctx)
}

var errNoLogin = model.Errorf(model.Forbidden, "only a user who logged in with a password may do this")

// Logout ends the caller's login on every node, or with everywhere all their logins.
func (v *View) Logout(ctx context.Context, everywhere bool) error {
	token := v.caller.token
	if token == nil {
		return errNoLogin
	}
	return v.write(ctx, "logout", func(ctx context.Context, w *writer) error {
		if !everywhere {
			w.changes.Save(&model.EndedLogin{Record: model.Record{ID: token.ID}, ExpiresAt: token.ExpiresAt})
			return nil
		}
		user, err := mustFind[*model.User](ctx, w.View, "", token.UserID)
		if err == nil {
			user.LoginStamp = rand.Text()
			w.changes.Save(user)
		}
		return err
	})
}

// ChangePassword ends all the caller's logins, and starts one in place of the present one.
func (v *View) ChangePassword(ctx context.Context, current, next string) (*Session, error) {
	token := v.caller.token
	if token == nil {
		return nil, errNoLogin
	}
	hash, err := hashNewPassword(ctx, "newPassword", next)
	if err != nil {
		return nil, err
	}
	user, err := mustFind[*model.User](ctx, v, "", token.UserID)
	if err == nil {
		err = v.verifyPassword(ctx, model.Fold(user.Username), user, current)
	}
	if errors.Is(err, errBadLogin) {
		return nil, model.Invalid("currentPassword", "it is wrong")
	}
	if err != nil {
		return nil, err
	}
	user, err = writeEntity(ctx, v, "changePassword", func(ctx context.Context, w *writer) (*model.User, error) {
		user, err := mustFind[*model.User](ctx, w.View, "", token.UserID)
		if err == nil {
			w.storeUser(user, &hash)
		}
		return user, err
	})
	if err != nil {
		return nil, err
	}
	return v.startSession(ctx, user, token.ExpiresAt)
}
