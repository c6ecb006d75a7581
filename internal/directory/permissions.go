package directory

import (
	"context"
	"fmt"
	"strings"

	"github.com/mayi-authz/mayi/model"
)

// codeBook finds permissions by their codes, in any letter case.
type codeBook struct {
	view *View
	// byCode holds, for each folded code that was read, its permission or nil.
	byCode map[string]*model.Permission
	// known is every code. It is read for the first suggestion.
	known       []string
	suggestions int
}

// mostSuggestions bounds the work that a batch of unknown codes causes.
const mostSuggestions = 20

func foldCode(code string) string { return model.Fold(strings.TrimSpace(code)) }

// readCodes takes at most one statement.
func (v *View) readCodes(ctx context.Context, codes ...string) (*codeBook, error) {
	lookups := make([]model.Lookup, len(codes))
	for i, code := range codes {
		lookups[i] = model.Lookup{Kind: model.KindPermission, By: model.ByUniqueName, Value: foldCode(code)}
	}
	found, err := v.at.LookUp(ctx, lookups...)
	book := &codeBook{view: v, byCode: make(map[string]*model.Permission, len(codes))}
	for i := range found {
		book.byCode[lookups[i].Value] = firstLive[*model.Permission](found[i])
	}
	return book, err
}

// find takes one of the codes that were read. An unknown one is BAD_USER_INPUT.
func (b *codeBook) find(ctx context.Context, code string) (*model.Permission, error) {
	if found := b.byCode[foldCode(code)]; found != nil {
		return found, nil
	}
	if b.known == nil {
		all, err := findEvery[*model.Permission](ctx, b.view.at)
		if err != nil {
			return nil, err
		}
		for _, permission := range all {
			b.known = append(b.known, permission.Code)
		}
	}
	suggestion := ""
	if b.suggestions++; b.suggestions <= mostSuggestions {
		suggestion = model.Suggest(code, b.known)
	}
	return nil, model.Errorf(model.BadUserInput, "there is no permission %q%s", code, suggestion)
}

// ensure takes one of the codes that were read, and creates it if it is new.
func (b *codeBook) ensure(w *writer, field string, input model.PermissionInput) (*model.Permission, error) {
	if found := b.byCode[foldCode(input.Code)]; found != nil {
		return found, nil
	}
	var f form
	permission := &model.Permission{}
	f.key(&permission.Code, field, &input.Code)
	f.description(&permission.Description, input.Description)
	if f.err != nil {
		return nil, f.err
	}
	// The code as it was first written is the id for ever. So a live permission with that id has that code.
	permission.ID = permission.Code
	if err := model.ValidateID(permission.ID); err != nil {
		return nil, model.InField(field, err)
	}
	b.byCode[foldCode(input.Code)] = permission
	w.changes.Save(permission)
	return permission, nil
}

func (w *writer) ensureCodes(ctx context.Context, field string, codes []string) ([]model.Ref, error) {
	if len(codes) > MaxBatch {
		return nil, errTooMany(field, len(codes))
	}
	book, err := w.readCodes(ctx, codes...)
	refs := make([]model.Ref, len(codes))
	for i := 0; i < len(codes) && err == nil; i++ {
		var permission *model.Permission
		if permission, err = book.ensure(w, fmt.Sprintf("%s[%d]", field, i), model.PermissionInput{Code: codes[i]}); err == nil {
			refs[i] = model.RefOf(permission)
		}
	}
	return refs, err
}

// Permissions returns the permission of each code, or nil.
func (v *View) Permissions(ctx context.Context, codes []string) ([]*model.Permission, error) {
	if err := v.require(ctx, query); err != nil {
		return nil, err
	}
	book, err := v.readCodes(ctx, codes...)
	permissions := make([]*model.Permission, len(codes))
	for i, code := range codes {
		permissions[i] = book.byCode[foldCode(code)]
	}
	return permissions, err
}

// CreatePermission adds a code.
func (v *View) CreatePermission(ctx context.Context, input model.PermissionInput) (*model.Permission, error) {
	return writeEntity(ctx, v, "createPermission", func(ctx context.Context, w *writer) (*model.Permission, error) {
		if err := w.require(ctx, administer); err != nil {
			return nil, err
		}
		book, err := w.readCodes(ctx, input.Code)
		if err != nil {
			return nil, err
		}
		if taken := book.byCode[foldCode(input.Code)]; taken != nil {
			return nil, model.Errorf(model.Conflict, "the permission %q exists", taken.Code).At("input.code")
		}
		return book.ensure(w, "input.code", input)
	})
}

// DescribePermission sets a permission's description. Its code never changes.
func (v *View) DescribePermission(ctx context.Context, id, description string) (*model.Permission, error) {
	return writeEntity(ctx, v, "updatePermission", func(ctx context.Context, w *writer) (*model.Permission, error) {
		permission, err := administered[*model.Permission](ctx, w, id)
		if err != nil {
			return nil, err
		}
		var f form
		f.description(&permission.Description, &description)
		w.changes.Save(permission)
		return permission, f.err
	})
}
