package realms

import (
	"cmp"
	"context"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/decisionlog"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

func validateLogFilter(filter model.LogFilter) error {
	var f validate.Form
	f.Line("filter.actor", filter.Actor, validate.MaxNameBytes)
	return cmp.Or(f.Err, validateSides(filter.Subject, filter.Resource),
		validate.Moment("filter.since", filter.Since), validate.Moment("filter.until", filter.Until))
}

// changesOf counts the role assignments at a place among its changes.
func changesOf(r access.Reader, filter model.LogFilter) store.ChangeQuery {
	wanted := store.ChangeQuery{LogFilter: filter}
	if r.IsStandard() && filter.Resource != "" {
		wanted.ResourcePrefix = standard.AssignmentPrefix(filter.Resource)
	}
	return wanted
}

// Changes pages the change log, newest first.
func Changes(ctx context.Context, c *access.Caller, filter model.LogFilter, page model.PageRequest) (*model.ChangeEventPage, error) {
	p, wanted, err := pageChanges(ctx, c, "changes", filter, page, paging.MaxPage)
	if err != nil {
		return nil, err
	}
	events, err := p.Listed.Stored().Changes(ctx, p.Listed.Version(), wanted)
	if err != nil {
		return nil, err
	}
	return paging.Trim(p, events, store.PositionOf)
}

// pageChanges starts or resumes a list that is read from the change log.
func pageChanges(ctx context.Context, c *access.Caller, list string, filter model.LogFilter, page model.PageRequest, most int,
) (p *paging.Pager[*store.ChangePosition], wanted store.ChangeQuery, err error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, wanted, err
	}
	if err := validateLogFilter(filter); err != nil {
		return nil, wanted, err
	}
	// A client who goes by time must not miss a commit that has its time and is not yet visible.
	if page.After == "" && (filter.Since != nil || filter.Until != nil) {
		complete, err := r.At().CompleteUpTo(ctx, *cmp.Or(filter.Until, new(r.Now())))
		if err != nil {
			return nil, wanted, err
		}
		if r, err = r.Earlier(ctx, complete); err != nil {
			return nil, wanted, err
		}
	}
	p, err = paging.New[*store.ChangePosition](ctx, r, page, most, list, filter)
	if err != nil {
		return nil, wanted, err
	}
	if err := cmp.Or(requireKept(ctx, r, "filter.since", filter.Since), requireKept(ctx, r, "filter.until", filter.Until)); err != nil {
		return nil, wanted, err
	}
	wanted = changesOf(r, filter)
	wanted.After, wanted.Limit = p.Position, p.First+1
	return p, wanted, nil
}

// requireKept refuses a moment whose changes were pruned, since their absence would read as "nothing happened".
func requireKept(ctx context.Context, r access.Reader, field string, moment *time.Time) error {
	if moment == nil || moment.After(r.Now()) {
		return nil
	}
	_, tooEarly := r.At().AtTime(ctx, *moment)
	if tooEarly == nil || model.IsFault(tooEarly) {
		return tooEarly
	}
	// Before a realm's first revision nothing did happen.
	if _, err := r.At().AtRevision(ctx, 1); err == nil || model.IsFault(err) {
		return err
	}
	return model.InField(field, tooEarly)
}

// LoggedDecisions pages the decision log, newest first. allowed, unless nil, keeps only such decisions.
func LoggedDecisions(ctx context.Context, c *access.Caller, filter model.LogFilter, allowed *bool, page model.PageRequest) (*model.DecisionLogPage, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	if err := validateLogFilter(filter); err != nil {
		return nil, err
	}
	p, err := paging.New[*decisionlog.Position](ctx, r, page, paging.MaxPage, "decisions", filter, allowed)
	if err != nil {
		return nil, err
	}
	found, err := r.Decisions().Search(ctx,
		decisionlog.Query{LogFilter: filter, RealmKey: r.Version().RealmKey, Allowed: allowed, After: p.Position, Limit: p.First + 1})
	if err != nil {
		return nil, err
	}
	trimmed, err := paging.Trim(p, found, func(f *decisionlog.Found) *decisionlog.Position { return &f.Position })
	decisions := make([]model.LoggedDecision, len(trimmed.Nodes))
	for i := range decisions {
		decisions[i] = trimmed.Nodes[i].LoggedDecision
	}
	return paging.WithNodes(trimmed, decisions), err
}

// DroppedDecisions counts those of the realm that the log could not keep.
func DroppedDecisions(ctx context.Context, c *access.Caller) (int, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return 0, err
	}
	return r.Decisions().DroppedIn(ctx, r.Version().RealmKey)
}
