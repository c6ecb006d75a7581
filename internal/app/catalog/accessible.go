package catalog

import (
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// listAccessible pages a list that access narrows.
func listAccessible(ctx context.Context, r access.Reader, wanted store.EntityQuery, demands []demand, page model.PageRequest) (*model.RefPage, access.Reader, error) {
	p, err := paging.New[paging.Key](ctx, r, page, paging.MaxPage, "accessible", wanted, demands)
	if err != nil {
		return nil, r, err
	}
	refs, err := paging.Evaluated(ctx, p, func(ctx context.Context, after string, expected int, visit engine.Visitor) (until time.Time, err error) {
		// Nobody has access to what is deleted, and a hidden parent holds nothing.
		if wanted.Deleted || wanted.Only != nil {
			return until, nil
		}
		evaluation, err := p.Listed.Evaluate(ctx)
		if err != nil {
			return until, err
		}
		listing := engine.Listing{Type: string(wanted.Kind), Order: wanted.Order(), After: after, Expected: expected}
		for _, d := range demands {
			relations := make([]string, len(d.Actions))
			for i, action := range d.Actions {
				relations[i] = standard.RelationOf(action)
			}
			listing.Demands = append(listing.Demands, engine.Demand{Subject: d.User, Permissions: relations})
		}
		from := &candidates{r: p.Listed, wanted: wanted}
		if err := from.readChildren(ctx, r.Shrink().Threshold(maxChildren)); err != nil {
			return until, err
		}
		if listing.Scan = from.scan; wanted.Parent != "" || wanted.Search != "" {
			listing.Keep = from.keep
		}
		err = evaluation.List(ctx, listing, visit)
		return evaluation.NextExpiry(), err
	})
	return refs, p.Listed, err
}

// maxChildren is the size from which a parent's children are looked for among all of their type.
// Sorting them again after each change would cost more.
const maxChildren = 10_000

// candidates are the entities that a list's filter admits, whoever has access to them.
type candidates struct {
	r      access.Reader
	wanted store.EntityQuery
	// children, unless nil, holds them all.
	children *runs.Run
}

func (c *candidates) readChildren(ctx context.Context, most int) error {
	if c.wanted.Parent == "" {
		return nil
	}
	selector := model.SelectBySubject(c.wanted.Parent, standard.Parent, string(c.wanted.Kind))
	found, err := c.r.At().Runs(ctx, c.wanted.Order(), []model.Selector{selector}, most)
	if err != nil {
		return err
	}
	if c.wanted.ParentIsWide = found[0].TooLong || found[0].Len() > most; !found[0].TooLong && c.wanted.Search == "" {
		c.children = &found[0]
	}
	return nil
}

func (c *candidates) scan(ctx context.Context, after string, limit int) (keys []string, more bool, err error) {
	if c.children != nil {
		next := c.children.After(after)
		for ; next < c.children.Len() && len(keys) < limit; next++ {
			keys = append(keys, c.children.Key(next))
		}
		return keys, next < c.children.Len(), nil
	}
	query := c.wanted
	query.After, query.Limit = runs.RefOf(after).ID(), limit
	keys, err = c.r.Lists().EntityKeys(ctx, c.r.Version(), query)
	return keys, len(keys) == limit, err
}

func (c *candidates) keep(ctx context.Context, keys []string) ([]string, error) {
	if c.children != nil {
		return slices.DeleteFunc(keys, func(key string) bool {
			next := c.children.After(key)
			return next == 0 || c.children.Key(next-1) != key
		}), nil
	}
	query := c.wanted
	for _, key := range keys {
		query.Only = append(query.Only, runs.RefOf(key).ID())
	}
	return c.r.Lists().EntityKeys(ctx, c.r.Version(), query)
}
