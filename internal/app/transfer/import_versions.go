package transfer

import (
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

func (m *Import) addVersion(r row) error {
	switch given := r.ModelVersion; {
	case !standard.IsULID(given.ID):
		return model.Invalid("modelVersion.id", "it must be a ULID, in upper case")
	case !model.Storable(given.Source):
		return model.Invalid("modelVersion.source", "it must be UTF-8 without NUL")
	case m.mirror != nil:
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
			}
			if err != nil || !changed {
				return cmp.Or(m.Refuse(r.Position, err), error(access.ErrNothingToWrite))
			}
			return nil
		})
	})
}

func (m *Import) planVersion(ctx context.Context, w *access.Writer, given *ModelVersionItem) (changed bool, err error) {
	stored, versionErr := standard.FindVersion(ctx, w.At(), given.ID)
	written, err := standard.StoredModel(ctx, w.At())
	mustBeNewest := m.mirror != nil && m.mirror.lastVersion == given.ID
	switch err := cmp.Or(versionErr, err); {
	case err != nil:
		return false, err
	case stored != nil && !policy.Same(stored.Source, given.Source):
		return false, model.Errorf(model.Conflict, "the version %s is another model here, and a version never changes", given.ID)
	case stored != nil && (!mustBeNewest || standard.NewestVersionID(w.Realm(), written) == given.ID):
		return false, nil
	}
	if _, err := standard.Compile(w.Realm(), w.Types(), given.Source); err != nil {
		return false, model.InField("model "+given.ID, err)
	}
	standard.SaveVersion(w.Realm(), w.Changes, written, given.ID, given.Source, w.Actor())
	return true, nil
}
