package access

import (
	"context"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// maxCompared bounds the answers that one move compares, since it holds the realm's lock meanwhile.
const maxCompared = 100_000

// admitMove applies rules 1 and 2 to what a move does: nobody may gain or lose an action that the mover lacks, nor gain one
// after the mover's own has ended. What lies below the resource only inherits from it.
func (w *Writer) admitMove(ctx context.Context, move standard.LinkChange) error {
	share, err := w.rightToHandOn(ctx, move.Resource, nil, standard.Forever)
	if err != nil {
		return err
	}
	if share.end.Before(standard.Forever) {
		return share.endsTooSoon("a move lasts")
	}
	rights, err := w.heldUntil(ctx, move.Resource, model.Actions(), standard.Forever)
	budget := maxCompared
	for i := 0; i < len(rights) && err == nil; i++ {
		if rights[i].end.Before(standard.Forever) {
			err = w.requireUnchanged(ctx, move, rights[i], &budget)
		}
	}
	return err
}

// requireUnchanged compares who has an action with and without the move, when the mover's own ends and at each later expiry.
func (w *Writer) requireUnchanged(ctx context.Context, move standard.LinkChange, own heldRight, budget *int) error {
	e, err := w.Engine(ctx)
	if err != nil {
		return err
	}
	holdsNow := own.end.After(w.Now())
	refusal := forbidden("this move changes who has %s, which the caller lacks", own)
	if holdsNow {
		refusal = own.endsTooSoon("this move gives " + own.code + " for longer than the caller has it")
	}
	worlds := [2]engine.World{{Edges: w.at}, {
		Edges:  w.at,
		Assume: []model.Relationship{standard.Link(move.To, move.Relation, move.Resource)},
		Ignore: []model.Triple{standard.Link(move.From, move.Relation, move.Resource).Triple()},
	}}
	for moment := own.end; moment.Before(standard.Forever); {
		var holders [2]engine.Subjects
		next := standard.Forever
		for i, world := range worlds {
			world.Now = moment
			// Unfiltered, since a disabled user would gain on being enabled.
			evaluation, err := e.Unfiltered().Begin(world)
			if err == nil {
				holders[i], err = evaluation.Subjects(ctx, engine.SubjectQuestion{Resource: move.Resource, Permission: own.code, Type: string(model.KindUser)})
			}
			if err != nil {
				return err
			}
			if expiry := evaluation.NextExpiry(); !expiry.IsZero() && expiry.Before(next) {
				next = expiry
			}
			// The fixed part bounds the moments too, at about maxExpiries.
			*budget -= maxCompared/(2*maxExpiries) + len(holders[i].Allowed) + len(holders[i].Except)
		}
		if len(holders[1].Without(holders[0])) > 0 || !holdsNow && len(holders[0].Without(holders[1])) > 0 {
			return refusal
		}
		if moment = next; *budget < 0 && moment.Before(standard.Forever) {
			return forbidden("too many users and expiries bear on this move to compare them all, so it needs a lasting %s", own)
		}
	}
	return nil
}
