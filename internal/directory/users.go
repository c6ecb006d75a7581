package directory

import (
	"cmp"
	"context"
	"crypto/rand"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// Me is the caller, or nil for a key and in a blank realm.
func (v *View) Me(ctx context.Context) (*model.User, error) {
	if err := v.require(ctx, query); err != nil || v.caller.user == "" {
		return nil, err
	}
	return findOne[*model.User](ctx, v.at, model.ByID, v.UserID())
}

// CreateUser adds a user.
func (v *View) CreateUser(ctx context.Context, input model.UserInput) (*model.User, error) {
	patch := model.UserPatch{
		Username: &input.Username, Password: input.Password, PasswordHash: input.PasswordHash, PersonnelNo: input.PersonnelNo,
		FirstName: input.FirstName, LastName: input.LastName, Email: input.Email, ProfileImage: input.ProfileImage, Disabled: input.Disabled,
	}
	hash, err := v.hashFor(ctx, patch)
	if err != nil {
		return nil, err
	}
	return writeEntity(ctx, v, "createUser", func(ctx context.Context, w *writer) (*model.User, error) {
		if err := w.require(ctx, administer); err != nil {
			return nil, err
		}
		record, err := w.newRecord(ctx, model.KindUser, "input.id", input.ID)
		if err != nil {
			return nil, err
		}
		user := &model.User{Record: record}
		// Always set, so that no password of an earlier user with this id is left.
		return user, w.saveUser(ctx, user, patch, cmp.Or(hash, new("")))
	})
}

// UpdateUser changes a user. A new password, and disabling, end their logins.
func (v *View) UpdateUser(ctx context.Context, id string, patch model.UserPatch) (*model.User, error) {
	hash, err := v.hashFor(ctx, patch)
	if err != nil {
		return nil, err
	}
	return writeEntity(ctx, v, "updateUser", func(ctx context.Context, w *writer) (*model.User, error) {
		user, err := administered[*model.User](ctx, w, id)
		if err != nil {
			return nil, err
		}
		return user, w.saveUser(ctx, user, patch, hash)
	})
}

// administered finds an entity that only an administrator may change.
func administered[E model.Entity](ctx context.Context, w *writer, id string) (none E, err error) {
	if err := w.require(ctx, administer); err != nil {
		return none, err
	}
	return mustFind[E](ctx, w.View, "id", id)
}

// hashFor is nil if the patch leaves the password alone. It runs before the write, which must not wait for it.
func (v *View) hashFor(ctx context.Context, patch model.UserPatch) (*string, error) {
	switch {
	case patch.Password != nil && patch.PasswordHash != nil:
		return nil, model.Invalid("input.passwordHash", "give a password or its hash, not both")
	case model.Text(patch.PasswordHash) != "":
		return patch.PasswordHash, model.InField("input.passwordHash", auth.ValidateHash(*patch.PasswordHash))
	case model.Text(patch.Password) == "":
		return cmp.Or(patch.Password, patch.PasswordHash), nil
	}
	if err := v.require(ctx, administer); err != nil {
		return nil, err
	}
	hash, err := hashNewPassword(ctx, "input.password", *patch.Password)
	return &hash, err
}

func hashNewPassword(ctx context.Context, field, password string) (string, error) {
	if err := auth.ValidatePassword(password); err != nil {
		return "", model.Errorf(model.BadUserInput, "%s", model.Public(err).Message).At(field)
	}
	return auth.HashPassword(ctx, password)
}

// patchUser lays a patch over a user, and says what is wrong with it.
func patchUser(user *model.User, patch model.UserPatch) error {
	var f form
	f.key(&user.Username, "input.username", patch.Username)
	f.optionalKey(&user.PersonnelNo, "input.personnelNo", patch.PersonnelNo)
	f.optionalLine(&user.FirstName, "input.firstName", patch.FirstName, MaxNameBytes)
	f.optionalLine(&user.LastName, "input.lastName", patch.LastName, MaxNameBytes)
	f.optionalLine(&user.Email, "input.email", patch.Email, MaxNameBytes)
	f.optionalLine(&user.ProfileImage, "input.profileImage", patch.ProfileImage, MaxTextBytes)
	if patch.Disabled != nil {
		user.Disabled = *patch.Disabled
	}
	return f.err
}

func (w *writer) saveUser(ctx context.Context, user *model.User, patch model.UserPatch, hash *string) error {
	if err := patchUser(user, patch); err != nil {
		return err
	}
	if err := w.requireUnique(ctx, user, "input.username", "input.personnelNo"); err != nil {
		return err
	}
	w.storeUser(user, hash)
	return nil
}

// storeUser leaves the password alone if hash is nil.
func (w *writer) storeUser(user *model.User, hash *string) {
	if hash != nil {
		w.changes.SetPassword(user.ID, *hash)
	}
	if hash != nil || user.Disabled {
		user.LoginStamp = rand.Text()
	}
	w.changes.Save(user)
	standard.SetActive(w.changes, w.Realm(), model.RefOf(user), !user.Disabled)
}
