package snapshot

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

const (
	// maxDraftBytes bounds what a rehearsal keeps of its writes. It holds some 150,000 new users.
	maxDraftBytes = 128 << 20
	// These estimate what a draft takes for one of each, beside its texts.
	draftStepBytes   = 256
	draftEntityBytes = 192
)

// errNeedsDatabase says that a draft grew too large, or got a query that only the database can answer.
var errNeedsDatabase = errors.New("the writes cannot be rehearsed in memory")

// draft is a transaction that keeps its writes in memory, and lays them over what is stored at its base.
type draft struct {
	stored store.Reader
	base   store.Head
	bytes  int

	// steps holds the last step on each relationship. The other two maps point to the same ones.
	steps                 map[model.Triple]*store.Step
	byResource, bySubject map[model.Ref][]*store.Step
	entities              map[model.Kind]map[string]model.Entity
	// unique gives the id that last took a name, number or external id, and may have given it up since.
	unique map[model.Lookup]string
	hashes map[string]string
}

func newDraft(stored store.Reader, base store.Head) *draft {
	return &draft{
		stored: stored, base: base,
		steps: map[model.Triple]*store.Step{}, byResource: map[model.Ref][]*store.Step{}, bySubject: map[model.Ref][]*store.Step{},
		entities: map[model.Kind]map[string]model.Entity{}, unique: map[model.Lookup]string{}, hashes: map[string]string{},
	}
}

func (d *draft) Apply(_ context.Context, changesets []*store.Changeset) error {
	for _, changes := range changesets {
		for _, step := range changes.Steps {
			d.addStep(step)
		}
		for _, entity := range changes.Entities {
			d.addEntity(entity)
		}
		maps.Copy(d.hashes, changes.Passwords)
	}
	if d.bytes > maxDraftBytes {
		return errNeedsDatabase
	}
	return nil
}

func (d *draft) addStep(step store.Step) {
	kept := d.steps[step.Triple()]
	if kept == nil {
		kept = &store.Step{}
		d.steps[step.Triple()] = kept
		d.byResource[step.Resource] = append(d.byResource[step.Resource], kept)
		d.bySubject[step.Subject] = append(d.bySubject[step.Subject], kept)
	}
	*kept = step
	d.bytes += draftStepBytes + len(step.Subject) + len(step.Resource)
	if step.Condition != nil {
		d.bytes += weighValue(step.Condition.Context)
	}
}

func (d *draft) addEntity(entity model.Entity) {
	kind, id, index := entity.Kind(), entity.Meta().ID, entity.Index()
	if d.entities[kind] == nil {
		d.entities[kind] = map[string]model.Entity{}
	}
	d.entities[kind][id] = entity
	for _, lookup := range []model.Lookup{
		{Kind: kind, By: model.ByUniqueName, Value: index.UniqueName}, {Kind: kind, By: model.ByUniqueNumber, Value: index.UniqueNumber},
		{Kind: kind, By: model.ByExternalID, Value: index.ExternalID},
	} {
		if finds(lookup, entity) {
			d.unique[lookup] = id
		}
	}
	d.bytes += draftEntityBytes + weighEntities([]model.Entity{entity})
}

// finds reports whether a lookup by unique name, number or external id finds the entity.
func finds(lookup model.Lookup, entity model.Entity) bool {
	if entity == nil || entity.Meta().DeletedAt != nil || lookup.Value == "" {
		return false
	}
	if lookup.By == model.ByUniqueName {
		return entity.Index().UniqueName == lookup.Value
	}
	if lookup.By == model.ByExternalID {
		return entity.Index().ExternalID == lookup.Value
	}
	return entity.Index().UniqueNumber == lookup.Value
}

func (d *draft) Select(ctx context.Context, _ store.Version, selectors []model.Selector) ([]model.Selection, error) {
	selections, err := d.stored.Select(ctx, d.base.Version, selectors)
	for i := range selections {
		if selections[i].Wide {
			continue
		}
		found := slices.DeleteFunc(selections[i].Relationships, func(r model.Relationship) bool { return d.steps[r.Triple()] != nil })
		for _, step := range d.stepsNear(selectors[i]) {
			if finders := step.Triple().Selectors(); step.Action == store.Write && slices.Contains(finders[:], selectors[i]) {
				found = append(found, step.Relationship)
			}
		}
		selections[i] = selectors[i].Found(found)
	}
	return selections, err
}

