package access

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// The rules of handing on bind every write by a user who is no administrator. They go by what the write does, not by which
// mutation sent it, and refuse any change of a relationship that they do not know.
//
//  1. No more than one has: nobody gains or loses an action unless the writer holds it, and SHARE, there.
//  2. No longer than one has it: what is given ends no later than the writer's own right would.
//  3. Not to oneself: only an owner names themselves, or lifts a denial that applies to them.
//  4. The owner stays: no user's denial names the owner.
//  5. No side door: no write gives access elsewhere, other than by inheritance.
//
// Realm-wide, USER_MANAGEMENT stands in for SHARE.

func (v *view) isBoundByHandingOn(ctx context.Context) (bool, error) {
	if v.who.user == "" || !v.IsStandard() {
		return false, nil
	}
	admin, err := v.has(ctx, administer)
	return !admin && err == nil, err
}

func forbidden(format string, args ...any) *model.Error {
	return model.Errorf(model.Forbidden, format, args...)
}

var errOnlyAdministrators = forbidden("only %s may do this", whoHas[administer])

func (w *Writer) requireHandingOn(ctx context.Context) error {
	d, err := standard.DifferenceOf(ctx, w.at, w.Changes)
	if err != nil {
		return err
	}
	if len(d.Other) > 0 || len(d.Suspended) > 0 && len(d.Deleted) == 0 {
		return errOnlyAdministrators
	}
	for _, deleted := range d.Deleted {
		err = cmp.Or(err, w.admitDeletion(ctx, deleted, d.Suspended))
	}
	for _, created := range d.Created {
		err = cmp.Or(err, w.admitID(ctx, created))
	}
	for i := 0; i < len(d.Statements) && err == nil; i++ {
		err = w.admitStatement(ctx, d.Statements[i])
	}
	for i := 0; i < len(d.Links) && err == nil; i++ {
		err = w.admitLink(ctx, d.Links[i], slices.Contains(d.Created, d.Links[i].Resource))
	}
	return err
}

func (w *Writer) admitStatement(ctx context.Context, s standard.Statement) error {
	if s.Place == w.RealmRef() && (standard.KindOf(s.Subject) != model.KindUser || s.Subject.IsWildcard()) {
		return forbidden("USER_MANAGEMENT grants to single users only")
	}
	// A longer grant gives up to its new end, and a shorter denial up to its former one.
	var givesUntil time.Time
	if !s.Deny && s.After.After(s.Before) {
		givesUntil = s.After
	} else if s.Deny && s.Before.After(s.After) {
		givesUntil = s.Before
	}
	gives := givesUntil.After(w.Now())
	right, err := w.rightToHandOn(ctx, s.Place, s.Codes, givesUntil)
	if err == nil {
		err = w.admitSubject(ctx, s, gives)
	}
	switch {
	case err != nil || !gives || !right.end.Before(givesUntil):
		return err
	case s.Deny:
		return right.endsTooSoon("lifting this denial gives access for as long as it would have lasted")
	}
	latest := right.end.UTC().Format(time.RFC3339Nano)
	return right.endsTooSoon("the latest expiry that the caller may give is "+latest).With(model.LatestExpiry, latest).At("expiresAt")
}

// admitSubject applies rules 3 and 4.
func (w *Writer) admitSubject(ctx context.Context, s standard.Statement, gives bool) error {
	owner, err := standard.Linked(ctx, w.at, []model.Ref{s.Place}, standard.Owner)
	written := !s.After.IsZero()
	switch {
	case err != nil:
		return err
	case s.Deny && written && s.Subject == owner[0]:
		return forbidden("only an administrator may deny an action to the owner of %s", s.Place).At("subject")
	case owner[0] == w.who.user:
		return nil
	case !s.Deny && written && s.Subject == w.who.user:
		return forbidden("only an owner or an administrator may give to themselves").At("subject")
	case !s.Deny || !gives:
		return nil
	}
	applies := []bool{s.Subject == w.who.user || s.Subject == standard.Everyone}
	if s.Subject.IsSet() {
		if _, err := standard.MustExist(ctx, w.at, "", s.Subject); model.CodeOf(err) == model.NotFound {
			return forbidden("only an owner or an administrator may lift a denial of a deleted group, whose members are not known").At("subject")
		} else if err != nil {
			return err
		}
		if applies, err = w.Decide(ctx, engine.Check{Subject: w.who.user, Permission: standard.Member, Resource: s.Subject.Object()}); err != nil {
			return err
		}
	}
	if applies[0] {
		return forbidden("only an owner or an administrator may lift a denial that applies to them").At("subject")
	}
	return nil
}

