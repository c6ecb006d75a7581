// Package sharing grants, denies and revokes permissions, assigns roles, and reads both back.
package sharing

import (
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// ruleAt is the rule for handing on at an optional resource.
func ruleAt(c *access.Caller, resource *model.Ref, realmWide access.Rule) (access.Rule, error) {
	resource, err := standard.ParseResource(c.Realm(), resource)
	if resource == nil {
		return realmWide, cmp.Or(c.RequireStandard(), err)
	}
	return access.Share.On("resource", *resource), nil
}

// Grant writes an entry. A realm-wide code that is new is created.
func Grant(ctx context.Context, c *access.Caller, entry model.Entry) error {
	return writeEntry(ctx, c, "grantPermission", entry, PlanGrant)
}

// Revoke removes an entry, whichever its effect. It is no error if there was none.
func Revoke(ctx context.Context, c *access.Caller, entry model.Entry) error {
	return writeEntry(ctx, c, "revokePermission", entry, PlanRevoke)
}

func writeEntry(ctx context.Context, c *access.Caller, operation string, entry model.Entry, plan func(context.Context, *access.Writer, model.Entry) error) error {
	rule, err := ruleAt(c, entry.Resource, access.GrantRealmWide)
	if err != nil {
		return err
	}
	return c.Write(ctx, operation, rule, func(ctx context.Context, w *access.Writer) error {
		if err := plan(ctx, w, entry); err != nil {
			return err
		}
		if err := mayHandOnLast(ctx, w); err != nil {
			return err
		}
		return standard.NumberGrants(ctx, w.At(), w.Changes)
	})
}

func mayHandOnLast(ctx context.Context, w *access.Writer) error {
	entry, _ := standard.EntryOf(w.Changes.Steps[len(w.Changes.Steps)-1].Relationship)
	return w.MayHandOn(ctx, entry.Subject, entry.Resource, entry.Permission)
}

// PlanGrant is Grant as part of another write, or of a preview.
func PlanGrant(ctx context.Context, w *access.Writer, entry model.Entry) error {
	entry, err := resolveEntry(ctx, w, entry, true)
	if err == nil {
		standard.Grant(w.Changes, entry)
	}
	return err
}

// PlanRevoke is the same for Revoke.
func PlanRevoke(ctx context.Context, w *access.Writer, entry model.Entry) error {
	entry, err := resolveEntry(ctx, w, entry, false)
	if err == nil {
		standard.Revoke(w.Changes, entry)
	}
	return err
}

// resolveEntry spells an entry as it is stored.
func resolveEntry(ctx context.Context, w *access.Writer, entry model.Entry, grant bool) (_ model.Entry, err error) {
	if err := validate.Moment("expiresAt", entry.ExpiresAt); err != nil {
		return entry, err
	}
	if entry.Resource, err = standard.ParseResource(w.Realm(), entry.Resource); err != nil {
		return entry, err
	}
	if entry.Permission, err = permissionID(ctx, w, entry, grant); err != nil {
		return entry, err
	}
	entry.Subject, err = LiveSides(ctx, w, entry.Subject, entry.Resource)
	return entry, err
}

// LiveSides checks that the resource, if there is one, and the subject exist. It returns the subject as it is stored.
func LiveSides(ctx context.Context, w *access.Writer, subject model.Ref, resource *model.Ref) (model.Ref, error) {
	if resource != nil {
		if _, err := standard.MustExist(ctx, w.At(), "resource", *resource); err != nil {
			return "", err
		}
	}
	return standard.LiveSubject(ctx, w.At(), "subject", subject)
}

func permissionID(ctx context.Context, w *access.Writer, entry model.Entry, create bool) (string, error) {
	if entry.Resource != nil {
		return standard.ParseAction(entry.Permission, entry.Resource.Type())
	}
	book, err := standard.ReadCodes(ctx, w.At(), entry.Permission)
	if err != nil {
		return "", err
	}
	var permission *model.Permission
	if create {
		permission, err = people.EnsureCode(w, book, "permission", model.PermissionInput{Code: entry.Permission})
	} else {
		permission, err = book.Find(ctx, entry.Permission)
		err = model.InField("permission", err)
	}
	if err != nil {
		return "", err
	}
	return permission.ID, nil
}
