package snapshot

import (
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// maxWrittenSides bounds the refs that a commit tells apart. Past it, every relationship counts as written.
const maxWrittenSides = 4096

// written is what a commit has changed so far. All else reads as at its base: from the cache, or without sending the writes first.
type written struct {
	kinds map[model.Kind]bool
	// sides holds the subject and the resource of each step, unless there were too many.
	sides   map[side]bool
	tooMany bool
	// suspensions says that a relationship was suspended, or a suspended one discarded.
	suspensions bool
}

type side struct {
	ref       model.Ref
	isSubject bool
}

func newWritten() written { return written{kinds: map[model.Kind]bool{}, sides: map[side]bool{}} }

func (w *written) add(changes *store.Changeset) {
	for _, entity := range changes.Entities {
		w.kinds[entity.Kind()] = true
	}
	w.tooMany = w.tooMany || len(w.sides)+2*len(changes.Steps) > maxWrittenSides
	w.suspensions = w.suspensions || len(changes.Discarded) > 0
	for i := range changes.Steps {
		step := &changes.Steps[i]
		if w.suspensions = w.suspensions || step.Action == store.Suspend; !w.tooMany {
			w.sides[side{step.Subject, true}], w.sides[side{step.Resource, false}] = true, true
		}
	}
}

func (w *written) hasSelected(selector model.Selector) bool {
	return w.tooMany || w.sides[side{selector.Ref, selector.Kind == model.BySubject}]
}

func (w *written) hasLookedUp(lookup model.Lookup) bool { return w.kinds[lookup.Kind] }
