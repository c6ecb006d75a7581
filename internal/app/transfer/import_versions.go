package transfer

import (
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

func (item *ModelVersionItem) write() *realms.ModelWrite {
	return &realms.ModelWrite{ID: item.ID, Source: item.Source}
}

func (m *Import) addVersion(r row) error {
	given := r.ModelVersion
	if given.ID == "" {
		return model.Invalid("modelVersion.id", "a version needs one")
	}
	if err := given.write().Validate(); err != nil {
		return model.InField("modelVersion", err)
	}
	if _, err := given.encodedAssertions(); err != nil {
		return err
	}
	if m.mirror != nil {
		m.mirror.versions[given.ID], m.mirror.lastVersion = true, given.ID
	}
	return m.queues[stageModelVersions].add(r)
}

// runVersions gives each a revision of its own, since versions are ordered by those.
func (m *Import) runVersions(run func(access.Plan) error) error {
	return m.queues[stageModelVersions].each(func(r row) error {
		return run(func(ctx context.Context, w *access.Writer) error {
			changed, err := m.planVersion(ctx, w, r.ModelVersion)
			if err == nil {
				m.count("models", changed)
				err = m.planAssertions(ctx, w, r.ModelVersion)
			}
			if err != nil || len(w.Changes.Entities) == 0 {
				return cmp.Or(m.Refuse(r.Position, err), error(access.ErrNothingToWrite))
			}
			return nil
		})
	})
}

func (m *Import) planVersion(ctx context.Context, w *access.Writer, given *ModelVersionItem) (changed bool, err error) {
	isStored, versionErr := given.write().IsStored(ctx, w.Reader)
	written, err := standard.StoredModel(ctx, w.At())
	mustBeNewest := m.mirror != nil && m.mirror.lastVersion == given.ID
	if err := cmp.Or(versionErr, err); err != nil || isStored && (!mustBeNewest || standard.NewestVersionID(w.Realm(), written) == given.ID) {
		return false, err
	}
	if _, err := standard.Compile(w.Realm(), w.Types(), given.Source); err != nil {
		return false, model.InField("model "+given.ID, err)
	}
	standard.SaveVersion(w.Realm(), w.Changes, written, given.ID, given.Source, w.Actor())
	return true, nil
}
