package resolvers

import (
	"context"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/directory"
	"github.com/mayi-authz/mayi/model"
)

func (query) Me(ctx context.Context) (*model.User, error) {
	return read(ctx, func(v *directory.View) (*model.User, error) { return v.Me(ctx) })
}

func (query) User(ctx context.Context, id string) (*model.User, error) {
	return byID[*model.User](ctx, id)
}

func (query) Users(ctx context.Context, search *string, deleted bool, first *int, after *string) (*model.UserPage, error) {
	return list[*model.User](ctx, directory.Filter{Search: model.Text(search), Deleted: deleted}, first, after)
}

func (mutation) CreateUser(ctx context.Context, input model.UserInput) (*model.User, error) {
	return write(ctx, func(v *directory.View) (*model.User, error) { return v.CreateUser(ctx, input) })
}

func (mutation) UpdateUser(ctx context.Context, id string, input model.UserPatch) (*model.User, error) {
	clearNulls(ctx, map[string]**string{
		"username":     &input.Username,
		"password":     &input.Password,
		"personnelNo":  &input.PersonnelNo,
		"firstName":    &input.FirstName,
		"lastName":     &input.LastName,
		"email":        &input.Email,
		"profileImage": &input.ProfileImage,
	})
	return write(ctx, func(v *directory.View) (*model.User, error) { return v.UpdateUser(ctx, id, input) })
}

func (mutation) DeleteUser(ctx context.Context, id string) (*graph.Change, error) {
	return remove(ctx, model.KindUser, id)
}

func (mutation) RestoreUser(ctx context.Context, id string) (*model.User, error) {
	return restore[*model.User](ctx, id)
}

func (user) Disabled(ctx context.Context, of *model.User) (*bool, error) {
	return read(ctx, func(v *directory.View) (*bool, error) {
		if shown, err := v.SeesAllOf(ctx, model.RefOf(of)); !shown {
			return nil, err
		}
		return &of.Disabled, nil
	})
}

func (user) Groups(ctx context.Context, of *model.User, direct bool) ([]*model.Group, error) {
	return groupsOf(ctx, of, direct)
}

func (user) Roles(ctx context.Context, of *model.User, direct bool) ([]*model.Role, error) {
	return nested(ctx, model.RefOf(of), func(v *directory.View, users []model.Ref) ([]model.Result[[]*model.Role], error) {
		return v.RolesOf(ctx, users, direct)
	}, refsOf)
}

func (user) Permissions(ctx context.Context, of *model.User) ([]string, error) {
	return nested(ctx, model.RefOf(of), func(v *directory.View, users []model.Ref) ([]model.Result[[]string], error) {
		return v.CodesOf(ctx, users)
	}, nil)
}

func (user) Entries(ctx context.Context, of *model.User, first *int, after *string) (*model.EntryPage, error) {
	return entriesOf(ctx, model.RefOf(of), first, after)
}

func (user) RoleAssignments(ctx context.Context, of *model.User, first *int, after *string) (*model.AssignmentPage, error) {
	return assignmentsOf(ctx, model.RefOf(of), first, after)
}
