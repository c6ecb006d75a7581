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
	types *standard.Types
	// source is the realm's own model.
	source string
}

// Types is the realm's types of resource.
func (s *State) Types() *standard.Types { return s.types }

func (n *Node) latest(ctx context.Context, realmID string) (*State, error) {
	at, err := n.snapshots.Latest(ctx, realmID)
	if err != nil {
		return nil, err
	}
	return n.stateAt(ctx, at)
}

func (n *Node) stateAt(ctx context.Context, at *snapshot.Snapshot) (*State, error) {
	state := &State{Snapshot: at, types: standard.BuiltInTypes()}
	written, err := standard.FindOne[*model.Model](ctx, state, model.ByID, model.CurrentModelID)
	if written != nil {
		n.setModel(state, written)
	}
	return state, err
}

func (n *Node) setModel(state *State, written *model.Model) {
	state.source, state.types = written.Source, standard.BuiltInTypes()
	if len(written.Types) == 0 {
		return
	}
	types, cached := n.types.GetIfPresent(written.TypesDigest)
	if !cached {
		types = standard.NewTypes(written.Types)
		n.types.Set(written.TypesDigest, types)
	}
	state.types = types
}

// after is the state that a write leaves. It reads nothing, since no failure may follow a commit.
func (w *Writer) after(at *snapshot.Snapshot) *State {
	state := &State{at, w.at.types, w.at.source}
	for _, entity := range w.Changes.Entities {
		if written, ok := entity.(*model.Model); ok {
			w.node.setModel(state, written)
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
