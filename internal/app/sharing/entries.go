// Package sharing grants, denies and revokes permissions, assigns roles, and reads both back.
package sharing

import (
	"cmp"
	"context"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// ruleAt is the rule for handing on at an optional resource.
func ruleAt(c *access.Caller, resource *model.Ref, realmWide access.Rule) (access.Rule, error) {
	resource, err := c.Types().ParseResource(c.Realm(), resource)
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
		return standard.NumberGrants(ctx, w.At(), w.Changes)
	})
}

// PlanGrant is Grant as part of another write, or of a preview.
func PlanGrant(ctx context.Context, w *access.Writer, entry model.Entry) error {
	entry, err := resolveEntry(ctx, w, entry, standard.MustExist, createCode)
	if err != nil {
		return err
	}
	people.WarnOfWildcards(w, entry.Permission)
	warnIfEnded(w, entry.ExpiresAt)
	standard.Grant(w.Changes, entry)
	return nil
}

func warnIfEnded(w *access.Writer, expiresAt *time.Time) {
	if standard.HasEnded(expiresAt, w.Now()) {
		w.Warn("expiresAt: it lies in the past, so this has ended already")
	}
}

// PlanRevoke is the same for Revoke.
func PlanRevoke(ctx context.Context, w *access.Writer, entry model.Entry) error {
	entry, err := resolveEntry(ctx, w, entry, standard.MustBeKnown, findCode)
	if err == nil {
		people.WarnOfWildcards(w, entry.Permission)
		standard.Revoke(w.Changes, entry)
	}
	return err
}

// resolveEntry spells an entry as it is stored.
func resolveEntry(ctx context.Context, w *access.Writer, entry model.Entry, find standard.Finder, codeID codeResolver) (_ model.Entry, err error) {
	if err := validate.Moment("expiresAt", entry.ExpiresAt); err != nil {
		return entry, err
	}
	if entry.Resource, err = w.Types().ParseResource(w.Realm(), entry.Resource); err != nil {
		return entry, err
	}
	if entry.Resource != nil {
		entry.Permission, err = w.Types().Get(standard.KindOf(*entry.Resource)).ParseAction(entry.Permission)
	} else {
		entry.Permission, err = codeID(ctx, w, entry.Permission)
	}
	if err != nil {
		return entry, err
	}
	entry.Subject, err = FindSides(ctx, w, find, entry.Subject, entry.Resource)
	return entry, err
}

// FindSides finds the resource, if there is one, and the subject. It returns the subject as it is stored.
func FindSides(ctx context.Context, w *access.Writer, find standard.Finder, subject model.Ref, resource *model.Ref) (model.Ref, error) {
	if resource != nil {
		if _, err := find(ctx, w.At(), "resource", *resource); err != nil {
			return "", err
		}
	}
	return find.Subject(ctx, w.At(), "subject", subject)
}

// codeResolver gives the id of a realm-wide code.
type codeResolver func(ctx context.Context, w *access.Writer, code string) (string, error)

func createCode(ctx context.Context, w *access.Writer, code string) (string, error) {
	book, err := standard.ReadCodes(ctx, w.At(), code)
	if err != nil {
		return "", err
	}
	permission, err := people.EnsureCode(w, book, "permission", model.PermissionInput{Code: code})
	if err != nil {
		return "", err
	}
	return permission.ID, nil
}

// findCode also finds a deleted code, if it is spelled as it was stored.
func findCode(ctx context.Context, w *access.Writer, code string) (string, error) {
	book, err := standard.ReadCodes(ctx, w.At(), code)
	if err != nil {
		return "", err
	}
	permission, err := book.Find(ctx, code)
	if err == nil {
		return permission.ID, nil
	}
	if _, unknown := standard.Finder(standard.MustBeKnown).ByID(ctx, w.At(), model.KindPermission, "", code); unknown == nil || model.IsFault(unknown) {
		return code, unknown
	}
	return "", model.InField("permission", err)
}
