package transfer

import (
	"bytes"
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/formats/fgafile"
	"github.com/mayi-authz/mayi/model"
)

// AssertionLists is the kind that counts the versions which have assertions, or lose them.
const AssertionLists = "assertion lists"

func (item *ModelVersionItem) encodedAssertions() ([]byte, error) {
	if item.Assertions == nil {
		return nil, nil
	}
	encoded, err := fgafile.ReadAssertions(item.Assertions)
	return encoded, model.InField("modelVersion.assertions", err)
}

// versionAssertions holds those of one version as an item gives them, and as they are stored.
type versionAssertions struct {
	given  []byte
	stored *model.ModelAssertions
	// mirrored is their checksum as the last mirror left them.
	mirrored *model.Counter
}

// readAssertions returns nil for an item that says nothing of them.
func readAssertions(ctx context.Context, w *access.Writer, item *ModelVersionItem) (*versionAssertions, error) {
	if item.Assertions == nil {
		return nil, nil
	}
	given, givenErr := item.encodedAssertions()
	stored, storedErr := realms.StoredAssertions(ctx, w.Reader, item.ID)
	mirrored, err := storedChecksum(ctx, w, mirrorChecksumID+"/"+item.ID)
	if err := cmp.Or(givenErr, storedErr, err); err != nil {
		return nil, err
	}
	return &versionAssertions{given, stored, mirrored}, nil
}

func (a *versionAssertions) differ() bool { return !bytes.Equal(a.given, a.stored.Encoded) }

func (m *Import) requireNoAssertionsUndone(ctx context.Context, w *access.Writer) error {
	return m.queues[stageModelVersions].each(func(r row) error {
		a, err := readAssertions(ctx, w, r.ModelVersion)
		if a != nil && a.differ() && checksumOfBytes(a.stored.Encoded) != a.mirrored.Last {
			return model.Errorf(model.Conflict, "the assertions of the model %s were written in Mayi since the last copy, and this one would undo that", r.ModelVersion.ID)
		}
		return err
	})
}

func (m *Import) planAssertions(ctx context.Context, w *access.Writer, item *ModelVersionItem) error {
	a, err := readAssertions(ctx, w, item)
	if a == nil {
		return err
	}
	if len(a.given)+len(a.stored.Encoded) > 0 {
		m.count(AssertionLists, a.differ())
	}
	if a.differ() {
		a.stored.Encoded = a.given
		w.Changes.Save(a.stored)
	}
	if checksum := checksumOfBytes(a.given); m.mirror != nil && a.mirrored.Last != checksum {
		a.mirrored.Last = checksum
		w.Changes.Save(a.mirrored)
	}
	return nil
}
