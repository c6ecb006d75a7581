package catalog

import (
	"cmp"
	"context"
	"crypto/rand"
	"strings"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// operationOn names an operation as GraphQL does: deleteUser.
func operationOn(verb string, kind model.Kind) string {
	return verb + strings.ToUpper(string(kind[:1])) + string(kind[1:])
}

// Delete soft-deletes an entity of the standard realm, and ends every relationship on either side of it.
func Delete(ctx context.Context, c *access.Caller, kind model.Kind, id string) error {
	field := standard.IDField(kind)
	ref, err := standard.RefFor(kind, field, id)
	if err != nil {
		return err
	}
	return remove(ctx, c, operationOn("delete", kind), field, ref)
}

// DeleteResource is Delete for a resource of any type.
func DeleteResource(ctx context.Context, c *access.Caller, ref model.Ref) error {
	if err := resources.RequireResource(c, ref); err != nil {
		return err
	}
	return remove(ctx, c, "deleteResource", "ref", ref)
}

func remove(ctx context.Context, c *access.Caller, operation, field string, ref model.Ref) error {
	rule := access.ManagePeople
	if c.Types().IsResource(standard.KindOf(ref)) {
		rule = access.Delete.On(field, ref)
	}
	return c.Write(ctx, operation, rule, func(ctx context.Context, w *access.Writer) error {
		entity, err := standard.MustExist(ctx, w.At(), field, ref)
		if err != nil {
			return err
		}
		return PlanDelete(ctx, w, field, entity)
	})
}

// PlanDelete is Delete of a live entity, as part of another write.
func PlanDelete(ctx context.Context, w *access.Writer, field string, entity model.Entity) error {
	entity, err := readyToDelete(ctx, w, field, entity)
	if err != nil {
		return err
	}
	if err := standard.Delete(ctx, w.At(), w.Changes, entity); err != nil {
		return err
	}
	return standard.NumberGrants(ctx, w.At(), w.Changes)
}

func readyToDelete(ctx context.Context, w *access.Writer, field string, entity model.Entity) (model.Entity, error) {
	switch e := entity.(type) {
	case *model.User:
		// A restore brings no login back.
		user := model.Copy(e)
		user.LoginStamp = rand.Text()
		return user, nil
	case *model.Role:
		if e.BuiltIn {
			return nil, standard.BuiltInStays(e)
		}
	case *model.Permission:
		if e.BuiltIn {
			return nil, standard.BuiltInStays(e)
		}
		if w.Types().IsAction(e.ID) {
			return nil, model.Errorf(model.Conflict, "%s is an action: take it from its resource types first", e.ID).At(field)
		}
	}
	if w.Types().IsResource(entity.Kind()) {
		if empty, err := standard.IsEmpty(ctx, w.At(), model.RefOf(entity)); !empty || err != nil {
			return nil, cmp.Or(err, error(model.Errorf(model.Conflict, "the %s %q is not empty: move or delete what it holds first", entity.Kind(), entity.Meta().ID).At(field)))
		}
	}
	return entity, nil
}

// Restore brings a deleted entity back, with the relationships that its deletion ended.
func Restore[E model.Entity](ctx context.Context, c *access.Caller, id string) (none E, err error) {
	kind := none.Kind()
	field := standard.IDField(kind)
	ref, err := standard.RefFor(kind, field, id)
	if err != nil {
		return none, err
	}
	return restore[E](ctx, c, operationOn("restore", kind), field, ref)
}

// RestoreResource is Restore for a resource of any type.
func RestoreResource(ctx context.Context, c *access.Caller, ref model.Ref) (model.Entity, error) {
	if err := resources.RequireResource(c, ref); err != nil {
		return nil, err
	}
	return restore[model.Entity](ctx, c, "restoreResource", "ref", ref)
}

func restore[E model.Entity](ctx context.Context, c *access.Caller, operation, field string, ref model.Ref) (none E, err error) {
	kind, rule := standard.KindOf(ref), access.ManagePeople
	if c.Types().IsResource(kind) {
		rule = access.RestoreResources
	}
	return access.Save(ctx, c, operation, rule, func(ctx context.Context, w *access.Writer) (E, error) {
		found, err := standard.Entities(ctx, w.At(), ref)
		switch {
		case err != nil:
			return none, err
		case found[0] == nil:
			return none, standard.NoSuch(ref).At(field)
		case standard.IsLive(found[0]):
			return none, model.Errorf(model.Conflict, "the %s %q is not deleted", kind, ref.ID()).At(field)
		}
		nameField := "username"
		if kind != model.KindUser {
			nameField = "code"
		}
		if err := standard.RequireUnique(ctx, w.At(), found[0], nameField, "personnelNo"); err != nil {
			return none, err
		}
		restored, err := standard.Restore(ctx, w.At(), w.Changes, found[0])
		if err != nil {
			return none, err
		}
		return restored.(E), standard.NumberGrants(ctx, w.At(), w.Changes)
	})
}

// Revoke deletes a key, which has no relationships and cannot be restored.
func Revoke[E model.Entity](ctx context.Context, c *access.Caller, operation string, rule access.Rule, id string) error {
	return c.Write(ctx, operation, rule, func(ctx context.Context, w *access.Writer) error {
		key, err := standard.MustFind[E](ctx, w.At(), "id", id)
		if err == nil {
			w.Changes.Remove(key)
		}
		return err
	})
}