func (w *Writer) admitLink(ctx context.Context, change standard.LinkChange, isNew bool) error {
	switch {
	case isNew && (change.Relation != standard.Owner || change.To == w.who.user):
		return nil
	case change.Relation == standard.Owner && !isNew:
		return model.InField("input.ownerId", w.admitOwner(ctx, change))
	case change.Relation == standard.Parent:
		return w.admitMove(ctx, change)
	}
	return errOnlyAdministrators
}

func (w *Writer) admitOwner(ctx context.Context, change standard.LinkChange) error {
	right, err := w.rightToHandOn(ctx, change.Resource, model.Actions(), standard.Forever)
	switch {
	case err != nil:
		return err
	case change.To == w.who.user:
		return forbidden("only an administrator may make themselves the owner")
	case right.end.Before(standard.Forever):
		return right.endsTooSoon("a change of owner lasts")
	}
	entries, err := standard.EntriesAt(ctx, w.at, []model.Ref{change.Resource})
	if err != nil {
		return err
	}
	for _, entry := range entries[0] {
		if entry.Subject == change.To && entry.Effect == model.EffectDeny && !standard.HasEnded(entry.ExpiresAt, w.Now()) {
			return forbidden("the new owner is denied %s on %s: revoke that first", entry.Permission, change.Resource)
		}
	}
	return nil
}

// admitDeletion applies rule 5 to a template, whose denials also bear on the files that were made from it.
func (w *Writer) admitDeletion(ctx context.Context, deleted model.Ref, suspended []model.Relationship) error {
	if standard.KindOf(deleted) != model.KindTemplate {
		return nil
	}
	for _, relationship := range suspended {
		entry, isEntry := w.Types().EntryOf(relationship)
		if !isEntry || entry.Effect != model.EffectDeny || !policy.ComesFromTemplate(entry.Permission) || relationship.ExpiredAt(w.Now()) {
			continue
		}
		if used, err := standard.HasFiles(ctx, w.at, deleted); !used {
			return err
		}
		return forbidden("deleting %s would lift a denial of %s on the files that were made from it", deleted, entry.Permission)
	}
	return nil
}

// admitID applies rule 5 to a new resource. A deleted one's id is still what an app asks about, and its only way back.
func (w *Writer) admitID(ctx context.Context, created model.Ref) error {
	field := "input." + standard.IDField(standard.KindOf(created))
	former, err := standard.Entities(ctx, w.at, created)
	if err != nil {
		return err
	}
	if former[0] != nil {
		owner, err := standard.LastOwner(ctx, w.at, former[0])
		if err != nil {
			return err
		}
		if owner == nil || owner.Subject != w.who.user || owner.Written < w.who.born {
			return model.Errorf(model.Conflict, "%s was deleted: only its last owner or an administrator may use its id again", created).At(field)
		}
	}
	// Only a realm's own model has relations that can name a resource before it exists.
	if w.at.source == "" {
		return nil
	}
	reader, err := w.at.Reader(ctx)
	if err != nil {
		return err
	}
	naming, err := reader.Touching(ctx, w.Version(), []model.Ref{created})
	if len(naming) > 0 {
		return model.Errorf(model.Conflict, "relationships name %s already: only an administrator may use its id", created).At(field)
	}
	return err
}
