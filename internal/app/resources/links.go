package resources

import (
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// Relink leaves a single-valued relation alone for a nil id, and clears it for an empty one.
func Relink(ctx context.Context, w *access.Writer, entity model.Entity, relation string, kind model.Kind, field string, id *string) error {
	if id == nil {
		return nil
	}
	subject, err := standard.OptionalRef(ctx, w.At(), kind, field, id)
	if err != nil {
		return err
	}
	return standard.ReplaceLink(ctx, w.At(), w.Changes, model.RefOf(entity), relation, subject)
}

// Describe renames a resource, and changes its owner.
func Describe(ctx context.Context, w *access.Writer, entity model.Entity, patch model.FolderPatch) error {
	var f validate.Form
	if f.Name(standard.NameField(entity), "input.name", patch.Name); f.Err != nil {
		return f.Err
	}
	w.Changes.Save(entity)
	return Relink(ctx, w, entity, standard.Owner, model.KindUser, "input.ownerId", patch.OwnerID)
}
