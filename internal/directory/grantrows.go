package directory

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Some clients see a user's own realm-wide allow entries as numbered rows. The entry is what counts; its row only names it.

func rowOf(relationship model.Relationship) (*model.GrantRow, bool) {
	if standard.KindOf(relationship.Resource) != model.KindPermission || relationship.Subject == standard.Everyone || relationship.Subject.IsSet() {
		return nil, false
	}
	entry, isEntry := standard.EntryOf(relationship)
	return &model.GrantRow{UserID: entry.Subject.ID(), PermissionID: entry.Permission}, isEntry && entry.Effect == model.EffectAllow
}

func entryOfRow(row *model.GrantRow) model.Entry {
	return model.Entry{Permission: row.PermissionID, Subject: standard.Ref(model.KindUser, row.UserID), Effect: model.EffectAllow}
}

func lookupOfRow(row *model.GrantRow) model.Lookup {
	return model.Lookup{Kind: model.KindGrantRow, By: model.ByUniqueName, Value: row.Index().UniqueName}
}

// numberGrants runs after every plan, so that an entry has its row whichever way it was written.
func (w *writer) numberGrants(ctx context.Context) error {
	var rows []*model.GrantRow
	var lookups []model.Lookup
	granted := map[model.Lookup]bool{}
	for _, step := range w.changes.Steps {
		if row, isRow := rowOf(step.Relationship); isRow {
			if _, known := granted[lookupOfRow(row)]; !known {
				rows, lookups = append(rows, row), append(lookups, lookupOfRow(row))
			}
			granted[lookupOfRow(row)] = step.Action == store.Write
		}
	}
	// A plan that saves a row has moved it, and seen to both ends itself.
	if rows == nil || slices.ContainsFunc(w.changes.Entities, func(e model.Entity) bool { return e.Kind() == model.KindGrantRow }) {
		return nil
	}
	found, err := w.at.LookUp(ctx, append(lookups, model.Lookup{Kind: model.KindCounter, By: model.ByID, Value: string(model.KindGrantRow)})...)
	if err != nil {
		return err
	}
	counter := model.Copy(cmp.Or(firstLive[*model.Counter](found[len(rows)]), &model.Counter{Record: model.Record{ID: string(model.KindGrantRow)}}))
	before := counter.Last
	for i, row := range rows {
		switch stored := firstLive[*model.GrantRow](found[i]); {
		case stored != nil && !granted[lookups[i]]:
			w.changes.Remove(stored)
		case stored == nil && granted[lookups[i]]:
			counter.Last++
			row.ID = strconv.FormatInt(counter.Last, 10)
			w.changes.Save(row)
		}
	}
	if counter.Last != before {
		w.changes.Save(counter)
	}
	return nil
}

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
func (v *View) NumberedGrants(ctx context.Context, filter GrantFilter) ([]NumberedGrant, error) {
	if err := v.require(ctx, query); err != nil {
		return nil, err
	}
	rows, err := v.findRows(ctx, filter)
	if err != nil {
		return nil, err
	}
	selectors, users := make([]model.Selector, len(rows)), make([]model.Ref, len(rows))
	for i, row := range rows {
		selectors[i], users[i] = model.SelectExact(standard.EntryRelationship(entryOfRow(row)).Triple()), entryOfRow(row).Subject
	}
	entries, err := v.at.Select(ctx, selectors...)
	if err != nil {
		return nil, err
	}
	people, err := standard.Entities(ctx, v.at, users...)
	var grants []NumberedGrant
	for i := 0; i < len(rows) && err == nil; i++ {
		if found := entries[i].Relationships; len(found) > 0 && !found[0].ExpiredAt(v.Now()) && standard.IsLive(people[i]) {
			grants = append(grants, NumberedGrant{rows[i], people[i].(*model.User)})
		}
	}
	slices.SortFunc(grants, func(a, b NumberedGrant) int {
		return cmp.Or(cmp.Compare(model.Fold(model.Text(a.User.PersonnelNo)), model.Fold(model.Text(b.User.PersonnelNo))),
			cmp.Compare(model.Fold(a.PermissionID), model.Fold(b.PermissionID)), cmp.Compare(a.UserID, b.UserID))
	})
	return grants, err
}

