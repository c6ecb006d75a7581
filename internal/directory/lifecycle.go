package directory

import (
	"cmp"
	"context"
	"crypto/rand"
	"strings"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// operationOn names an operation as GraphQL does: deleteUser.
func operationOn(verb string, kind model.Kind) string {
	return verb + strings.ToUpper(string(kind[:1])) + string(kind[1:])
}

func idFieldOf(kind model.Kind) string {
	if kind == model.KindTemplate {
		return "code"
	}
	return "id"
}

// Delete soft-deletes an entity of the standard realm, and ends every relationship on either side of it.
func (v *View) Delete(ctx context.Context, kind model.Kind, id string) error {
	field := idFieldOf(kind)
	ref, err := refFor(kind, field, id)
	if err != nil {
		return err
	}
	return v.writeStandard(ctx, operationOn("delete", kind), func(ctx context.Context, w *writer) error {
		err := w.require(ctx, administer)
		if standard.IsResource(kind) {
			err = model.InField(field, w.requireActions(ctx, ref, model.ActionDelete))
		}
		if err != nil {
			return err
		}
		entity, err := w.mustExist(ctx, field, ref)
		if err == nil {
			entity, err = w.readyToDelete(ctx, entity)
		}
		if err != nil {
			return err
		}
		return standard.Delete(ctx, w.at, w.changes, entity)
	})
}

func (w *writer) readyToDelete(ctx context.Context, entity model.Entity) (model.Entity, error) {
	switch e := entity.(type) {
	case *model.User:
		// A restore brings no login back.
		user := model.Copy(e)
		user.LoginStamp = rand.Text()
		return user, nil
	case *model.Role:
		if e.BuiltIn {
			return nil, errBuiltIn(e)
		}
	case *model.Permission:
		if e.BuiltIn {
			return nil, errBuiltIn(e)
		}
	case *model.Folder:
		if empty, err := standard.IsEmpty(ctx, w.at, model.RefOf(e)); !empty || err != nil {
			return nil, cmp.Or(err, error(model.Errorf(model.Conflict, "the folder %q is not empty: move or delete what it holds first", e.ID).At("id")))
		}
	}
	return entity, nil
}

// Restore brings a deleted entity back, with the relationships that its deletion ended.
func Restore[E model.Entity](ctx context.Context, v *View, id string) (none E, err error) {
	kind := none.Kind()
	field := idFieldOf(kind)
	ref, err := refFor(kind, field, id)
	if err != nil {
		return none, err
	}
	return writeEntity(ctx, v, operationOn("restore", kind), func(ctx context.Context, w *writer) (E, error) {
		if err := w.require(ctx, administer); err != nil {
			return none, err
		}
		found, err := standard.Entities(ctx, w.at, ref)
		switch {
		case err != nil:
			return none, err
		case found[0] == nil:
			return none, errNoSuch(ref).At(field)
		case standard.IsLive(found[0]):
			return none, model.Errorf(model.Conflict, "the %s %q is not deleted", kind, id).At(field)
		}
		nameField := "username"
		if kind != model.KindUser {
			nameField = "code"
		}
		if err := w.requireUnique(ctx, found[0], nameField, "personnelNo"); err != nil {
			return none, err
		}
		restored, err := standard.Restore(ctx, w.at, w.changes, found[0])
		if err != nil {
			return none, err
		}
		return restored.(E), nil
	})
}
