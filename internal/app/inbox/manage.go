package inbox

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// What the API shows.
type (
	Role         store.DatabaseRole
	SetAsideCall store.SetAsideCall
	SetAsidePage = model.Page[SetAsideCall]
)

// Allow lets a database role write to the realm from its own transactions.
func Allow(ctx context.Context, c *access.Caller, name string) error {
	r, err := c.Read(ctx, access.AdmitDatabaseRoles)
	if err != nil {
		return err
	}
	var f validate.Form
	if f.Name(&name, "name", &name); f.Err != nil {
		return f.Err
	}
	if err := r.Inboxes().PrepareRole(ctx, name); err != nil {
		return model.InField("name", err)
	}
	overreaches, err := r.Inboxes().RoleOverreaches(ctx, name)
	if err != nil {
		return err
	}
	return c.Write(ctx, "allowDatabaseRole", access.AdmitDatabaseRoles, func(_ context.Context, w *access.Writer) error {
		if overreaches {
			w.Warn("Postgres gives the role %q rights on Mayi's tables, or CREATE on their schema, so it can do more than a WRITE key: revoke those", name)
		}
		w.Changes.Inbox.Allow = name
		return nil
	})
}

// Revoke lets it out. What it has committed is still applied.
func Revoke(ctx context.Context, c *access.Caller, name string) error {
	if err := c.Require(ctx, access.AdmitDatabaseRoles); err != nil {
		return err
	}
	roles, err := Roles(ctx, c)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(roles, func(role Role) bool { return role.Name == name }) {
		return model.Errorf(model.NotFound, "the role %q was not let into this realm", name).At("name")
	}
	return c.Write(ctx, "revokeDatabaseRole", access.AdmitDatabaseRoles, func(_ context.Context, w *access.Writer) error {
		w.Changes.Inbox.Revoke = name
		return nil
	})
}

// Roles lists those that were let in, by name.
func Roles(ctx context.Context, c *access.Caller) (roles []Role, err error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	stored, err := r.Inboxes().DatabaseRoles(ctx, r.Realm().ID)
	for _, role := range stored {
		roles = append(roles, Role(role))
	}
	return roles, err
}

// SetAsideCalls pages those that were not cleared, newest first.
func SetAsideCalls(ctx context.Context, c *access.Caller, page model.PageRequest) (*SetAsidePage, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	p, err := paging.New[int64](ctx, r, page, paging.MaxPage, "setAsideCalls")
	if err != nil {
		return nil, err
	}
	database, version := r.Inboxes(), p.Listed.Version()
	stored, err := database.SetAsideCalls(ctx, version, cmp.Or(p.Position, math.MaxInt64), p.First+1)
	if err != nil {
		return nil, err
	}
	calls := make([]SetAsideCall, len(stored))
	for i, call := range stored {
		calls[i] = SetAsideCall(call)
	}
	found, err := paging.Trim(p, calls, func(call *SetAsideCall) int64 { return call.ID })
	found.Count = func(ctx context.Context) (int, error) { return database.CountSetAsideCalls(ctx, version) }
	return found, err
}

// ClearSetAside forgets the calls up to an id.
func ClearSetAside(ctx context.Context, c *access.Caller, upTo string) error {
	return c.Write(ctx, "clearSetAsideCalls", access.ClearSetAside, func(_ context.Context, w *access.Writer) (err error) {
		if w.Changes.Inbox.ClearUpTo, err = strconv.ParseInt(upTo, 10, 64); err != nil || w.Changes.Inbox.ClearUpTo < 1 {
			return model.Invalid("upTo", "%q is not the id of a call that was set aside", upTo)
		}
		return nil
	})
}