func (v *View) findRows(ctx context.Context, filter GrantFilter) (rows []*model.GrantRow, err error) {
	var entries [][]model.Entry
	switch {
	case filter.ID != nil:
		row, err := findOne[*model.GrantRow](ctx, v.at, model.ByID, *filter.ID)
		if row == nil {
			return nil, cmp.Or(err, v.require(ctx, seePeople))
		}
		return []*model.GrantRow{row}, v.requireSelfOr(ctx, entryOfRow(row).Subject, seePeople)
	case filter.PersonnelNo != nil:
		var user *model.User
		if user, err = v.userAskedAbout(ctx, model.ByUniqueNumber, *filter.PersonnelNo, seePeople); user != nil && err == nil {
			entries, err = standard.EntriesFor(ctx, v.at, []model.Ref{model.RefOf(user)})
		}
	case v.require(ctx, seePeople) != nil:
		return nil, v.require(ctx, seePeople)
	case filter.Code != nil:
		var permission *model.Permission
		if permission, err = findOne[*model.Permission](ctx, v.at, model.ByUniqueName, foldCode(*filter.Code)); permission != nil {
			entries, err = standard.EntriesAt(ctx, v.at, []model.Ref{model.RefOf(permission)})
		}
	default:
		entries, err = v.storedEntries(ctx, []model.Ref{v.RealmRef()})
	}
	var lookups []model.Lookup
	for _, entry := range slices.Concat(entries...) {
		if row, isRow := rowOf(standard.EntryRelationship(entry)); isRow {
			lookups = append(lookups, lookupOfRow(row))
		}
	}
	found, lookUpErr := v.at.LookUp(ctx, lookups...)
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
func (v *View) SaveNumberedGrant(ctx context.Context, id *string, personnelNo, code string) (NumberedGrant, error) {
	var wanted *model.GrantRow
	err := v.writeStandard(ctx, "grantPermission", func(ctx context.Context, w *writer) (err error) {
		var moved *model.GrantRow
		if moved, err = w.revokeRow(ctx, id); err != nil {
			return err
		}
		wanted, err = w.grantRow(ctx, moved, personnelNo, code)
		return err
	})
	if err != nil {
		return NumberedGrant{}, err
	}
	row, rowErr := findOne[*model.GrantRow](ctx, v.at, model.ByUniqueName, wanted.Index().UniqueName)
	user, userErr := findOne[*model.User](ctx, v.at, model.ByID, wanted.UserID)
	return NumberedGrant{row, user}, cmp.Or(rowErr, userErr)
}

// DeleteNumberedGrant revokes a row's entry.
func (v *View) DeleteNumberedGrant(ctx context.Context, id string) error {
	return v.writeStandard(ctx, "revokePermission", func(ctx context.Context, w *writer) error {
		_, err := w.revokeRow(ctx, &id)
		return err
	})
}

// revokeRow only applies the caller rules if id is nil.
func (w *writer) revokeRow(ctx context.Context, id *string) (*model.GrantRow, error) {
	if err := w.require(ctx, grantHeld); err != nil || id == nil {
		return nil, err
	}
	found, err := w.NumberedGrants(ctx, GrantFilter{ID: id})
	if len(found) == 0 {
		return nil, cmp.Or(err, error(ErrNoSuchRow))
	}
	return found[0].GrantRow, w.planEntry(ctx, entryOfRow(found[0].GrantRow), false, w.mayHandOn)
}

func (w *writer) grantRow(ctx context.Context, moved *model.GrantRow, personnelNo, code string) (*model.GrantRow, error) {
	user, err := findOne[*model.User](ctx, w.at, model.ByUniqueNumber, foldCode(personnelNo))
	if user == nil {
		return nil, cmp.Or(err, error(ErrNoSuchEmployee))
	}
	if err := w.planEntry(ctx, entryOfRow(&model.GrantRow{UserID: user.ID, PermissionID: code}), true, w.mayHandOn); err != nil {
		return nil, err
	}
	// The entry that was just planned has the code as it is stored.
	wanted, _ := rowOf(w.changes.Steps[len(w.changes.Steps)-1].Relationship)
	existing, err := findOne[*model.GrantRow](ctx, w.at, model.ByUniqueName, wanted.Index().UniqueName)
	if existing != nil && (moved == nil || moved.ID != existing.ID) {
		if inForce, err := w.NumberedGrants(ctx, GrantFilter{ID: &existing.ID}); len(inForce) > 0 || err != nil {
			return nil, cmp.Or(err, error(ErrRowExists))
		}
		if moved != nil {
			w.changes.Remove(existing)
		}
	}
	if moved != nil {
		wanted.Record = moved.Record
		w.changes.Save(wanted)
	}
	return wanted, err
}
