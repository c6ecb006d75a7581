package engine

import (
	"context"

	"github.com/mayi-authz/mayi/model"
)

// NoEdges holds no relationships. With World.Assume it makes a world that lives in memory alone.
type NoEdges struct{}

// Cached finds nothing.
func (NoEdges) Cached(model.Selector) (model.Selection, bool) { return model.Selection{}, true }

// Load finds nothing.
func (NoEdges) Load(_ context.Context, selectors []model.Selector) ([]model.Selection, error) {
	return make([]model.Selection, len(selectors)), nil
}
