package access

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// maxCompared bounds the answers that one move compares, since it holds the realm's lock meanwhile.
const maxCompared = 100_000

// answersPerLevel is what each folder above the resource adds to the cost of listing its holders.
const answersPerLevel = 4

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
	rights, err := w.heldUntil(ctx, move.Resource, w.Types().Get(standard.KindOf(move.Resource)).Grantable, standard.Forever)
	budget := maxCompared
	for i := 0; i < len(rights) && err == nil; i++ {
		if rights[i].end.Before(standard.Forever) {
			err = w.requireUnchanged(ctx, move, rights[i], &budget)
		}
	}
	return err
}

// requireUnchanged compares who has an action with and without the move, when the mover's own ends and at each later expiry.
// Whoever has it in a place that gains a say over the resource must have it on the resource already: a denial in between
// keeps only them out, and they could hand it down to others.
func (w *Writer) requireUnchanged(ctx context.Context, move standard.LinkChange, own heldRight, budget *int) error {
	e, err := w.Engine(ctx)
	if err != nil {
		return err
	}
	from, fromErr := standard.PathUp(ctx, w.at, move.From)
	to, toErr := standard.PathUp(ctx, w.at, move.To)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return err
	}
	above, err := w.placesBehindDenials(ctx, move, from, to, own.code)
	if err != nil {
		return err
	}
	holdsNow := own.end.After(w.Now())
	refusal := forbidden("this move changes who has %s, which the caller lacks", own)
	if holdsNow {
		refusal = own.endsTooSoon("this move gives " + own.code + " for longer than the caller has it")
	}
	tooMany := forbidden("too many users and expiries bear on this move to compare them all, so it needs a lasting %s", own)
	worlds := [2]engine.World{{Edges: w.at.Snapshot}, {
		Edges:  w.at.Snapshot,
		Assume: []model.Relationship{standard.Link(move.To, move.Relation, move.Resource)},
		Ignore: []model.Triple{standard.Link(move.From, move.Relation, move.Resource).Triple()},
	}}
	for moment := own.end; moment.Before(standard.Forever); {
		var evaluations [2]*engine.Evaluation
		for i, world := range worlds {
			world.Now = moment
			// Unfiltered, since a disabled user would gain on being enabled.
			if evaluations[i], err = e.Unfiltered().Begin(world); err != nil {
				return err
			}
		}
		holdersOf := func(evaluation *engine.Evaluation, place model.Ref) (engine.Subjects, error) {
			holders, err := evaluation.Subjects(ctx, engine.SubjectQuestion{Resource: place, Permission: standard.RelationOf(own.code), Type: string(model.KindUser)})
			// The fixed part bounds the moments too, at about maxExpiries.
			*budget -= maxCompared/(2*maxExpiries) + answersPerLevel*max(len(from), len(to)) + len(holders.Allowed) + len(holders.Except)
			return holders, err
		}
		before, beforeErr := holdersOf(evaluations[0], move.Resource)
		after, afterErr := holdersOf(evaluations[1], move.Resource)
		if err := cmp.Or(beforeErr, afterErr); err != nil {
			return err
		}
		if len(after.Without(before)) > 0 || !holdsNow && len(before.Without(after)) > 0 {
			return refusal
		}
		for _, place := range above {
			if *budget < 0 {
				return tooMany
			}
			holders, err := holdersOf(evaluations[0], place)
			if err != nil {
				return err
			}
			if len(holders.Without(before)) > 0 {
				return forbidden("above the target, someone who lacks %s here could hand it down, so this move needs a lasting %s", own.code, own)
			}
		}
		moment = standard.Forever
		for _, evaluation := range evaluations {
			if expiry := evaluation.NextExpiry(); !expiry.IsZero() && expiry.Before(moment) {
				moment = expiry
			}
		}
		if *budget < 0 && moment.Before(standard.Forever) {
			return tooMany
		}
	}
	return nil
}

// placesBehindDenials lists the places that a move puts above the resource, and that lie right above a denial of the action.
// Holders at any other reach the place below it. If the move leaves a denial behind, the places that stay above count too.
// So does the template of a file among them, whose holders need not reach that file.
func (w *Writer) placesBehindDenials(ctx context.Context, move standard.LinkChange, from, to []model.Ref, action string) (behind []model.Ref, err error) {
	shared := 0
	for shared < min(len(from), len(to)) && from[len(from)-1-shared] == to[len(to)-1-shared] {
		shared++
	}
	places := slices.Concat([]model.Ref{move.Resource}, from[:len(from)-shared], to[:len(to)-1])
	templates, err := w.templatesWithSay(ctx, places, action)
	if err != nil {
		return nil, err
	}
	entries, err := standard.EntriesAt(ctx, w.at, slices.AppendSeq(places, maps.Values(templates)))
	denials := map[model.Ref]bool{}
	for _, entry := range slices.Concat(entries...) {
		if entry.Effect == model.EffectDeny && entry.Permission == action && !standard.HasEnded(entry.ExpiresAt, w.Now()) {
			denials[*entry.Resource] = true
		}
	}
	denies := func(place model.Ref) bool { return denials[place] || denials[templates[place]] }
	if !slices.ContainsFunc(from[:len(from)-shared], denies) {
		to = to[:len(to)-shared]
	}
	deniedBelow := denies(move.Resource)
	for _, place := range to {
		if deniedBelow {
			behind = append(behind, place)
		}
		if templates[place] != "" {
			behind = append(behind, templates[place])
		}
		deniedBelow = denies(place)
	}
	return behind, err
}

// templatesWithSay finds the template of each file among the places, if the action is one that comes from it.
func (w *Writer) templatesWithSay(ctx context.Context, places []model.Ref, action string) (map[model.Ref]model.Ref, error) {
	templates := map[model.Ref]model.Ref{}
	if !policy.ComesFromTemplate(action) {
		return templates, nil
	}
	linked, err := standard.Linked(ctx, w.at, places, standard.Template)
	for i, template := range linked {
		if template != "" {
			templates[places[i]] = template
		}
	}
	return templates, err
}
