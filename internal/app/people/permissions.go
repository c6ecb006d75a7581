package people

import (
	"context"
	"fmt"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// EnsureCode takes one of the codes that the book has read, and creates it if it is new.
func EnsureCode(w *access.Writer, book *standard.CodeBook, field string, input model.PermissionInput) (*model.Permission, error) {
	if found := book.Get(input.Code); found != nil {
		return found, nil
	}
	var f validate.Form
	permission := &model.Permission{}
	f.Key(&permission.Code, field, &input.Code)
	f.Description(&permission.Description, input.Description)
	if f.Err != nil {
		return nil, f.Err
	}
	// The code as it was first written is the id for ever. So a live permission with that id has that code.
	permission.ID = permission.Code
	if err := model.ValidateID(permission.ID); err != nil {
		return nil, model.InField(field, err)
	}
	book.Add(permission)
	w.Changes.Save(permission)
	return permission, nil
}

// EnsureCodes names the permission of each code, and creates those that are new.
func EnsureCodes(ctx context.Context, w *access.Writer, field string, codes []string) ([]model.Ref, error) {
	if len(codes) > validate.MaxBatch {
		return nil, validate.TooMany(field, len(codes))
	}
	book, err := standard.ReadCodes(ctx, w.At(), codes...)
	refs := make([]model.Ref, len(codes))
	for i := 0; i < len(codes) && err == nil; i++ {
		var permission *model.Permission
		if permission, err = EnsureCode(w, book, fmt.Sprintf("%s[%d]", field, i), model.PermissionInput{Code: codes[i]}); err == nil {
			refs[i] = model.RefOf(permission)
		}
	}
	return refs, err
}

// Permissions returns the permission of each code, or nil.
func Permissions(ctx context.Context, c *access.Caller, codes []string) ([]*model.Permission, error) {
	r, err := c.Read(ctx, access.Query)
	if err != nil {
		return nil, err
	}
	book, err := standard.ReadCodes(ctx, r.At(), codes...)
	permissions := make([]*model.Permission, len(codes))
	for i, code := range codes {
		permissions[i] = book.Get(code)
	}
	return permissions, err
}

// CreatePermission adds a code.
func CreatePermission(ctx context.Context, c *access.Caller, input model.PermissionInput) (*model.Permission, error) {
	return access.Save(ctx, c, "createPermission", access.ManagePeople, func(ctx context.Context, w *access.Writer) (*model.Permission, error) {
		book, err := standard.ReadCodes(ctx, w.At(), input.Code)
		if err != nil {
			return nil, err
		}
		if taken := book.Get(input.Code); taken != nil {
			return nil, model.Errorf(model.Conflict, "the permission %q exists", taken.Code).At("input.code")
		}
		return EnsureCode(w, book, "input.code", input)
	})
}

// DescribePermission sets a permission's description. Its code never changes.
func DescribePermission(ctx context.Context, c *access.Caller, id, description string) (*model.Permission, error) {
	return access.Save(ctx, c, "updatePermission", access.ManagePeople, func(ctx context.Context, w *access.Writer) (*model.Permission, error) {
		permission, err := standard.MustFind[*model.Permission](ctx, w.At(), "id", id)
		if err != nil {
			return nil, err
		}
		var f validate.Form
		f.Description(&permission.Description, &description)
		w.Changes.Save(permission)
		return permission, f.Err
	})
}
