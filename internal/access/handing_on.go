package access

import (
	"context"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// MayHandOn covers granting, denying and revoking the permissions, whose ids are given, at a resource or realm-wide.
func (w *Writer) MayHandOn(ctx context.Context, subject model.Ref, resource *model.Ref, permissionIDs ...string) error {
	if admin, err := w.has(ctx, administer); admin || err != nil {
		return err
	}
	if resource != nil {
		return model.InField("resource", w.requireActions(ctx, *resource, permissionIDs))
	}
	if standard.KindOf(subject) != model.KindUser || subject.IsWildcard() {
		return model.Errorf(model.Forbidden, "USER_MANAGEMENT grants to single users only")
	}
	for _, id := range permissionIDs {
		held, err := w.Decide(ctx, standard.Holds(w.who.user, id, w.RealmRef()))
		if err != nil {
			return err
		}
		if !held[0] {
			return model.Errorf(model.Forbidden, "USER_MANAGEMENT grants only the codes that the caller holds")
		}
	}
	return nil
}

// MayMove refuses a user who would gain an action by a move.
func (w *Writer) MayMove(ctx context.Context, resource, from, to model.Ref) error {
	if admin, err := w.has(ctx, administer); admin || err != nil {
		return err
	}
	evaluation, err := w.EvaluateWith(ctx,
		[]model.Relationship{standard.Link(to, standard.Parent, resource)}, []model.Relationship{standard.Link(from, standard.Parent, resource)})
	if err != nil {
		return err
	}
	var after []string
	for _, action := range model.Actions() {
		allowed, err := allowedOf(evaluation.Check(ctx, []engine.Check{standard.Holds(w.who.user, action, resource)}))
		if err != nil {
			return err
		}
		if allowed[0] {
			after = append(after, action)
		}
	}
	return w.requireActions(ctx, resource, after)
}
