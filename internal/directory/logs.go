package directory

import (
	"cmp"
	"context"
	"time"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/decisionlog"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

func (v *View) admitLogFilter(ctx context.Context, filter model.LogFilter) error {
	var f form
	f.line("filter.actor", filter.Actor, MaxNameBytes)
	return cmp.Or(v.require(ctx, seeAll), f.err, validateSides(filter.Subject, filter.Resource),
		validateMoment("filter.since", filter.Since), validateMoment("filter.until", filter.Until))
}

// changesOf counts the role assignments at a place among its changes.
func (v *View) changesOf(filter model.LogFilter) store.ChangeQuery {
	wanted := store.ChangeQuery{LogFilter: filter}
	if v.isStandard() && filter.Resource != "" {
		wanted.ResourcePrefix = standard.AssignmentPrefix(filter.Resource)
	}
	return wanted
}

// Changes pages the change log, newest first.
func (v *View) Changes(ctx context.Context, filter model.LogFilter, page model.PageRequest) (*model.ChangeEventPage, error) {
	if err := v.admitLogFilter(ctx, filter); err != nil {
		return nil, err
	}
	p, err := newPager[*store.ChangePosition](ctx, v, v, page, MaxPage, "changes", filter)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(v.requireKept(ctx, "filter.since", filter.Since), v.requireKept(ctx, "filter.until", filter.Until)); err != nil {
		return nil, err
	}
	wanted := v.changesOf(filter)
	wanted.After, wanted.Limit = p.position, p.first+1
	events, err := v.directory.config.Database.Changes(ctx, p.listed.at.Version(), wanted)
	if err != nil {
		return nil, err
	}
	return trim(p, events, store.PositionOf)
}

// requireKept refuses a moment whose changes were pruned, since their absence would read as "nothing happened".
func (v *View) requireKept(ctx context.Context, field string, moment *time.Time) error {
	if moment == nil || moment.After(v.Now()) {
		return nil
	}
	_, tooEarly := v.at.AtTime(ctx, *moment)
	if tooEarly == nil || isFault(tooEarly) {
		return tooEarly
	}
	// Before a realm's first revision nothing did happen.
	if _, err := v.at.AtRevision(ctx, 1); err == nil || isFault(err) {
		return err
	}
	return model.InField(field, tooEarly)
}

// LoggedDecisions pages the decision log, newest first. allowed, unless nil, keeps only such decisions.
func (v *View) LoggedDecisions(ctx context.Context, filter model.LogFilter, allowed *bool, page model.PageRequest) (*model.DecisionLogPage, error) {
	if err := v.admitLogFilter(ctx, filter); err != nil {
		return nil, err
	}
	p, err := newPager[*decisionlog.Position](ctx, v, v, page, MaxPage, "decisions", filter, allowed)
	if err != nil {
		return nil, err
	}
	found, err := v.directory.config.Decisions.Search(ctx,
		decisionlog.Query{LogFilter: filter, RealmKey: v.at.Version().RealmKey, Allowed: allowed, After: p.position, Limit: p.first + 1})
	if err != nil {
		return nil, err
	}
	trimmed, err := trim(p, found, func(f *decisionlog.Found) *decisionlog.Position { return &f.Position })
	decisions := make([]model.LoggedDecision, len(trimmed.Nodes))
	for i := range decisions {
		decisions[i] = trimmed.Nodes[i].LoggedDecision
	}
	return withNodes(trimmed, decisions), err
}

// DroppedDecisions counts those of the realm that the log could not keep.
func (v *View) DroppedDecisions(ctx context.Context) (int, error) {
	if err := v.require(ctx, seeAll); err != nil {
		return 0, err
	}
	return v.directory.config.Decisions.DroppedIn(ctx, v.at.Version().RealmKey)
}
