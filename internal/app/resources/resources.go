// Package resources creates, changes and moves resources: templates, folders, files and those of declared types.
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
	return changeRef(ctx, c, operation, rule, field, ref, plan)
}

func changeRef[E model.Entity](ctx context.Context, c *access.Caller, operation string, rule access.ResourceRule, field string, ref model.Ref,
	plan func(context.Context, *access.Writer, E) error,
) (none E, err error) {
	return access.Save(ctx, c, operation, rule.On(field, ref), func(ctx context.Context, w *access.Writer) (E, error) {
		stored, err := standard.MustExist(ctx, w.At(), field, ref)
		if err != nil {
			return none, err
		}
		resource := model.Copy(stored).(E)
		return resource, plan(ctx, w, resource)
	})
}

// container is a resource or the realm that something is to be created in, with the field that named it.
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

// create names a new resource, and gives it its parent and its owner: by default the caller.
func create(ctx context.Context, w *access.Writer, entity model.Entity, idField string, input model.FolderInput, parent container) (err error) {
	var f validate.Form
	f.Name(standard.NameField(entity), "input.name", &input.Name)
	if err := cmp.Or(parent.admit(ctx, w), f.Err); err != nil {
		return err
	}
	owner := w.User()
	if input.OwnerID != nil {
		if err := w.Require(ctx, access.CreateFor.Of(standard.Ref(model.KindUser, *input.OwnerID))); err != nil {
			return model.InField("input.ownerId", err)
		}
		if owner, err = standard.OptionalRef(ctx, w.At(), model.KindUser, "input.ownerId", input.OwnerID); err != nil {
			return err
		}
	}
	if *entity.Meta(), err = standard.NewRecord(ctx, w.At(), entity.Kind(), idField, input.ID); err != nil {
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
		return folder, create(ctx, w, folder, "input.id", input, parent)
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
		err := create(ctx, w, file, "input.id", model.FolderInput{ID: input.ID, Name: input.Name, OwnerID: input.OwnerID}, parent)
		standard.SetLink(w.Changes, model.RefOf(file), standard.Template, template.ref)
		return file, err
	})
}

// UpdateFolder changes a folder.
func UpdateFolder(ctx context.Context, c *access.Caller, id string, patch model.FolderPatch) (*model.Folder, error) {
	return change(ctx, c, "updateFolder", access.Edit, "id", id, func(ctx context.Context, w *access.Writer, folder *model.Folder) error {
		return Describe(ctx, w, folder, patch)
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
		return Describe(ctx, w, file, model.FolderPatch{Name: patch.Name, OwnerID: patch.OwnerID})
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
		if err != nil {
			return err
		}
		return planMove(ctx, w, moved, to)
	})
}

func planMove(ctx context.Context, w *access.Writer, moved model.Entity, to container) error {
	if err := to.admit(ctx, w); err != nil {
		return err
	}
	ref := model.RefOf(moved)
	if within, err := standard.IsWithin(ctx, w.At(), to.ref, ref); within || err != nil {
		return cmp.Or(err, error(model.Invalid(to.field, "%s cannot be moved under itself", standard.WithArticle(ref.Type()))))
	}
	w.Changes.Save(moved)
	return standard.ReplaceLink(ctx, w.At(), w.Changes, ref, standard.Parent, to.ref)
}
