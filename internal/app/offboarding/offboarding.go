// Package offboarding shows what a user who leaves still has, and hands what they own to someone else.
package offboarding

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// Leaver is a user, who may be disabled or deleted already, with what outlasts their access.
type Leaver struct {
	User *model.User
	r    access.Reader
}

// Find looks a user up by id.
func Find(ctx context.Context, c *access.Caller, userID string) (*Leaver, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	if err := r.RequireStandard(); err != nil {
		return nil, err
	}
	user, err := findUser(ctx, r, standard.MustBeKnown, "userId", userID)
	if err != nil {
		return nil, err
	}
	return &Leaver{user, r}, nil
}

func findUser(ctx context.Context, r access.Reader, find standard.Finder, field, id string) (*model.User, error) {
	ref, err := standard.RefFor(model.KindUser, field, id)
	if err != nil {
		return nil, err
	}
	found, err := find(ctx, r.At(), field, ref)
	user, _ := found.(*model.User)
	return user, err
}

// Resources pages what they own, by ref. A nil type stands for all.
func (l *Leaver) Resources(ctx context.Context, typeName *string, page model.PageRequest) (*model.ResourcePage, error) {
	if typeName != nil {
		if _, err := l.r.Types().ParseType("type", *typeName); err != nil {
			return nil, err
		}
	}
	p, err := paging.New[paging.Key](ctx, l.r, page, paging.MaxPage, "owned", l.User.ID, typeName)
	if err != nil {
		return nil, err
	}
	user, err := findUser(ctx, p.Listed, standard.MustBeKnown, "userId", l.User.ID)
	if err != nil {
		return nil, err
	}
	refs, err := paging.Evaluated(ctx, p, func(ctx context.Context, after string, expected int, visit engine.Visitor) (time.Time, error) {
		part := standard.OwnedPart{Type: model.Text(typeName), After: model.Ref(after), Batch: cmp.Or(expected, paging.MaxRefPage)}
		// What a deleted user owned has no index in this order, so several pages share one read of it.
		return time.Time{}, standard.EachOwned(ctx, p.Listed.At(), user, part, func(ref model.Ref) bool { return visit(string(ref), !standard.IsLive(user)) })
	})
	if err != nil {
		return nil, err
	}
	entities, err := standard.Entities(ctx, p.Listed.At(), refs.Nodes...)
	if err != nil {
		return nil, err
	}
	return paging.WithNodes(refs, standard.AsResources(entities)), nil
}

// namedInWarning is how many refs a warning spells out.
const namedInWarning = 5

func someOf(refs []model.Ref) string {
	var names []string
	for _, ref := range refs[:min(len(refs), namedInWarning)] {
		names = append(names, string(ref))
	}
	if len(refs) > namedInWarning {
		names = append(names, "and more")
	}
	return strings.Join(names, ", ")
}
