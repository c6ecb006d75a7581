package access

import (
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// maxExpiries bounds how many coming expiries are evaluated. A right counts as ending at the last of them.
const maxExpiries = 1000

// heldRight is the one of several codes that the caller loses first at a place.
type heldRight struct {
	code  string
	place model.Ref
	end   time.Time
}

func (h heldRight) String() string {
	if h.place.Type() == standard.RealmType {
		return h.code + " realm-wide"
	}
	return h.code + " on " + string(h.place)
}

func (h heldRight) endsTooSoon(consequence string) *model.Error {
	return forbidden("%s: their own %s ends at %s", consequence, h, h.end.UTC().Format(time.RFC3339Nano))
}

// rightToHandOn applies rule 1 to codes at a place. For rule 2 it says how long the caller keeps them, as far as a horizon.
func (w *Writer) rightToHandOn(ctx context.Context, place model.Ref, codes []string, horizon time.Time) (heldRight, error) {
	means := model.ActionShare
	if place == w.RealmRef() {
		means = model.UserManagement
	}
	rights, err := w.heldUntil(ctx, place, append([]string{means}, codes...), horizon)
	if err != nil {
		return heldRight{}, err
	}
	first := slices.MinFunc(rights, func(a, b heldRight) int { return a.end.Compare(b.end) })
	if !first.end.After(w.Now()) {
		return first, forbidden("this needs %s", first)
	}
	return first, nil
}

// heldUntil finds when the caller would first be without each code if nothing were written: now if they lack it, and
// Forever if not before the horizon. It asks the evaluator at each coming expiry, so any path of access counts.
func (w *Writer) heldUntil(ctx context.Context, place model.Ref, codes []string, horizon time.Time) ([]heldRight, error) {
	e, err := w.Engine(ctx)
	if err != nil {
		return nil, err
	}
	rights, checks := make([]heldRight, len(codes)), make([]engine.Check, len(codes))
	for i, code := range codes {
		rights[i], checks[i] = heldRight{code, place, standard.Forever}, standard.Holds(w.who.user, code, place)
	}
	for moment, expiries := w.Now(), 0; ; expiries++ {
		evaluation, err := e.Begin(engine.World{Edges: w.at.Snapshot, Now: moment})
		if err != nil {
			return nil, err
		}
		held, err := allowedOf(evaluation.Check(ctx, checks))
		if err != nil {
			return nil, err
		}
		for i := range rights {
			if rights[i].end.After(moment) && (!held[i] || expiries == maxExpiries) {
				rights[i].end = moment
			}
		}
		if moment = evaluation.NextExpiry(); moment.IsZero() || !moment.Before(horizon) || expiries == maxExpiries {
			return rights, nil
		}
	}
}
