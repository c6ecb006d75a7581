package resolvers

import (
	"context"
	"encoding/json"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/model"
)

type aliasedCheck struct {
	model.Check
	options *model.AccessOptions
}

func (query) CheckAccess(ctx context.Context, subject *model.Ref, permission string, resource model.Ref, options *model.AccessOptions) (*questions.Decision, error) {
	check := aliasedCheck{model.Check{Subject: subject, Permission: permission, Resource: resource}, options}
	return atRoot(ctx, check, func(c *access.Caller, checks []aliasedCheck) ([]model.Result[*questions.Decision], error) {
		return checkByWorld(ctx, c, checks)
	})
}

// checkByWorld decides together the aliases that ask about the same world. Each keeps its own context.
func checkByWorld(ctx context.Context, c *access.Caller, aliased []aliasedCheck) ([]model.Result[*questions.Decision], error) {
	byWorld := map[string][]int{}
	for i, check := range aliased {
		var world []byte
		if options := orZero(check.options); options.Hypothetical() || options.ModelID != "" {
			var err error
			options.Context = nil
			if world, err = json.Marshal(options); err != nil {
				return nil, err
			}
		}
		byWorld[string(world)] = append(byWorld[string(world)], i)
	}
	results := make([]model.Result[*questions.Decision], len(aliased))
	for _, positions := range byWorld {
		checks := make([]model.Check, len(positions))
		for i, position := range positions {
			checks[i] = aliased[position].Check
			checks[i].Context = orZero(aliased[position].options).Context
		}
		options := orZero(aliased[positions[0]].options)
		options.Context = nil
		decisions, err := questions.Check(ctx, c, checks, &options)
		for i, position := range positions {
			if results[position].Err = err; err == nil {
				results[position] = model.Result[*questions.Decision]{Value: &decisions[i], Err: decisions[i].Err}
			}
		}
	}
	return results, nil
}

func (query) CheckAccessBatch(ctx context.Context, checks []*model.Check, options *model.AccessOptions) ([]*questions.Decision, error) {
	return read(ctx, func(c *access.Caller) ([]*questions.Decision, error) {
		return pointers(questions.Check(ctx, c, values(checks), options))
	})
}

func (query) HasPermission(ctx context.Context, userID *string, permission string, resource *model.Ref) (bool, error) {
	question := questions.PermissionQuestion{UserID: userID, Permission: permission, Resource: resource}
	return atRoot(ctx, question, func(c *access.Caller, asked []questions.PermissionQuestion) ([]model.Result[bool], error) {
		decisions, err := questions.HasPermission(ctx, c, asked)
		results := make([]model.Result[bool], len(decisions))
		for i, decision := range decisions {
			results[i] = model.Result[bool]{Value: decision.Allowed, Err: decision.Err}
		}
		return results, err
	})
}

func (decisionError) Code(_ context.Context, failure *model.Error) (string, error) {
	return string(failure.Code), nil
}

func (query) AccessibleResources(ctx context.Context, subject *model.Ref, permission, typeName string, ids []string, first *int, after *string, options *model.AccessOptions) (*model.RefPage, error) {
	question := questions.ResourceQuestion{Subject: subject, Permission: permission, Type: typeName, IDs: ids, Options: options}
	return read(ctx, func(c *access.Caller) (*model.RefPage, error) {
		return questions.AccessibleResources(ctx, c, question, pageOf(first, after))
	})
}

func (query) AuthorizedSubjects(ctx context.Context, resource model.Ref, permission, typeName string, ids []string, first *int, after *string, options *model.AccessOptions) (*model.SubjectPage, error) {
	question := questions.SubjectQuestion{Resource: resource, Permission: permission, Type: typeName, IDs: ids, Options: options}
	return read(ctx, func(c *access.Caller) (*model.SubjectPage, error) {
		return questions.AuthorizedSubjects(ctx, c, question, pageOf(first, after))
	})
}

func (query) PermissionHolders(ctx context.Context, permission string, first *int, after *string, options *model.AccessOptions) (*model.SubjectPage, error) {
	return read(ctx, func(c *access.Caller) (*model.SubjectPage, error) {
		question := questions.SubjectQuestion{Resource: c.RealmRef(), Permission: permission, Type: string(model.KindUser), Options: options}
		return questions.AuthorizedSubjects(ctx, c, question, pageOf(first, after))
	})
}

func (query) PreviewAccess(ctx context.Context, resource model.Ref, permissions []string, typeName string,
	grant, revoke []*model.Entry, assign, unassign []*model.Assignment, options *model.AccessOptions, below bool, first *int, after *string,
) ([]*model.AccessChange, error) {
	preview := questions.Preview{
		Resource: resource, Permissions: permissions, SubjectType: typeName, Options: options, Below: below, First: first, After: model.Text(after),
		Grant: values(grant), Revoke: values(revoke), Assign: values(assign), Unassign: values(unassign),
	}
	return read(ctx, func(c *access.Caller) ([]*model.AccessChange, error) {
		return pointers(questions.PreviewAccess(ctx, c, preview))
	})
}
