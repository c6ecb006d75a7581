package decisionlog

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Position is where a decision is in the log.
type Position struct {
	Micros int64
	Chunk  int64
	Index  int
}

// newerFirst is the order of the log.
func newerFirst(a, b Position) int {
	return cmp.Or(cmp.Compare(b.Micros, a.Micros), cmp.Compare(b.Chunk, a.Chunk), cmp.Compare(b.Index, a.Index))
}

// Query selects decisions of one realm.
type Query struct {
	model.LogFilter
	RealmKey int32
	Allowed  *bool
	// After is the last decision of the page before.
	After *Position
	Limit int
}

// Found is a decision and its position.
type Found struct {
	model.LoggedDecision
	Position Position
}

const chunksPerRead = 32

// Search returns the newest decisions that match. It sees all of this node's, and other nodes' once they have flushed.
func (l *Log) Search(ctx context.Context, query Query) ([]Found, error) {
	if err := l.Flush(ctx); err != nil {
		return nil, err
	}
	wanted := query.chunks()
	var found []Found
	for {
		chunks, err := l.chunks.Chunks(ctx, wanted)
		if err != nil {
			return nil, err
		}
		for i := range chunks {
			// Chunks of several nodes overlap in time, so a full page is final only once they are all older.
			if len(found) == query.Limit && chunks[i].LastAt.Before(found[len(found)-1].At) {
				return found, nil
			}
			if found, err = query.merge(found, &chunks[i]); err != nil {
				return nil, err
			}
		}
		if len(chunks) < wanted.Limit {
			return found, nil
		}
		wanted.After = &chunks[len(chunks)-1]
	}
}

// DroppedIn counts the decisions of a realm that any node has reported as dropped, within the time that the log is kept.
func (l *Log) DroppedIn(ctx context.Context, realmKey int32) (int, error) {
	if err := l.Flush(ctx); err != nil {
		return 0, err
	}
	return l.chunks.DroppedDecisions(ctx, realmKey)
}

func (q *Query) chunks() store.ChunkQuery {
	wanted := store.ChunkQuery{RealmKey: q.RealmKey, Limit: chunksPerRead}
	for index, text := range map[int]string{actorText: q.Actor, subjectText: string(q.Subject), resourceText: string(q.Resource)} {
		if bits := filterBits(hash(index, text)); text != "" {
			wanted.Hashes = append(wanted.Hashes, bits[:]...)
		}
	}
	if q.Since != nil {
		wanted.Since = *q.Since
	}
	if q.After != nil {
		wanted.Until = time.UnixMicro(q.After.Micros)
	} else if q.Until != nil {
		wanted.Until = *q.Until
	}
	return wanted
}

func (q *Query) merge(found []Found, chunk *store.DecisionChunk) ([]Found, error) {
	decisions, err := decode(chunk)
	for i := range decisions {
		position := Position{decisions[i].At.UnixMicro(), chunk.ID, i}
		if q.matches(&decisions[i]) && (q.After == nil || newerFirst(*q.After, position) < 0) {
			found = append(found, Found{decisions[i], position})
		}
	}
	slices.SortFunc(found, func(a, b Found) int { return newerFirst(a.Position, b.Position) })
	return found[:min(len(found), q.Limit)], err
}

func (q *Query) matches(d *model.LoggedDecision) bool {
	return (q.Actor == "" || q.Actor == d.Actor) &&
		(q.Subject == "" || string(q.Subject) == d.Subject) &&
		(q.Resource == "" || string(q.Resource) == d.Resource) &&
		(q.Allowed == nil || *q.Allowed == d.Allowed) &&
		(q.Since == nil || !d.At.Before(*q.Since)) &&
		(q.Until == nil || d.At.Before(*q.Until))
}
