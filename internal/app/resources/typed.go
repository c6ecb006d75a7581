package resources

import (
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// This file serves resources of any type, which clients name by their refs.

// ParseParent is the realm for nil.
func ParseParent(types *standard.Types, child *standard.Type, realm model.Ref, field string, parent *model.Ref) (model.Ref, error) {
	if parent == nil || *parent == realm {
		return realm, nil
	}
	if _, err := types.TypeOf(field, *parent); err != nil {
		return "", err
	}
	if !child.MayLieIn(*parent) {
		return "", model.Invalid(field, "%s cannot lie in %s: the parents of its type are %q", standard.WithArticle(child.Name), standard.WithArticle(parent.Type()), child.Parents)
	}
	return *parent, nil
}

// Create adds a resource. By default its owner is the caller.
func Create(ctx context.Context, c *access.Caller, input model.ResourceInput) (model.Entity, error) {
	p, err := parse(c.Types(), c.RealmRef(), input)
	if err = cmp.Or(c.RequireStandard(), model.InField("input", err)); err != nil {
		return nil, err
	}
	parent := container{p.parent, "input.parent"}
	return access.Save(ctx, c, "createResource", parent.rule(), func(ctx context.Context, w *access.Writer) (model.Entity, error) {
		// Its type may have changed meanwhile.
		p, err := parse(w.Types(), w.RealmRef(), input)
		if err != nil {
			return nil, model.InField("input", err)
		}
		resource := p.New("")
		return resource, create(ctx, w, resource, "input.ref", model.FolderInput{ID: new(p.ref.ID()), Name: p.name, OwnerID: input.OwnerID}, parent)
	})
}

// Update renames a resource, or changes its owner.
func Update(ctx context.Context, c *access.Caller, ref model.Ref, patch model.ResourcePatch) (model.Entity, error) {
	if err := RequireResource(c, ref); err != nil {
		return nil, err
	}
	if standard.KindOf(ref) == model.KindTemplate && patch.OwnerID != nil {
		return nil, model.Invalid("input.ownerId", "a template has no owner")
	}
	return changeRef(ctx, c, "updateResource", access.Edit, "ref", ref, func(ctx context.Context, w *access.Writer, resource model.Entity) error {
		return Describe(ctx, w, resource, model.FolderPatch(patch))
	})
}

// Move puts a resource in another, or with nil at the top.
func Move(ctx context.Context, c *access.Caller, ref model.Ref, parent *model.Ref) (model.Entity, error) {
	if err := RequireResource(c, ref); err != nil {
		return nil, err
	}
	return changeRef(ctx, c, "moveResource", access.Move, "ref", ref, func(ctx context.Context, w *access.Writer, moved model.Entity) error {
		to, err := ParseParent(w.Types(), w.Types().Get(moved.Kind()), w.RealmRef(), "parent", parent)
		if err != nil {
			return err
		}
		return planMove(ctx, w, moved, container{to, "parent"})
	})
}

// RequireResource checks an argument named ref.
func RequireResource(c *access.Caller, ref model.Ref) error {
	_, err := c.Types().TypeOf("ref", ref)
	return cmp.Or(c.RequireStandard(), err)
}
