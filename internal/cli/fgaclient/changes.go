package fgaclient

import (
	"cmp"
	"context"
	"fmt"
	"time"
)

// On a database, OpenFGA lists changes by when their writes began, and not by when they were committed. So a change can
// turn up behind a reader, and two of one tuple can be in the wrong order.

const (
	// lookBack covers the writes that were under way when the reading began, and clocks that differ.
	lookBack = 30 * time.Second
	// MaxChanges bounds those that are listed while a store is read. Each takes some 80 bytes of memory.
	MaxChanges = 2_000_000

	writeOperation, deleteOperation = "TUPLE_OPERATION_WRITE", "TUPLE_OPERATION_DELETE"
)

type change struct {
	Key       tupleKey `json:"tuple_key"`
	Operation string
	Timestamp time.Time
}

// changeID may be that of several changes, where a database keeps whole seconds.
type changeID struct {
	tuple     digest
	operation string
	at        int64
}

// cursor is a place in the list of changes. The zero value is at its start.
type cursor struct {
	token string
	count int
	last  changeID
}

// tupleChanges is what the list says of one tuple.
type tupleChanges struct {
	// earlier counts the changes that were listed before the first page was read, and all counts those of the replay.
	earlier, all int32
	// lastWrite is a place in Snapshot.written, or deleted.
	lastWrite int
}

const deleted = -1

// isNew is false if the pages have the tuple as it is, in whatever order its changes are listed.
func (t tupleChanges) isNew() bool { return t.all > t.earlier }

func (s *Snapshot) changesAfter(ctx context.Context, token string) (changes []change, next string, err error) {
	token = cmp.Or(token, s.start)
	query := pageQuery(pageSize, token)
	if token == "" {
		query.Set("start_time", s.since.UTC().Format(time.RFC3339))
	}
	var answer struct {
		Changes *[]change
		Token   string `json:"continuation_token"`
	}
	if err := s.client.get(ctx, s.path+"/changes", query, &answer); err != nil {
		return nil, "", err
	}
	if answer.Changes == nil || len(*answer.Changes) > 0 && (answer.Token == "" || answer.Token == token) {
		return nil, "", s.client.errForeign()
	}
	return *answer.Changes, answer.Token, nil
}

// skipOldChanges is for older servers, which do not know start_time. No later change is judged by its timestamp:
// that is by the database's clock, which on MySQL is off by its time zone.
func (s *Snapshot) skipOldChanges(ctx context.Context) error {
	for {
		changes, token, err := s.changesAfter(ctx, "")
		if err != nil || len(changes) < pageSize || !changes[len(changes)-1].Timestamp.Before(s.since) {
			return err
		}
		s.start = token
	}
}

// follow moves a cursor until visit stops it, or to the end of a page that is not full, which cannot end inside a write.
func (s *Snapshot) follow(ctx context.Context, at *cursor, visit func(change) (goOn bool, err error)) error {
	for {
		changes, token, err := s.changesAfter(ctx, at.token)
		if err != nil || len(changes) == 0 {
			return err
		}
		for _, c := range changes {
			switch {
			case c.Operation != writeOperation && c.Operation != deleteOperation:
				return s.client.errForeign()
			case at.count == s.client.maxChanges:
				return fmt.Errorf("the store had more than %d changes while it was read: copy it when it is written less", at.count)
			}
			at.count, at.last = at.count+1, changeID{c.Key.digest(), c.Operation, c.Timestamp.UnixNano()}
			if goOn, err := visit(c); err != nil || !goOn {
				return err
			}
		}
		if at.token = token; len(changes) < pageSize {
			return nil
		}
	}
}

func (s *Snapshot) readEarlierChanges(ctx context.Context) error {
	return s.follow(ctx, &s.end, func(c change) (bool, error) {
		changes := s.changed[c.Key.digest()]
		changes.earlier++
		s.changed[c.Key.digest()], s.earlier = changes, s.end.count
		return true, nil
	})
}

// readChanges only finds the end of the list.
func (s *Snapshot) readChanges(ctx context.Context) error {
	return s.follow(ctx, &s.end, func(c change) (bool, error) {
		s.mayHaveShrunk = s.mayHaveShrunk || c.Operation == deleteOperation
		return true, nil
	})
}

// replayChanges reads the list from its start up to the end that was found, until no more changes turn up before that end.
func (s *Snapshot) replayChanges(ctx context.Context) error {
	for replayed := 0; replayed < s.end.count; {
		for tuple, changes := range s.changed {
			s.changed[tuple] = tupleChanges{earlier: changes.earlier}
		}
		var at cursor
		isAtEnd := func() bool { return at.count >= s.end.count && at.last == s.end.last }
		if err := s.follow(ctx, &at, func(c change) (bool, error) { return !isAtEnd(), s.replay(c) }); err != nil {
			return err
		}
		if !isAtEnd() {
			return fmt.Errorf("%s no longer lists a change that it listed before", s.client.url)
		}
		replayed, s.end.count = s.end.count, at.count
	}
	return nil
}

func (s *Snapshot) replay(c change) (err error) {
	changes := s.changed[c.Key.digest()]
	changes.all, changes.lastWrite = changes.all+1, deleted
	if c.Operation == writeOperation {
		changes.lastWrite, err = s.writes, s.written.encoder.Encode(c.Key)
		s.writes++
	}
	s.changed[c.Key.digest()] = changes
	return err
}

// WasWritten reports whether the store has been written since the reading began. If not, the snapshot is exact.
func (s *Snapshot) WasWritten(ctx context.Context) (bool, error) {
	var at cursor
	err := s.follow(ctx, &at, func(change) (bool, error) { return at.count <= s.earlier, nil })
	if err != nil || at.count > s.earlier {
		return err == nil, err
	}
	return s.hasNewModel(ctx)
}
