package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/mayi-authz/mayi/model"
)

// Limits on one evaluation.
const (
	// MaxSteps bounds its work: a step is one rule applied or one relationship looked at.
	MaxSteps = 400_000_000
	// MaxHeld bounds its memory: the relationships and objects that it holds at once.
	MaxHeld = 4_000_000

	stepsBetweenPolls = 1 << 14
	// maxLoaded bounds the selectors and relationships of earlier rounds that are kept in case the cache lacks them.
	maxLoaded = MaxHeld / 8
)

// ErrHoldsTooMuch is the error for passing MaxHeld.
var ErrHoldsTooMuch = model.Errorf(model.LimitExceeded, "the request touches more than %d relationships and objects", MaxHeld)

// Evaluation answers questions about one World, and remembers what it has read. It serves one goroutine.
type Evaluation struct {
	engine *Engine
	edges  Edges
	now    time.Time
	shrink Shrink

	// selections holds what was fetched, and counts towards MaxHeld.
	selections map[model.Selector]*model.Selection
	// missing lists what the next round loads. misses counts those of all rounds.
	missing []model.Selector
	misses  int
	round   int
	// loaded is consulted before the cache. As with the cache, a selection counts towards MaxHeld once it is read.
	// It holds nil for a selector that waits in missing.
	loaded        map[model.Selector]*model.Selection
	loadedSize    int
	selectionSlab slab[model.Selection]
	// While limitErr is set, each miss is loaded at once. After singleLoads of them, it is the evaluation's error.
	limitErr    error
	singleLoads int

	ctx         context.Context //nolint:containedctx // That of the current call, which spend polls.
	steps, held int
	ledger      Ledger
	reported    int
	nextPoll    int
	err         error

	nextExpiry time.Time
}

// NextExpiry is the first moment at which an answer given so far may change with no write. It is zero for never.
func (e *Evaluation) NextExpiry() time.Time { return e.nextExpiry }

// inRounds calls attempt until it reports that it is done, and between calls loads all that it missed.
func (e *Evaluation) inRounds(ctx context.Context, attempt func() (done bool)) error {
	e.ctx = ctx
	if e.ledger, _ = ctx.Value(LedgerKey{}).(Ledger); e.ledger != nil {
		e.ledger.Start()
		defer e.ledger.Stop()
		// The request may have been refused, or have run out of time, while this call waited.
		if e.err = cmp.Or(e.err, e.ledger.Hold(0), ctx.Err()); e.err != nil {
			return e.err
		}
	}
	for {
		e.round++
		if done := attempt(); done || e.err != nil {
			return e.err
		}
		if e.loadedSize > maxLoaded {
			e.loaded, e.loadedSize = nil, 0
		}
		if err := e.load(ctx, e.missing); err != nil {
			return err
		}
		e.missing = nil
	}
}

func (e *Evaluation) load(ctx context.Context, selectors []model.Selector) error {
	selections, err := e.edges.Load(ctx, selectors)
	if err != nil {
		return err
	}
	if e.loaded == nil {
		e.loaded = make(map[model.Selector]*model.Selection, len(selectors))
	}
	for i, selector := range selectors {
		e.loaded[selector] = &selections[i]
		e.loadedSize += 1 + len(selections[i].Relationships)
	}
	return nil
}

// maxPrefetched is about as many selections as stay in a processor's own cache until they are read.
const maxPrefetched = 1024

func (e *Evaluation) prefetch(count int, selectorAt func(int) (model.Selector, bool)) {
	if edges, ok := e.edges.(Prefetcher); ok && count > 1 {
		edges.Prefetch(min(count, maxPrefetched), selectorAt)
	}
}

// fetch returns nil if the selection must wait for the next round.
func (e *Evaluation) fetch(selector model.Selector) *model.Selection {
	selection, isNew := e.read(selector)
	if isNew {
		e.keep(selector, selection)
	}
	return selection
}

// read is fetch for a caller who keeps the selection itself, and so must count it if it is new.
func (e *Evaluation) read(selector model.Selector) (selection *model.Selection, isNew bool) {
	if selection := e.selections[selector]; selection != nil {
		return selection, false
	}
	if selection, asked := e.loaded[selector]; asked {
		return selection, selection != nil
	}
	if cached, ok := e.edges.Cached(selector); ok {
		selection = &e.selectionSlab.take(1)[0]
		*selection = cached
		return selection, true
	}
	if e.misses++; e.limitErr != nil {
		selection = e.loadAtOnce(selector)
		return selection, selection != nil
	}
	if e.loaded == nil {
		e.loaded = map[model.Selector]*model.Selection{}
	}
	e.loaded[selector] = nil
	e.missing = append(e.missing, selector)
	return nil, false
}

// loadAtOnce returns nil once the evaluation has failed.
func (e *Evaluation) loadAtOnce(selector model.Selector) *model.Selection {
	if e.singleLoads--; e.singleLoads < 0 {
		e.err = cmp.Or(e.err, e.limitErr)
	}
	if e.err == nil {
		e.err = e.load(e.ctx, []model.Selector{selector})
	}
	return e.loaded[selector]
}

func (e *Evaluation) keep(selector model.Selector, selection *model.Selection) {
	e.selections[selector] = selection
	e.hold(1 + len(selection.Relationships))
}

// alive reports whether a relationship has not yet expired.
func (e *Evaluation) alive(relationship *model.Relationship) bool {
	expiry := relationship.ExpiresAt
	if expiry == nil {
		return true
	}
	if relationship.ExpiredAt(e.now) {
		return false
	}
	if e.nextExpiry.IsZero() || expiry.Before(e.nextExpiry) {
		e.nextExpiry = *expiry
	}
	return true
}

// spend counts work, and reports whether the evaluation may go on.
func (e *Evaluation) spend(steps int) bool {
	e.steps += steps
	if e.steps >= e.nextPoll && e.err == nil {
		e.nextPoll = min(e.steps+stepsBetweenPolls, MaxSteps+1)
		e.err = e.ctx.Err()
		if e.steps > MaxSteps {
			e.err = model.Errorf(model.LimitExceeded, "the question takes more than %d steps to answer", MaxSteps)
		}
	}
	return e.err == nil
}

// refund takes back steps that ended in a miss, so that the limit does not depend on the cache.
func (e *Evaluation) refund(steps int) { e.steps -= steps }

func (e *Evaluation) hold(items int) {
	e.held += items
	if e.held >= e.reported+heldBetweenReports && e.err == nil {
		e.err = e.report()
	}
}

// passesFilter also returns the relationship that marks the subject as active, if one is needed.
func (e *Evaluation) passesFilter(subject model.Ref) (truth, *model.Relationship) {
	filter := e.engine.filter
	if filter == nil || subject.Type() != filter.SubjectType || subject.IsWildcard() {
		return yes, nil
	}
	selection := e.fetch(model.SelectExact(model.Triple{Subject: subject.Object(), Relation: filter.Active, Resource: filter.Resource}))
	switch {
	case selection == nil:
		return maybe, nil
	case len(selection.Relationships) == 0 || !e.alive(&selection.Relationships[0]):
		return no, nil
	}
	return yes, &selection.Relationships[0]
}
