package assertions

import (
	"context"
	"errors"
	"time"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// memoryRealm is a small standard realm with no database. It is a standard.Source for what building one needs.
type memoryRealm struct {
	types         *standard.Types
	entities      map[model.Ref]model.Entity
	relationships map[model.Triple]model.Relationship
	// codes finds a permission's id by its folded code.
	codes map[string]string
}

func (*memoryRealm) Realm() model.Realm {
	return model.Realm{ID: model.DefaultRealm, Preset: model.RealmPresetStandard}
}
func (*memoryRealm) Version() store.Version   { return store.Version{} }
func (*memoryRealm) Now() time.Time           { return time.Now() }
func (m *memoryRealm) Types() *standard.Types { return m.types }

func (*memoryRealm) Reader(context.Context) (store.Reader, error) { return nil, errors.ErrUnsupported }

// SuspendedIn finds nothing, since nothing is deleted here.
func (*memoryRealm) SuspendedIn(_ context.Context, scopes []store.Scope) ([][]model.Relationship, error) {
	return make([][]model.Relationship, len(scopes)), nil
}

func (m *memoryRealm) Select(_ context.Context, selectors ...model.Selector) ([]model.Selection, error) {
	selections := make([]model.Selection, len(selectors))
	for triple, relationship := range m.relationships {
		for _, finder := range triple.Selectors() {
			for i := range selectors {
				if selectors[i] == finder {
					selections[i].Relationships = append(selections[i].Relationships, relationship)
				}
			}
		}
	}
	return selections, nil
}

func (m *memoryRealm) LookUp(_ context.Context, lookups ...model.Lookup) ([][]model.Entity, error) {
	found := make([][]model.Entity, len(lookups))
	for i, lookup := range lookups {
		if lookup.By != model.ByID {
			return nil, errors.ErrUnsupported
		}
		if entity := m.entities[standard.Ref(lookup.Kind, lookup.Value)]; entity != nil {
			found[i] = []model.Entity{entity}
		}
	}
	return found, nil
}

func (m *memoryRealm) write(plan func(*store.Changeset) error) error {
	changes := store.NextChangeset(m.Version(), m.Now())
	if err := plan(changes); err != nil {
		return err
	}
	for _, entity := range changes.Entities {
		if m.entities[model.RefOf(entity)] = entity; entity.Kind() == model.KindPermission {
			m.codes[standard.FoldKey(entity.Meta().ID)] = entity.Meta().ID
		}
	}
	written, ended := changes.Outcome()
	for _, relationship := range ended {
		delete(m.relationships, relationship.Triple())
	}
	for _, relationship := range written {
		m.relationships[relationship.Triple()] = relationship
	}
	return nil
}
