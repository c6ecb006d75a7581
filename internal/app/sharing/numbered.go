package sharing

import (
	"cmp"
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// This file serves the UserPermission API, whose clients see realm-wide entries as numbered rows.

// NumberedGrant is a row with its user.
type NumberedGrant struct {
	*model.GrantRow
	User *model.User
}

// GrantFilter picks rows by at most one thing.
type GrantFilter struct {
	ID, PersonnelNo, Code *string
}

// NumberedGrants lists all that match and have not expired, by personnel number and then code.
func NumberedGrants(ctx context.Context, c *access.Caller, filter GrantFilter) ([]NumberedGrant, error) {
	r, err := c.Read(ctx, access.Query)
	if err != nil {
		return nil, err
	}
	return grantsInForce(ctx, r, filter)
}

func grantsInForce(ctx context.Context, r access.Reader, filter GrantFilter) ([]NumberedGrant, error) {
	rows, err := findRows(ctx, r, filter)
	if err != nil {
		return nil, err
	}
	selectors, users := make([]model.Selector, len(rows)), make([]model.Ref, len(rows))
	for i, row := range rows {
		selectors[i], users[i] = model.SelectExact(standard.EntryRelationship(standard.EntryOfRow(row)).Triple()), standard.EntryOfRow(row).Subject
	}
	entries, err := r.At().Select(ctx, selectors...)
	if err != nil {
		return nil, err
	}
	holders, err := standard.Entities(ctx, r.At(), users...)
	var grants []NumberedGrant
	for i := 0; i < len(rows) && err == nil; i++ {
		if found := entries[i].Relationships; len(found) > 0 && !found[0].ExpiredAt(r.Now()) && standard.IsLive(holders[i]) {
			grants = append(grants, NumberedGrant{rows[i], holders[i].(*model.User)})
		}
	}
	slices.SortFunc(grants, func(a, b NumberedGrant) int {
		return cmp.Or(cmp.Compare(model.Fold(model.Text(a.User.PersonnelNo)), model.Fold(model.Text(b.User.PersonnelNo))),
			cmp.Compare(model.Fold(a.PermissionID), model.Fold(b.PermissionID)), cmp.Compare(a.UserID, b.UserID))
	})
	return grants, err
}

func findRows(ctx context.Context, r access.Reader, filter GrantFilter) (rows []*model.GrantRow, err error) {
	var entries [][]model.Entry
	switch {
	case filter.ID != nil:
		row, err := standard.FindOne[*model.GrantRow](ctx, r.At(), model.ByID, *filter.ID)
		if row == nil {
			return nil, cmp.Or(err, r.Require(ctx, access.SeePeople))
		}
		return []*model.GrantRow{row}, r.Require(ctx, access.SeePerson.Of(standard.EntryOfRow(row).Subject))
	case filter.PersonnelNo != nil:
		var user *model.User
		if user, err = people.AskedAbout(ctx, r, model.ByUniqueNumber, *filter.PersonnelNo, access.SeePerson); user != nil && err == nil {
			entries, err = standard.RealmWideEntriesFor(ctx, r.At(), model.RefOf(user))
		}
	case r.Require(ctx, access.SeePeople) != nil:
		return nil, r.Require(ctx, access.SeePeople)
	case filter.Code != nil:
		var permission *model.Permission
		if permission, err = standard.FindOne[*model.Permission](ctx, r.At(), model.ByUniqueName, standard.FoldKey(*filter.Code)); permission != nil {
			entries, err = standard.EntriesAt(ctx, r.At(), []model.Ref{model.RefOf(permission)})
		}
	default:
		entries, err = storedEntries(ctx, r, []model.Ref{r.RealmRef()})
	}
	var lookups []model.Lookup
	for _, entry := range slices.Concat(entries...) {
		if row, isRow := standard.GrantRowOf(standard.EntryRelationship(entry)); isRow {
			lookups = append(lookups, standard.LookupOfRow(row))
		}
	}
	found, lookUpErr := r.At().LookUp(ctx, lookups...)
	for _, row := range slices.Concat(found...) {
		rows = append(rows, row.(*model.GrantRow))
	}
	return rows, cmp.Or(err, lookUpErr)
}

// Refusals of SaveNumberedGrant and DeleteNumberedGrant, which their clients word themselves.
var (
	ErrNoSuchRow      = model.Errorf(model.NotFound, "there is no such row")
	ErrNoSuchEmployee = model.Errorf(model.BadUserInput, "no user has that personnel number")
	ErrRowExists      = model.Errorf(model.Conflict, "the user has that entry already")
)

// SaveNumberedGrant grants a code by personnel number. With an id it does so in place of that row's entry, and the row lives on.
func SaveNumberedGrant(ctx context.Context, c *access.Caller, id *string, personnelNo, code string) (NumberedGrant, error) {
	wanted, err := access.Save(ctx, c, "grantPermission", access.GrantRealmWide, func(ctx context.Context, w *access.Writer) (moved *model.GrantRow, err error) {
		if id != nil {
			if moved, err = revokeRow(ctx, w, *id); err != nil {
				return nil, err
			}
		}
		return grantRow(ctx, w, moved, personnelNo, code)
	})
	if err != nil {
		return NumberedGrant{}, err
	}
	r, err := c.Read(ctx, access.Query)
	if err != nil {
		return NumberedGrant{}, err
	}
	row, rowErr := standard.FindOne[*model.GrantRow](ctx, r.At(), model.ByUniqueName, wanted.Index().UniqueName)
	user, userErr := standard.FindOne[*model.User](ctx, r.At(), model.ByID, wanted.UserID)
	return NumberedGrant{row, user}, cmp.Or(rowErr, userErr)
}

// DeleteNumberedGrant revokes a row's entry.
func DeleteNumberedGrant(ctx context.Context, c *access.Caller, id string) error {
	return c.Write(ctx, "revokePermission", access.GrantRealmWide, func(ctx context.Context, w *access.Writer) error {
		row, err := revokeRow(ctx, w, id)
		if err == nil {
			w.Changes.Remove(row)
		}
		return err
	})
}

func revokeRow(ctx context.Context, w *access.Writer, id string) (*model.GrantRow, error) {
	found, err := grantsInForce(ctx, w.Reader, GrantFilter{ID: &id})
	if len(found) == 0 {
		return nil, cmp.Or(err, error(ErrNoSuchRow))
	}
	return found[0].GrantRow, PlanRevoke(ctx, w, standard.EntryOfRow(found[0].GrantRow))
}

func grantRow(ctx context.Context, w *access.Writer, moved *model.GrantRow, personnelNo, code string) (*model.GrantRow, error) {
	user, err := standard.FindOne[*model.User](ctx, w.At(), model.ByUniqueNumber, standard.FoldKey(personnelNo))
	if user == nil {
		return nil, cmp.Or(err, error(ErrNoSuchEmployee))
	}
	if err := PlanGrant(ctx, w, standard.EntryOfRow(&model.GrantRow{UserID: user.ID, PermissionID: code})); err != nil {
		return nil, err
	}
	// The entry that was just planned has the code as it is stored.
	wanted, _ := standard.GrantRowOf(w.Changes.Steps[len(w.Changes.Steps)-1].Relationship)
	existing, err := standard.FindOne[*model.GrantRow](ctx, w.At(), model.ByUniqueName, wanted.Index().UniqueName)
	if existing != nil && (moved == nil || moved.ID != existing.ID) {
		if inForce, err := grantsInForce(ctx, w.Reader, GrantFilter{ID: &existing.ID}); len(inForce) > 0 || err != nil {
			return nil, cmp.Or(err, error(ErrRowExists))
		}
		if moved != nil {
			w.Changes.Remove(existing)
		}
	}
	if moved == nil {
		return wanted, cmp.Or(err, standard.NumberGrants(ctx, w.At(), w.Changes))
	}
	wanted.Record = moved.Record
	w.Changes.Save(wanted)
	return wanted, err
}
