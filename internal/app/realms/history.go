package realms

import (
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/standard/history"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// maxActs is the largest page of the history.
const maxActs = 100

// Act is a revision or an import, in people's words.
type Act struct {
	Revision         model.Revision
	At               time.Time
	Actor, Operation string
	ActorName        *string
	Summary          history.Sentence
	Details          []history.Sentence
}

// ActPage is part of a list of them.
type ActPage = model.Page[Act]

// History pages the acts that changed something, newest first. A filter's subject and resource also narrow their details.
func History(ctx context.Context, c *access.Caller, filter model.LogFilter, page model.PageRequest) (*ActPage, error) {
	p, wanted, err := pageChanges(ctx, c, "history", filter, page, maxActs)
	if err != nil {
		return nil, err
	}
	leave, err := p.Listed.Admit(ctx, access.Listing)
	if err != nil {
		return nil, err
	}
	defer leave()
	found, err := p.Listed.ActLog().Acts(ctx, p.Listed.Version(), wanted)
	if err != nil {
		return nil, err
	}
	trimmed, err := paging.Trim(p, found, func(act *store.Act) *store.ChangePosition { return &store.ChangePosition{Revision: act.First} })
	if err != nil {
		return nil, err
	}
	acts, err := describe(ctx, p.Listed, trimmed.Nodes, wanted)
	return paging.WithNodes(trimmed, acts), err
}

func describe(ctx context.Context, r access.Reader, stored []store.Act, wanted store.ChangeQuery) ([]Act, error) {
	if len(stored) == 0 {
		return nil, nil
	}
	all, err := r.ActLog().LinesOf(ctx, r.Version(), stored, store.ChangeQuery{})
	matching := all
	if err == nil && (wanted.Subject != "" || wanted.Resource != "") {
		matching, err = r.ActLog().LinesOf(ctx, r.Version(), stored, wanted)
	}
	if err != nil {
		return nil, err
	}
	past := &history.Past{Standard: r.IsStandard()}
	err = past.Load(stored, func(i int) []store.Line { return slices.Concat(all[i].Lines, matching[i].Lines) },
		func(wanted []store.EntityAt) (map[store.EntityAt]model.Entity, error) {
			return r.ActLog().PastEntities(ctx, r.Version(), wanted)
		})
	if err != nil {
		return nil, err
	}
	acts := make([]Act, len(stored))
	for i, act := range stored {
		acts[i] = Act{Revision: act.Last, At: act.At, Actor: act.Actor, Operation: act.Operation}
		if actor := past.Actor(act); actor != nil {
			acts[i].ActorName = new(standard.NameOf(actor))
		}
		acts[i].Summary, acts[i].Details = past.Describe(act, all[i], matching[i])
	}
	return acts, nil
}
