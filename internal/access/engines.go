package access

import (
	"context"
	"math"

	"github.com/maypok86/otter/v2"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/bounded"
	"github.com/mayi-authz/mayi/model"
)

// engineKey holds all that an engine is made from, so that a cached one cannot be stale.
type engineKey struct {
	realmID string
	preset  model.RealmPreset
	source  string
	// types is their digest, and size how many actions they have.
	types string
	size  int
}

const (
	// A compiled model takes about this many bytes for each of its source, and for each action of a type.
	compiledPerSourceByte = 16
	compiledPerAction     = 8 << 10
	maxEngineBytes        = 128 << 20
)

func newEngineCache() bounded.Cache[engineKey, *engine.Engine] {
	return otter.Must(&otter.Options[engineKey, *engine.Engine]{
		MaximumWeight: maxEngineBytes,
		Weigher: func(key engineKey, _ *engine.Engine) uint32 {
			return uint32(min(compiledPerSourceByte*(len(key.source)+len(policy.StandardSource()))+compiledPerAction*key.size, math.MaxUint32)) //nolint:gosec // Sizes are not negative.
		},
	})
}

// engineAt is the engine for the model of a state.
func (n *Node) engineAt(ctx context.Context, at *State) (*engine.Engine, error) {
	key := engineKey{at.Realm().ID, at.Realm().Preset, at.source, at.types.Digest(), at.types.Size()}
	if cached, ok := n.engines.GetIfPresent(key); ok {
		return cached, nil
	}
	return n.engines.Get(ctx, key, otter.LoaderFunc[engineKey, *engine.Engine](func(context.Context, engineKey) (*engine.Engine, error) {
		return standard.NewEngine(at.Realm(), at.types, key.source)
	}))
}
