package transfer

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/maphash"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// partitions is how many parts the relationships are compared in, of which one is in memory at a time.
const partitions = 64

// mirrorChecksumID names the counter that holds the checksum of the relationships as the last mirror left them.
// Unlike the change log, it outlasts pruning.
const mirrorChecksumID = "mirror_checksum"

// mirror is an import that leaves a realm with exactly the relationships that it lists, and with its last version as the newest.
type mirror struct {
	overwrite bool
	listed    [partitions]queue
	versions  map[string]bool
	// lastVersion is the id of the last that was listed.
	lastVersion string

	// These are what the last comparison found.
	unlisted queue
	checksum int64
}

// Mirror makes the import remove the relationships that it does not list. It is refused if that would undo what was
// written since the last mirror, unless it may overwrite. Call it before Add.
func (m *Import) Mirror(overwrite bool) error {
	if m.before.IsStandard() {
		return model.Invalid("mirror", "only a BLANK realm can be a mirror, and the realm %q is STANDARD", m.Realm().ID)
	}
	m.mirror = &mirror{overwrite: overwrite, versions: map[string]bool{}}
	return nil
}

// ValidateMirrored refuses a relationship that a mirror cannot hold, whatever its model.
func ValidateMirrored(r model.Relationship) error {
	return cmp.Or(realms.ValidateTriple(r.Triple()), validateSleeping(r))
}

func (r *mirror) close() {
	if r != nil {
		closeAll(r.listed[:])
		r.unlisted.close()
	}
}

func (m *Import) partitionOf(triple model.Triple) uint64 {
	return maphash.Comparable(m.seed, triple) % partitions
}

// checksumOf is added up over relationships, in any order.
func checksumOf(r model.Relationship) int64 {
	return checksumOfBytes(fmt.Appendf(nil, "%s\x00%s\x00%s\x00%s", r.Subject, r.Relation, r.Resource, termsOf(r)))
}

// checksumOfBytes is 0 for none, as a counter is that was never saved.
func checksumOfBytes(content []byte) int64 {
	if len(content) == 0 {
		return 0
	}
	digest := sha256.Sum256(content)
	return int64(binary.BigEndian.Uint64(digest[:])) //nolint:gosec // It may wrap around.
}

// difference is between a mirror and the realm.
type difference struct {
	same, written, removed int
	storedChecksum         int64
}

// compareMirror is the first plan. It hands only what differs on to the stages, so that catching up holds the realm briefly.
func (m *Import) compareMirror(ctx context.Context, w *access.Writer) error {
	var stored [partitions]queue
	defer closeAll(stored[:])
	reader, err := w.At().Reader(ctx)
	if err != nil {
		return err
	}
	err = eachRelationshipPage(ctx, reader, w.Version(), func(page []model.Relationship) (err error) {
		for i := 0; i < len(page) && err == nil; i++ {
			err = stored[m.partitionOf(page[i].Triple())].add(row{Item: ItemOfRelationship(page[i])})
		}
		return err
	})
	for _, q := range []*queue{&m.mirror.unlisted, &m.queues[stageRelationshipsWithTerms], &m.queues[stagePlainRelationships]} {
		q.close()
	}
	var d difference
	m.mirror.checksum = 0
	for i := 0; i < partitions && err == nil; i++ {
		err = cmp.Or(ctx.Err(), m.comparePartition(&m.mirror.listed[i], &stored[i], &d))
	}
	if err != nil {
		return err
	}
	if m.report.Removed = d.removed; d.same > 0 {
		m.report.Counts = append(m.report.Counts, ImportCount{Kind: stages[stagePlainRelationships].kind, Rows: d.same})
	}
	return cmp.Or(m.requireNothingUndone(ctx, w, d), error(access.ErrNothingToWrite))
}

func (m *Import) comparePartition(listed, stored *queue, d *difference) error {
	held := map[model.Triple]int64{}
	err := stored.each(func(r row) error {
		relationship := r.Relationship.relationship()
		held[relationship.Triple()] = checksumOf(relationship)
		d.storedChecksum += held[relationship.Triple()]
		return nil
	})
	if err != nil {
		return err
	}
	type listing struct {
		checksum int64
		position Position
	}
	seen := map[model.Triple]listing{}
	err = listed.each(func(r row) error {
		relationship := r.Relationship.relationship()
		triple, checksum := relationship.Triple(), checksumOf(relationship)
		if earlier, isRepeat := seen[triple]; isRepeat && earlier.checksum != checksum {
			return m.Refuse(r.Position, m.errContradicts(r.Position, earlier.position, "this access"))
		} else if isRepeat {
			return nil
		}
		seen[triple] = listing{checksum, r.Position}
		m.mirror.checksum += checksum
		if former, isHeld := held[triple]; isHeld && former == checksum {
			d.same++
			return nil
		}
		d.written++
		return m.queues[stageOf(r.Relationship)].add(r)
	})
	for triple := range held {
		if _, isListed := seen[triple]; !isListed && err == nil {
			d.removed++
			err = m.mirror.unlisted.add(row{Item: ItemOfRelationship(triple.Plain())})
		}
	}
	return err
}

func storedChecksum(ctx context.Context, w *access.Writer, id string) (*model.Counter, error) {
	stored, err := standard.FindOne[*model.Counter](ctx, w.At(), model.ByID, id)
	return model.Copy(cmp.Or(stored, &model.Counter{Record: model.Record{ID: id}})), err
}

// requireNothingUndone keeps a stale source from taking back what apps have since written here, a revocation above all.
// An import with problems stores nothing, and reports those: a conflict would suggest overwriting.
func (m *Import) requireNothingUndone(ctx context.Context, w *access.Writer, d difference) error {
	last, checksumErr := storedChecksum(ctx, w, mirrorChecksumID)
	written, err := standard.StoredModel(ctx, w.At())
	if err := cmp.Or(checksumErr, err); err != nil || m.mirror.overwrite || len(m.report.Problems) > 0 {
		return err
	}
	if newest := standard.NewestVersionID(w.Realm(), written); newest != "" && !m.mirror.versions[newest] {
		return model.Errorf(model.Conflict, "the realm's newest model, %s, is not among those of the copy, so it seems to have been written in Mayi", newest)
	}
	if d.storedChecksum != last.Last && d.written+d.removed > 0 {
		return model.Errorf(model.Conflict, "the realm's relationships were written in Mayi since the last copy, and this one would undo that: it writes %d and removes %d",
			d.written, d.removed)
	}
	return m.requireNoAssertionsUndone(ctx, w)
}

// finishMirror removes what is not listed, and notes the checksum.
func (m *Import) finishMirror(run func(access.Plan) error) error {
	err := m.mirror.unlisted.eachChunk(func(rows []row) error {
		return run(func(_ context.Context, w *access.Writer) error {
			for _, r := range rows {
				w.Changes.Delete(r.Relationship.relationship())
			}
			return nil
		})
	})
	if err != nil {
		return err
	}
	return run(func(ctx context.Context, w *access.Writer) error {
		counter, err := storedChecksum(ctx, w, mirrorChecksumID)
		if err != nil || counter.Last == m.mirror.checksum {
			return cmp.Or(err, error(access.ErrNothingToWrite))
		}
		counter.Last = m.mirror.checksum
		w.Changes.Save(counter)
		return nil
	})
}
