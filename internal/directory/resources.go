package directory

import (
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// actedOn finds a resource on which the caller holds the actions.
func actedOn[E model.Entity](ctx context.Context, w *writer, field, id string, actions ...string) (none E, err error) {
	ref, err := refFor(none.Kind(), field, id)
	if err == nil {
		err = model.InField(field, w.requireActions(ctx, ref, actions...))
	}
	if err != nil {
		return none, err
	}
	return mustFind[E](ctx, w.View, field, id)
}

// placeToCreateIn is the folder, or for none the realm, once the caller is known to hold CREATE there.
func (w *writer) placeToCreateIn(ctx context.Context, field string, folderID *string) (model.Ref, error) {
	if folderID == nil {
		return w.RealmRef(), w.requireActions(ctx, w.RealmRef(), model.ActionCreate)
	}
	_, err := actedOn[*model.Folder](ctx, w, field, *folderID, model.ActionCreate)
	return standard.Ref(model.KindFolder, *folderID), err
}

// placeNew names a new folder or file, and gives it its parent and its owner: by default the caller.
func (w *writer) placeNew(ctx context.Context, entity model.Entity, id *string, parent model.Ref, ownerID *string) (err error) {
	owner := w.caller.user
	if ownerID != nil {
		if err := w.mayGiveOwnership(ctx, standard.Ref(model.KindUser, *ownerID)); err != nil {
			return model.InField("input.ownerId", err)
		}
		if owner, err = w.optionalRef(ctx, model.KindUser, "input.ownerId", ownerID); err != nil {
			return err
		}
	}
	if *entity.Meta(), err = w.newRecord(ctx, entity.Kind(), "input.id", id); err != nil {
		return err
	}
	w.changes.Save(entity)
	standard.SetLink(w.changes, model.RefOf(entity), standard.Parent, parent)
	standard.SetLink(w.changes, model.RefOf(entity), standard.Owner, owner)
	return nil
}

// CreateFolder adds a folder.
func (v *View) CreateFolder(ctx context.Context, input model.FolderInput) (*model.Folder, error) {
	return writeEntity(ctx, v, "createFolder", func(ctx context.Context, w *writer) (*model.Folder, error) {
		parent, err := w.placeToCreateIn(ctx, "input.parentId", input.ParentID)
		var f form
		folder := &model.Folder{}
		if f.name(&folder.Name, "input.name", &input.Name); cmp.Or(err, f.err) != nil {
			return nil, cmp.Or(err, f.err)
		}
		return folder, w.placeNew(ctx, folder, input.ID, parent, input.OwnerID)
	})
}

// CreateFile adds a file. One that is made from a template needs CREATE on that too.
func (v *View) CreateFile(ctx context.Context, input model.FileInput) (*model.File, error) {
	return writeEntity(ctx, v, "createFile", func(ctx context.Context, w *writer) (*model.File, error) {
		parent, err := w.placeToCreateIn(ctx, "input.folderId", input.FolderID)
		if err == nil && input.TemplateCode != nil {
			_, err = actedOn[*model.Template](ctx, w, "input.templateCode", *input.TemplateCode, model.ActionCreate)
		}
		var f form
		file := &model.File{}
		if f.name(&file.Name, "input.name", &input.Name); cmp.Or(err, f.err) != nil {
			return nil, cmp.Or(err, f.err)
		}
		err = w.placeNew(ctx, file, input.ID, parent, input.OwnerID)
		if input.TemplateCode != nil {
			standard.SetLink(w.changes, model.RefOf(file), standard.Template, standard.Ref(model.KindTemplate, *input.TemplateCode))
		}
		return file, err
	})
}

// UpdateFolder changes a folder.
func (v *View) UpdateFolder(ctx context.Context, id string, patch model.FolderPatch) (*model.Folder, error) {
	return writeEntity(ctx, v, "updateFolder", func(ctx context.Context, w *writer) (*model.Folder, error) {
		folder, err := actedOn[*model.Folder](ctx, w, "id", id, model.ActionEdit)
		if err != nil {
			return nil, err
		}
		return folder, w.renameAndHandOver(ctx, folder, &folder.Name, patch)
	})
}

// UpdateFile changes a file. Only an administrator changes its template, which may lift a denial.
func (v *View) UpdateFile(ctx context.Context, id string, patch model.FilePatch) (*model.File, error) {
	return writeEntity(ctx, v, "updateFile", func(ctx context.Context, w *writer) (*model.File, error) {
		file, err := actedOn[*model.File](ctx, w, "id", id, model.ActionEdit)
		if err == nil && patch.TemplateCode != nil {
			err = model.InField("input.templateCode", w.require(ctx, administer))
		}
		if err == nil {
			err = w.relink(ctx, file, standard.Template, model.KindTemplate, "input.templateCode", patch.TemplateCode)
		}
		if err != nil {
			return nil, err
		}
		return file, w.renameAndHandOver(ctx, file, &file.Name, model.FolderPatch{Name: patch.Name, OwnerID: patch.OwnerID})
	})
}

// renameAndHandOver needs all six actions for a change of owner, since that hands on all six.
func (w *writer) renameAndHandOver(ctx context.Context, entity model.Entity, name *string, patch model.FolderPatch) error {
	var f form
	if f.name(name, "input.name", patch.Name); f.err != nil {
		return f.err
	}
	w.changes.Save(entity)
	if patch.OwnerID == nil {
		return nil
	}
	if err := w.requireActions(ctx, model.RefOf(entity), model.Actions()...); err != nil {
		return model.InField("input.ownerId", err)
	}
	return w.relink(ctx, entity, standard.Owner, model.KindUser, "input.ownerId", patch.OwnerID)
}

// relink leaves a single-valued relation alone for a nil id, and clears it for an empty one.
func (w *writer) relink(ctx context.Context, entity model.Entity, relation string, kind model.Kind, field string, id *string) error {
	if id == nil {
		return nil
	}
	subject, err := w.optionalRef(ctx, kind, field, id)
	if err != nil {
		return err
	}
	return standard.ReplaceLink(ctx, w.at, w.changes, model.RefOf(entity), relation, subject)
}

// MoveFolder puts a folder in another, or with nil at the top.
func (v *View) MoveFolder(ctx context.Context, id string, parentID *string) (*model.Folder, error) {
	return move[*model.Folder](ctx, v, "moveFolder", id, "parentId", parentID)
}

// MoveFile puts a file in a folder, or with nil at the top.
func (v *View) MoveFile(ctx context.Context, id string, folderID *string) (*model.File, error) {
	return move[*model.File](ctx, v, "moveFile", id, "folderId", folderID)
}

func move[E model.Entity](ctx context.Context, v *View, operation, id, field string, folderID *string) (E, error) {
	return writeEntity(ctx, v, operation, func(ctx context.Context, w *writer) (none E, err error) {
		moved, err := actedOn[E](ctx, w, "id", id, model.ActionEdit, model.ActionShare)
		if err != nil {
			return none, err
		}
		to, err := w.placeToCreateIn(ctx, field, folderID)
		if err != nil {
			return none, err
		}
		ref := model.RefOf(moved)
		if moved.Kind() == model.KindFolder {
			if within, err := standard.IsWithin(ctx, w.at, to, ref); within || err != nil {
				return none, cmp.Or(err, error(model.Invalid(field, "a folder cannot be moved under itself")))
			}
		}
		from, err := standard.Linked(ctx, w.at, []model.Ref{ref}, standard.Parent)
		if err == nil {
			err = w.mayMove(ctx, ref, from[0], to)
		}
		if err != nil {
			return none, err
		}
		w.changes.Save(moved)
		return moved, standard.ReplaceLink(ctx, w.at, w.changes, ref, standard.Parent, to)
	})
}

// Linked returns the entity that each resource has under a single-valued relation, such as its owner, or nil as Get does.
func (v *View) Linked(ctx context.Context, resources []model.Ref, relation string) ([]model.Entity, error) {
	subjects, err := standard.Linked(ctx, v.at, resources, relation)
	if err != nil {
		return nil, err
	}
	return v.Get(ctx, subjects)
}
