package standard

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// ImpliedVersion is the newest version where no entity stores it, and else nil. Such is a model that the first release
// wrote, and the empty one that a standard realm starts with. written may be nil.
func ImpliedVersion(realm model.Realm, written *model.Model) *model.ModelVersion {
	written = cmp.Or(written, &model.Model{})
	if written.VersionID != "" || written.Source == "" && realm.Preset == model.RealmPresetBlank {
		return nil
	}
	record := model.Record{Born: written.Changed, CreatedAt: written.UpdatedAt}
	if record.Born == 0 {
		record.Born, record.CreatedAt = 1, realm.CreatedAt
	}
	record.ID = versionID(record.CreatedAt, record.Born, realm.ID)
	return &model.ModelVersion{Record: record, Source: written.Source}
}

// versionID is a ULID. It holds the revision, so that those of one millisecond are in order too.
func versionID(at time.Time, revision model.Revision, seed string) string {
	const revisionBytes = 5
	digest := sha256.Sum256([]byte(seed))
	number := binary.BigEndian.AppendUint64(nil, uint64(revision)) //nolint:gosec // It is not negative.
	var id ulid.ULID
	_ = id.SetTime(ulid.Timestamp(at)) // It fails after the year 10889.
	copy(id[6:], append(number[len(number)-revisionBytes:], digest[:]...))
	return id.String()
}

// IsULID reports whether a text is a ULID in its one spelling.
func IsULID(text string) bool {
	id, err := ulid.ParseStrict(text)
	return err == nil && id.String() == text
}

// NewestVersionID is "" in a blank realm that has written no model. written may be nil.
func NewestVersionID(realm model.Realm, written *model.Model) string {
	if written != nil && written.VersionID != "" {
		return written.VersionID
	}
	if implied := ImpliedVersion(realm, written); implied != nil {
		return implied.ID
	}
	return ""
}

// FindVersion returns nil for an unknown id.
func FindVersion(ctx context.Context, source Source, id string) (*model.ModelVersion, error) {
	if !IsULID(id) {
		return nil, nil
	}
	found, err := source.LookUp(ctx,
		model.Lookup{Kind: model.KindModelVersion, By: model.ByID, Value: id},
		model.Lookup{Kind: model.KindModel, By: model.ByID, Value: model.CurrentModelID})
	if err != nil {
		return nil, err
	}
	if implied := ImpliedVersion(source.Realm(), FirstLive[*model.Model](found[1])); implied != nil && implied.ID == id {
		return implied, nil
	}
	return FirstLive[*model.ModelVersion](found[0]), nil
}

// SaveModel stores a change of what StoredModel gave. That would change the id of an implied version, so it is stored too.
func SaveModel(realm model.Realm, changes *store.Changeset, written *model.Model) {
	if implied := ImpliedVersion(realm, written); implied != nil {
		changes.Save(implied)
		written.VersionID = implied.ID
	}
	changes.Save(written)
}

// SaveVersion makes a text the newest version of what StoredModel gave. With an empty id it makes one up.
func SaveVersion(realm model.Realm, changes *store.Changeset, written *model.Model, id, source, actor string) *model.ModelVersion {
	SaveModel(realm, changes, written)
	if id == "" {
		id = versionID(changes.At, changes.Version.Revision, fmt.Sprint(changes.Version.ID))
	}
	version := &model.ModelVersion{Record: model.Record{ID: id}, Source: source, CreatedBy: actor}
	written.Source, written.VersionID = source, id
	changes.Save(version)
	return version
}
