// Package resources creates, changes and moves templates, folders and files.
package resources

import (
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// change applies a rule to a resource, and lets the plan change a copy of it.
func change[E model.Entity](ctx context.Context, c *access.Caller, operation string, rule access.ResourceRule, field, id string,
	plan func(context.Context, *access.Writer, E) error,
) (none E, err error) {
	ref, err := standard.RefFor(none.Kind(), field, id)
	if err != nil {
		return none, err
	}
	return access.Save(ctx, c, operation, rule.On(field, ref), func(ctx context.Context, w *access.Writer) (E, error) {
		resource, err := standard.MustFind[E](ctx, w.At(), field, id)
		if err != nil {
			return none, err
		}
		return resource, plan(ctx, w, resource)
	})
}

// container is a folder, a template or the realm that something is to be created in, with the field that named it.
type container struct {
	ref   model.Ref
	field string
}

// folderOrRealm is the realm for no id.
func folderOrRealm(realm model.Ref, field string, folderID *string) (_ container, err error) {
	if folderID == nil {
		return container{ref: realm}, nil
	}
	ref, err := standard.RefFor(model.KindFolder, field, *folderID)
	return container{ref, field}, err
}

func (in container) rule() access.Rule { return access.CreateIn.On(in.field, in.ref) }

// admit applies the rule first, so that a hidden container reads as a missing one.
func (in container) admit(ctx context.Context, w *access.Writer) error {
	err := w.Require(ctx, in.rule())
	if err == nil && in.ref != w.RealmRef() {
		_, err = standard.MustExist(ctx, w.At(), in.field, in.ref)
	}
	return err
}

// create names a new folder or file, and gives it its parent and its owner: by default the caller.
func create(ctx context.Context, w *access.Writer, entity model.Entity, name *string, input model.FolderInput, parent container) (err error) {
	var f validate.Form
	f.Name(name, "input.name", &input.Name)
	if err := cmp.Or(parent.admit(ctx, w), f.Err); err != nil {
		return err
	}
	owner := w.User()
	if input.OwnerID != nil {
		if err := w.Require(ctx, access.ActFor.Of(standard.Ref(model.KindUser, *input.OwnerID))); err != nil {
			return model.InField("input.ownerId", err)
		}
		if owner, err = standard.OptionalRef(ctx, w.At(), model.KindUser, "input.ownerId", input.OwnerID); err != nil {
			return err
		}
	}
	if *entity.Meta(), err = standard.NewRecord(ctx, w.At(), entity.Kind(), "input.id", input.ID); err != nil {
		return err
	}
	w.Changes.Save(entity)
	standard.SetLink(w.Changes, model.RefOf(entity), standard.Parent, parent.ref)
	standard.SetLink(w.Changes, model.RefOf(entity), standard.Owner, owner)
	return nil
}

// CreateFolder adds a folder.
func CreateFolder(ctx context.Context, c *access.Caller, input model.FolderInput) (*model.Folder, error) {
	parent, err := folderOrRealm(c.RealmRef(), "input.parentId", input.ParentID)
	if err != nil {
		return nil, err
	}
	return access.Save(ctx, c, "createFolder", parent.rule(), func(ctx context.Context, w *access.Writer) (*model.Folder, error) {
		folder := &model.Folder{}
		return folder, create(ctx, w, folder, &folder.Name, input, parent)
	})
}

// CreateFile adds a file. One that is made from a template needs CREATE on that too.
func CreateFile(ctx context.Context, c *access.Caller, input model.FileInput) (*model.File, error) {
	parent, err := folderOrRealm(c.RealmRef(), "input.folderId", input.FolderID)
	template := container{field: "input.templateCode"}
	if err == nil && input.TemplateCode != nil {
		template.ref, err = standard.RefFor(model.KindTemplate, template.field, *input.TemplateCode)
	}
	if err != nil {
		return nil, err
	}
	return access.Save(ctx, c, "createFile", parent.rule(), func(ctx context.Context, w *access.Writer) (*model.File, error) {
		if template.ref != "" {
			if err := template.admit(ctx, w); err != nil {
				return nil, err
			}
		}
		file := &model.File{}
		err := create(ctx, w, file, &file.Name, model.FolderInput{ID: input.ID, Name: input.Name, OwnerID: input.OwnerID}, parent)
		standard.SetLink(w.Changes, model.RefOf(file), standard.Template, template.ref)
		return file, err
	})
}

// UpdateFolder changes a folder.
func UpdateFolder(ctx context.Context, c *access.Caller, id string, patch model.FolderPatch) (*model.Folder, error) {
	return change(ctx, c, "updateFolder", access.Edit, "id", id, func(ctx context.Context, w *access.Writer, folder *model.Folder) error {
		return Describe(ctx, w, folder, &folder.Name, patch)
	})
}

// UpdateFile changes a file.
func UpdateFile(ctx context.Context, c *access.Caller, id string, patch model.FilePatch) (*model.File, error) {
	return change(ctx, c, "updateFile", access.Edit, "id", id, func(ctx context.Context, w *access.Writer, file *model.File) error {
		if patch.TemplateCode != nil {
			if err := w.Require(ctx, access.Relink); err != nil {
				return model.InField("input.templateCode", err)
			}
		}
		if err := Relink(ctx, w, file, standard.Template, model.KindTemplate, "input.templateCode", patch.TemplateCode); err != nil {
			return err
		}
		return Describe(ctx, w, file, &file.Name, model.FolderPatch{Name: patch.Name, OwnerID: patch.OwnerID})
	})
}

// MoveFolder puts a folder in another, or with nil at the top.
func MoveFolder(ctx context.Context, c *access.Caller, id string, parentID *string) (*model.Folder, error) {
	return move[*model.Folder](ctx, c, "moveFolder", id, "parentId", parentID)
}

// MoveFile puts a file in a folder, or with nil at the top.
func MoveFile(ctx context.Context, c *access.Caller, id string, folderID *string) (*model.File, error) {
	return move[*model.File](ctx, c, "moveFile", id, "folderId", folderID)
}

func move[E model.Entity](ctx context.Context, c *access.Caller, operation, id, field string, folderID *string) (E, error) {
	return change(ctx, c, operation, access.Move, "id", id, func(ctx context.Context, w *access.Writer, moved E) error {
		to, err := folderOrRealm(w.RealmRef(), field, folderID)
		if err == nil {
			err = to.admit(ctx, w)
		}
		if err != nil {
			return err
		}
		ref := model.RefOf(moved)
		if moved.Kind() == model.KindFolder {
			if within, err := standard.IsWithin(ctx, w.At(), to.ref, ref); within || err != nil {
				return cmp.Or(err, error(model.Invalid(field, "a folder cannot be moved under itself")))
			}
		}
		w.Changes.Save(moved)
		return standard.ReplaceLink(ctx, w.At(), w.Changes, ref, standard.Parent, to.ref)
	})
}
