package access

import (
	"context"
	"math"

	"github.com/maypok86/otter/v2"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/bounded"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/model"
)

// State is a realm at one revision, with its model.
type State struct {
	*snapshot.Snapshot
	compiledFrom
	// signingKeys is nil until they are read.
	signingKeys []model.Entity
}

// compiledFrom is what a realm's engine is made from.
type compiledFrom struct {
	types *standard.Types
	// source is the realm's own model, and since the revision that last changed it or the types.
	source string
	since  model.Revision
	// written is where they come from, or nil.
	written *model.Model
}

// Types is the realm's types of resource.
func (s *State) Types() *standard.Types { return s.types }

var currentModel = model.Lookup{Kind: model.KindModel, By: model.ByID, Value: model.CurrentModelID}

func (n *Node) latest(ctx context.Context, realmID string) (*State, error) {
	at, err := n.snapshots.Latest(ctx, realmID)
	if err != nil {
		return nil, err
	}
	return n.stateAt(ctx, at)
}

// stateToWrite leaves out the signing keys, which a write seldom needs, and would read under the realm's lock.
func (n *Node) stateToWrite(ctx context.Context, at *snapshot.Snapshot) (*State, error) {
	found, err := at.LookUp(ctx, currentModel)
	if err != nil {
		return nil, err
	}
	return &State{Snapshot: at, compiledFrom: n.compiledFrom(standard.FirstLive[*model.Model](found[0]))}, nil
}

// stateAt reads the signing keys along with the model, since tokens and cursors need them next.
func (n *Node) stateAt(ctx context.Context, at *snapshot.Snapshot) (*State, error) {
	found, err := at.LookUp(ctx, currentModel, model.Lookup{Kind: model.KindSigningKey, By: model.Every})
	if err != nil {
		return nil, err
	}
	return &State{at, n.compiledFrom(standard.FirstLive[*model.Model](found[0])), found[1]}, nil
}

func (n *Node) compiledFrom(written *model.Model) compiledFrom {
	from := compiledFrom{types: standard.BuiltInTypes(), written: written}
	if written == nil {
		return from
	}
	if from.source, from.since = written.Source, written.Changed; len(written.Types) == 0 {
		return from
	}
	var cached bool
	if from.types, cached = n.types.GetIfPresent(written.TypesDigest); !cached {
		from.types = standard.NewTypes(written.Types)
		n.types.Set(written.TypesDigest, from.types)
	}
	return from
}

// after is the state that a write leaves. It reads nothing, since no failure may follow a commit.
func (w *Writer) after(at *snapshot.Snapshot) *State {
	state := &State{Snapshot: at, compiledFrom: w.at.compiledFrom}
	for _, entity := range w.Changes.Entities {
		if written, ok := entity.(*model.Model); ok {
			state.compiledFrom = w.node.compiledFrom(written)
		}
	}
	return state
}

// cachedActions bounds the types that are kept, by their Size.
const cachedActions = 200_000

func newTypesCache() bounded.Cache[string, *standard.Types] {
	return otter.Must(&otter.Options[string, *standard.Types]{
		MaximumWeight: cachedActions,
		Weigher:       func(_ string, types *standard.Types) uint32 { return uint32(min(types.Size(), math.MaxUint32)) }, //nolint:gosec // A count is not negative.
	})
}
