package questions

import (
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/model"
)

// Tree is one level of a rule.
type Tree = engine.Tree

// TreeOf takes a relation by its name in the model. It shows stored relationships and is no decision, so it is not logged.
func TreeOf(ctx context.Context, c *access.Caller, relation string, resource model.Ref, options *model.AccessOptions) (*Tree, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	w, err := worldOf(ctx, r, options)
	if err != nil {
		return nil, err
	}
	leave, err := r.Admit(ctx, access.Listing)
	if err != nil {
		return nil, err
	}
	defer leave()
	evaluation, err := w.evaluate(ctx)
	if err != nil {
		return nil, err
	}
	return evaluation.Tree(ctx, relation, resource)
}
