package standard

import (
	"cmp"
	"context"
	"strconv"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Clients of the UserPermission API see a user's own realm-wide allow entries as numbered rows.
// The entry is what counts; its row only names it.

// GrantRowOf is the row, without its number, of a relationship that is such an entry.
func GrantRowOf(relationship model.Relationship) (*model.GrantRow, bool) {
	if KindOf(relationship.Resource) != model.KindPermission || relationship.Subject == Everyone || relationship.Subject.IsSet() {
		return nil, false
	}
	entry, isEntry := BuiltInTypes().EntryOf(relationship)
	return &model.GrantRow{UserID: entry.Subject.ID(), PermissionID: entry.Permission}, isEntry && entry.Effect == model.EffectAllow
}

// EntryOfRow is the entry that a row names.
func EntryOfRow(row *model.GrantRow) model.Entry {
	return model.Entry{Permission: row.PermissionID, Subject: Ref(model.KindUser, row.UserID), Effect: model.EffectAllow}
}

// LookupOfRow finds the stored row of the same user and permission.
func LookupOfRow(row *model.GrantRow) model.Lookup {
	return model.Lookup{Kind: model.KindGrantRow, By: model.ByUniqueName, Value: row.Index().UniqueName}
}

// NumberGrants adds and removes the rows of the entries that a write plans. It is for writes that can touch realm-wide entries.
func NumberGrants(ctx context.Context, source Source, changes *store.Changeset) error {
	if source.Realm().Preset != model.RealmPresetStandard {
		return nil
	}
	var rows []*model.GrantRow
	var lookups []model.Lookup
	granted := map[model.Lookup]bool{}
	for _, step := range changes.Steps {
		if row, isRow := GrantRowOf(step.Relationship); isRow {
			if _, known := granted[LookupOfRow(row)]; !known {
				rows, lookups = append(rows, row), append(lookups, LookupOfRow(row))
			}
			granted[LookupOfRow(row)] = step.Action == store.Write
		}
	}
	if rows == nil {
		return nil
	}
	found, err := source.LookUp(ctx, append(lookups, model.Lookup{Kind: model.KindCounter, By: model.ByID, Value: string(model.KindGrantRow)})...)
	if err != nil {
		return err
	}
	counter := model.Copy(cmp.Or(FirstLive[*model.Counter](found[len(rows)]), &model.Counter{Record: model.Record{ID: string(model.KindGrantRow)}}))
	before := counter.Last
	for i, row := range rows {
		switch stored := FirstLive[*model.GrantRow](found[i]); {
		case stored != nil && !granted[lookups[i]]:
			changes.Remove(stored)
		case stored == nil && granted[lookups[i]]:
			counter.Last++
			row.ID = strconv.FormatInt(counter.Last, 10)
			changes.Save(row)
		}
	}
	if counter.Last != before {
		changes.Save(counter)
	}
	return nil
}
