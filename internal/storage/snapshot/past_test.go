package snapshot

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

func (n *testNode) startAtTime(moment time.Time) *future[*Snapshot] {
	present := n.latest()
	return start(func() (*Snapshot, error) { return present.AtTime(n.t.Context(), moment) })
}

func (n *testNode) changes(query store.ChangeQuery) []model.ChangeEvent {
	query.Limit = 100
	events, err := n.db.Changes(n.t.Context(), n.latest().Version(), query)
	require.NoError(n.t, err)
	return events
}

func TestAnImportHasTheTimeOfItsCommit(t *testing.T) {
	n := newRealm(t)
	peer := n.peer()
	imported, midway := n.startImport(granting("user:ann"), granting("user:bob"))
	during := peer.latest().Now()
	assert.Empty(t, viewers(t, peer.startAtTime(during).must(t)), "it is answered without waiting for the import")
	midway.release()
	committed := imported.must(t).Now()

	assert.True(t, committed.After(during))
	assert.Empty(t, viewers(t, peer.startAtTime(during).must(t)))
	assert.Len(t, viewers(t, peer.startAtTime(committed).must(t)), 2)
	events := peer.changes(store.ChangeQuery{LogFilter: model.LogFilter{Since: &during}})
	require.Len(t, events, 2)
	assert.True(t, events[0].At.Equal(committed) && events[1].At.Equal(committed))
}

func TestASlowWriteHasTheTimeOfItsCommit(t *testing.T) {
	n := newRealm(t)
	storing := n.holdBefore("mayi_write_relationships")
	write := n.startWrite(granting("user:ann"))
	<-storing.reached
	during := n.latest().Now()
	asked := n.startAtTime(during)
	time.Sleep(100 * time.Millisecond)
	storing.release()

	assert.True(t, write.must(t).Now().After(during))
	assert.Empty(t, viewers(t, asked.must(t)))
	assert.Empty(t, viewers(t, n.startAtTime(during).must(t)))
}

func TestAQuestionAboutThePastWaitsForACommitThatHasItsTime(t *testing.T) {
	for name, write := range map[string]func(*testNode) (*Snapshot, error){
		"a write":   func(n *testNode) (*Snapshot, error) { return n.Write(n.t.Context(), realmID, granting("user:ann")) },
		"an import": func(n *testNode) (*Snapshot, error) { return n.importing(granting("user:ann")) },
	} {
		t.Run(name, func(t *testing.T) {
			n := newRealm(t)
			peer, committing := n.peer(), n.holdBefore("COMMIT")
			written := start(func() (*Snapshot, error) { return write(n) })
			<-committing.reached
			moment := peer.latest().Now()
			asked := peer.startAtTime(moment)
			looks := 0
			require.Eventually(t, func() bool {
				looks += peer.sent("SKIP LOCKED")
				return looks > 1
			}, time.Minute, time.Millisecond)
			committing.release()

			assert.False(t, written.must(t).Now().After(moment))
			assert.Equal(t, written.must(t).Version(), asked.must(t).Version())
		})
	}
}

func TestAMomentJustAheadIsAnsweredOnceItHasPassed(t *testing.T) {
	n := newRealm(t)
	moment := n.latest().Now().Add(clockSkew - time.Millisecond)
	asked := n.startAtTime(moment)
	n.write(granting("user:ann"))
	first := asked.must(t)
	assert.True(t, n.write(granting("user:bob")).Now().After(moment))
	assert.Equal(t, first.Version(), n.startAtTime(moment).must(t).Version())

	_, err := n.startAtTime(n.latest().Now().Add(time.Minute)).wait()
	require.ErrorContains(t, err, "future")
}

func TestNoAnswerAboutAMomentChangesUnderWrites(t *testing.T) {
	n := newRealm(t)
	peer := n.peer()
	writing := start(func() (_ *Snapshot, err error) {
		for i := 0; i < 150 && err == nil; i++ {
			if plan := granting(model.Ref(fmt.Sprint("user:", i))); i%3 == 0 {
				_, err = n.importing(plan, plan)
			} else {
				_, err = n.Write(t.Context(), realmID, plan)
			}
		}
		return nil, err
	})
	answers := map[time.Time]store.Version{}
	for done := false; !done; {
		moment := peer.latest().Now()
		answers[moment] = peer.startAtTime(moment).must(t).Version()
		select {
		case <-writing.done:
			done = true
		default:
		}
	}
	writing.must(t)
	for moment, version := range answers {
		require.Equal(t, version, n.startAtTime(moment).must(t).Version())
	}
}

func TestNoHalfOfAnImportCanBeRead(t *testing.T) {
	for name, storeImport := range map[string]func(n *testNode, plans ...Plan){
		"stored now": func(n *testNode, plans ...Plan) {
			_, err := n.importing(plans...)
			require.NoError(n.t, err)
		},
		// The first release gave them all the time at which it got the lock.
		"stored by the first release": func(n *testNode, plans ...Plan) {
			base := n.latest().Revision()
			for _, plan := range plans {
				n.write(plan)
			}
			n.execute(fmt.Sprintf(`UPDATE revisions SET operation = 'import', at = (SELECT min(at) FROM revisions WHERE revision > %d) WHERE revision > %[1]d`, base))
		},
	} {
		t.Run(name, func(t *testing.T) {
			n := newRealm(t)
			storeImport(n, granting("user:a"), granting("user:b"))
			storeImport(n, granting("user:c"), granting("user:d"), granting("user:e"))
			ctx, present := t.Context(), n.latest()
			require.EqualValues(t, 6, present.Revision())

			for revision, want := range map[model.Revision]struct {
				readsAs, feedStart model.Revision
				viewers            int
			}{1: {1, 1, 0}, 2: {3, 1, 2}, 3: {3, 3, 2}, 4: {6, 3, 5}, 5: {6, 3, 5}, 6: {6, 6, 5}} {
				at, err := present.AtRevision(ctx, revision)
				require.NoError(t, err)
				assert.Equal(t, want.readsAs, at.Revision())
				assert.Len(t, viewers(t, at), want.viewers)
				assert.Equal(t, want.readsAs, n.startAtTime(at.Now()).must(t).Revision())
				feedStart, err := present.FeedStart(ctx, revision)
				require.NoError(t, err)
				assert.Equal(t, want.feedStart, feedStart)
			}
			logged := func() (revisions []model.Revision) {
				for _, event := range n.changes(store.ChangeQuery{OldestFirst: true}) {
					revisions = append(revisions, event.Revision)
				}
				return revisions
			}
			assert.Equal(t, []model.Revision{3, 3, 6, 6, 6}, logged())
			third := n.changes(store.ChangeQuery{OldestFirst: true})[2]
			assert.Len(t, n.changes(store.ChangeQuery{OldestFirst: true, After: store.PositionOf(&third)}), 2)

			require.NoError(t, n.db.PruneHistory(ctx, 0))
			assert.Equal(t, []model.Revision{6, 6, 6}, logged())
		})
	}
}

func TestACursorInsideAnImportIsRefused(t *testing.T) {
	n := newRealm(t)
	var inner store.Version
	after, err := n.importing(granting("user:ann"), func(ctx context.Context, current *Snapshot, changes *store.Changeset) error {
		inner = current.Version()
		return revoking("user:ann")(ctx, current, changes)
	})
	require.NoError(t, err)
	_, err = after.Resume(t.Context(), inner, after.Now())
	assert.Equal(t, model.BadUserInput, model.CodeOf(err))
}