// stepsNear includes all the steps that the selector finds.
func (d *draft) stepsNear(selector model.Selector) []*store.Step {
	switch selector.Kind {
	case model.WholeResource, model.ByResource:
		return d.byResource[selector.Ref]
	case model.BySubject:
		return d.bySubject[selector.Ref]
	case model.Exact:
		if step := d.steps[selector.Join(selector.Relation, model.Ref(selector.Other))]; step != nil {
			return []*store.Step{step}
		}
	}
	return nil
}

func (d *draft) LookUp(ctx context.Context, _ store.Version, lookups []model.Lookup) ([][]model.Entity, error) {
	found, err := d.stored.LookUp(ctx, d.base.Version, lookups)
	if err != nil {
		return nil, err
	}
	for i, lookup := range lookups {
		written := d.entities[lookup.Kind]
		found[i] = slices.DeleteFunc(found[i], func(stored model.Entity) bool { return written[stored.Meta().ID] != nil })
		switch lookup.By {
		case model.ByID:
			if entity := written[lookup.Value]; entity != nil {
				found[i] = append(found[i], entity)
			}
		case model.ByUniqueName, model.ByUniqueNumber, model.ByExternalID:
			if entity := written[d.unique[lookup]]; finds(lookup, entity) {
				found[i] = append(found[i], entity)
			}
		case model.Every:
			found[i] = slices.DeleteFunc(slices.AppendSeq(found[i], maps.Values(written)), func(e model.Entity) bool { return e.Meta().DeletedAt != nil })
			slices.SortFunc(found[i], func(a, b model.Entity) int { return cmp.Compare(a.Meta().ID, b.Meta().ID) })
		}
	}
	return found, nil
}

func (d *draft) PasswordHashes(ctx context.Context, realmKey int32, userIDs []string) (map[string]string, error) {
	hashes, err := d.stored.PasswordHashes(ctx, realmKey, userIDs)
	if err != nil {
		return nil, err
	}
	for _, id := range userIDs {
		if hash, written := d.hashes[id]; hash != "" {
			hashes[id] = hash
		} else if written {
			delete(hashes, id)
		}
	}
	return hashes, nil
}

// SuspendedIn may list what the draft has discarded, which does no harm: an import suspends nothing.
func (d *draft) SuspendedIn(ctx context.Context, _ store.Version, scopes []store.Scope) ([][]model.Relationship, error) {
	return d.stored.SuspendedIn(ctx, d.base.Version, scopes)
}

func (d *draft) RevisedAt() time.Time            { return d.base.Now }
func (*draft) DeclareLong(context.Context) error { return nil }
func (*draft) Commit() error                     { return errNeedsDatabase }
func (*draft) Rollback()                         {}

// The other reads would miss the draft's writes.

func (*draft) ReadInbox(context.Context, *store.InboxRow, int) ([]store.InboxRow, error) {
	return nil, errNeedsDatabase
}

func (*draft) RemoveFromInbox(context.Context, []store.InboxRow) error { return errNeedsDatabase }

func (*draft) SettleInbox(context.Context, []*store.Changeset, []store.InboxRow) error {
	return errNeedsDatabase
}

func (*draft) Touched(context.Context, store.Version, store.Version, int) (*store.Touched, error) {
	return nil, errNeedsDatabase
}

func (*draft) EntityIDs(context.Context, store.Version, store.EntityQuery) ([]string, error) {
	return nil, errNeedsDatabase
}

func (*draft) CountEntities(context.Context, store.Version, store.EntityQuery) (int, error) {
	return 0, errNeedsDatabase
}

func (*draft) HasHadUserLike(context.Context, store.Version, *model.User) (bool, error) {
	return false, errNeedsDatabase
}

func (d *draft) Relationships(ctx context.Context, _ store.Version, query store.RelationshipQuery) ([]model.Relationship, error) {
	if len(d.steps) == 0 {
		return d.stored.Relationships(ctx, d.base.Version, query)
	}
	return nil, errNeedsDatabase
}

func (*draft) CountRelationships(context.Context, store.Version, store.RelationshipQuery) (int, error) {
	return 0, errNeedsDatabase
}

func (*draft) Changes(context.Context, store.Version, store.ChangeQuery) ([]model.ChangeEvent, error) {
	return nil, errNeedsDatabase
}

func (*draft) Touching(context.Context, store.Version, []model.Ref) ([]model.Relationship, error) {
	return nil, errNeedsDatabase
}

func (*draft) SomeTouching(context.Context, store.Version, []model.Ref, int) ([]model.Relationship, error) {
	return nil, errNeedsDatabase
}

func (*draft) Suspended(context.Context, store.Version, []model.Ref) ([]store.Suspended, error) {
	return nil, errNeedsDatabase
}

func (*draft) Shapes(context.Context, store.Version) ([]store.Shape, error) {
	return nil, errNeedsDatabase
}
