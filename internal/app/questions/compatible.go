package questions

import (
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// This file answers the questions of the compatible APIs, which name users by username or personnel number.

// TemplateAccess is what a user may do with a template. It is filled in as far as things exist.
type TemplateAccess struct {
	UserExists bool
	Template   *model.Template
	// OutsideOf is "organization" or "department" if that closes the template to the user.
	OutsideOf string
	Actions   []string
}

// CheckTemplate answers for a username, and logs it. With no code it only applies the caller rules.
func CheckTemplate(ctx context.Context, c *access.Caller, username, code string) (found TemplateAccess, err error) {
	r, err := c.Read(ctx, access.Decide)
	if err != nil {
		return found, err
	}
	user, err := people.AskedAbout(ctx, r, model.ByUniqueName, username, access.AskAbout)
	if found.UserExists = user != nil; user == nil || err != nil {
		return found, err
	}
	if found.Template, err = standard.FindOne[*model.Template](ctx, r.At(), model.ByID, code); found.Template == nil {
		return found, err
	}
	templates := []model.Ref{model.RefOf(found.Template)}
	held, err := Actions(ctx, c, &user.ID, templates)
	if err != nil {
		return found, err
	}
	evaluation, err := r.EvaluateAsIfEnabled(ctx)
	if found.Actions = held[0]; err != nil {
		return found, err
	}
	closures, err := closuresAgainst(ctx, r, evaluation, []model.Ref{model.RefOf(user)}, templates)
	if err == nil && closures[0] != nil {
		found.OutsideOf = closures[0].Relation
	}
	return found, err
}

// EmployeeHolds decides a realm-wide code by personnel number, and logs it. An unknown number or code is a no.
func EmployeeHolds(ctx context.Context, c *access.Caller, personnelNo, code string) (bool, error) {
	r, err := c.Read(ctx, access.Decide)
	if err != nil {
		return false, err
	}
	user, err := people.AskedAbout(ctx, r, model.ByUniqueNumber, personnelNo, access.AskAbout)
	if user == nil || err != nil {
		return false, err
	}
	decisions, err := HasPermission(ctx, c, []PermissionQuestion{{UserID: &user.ID, Permission: code}})
	if err != nil || model.CodeOf(decisions[0].Err) == model.BadUserInput {
		return false, err
	}
	return decisions[0].Allowed, decisions[0].Err
}

// FileAccess is what one user may do with a file.
type FileAccess struct {
	UserExists, Reads, Writes bool
}

// CheckFileAccess answers for each user, and logs it. Whoever may view the file may ask, also with a token for that file alone.
func CheckFileAccess(ctx context.Context, c *access.Caller, fileID string, userIDs func() ([]string, error)) ([]FileAccess, error) {
	r, err := c.Read(ctx, access.Decide)
	if err != nil {
		return nil, err
	}
	file, err := catalog.RequireFile(ctx, r, fileID)
	if err != nil {
		return nil, err
	}
	ids, err := userIDs()
	if err != nil {
		return nil, err
	}
	if len(ids) > validate.MaxBatch {
		return nil, validate.TooMany("Users", len(ids))
	}
	return fileAccessOf(ctx, r, file, ids)
}

func fileAccessOf(ctx context.Context, r access.Reader, file model.Ref, userIDs []string) ([]FileAccess, error) {
	refs := make([]model.Ref, len(userIDs))
	for i, id := range userIDs {
		if model.ValidateID(id) == nil {
			refs[i] = standard.Ref(model.KindUser, id)
		}
	}
	users, err := standard.Entities(ctx, r.At(), refs...)
	if err != nil {
		return nil, err
	}
	found := make([]FileAccess, len(refs))
	var checks []engine.Check
	for i, user := range users {
		if found[i].UserExists = standard.IsLive(user); found[i].UserExists {
			checks = append(checks, engine.Check{Subject: refs[i], Permission: model.ActionView, Resource: file},
				engine.Check{Subject: refs[i], Permission: model.ActionEdit, Resource: file})
		}
	}
	allowed, err := r.Decide(ctx, checks...)
	if err != nil {
		return nil, err
	}
	for i, check := range checks {
		r.Log(model.Check{Subject: &check.Subject, Permission: check.Permission, Resource: file}, engine.Decision{Allowed: allowed[i]}, false)
	}
	for i := range found {
		if found[i].UserExists {
			found[i].Reads, found[i].Writes, allowed = allowed[0], allowed[0] && allowed[1], allowed[2:]
		}
	}
	return found, nil
}
