package decisionlog

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"time"

	"github.com/klauspost/compress/snappy"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// A payload is a format byte, then its records in Snappy's block format. A record is:
//
//	varint   microseconds since the record before, or for the first since 1970
//	varint   revision, less that of the record before
//	byte     flags: 1 allowed, 2 hypothetical
//	byte     a bit for each text that differs from the record before
//	         those texts, each behind its length as a uvarint, in the order of texts()
//
// This and the filter's hashes are a stored format.
const (
	payloadFormat     = 1
	flagAllowed       = 1
	flagHypothetical  = 2
	decisionsPerChunk = 1000
	// maxTextBytes cuts off oversized texts of a refused question.
	maxTextBytes = 2048
	// maxRecordBytes allows for seven texts, and all the numbers.
	maxRecordBytes = 8 * maxTextBytes
)

func texts(d *model.LoggedDecision) [7]*string {
	return [...]*string{&d.Actor, &d.EntryPoint, &d.Subject, &d.Permission, &d.Resource, (*string)(&d.ErrorCode), &d.Device}
}

// The texts that the filter holds, by their index in texts().
const (
	actorText    = 0
	subjectText  = 2
	resourceText = 4
)

type builder struct {
	chunk    store.DecisionChunk
	records  []byte
	previous model.LoggedDecision
	hashes   []uint64
}

func newBuilder(realmKey int32, at time.Time) *builder {
	return &builder{chunk: store.DecisionChunk{RealmKey: realmKey, FirstAt: at, LastAt: at}, previous: model.LoggedDecision{At: time.UnixMicro(0)}}
}

func (b *builder) fits(d *model.LoggedDecision) bool {
	return b.chunk.Count < decisionsPerChunk && d.At.Sub(b.chunk.FirstAt) < store.MaxChunkSpan && b.chunk.LastAt.Sub(d.At) < store.MaxChunkSpan
}

// add returns the count of bytes that it took.
func (b *builder) add(d *model.LoggedDecision) int {
	before := len(b.records)
	b.records = binary.AppendVarint(b.records, d.At.UnixMicro()-b.previous.At.UnixMicro())
	b.records = binary.AppendVarint(b.records, int64(d.Revision-b.previous.Revision))
	var flags byte
	if d.Allowed {
		flags |= flagAllowed
	}
	if d.Hypothetical {
		flags |= flagHypothetical
	}
	b.records = append(b.records, flags, 0)
	changed := len(b.records) - 1
	former := texts(&b.previous)
	for i, text := range texts(d) {
		if *text == *former[i] {
			continue
		}
		kept := (*text)[:min(len(*text), maxTextBytes)]
		b.records[changed] |= 1 << i
		b.records = append(binary.AppendUvarint(b.records, uint64(len(kept))), kept...)
		if i == actorText || i == subjectText || i == resourceText {
			b.hashes = append(b.hashes, hash(i, kept))
		}
	}
	b.previous = *d
	b.chunk.Count++
	if d.At.Before(b.chunk.FirstAt) {
		b.chunk.FirstAt = d.At
	}
	if d.At.After(b.chunk.LastAt) {
		b.chunk.LastAt = d.At
	}
	return len(b.records) - before
}

// hash is FNV-1a over the text's index and its bytes, with a last round of mixing.
func hash(index int, text string) uint64 {
	const offset, prime = 14695981039346656037, 1099511628211
	h := (offset ^ uint64(index)) * prime //nolint:gosec // index is below 8
	for i := range len(text) {
		h = (h ^ uint64(text[i])) * prime
	}
	return (h ^ h>>32) * prime
}

// filterBits gives the three bits that a hash sets.
func filterBits(h uint64) [3]uint32 {
	return [...]uint32{uint32(h >> 43), uint32(h>>22) & (1<<21 - 1), uint32(h>>1) & (1<<21 - 1)} //nolint:gosec // 21 bits each
}

func (b *builder) encode() store.DecisionChunk {
	chunk := b.chunk
	// One to two bytes for each value: at most 4 KiB, with at most one false hit in thirty.
	chunk.Filter = make([]byte, 1<<bits.Len(uint(len(b.hashes))))
	for _, h := range b.hashes {
		for _, probe := range filterBits(h) {
			bit := int(probe) % (8 * len(chunk.Filter))
			chunk.Filter[bit/8] |= 1 << (bit % 8)
		}
	}
	chunk.Payload = append([]byte{payloadFormat}, snappy.Encode(nil, b.records)...)
	return chunk
}

var errDamaged = errors.New("a chunk of the decision log is damaged")

func decode(chunk *store.DecisionChunk) ([]model.LoggedDecision, error) {
	if len(chunk.Payload) == 0 || chunk.Payload[0] != payloadFormat {
		return nil, errDamaged
	}
	// The decoder would allocate whatever length the payload claims.
	if size, err := snappy.DecodedLen(chunk.Payload[1:]); err != nil || size > chunk.Count*maxRecordBytes {
		return nil, errDamaged
	}
	records, err := snappy.Decode(nil, chunk.Payload[1:])
	if err != nil {
		return nil, errors.Join(errDamaged, err)
	}
	decisions := make([]model.LoggedDecision, chunk.Count)
	d := model.LoggedDecision{At: time.UnixMicro(0).UTC()}
	for i := range decisions {
		if records = readRecord(records, &d); records == nil {
			return nil, errDamaged
		}
		decisions[i] = d
	}
	return decisions, nil
}

// readRecord lays one record over d and returns the rest, or nil if it is cut short.
func readRecord(records []byte, d *model.LoggedDecision) []byte {
	var steps [2]int64
	for i := range steps {
		var size int
		if steps[i], size = binary.Varint(records); size <= 0 || len(records) < size+2 {
			return nil
		}
		records = records[size:]
	}
	d.At, d.Revision = time.UnixMicro(d.At.UnixMicro()+steps[0]).UTC(), d.Revision+model.Revision(steps[1])
	d.Allowed, d.Hypothetical = records[0]&flagAllowed != 0, records[0]&flagHypothetical != 0
	changed := records[1]
	records = records[2:]
	for i, text := range texts(d) {
		if changed&(1<<i) == 0 {
			continue
		}
		length, size := binary.Uvarint(records)
		if size <= 0 || length > maxTextBytes || int(length) > len(records)-size {
			return nil
		}
		*text, records = string(records[size:size+int(length)]), records[size+int(length):]
	}
	return records
}
