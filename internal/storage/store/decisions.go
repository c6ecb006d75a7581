package store

import (
	"context"
	"time"
)

// DecisionChunks stores the decision log, which package decisionlog packs and unpacks.
type DecisionChunks interface {
	// AppendChunks skips those that it has, since a call that failed may have stored them.
	AppendChunks(ctx context.Context, chunks []DecisionChunk) error
	// Chunks returns them by LastAt and then ID, newest first.
	Chunks(ctx context.Context, query ChunkQuery) ([]DecisionChunk, error)
	// DroppedDecisions sums Dropped over the chunks that are kept.
	DroppedDecisions(ctx context.Context, realmKey int32) (int, error)
	PruneChunks(ctx context.Context, keep time.Duration) error
}

// MaxChunkSpan bounds the time from the first decision of a chunk to its last.
const MaxChunkSpan = time.Minute

// DecisionChunk is a run of decisions that one node made in one realm.
type DecisionChunk struct {
	ID              int64
	RealmKey        int32
	FirstAt, LastAt time.Time
	Count, Dropped  int
	// Filter has a power of two of bits.
	Filter  []byte
	Payload []byte
}

// ChunkQuery selects the chunks that may hold what is looked for.
type ChunkQuery struct {
	RealmKey int32
	// Hashes must each, modulo the count of bits, name a bit that is set in the chunk's filter.
	Hashes []uint32
	// Since and Until, unless zero, bound a span that the chunk must overlap. Both are included.
	Since, Until time.Time
	// After is the last chunk of the page before.
	After *DecisionChunk
	Limit int
}
