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

	stepsBetweenLooks = 1 << 14
)

// ErrHoldsTooMuch is the error for passing MaxHeld.
var ErrHoldsTooMuch = model.Errorf(model.LimitExceeded, "the request touches more than %d relationships and objects", MaxHeld)

// Evaluation answers questions about one World, and remembers what it has read. It serves one goroutine.
type Evaluation struct {
	engine *Engine
	edges  Edges
	now    time.Time

	// selections holds nil for a selector that waits in missing.
	selections map[model.Selector]*model.Selection
	missing    []model.Selector
	round      int

	ctx         context.Context //nolint:containedctx // Of the call under way: the rules look at it only now and then.
	steps, held int
	ledger      Ledger
	reported    int
	nextLook    int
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
		loaded, err := e.edges.Load(ctx, e.missing)
		if err != nil {
			return err
		}
		for i, selector := range e.missing {
			e.keep(selector, &loaded[i])
		}
		e.missing = nil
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
	if selection, asked := e.selections[selector]; asked {
		return selection, false
	}
	if cached, ok := e.edges.Cached(selector); ok {
		return &cached, true
	}
	e.selections[selector] = nil
	e.missing = append(e.missing, selector)
	return nil, false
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
	if e.steps >= e.nextLook && e.err == nil {
		e.nextLook = e.steps + stepsBetweenLooks
		e.err = e.ctx.Err()
		if e.steps > MaxSteps {
			e.err = model.Errorf(model.LimitExceeded, "the question takes more than %d steps to answer", MaxSteps)
		}
	}
	return e.err == nil
}

func (e *Evaluation) hold(items int) {
	e.held += items
	if e.held >= e.reported+heldBetweenReports && e.err == nil {
		e.err = e.report()
	}
}

// passesGate also returns the relationship that lets the subject in, if one is needed.
func (e *Evaluation) passesGate(subject model.Ref) (truth, *model.Relationship) {
	gate := e.engine.gate
	if gate == nil || subject.Type() != gate.SubjectType || subject.IsWildcard() {
		return yes, nil
	}
	selection := e.fetch(model.SelectExact(model.Triple{Subject: subject.Object(), Relation: gate.Open, Resource: gate.Resource}))
	switch {
	case selection == nil:
		return maybe, nil
	case len(selection.Relationships) == 0 || !e.alive(&selection.Relationships[0]):
		return no, nil
	}
	return yes, &selection.Relationships[0]
}
