package access

import (
	"context"
	"math"

	"github.com/maypok86/otter/v2"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/bounded"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/model"
)

// engineKey holds all that an engine is made from, so that a cached one cannot be stale.
type engineKey struct {
	realmID string
	preset  model.RealmPreset
	source  string
}

const (
	// A compiled model takes about this many bytes for each of its source.
	compiledPerSourceByte = 16
	maxEngineBytes        = 128 << 20
)

func newEngineCache() bounded.Cache[engineKey, *engine.Engine] {
	return otter.Must(&otter.Options[engineKey, *engine.Engine]{
		MaximumWeight: maxEngineBytes,
		Weigher: func(key engineKey, _ *engine.Engine) uint32 {
			return uint32(min(compiledPerSourceByte*(len(key.source)+len(policy.StandardSource())), math.MaxUint32))
		},
	})
}

// engineAt is the engine for the model that was in force at a snapshot.
func (n *Node) engineAt(ctx context.Context, at *snapshot.Snapshot) (*engine.Engine, error) {
	written, err := standard.FindOne[*model.Model](ctx, at, model.ByID, model.CurrentModelID)
	if err != nil {
		return nil, err
	}
	key := engineKey{realmID: at.Realm().ID, preset: at.Realm().Preset}
	if written != nil {
		key.source = written.Source
	}
	if cached, ok := n.engines.GetIfPresent(key); ok {
		return cached, nil
	}
	return n.engines.Get(ctx, key, otter.LoaderFunc[engineKey, *engine.Engine](func(context.Context, engineKey) (*engine.Engine, error) {
		return standard.NewEngine(at.Realm(), key.source)
	}))
}
