package snapshot

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

const (
	// clockSkew lets a client whose clock runs a little ahead ask about its own "now".
	clockSkew = time.Second
	// The pause between two looks at a commit that is under way doubles from the first of these to the second.
	firstPause, longestPause = time.Millisecond, 50 * time.Millisecond
)

// AtRevision is the realm as that earlier revision left it, at the time of that revision.
// A revision inside an import reads as the import's last.
func (s *Snapshot) AtRevision(ctx context.Context, revision model.Revision) (*Snapshot, error) {
	if revision > s.Revision() {
		return nil, model.Errorf(model.BadUserInput, "revision %d lies ahead: the newest is %d", revision, s.Revision())
	}
	version, at, err := s.node.database.VersionAt(ctx, s.Version(), revision)
	return s.earlier(version, at), err
}

// AtTime is the realm as it was at an earlier moment. The same moment always gives the same revision,
// which may be newer than that of s.
func (s *Snapshot) AtTime(ctx context.Context, moment time.Time) (*Snapshot, error) {
	if moment.After(s.Now().Add(clockSkew)) {
		return nil, model.Errorf(model.BadUserInput, "that moment lies in the future")
	}
	version, err := s.node.database.VersionAtTime(ctx, s.Version(), moment)
	// Times never fall, so behind a revision that is too late there is none that fits.
	if err != nil || version != s.Version() {
		return s.earlier(version, moment), err
	}
	complete, err := s.CompleteUpTo(ctx, moment)
	if err != nil {
		return nil, err
	}
	if complete.Version() != version {
		version, err = s.node.database.VersionAtTime(ctx, complete.Version(), moment)
	}
	return complete.earlier(version, moment), err
}

// CompleteUpTo returns a state that holds every revision that will ever have a time up to the moment.
// It waits for a moment that is still ahead, and for a commit that has its time and is not yet visible.
// A moment beyond the tolerated clock skew counts as the present.
func (s *Snapshot) CompleteUpTo(ctx context.Context, moment time.Time) (*Snapshot, error) {
	if moment.After(s.Now().Add(clockSkew)) {
		moment = s.Now()
	}
	r := s.node.realm(s.Realm().ID)
	if known := r.complete.Load(); known != nil && known.Version == s.Version() && known.Now.After(moment) {
		return s, nil
	}
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		if ahead := moment.Sub(s.Now()); ahead >= 0 {
			if err := sleep(ctx, ahead); err != nil {
				return nil, err
			}
			latest, err := s.latest(ctx)
			if s = latest; err != nil {
				return nil, err
			}
			continue
		}
		latest, isComplete, err := s.lookForCommit(ctx, moment)
		if err != nil || isComplete {
			return latest, err
		}
		if s = latest; sleep(ctx, pause) != nil {
			return nil, ctx.Err()
		}
	}
}

// lookForCommit returns the newest state, and whether it is complete up to a moment before that of s.
func (s *Snapshot) lookForCommit(ctx context.Context, moment time.Time) (latest *Snapshot, isComplete bool, err error) {
	nextIsLater, err := s.node.database.NextIsLater(ctx, s.Version())
	if err != nil {
		return nil, false, err
	}
	if latest, err = s.latest(ctx); err != nil {
		return nil, false, err
	}
	if latest.Version() != s.Version() {
		_, revisedAt, err := s.node.database.VersionAt(ctx, latest.Version(), latest.Revision())
		return latest, revisedAt.After(moment), err
	}
	if nextIsLater {
		s.node.realm(s.Realm().ID).complete.Store(new(s.head))
	}
	return latest, nextIsLater, nil
}

func sleep(ctx context.Context, span time.Duration) error {
	select {
	case <-time.After(span):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// FeedStart is the revision after which to read changes for a client who has seen those up to the given one.
// Inside an import, that is the one before the import, so that the client gets all of it.
func (s *Snapshot) FeedStart(ctx context.Context, seen model.Revision) (model.Revision, error) {
	// Revision 0 is the empty realm, which is kept for as long as revision 1 is.
	found, err := s.AtRevision(ctx, max(seen, 1))
	if err != nil || seen == 0 || found.Revision() == seen {
		return seen, err
	}
	first, err := s.node.database.FirstOfImport(ctx, found.Version())
	return first - 1, err
}

// Resume returns to a state and moment that were read before, if this history still holds them.
func (s *Snapshot) Resume(ctx context.Context, version store.Version, moment time.Time) (*Snapshot, error) {
	if version == s.Version() {
		return s.earlier(version, moment), nil
	}
	if held, err := s.node.database.Holds(ctx, s.Version(), version); held || err != nil {
		return s.earlier(version, moment), err
	}
	found, err := s.AtRevision(ctx, version.Revision)
	if err != nil {
		return nil, err
	}
	if found.Version() != version {
		return nil, model.Errorf(model.BadUserInput, "revision %d is no longer the one that it was", version.Revision)
	}
	return s.earlier(version, moment), nil
}

func (s *Snapshot) earlier(version store.Version, moment time.Time) *Snapshot {
	return &Snapshot{node: s.node, timeline: s.timeline, head: store.Head{Realm: s.head.Realm, Version: version, Now: moment}}
}
