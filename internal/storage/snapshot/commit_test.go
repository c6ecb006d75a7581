package snapshot

import (
	"context"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// together queues the plans in order, before a commit takes any.
func (n *testNode) together(plans ...Plan) (writes []*future[*Snapshot]) {
	locking := n.holdBefore("mayi_lock")
	defer locking.release()
	for i, plan := range plans {
		writes = append(writes, n.startWrite(plan))
		n.awaitQueued(i + 1)
	}
	return writes
}

func TestWritesShareACommitAndEachHasItsRevision(t *testing.T) {
	n := newRealm(t)
	n.sent("")
	var seen []model.Ref
	writes := n.together(granting("user:ann"), func(ctx context.Context, current *Snapshot, changes *store.Changeset) error {
		seen = viewers(t, current)
		return granting("user:bob")(ctx, current, changes)
	})
	first, second := writes[0].must(t), writes[1].must(t)
	assert.Equal(t, 1, n.sent("COMMIT"))
	assert.Equal(t, []model.Ref{"user:ann"}, seen)
	assert.Equal(t, first.Revision()+1, second.Revision())

	between, err := n.latest().AtRevision(t.Context(), first.Revision())
	require.NoError(t, err)
	assert.Equal(t, []model.Ref{"user:ann"}, viewers(t, between))
	assert.ElementsMatch(t, []model.Ref{"user:ann", "user:bob"}, viewers(t, second))
}

func TestAWriteOfASharedCommitFailsAlone(t *testing.T) {
	for name, c := range map[string]struct {
		plan Plan
		code model.Code
	}{
		"refused": {func(_ context.Context, _ *Snapshot, changes *store.Changeset) error {
			changes.Write(viewer("user:eve"))
			return model.Errorf(model.Forbidden, "no")
		}, model.Forbidden},
		"a panic":              {changing(func(*store.Changeset) { panic("a bug") }), model.Internal},
		"rejected by Postgres": {changing(func(c *store.Changeset) { c.Save(user("1", "same")); c.Save(user("2", "same")) }), model.Internal},
	} {
		t.Run(name, func(t *testing.T) {
			n := newRealm(t)
			writes := n.together(granting("user:ann"), c.plan, granting("user:bob"))
			_, err := writes[1].wait()
			assert.Equal(t, c.code, model.CodeOf(err))
			assert.Equal(t, writes[0].must(t).Revision()+1, writes[2].must(t).Revision())
			assert.ElementsMatch(t, []model.Ref{"user:ann", "user:bob"}, viewers(t, n.latest()))
		})
	}
}

func TestALaterWriteOfACommitSeesTheEarlierFromEitherSide(t *testing.T) {
	written := viewer("user:ann")
	for name, padding := range map[string]int{"few": 0, "too many to tell apart": maxWrittenSides} {
		t.Run(name, func(t *testing.T) {
			n, selectors := newRealm(t), written.Triple().Selectors()
			_, err := n.latest().Select(t.Context(), selectors[:]...)
			require.NoError(t, err)
			var seen []model.Selection
			writes := n.together(changing(func(c *store.Changeset) {
				for i := range padding {
					c.Write(model.Relationship{Subject: "user:bob", Relation: "viewer", Resource: model.NewRef("other", strconv.Itoa(i))})
				}
			}), granting(written.Subject), func(ctx context.Context, current *Snapshot, _ *store.Changeset) (err error) {
				seen, err = current.Select(ctx, selectors[:]...)
				return err
			})
			writes[2].must(t)
			for i, selection := range seen {
				assert.Equal(t, []model.Relationship{written}, selection.Relationships, selectors[i])
			}
		})
	}
}

func TestWritesOfACommitThatShareNothingAreSentTogether(t *testing.T) {
	n := newRealm(t)
	elsewhere := func(ctx context.Context, current *Snapshot, _ *store.Changeset) error {
		if _, err := current.SuspendedIn(ctx, []store.Scope{{Resource: "other:1", Relation: "viewer"}}); err != nil {
			return err
		}
		_, err := current.Select(ctx, model.SelectResource("other:1"))
		return err
	}
	n.sent("")
	n.together(granting("user:ann"), elsewhere, granting("user:bob"), elsewhere)[3].must(t)
	assert.Equal(t, 1, n.sent("mayi_write_relationships"))
}

func TestALaterWriteOfACommitSeesWhatAnEarlierSuspended(t *testing.T) {
	n, granted := newRealm(t), viewer("user:ann")
	n.startWrite(granting(granted.Subject)).must(t)
	var seen [][]model.Relationship
	n.together(changing(func(c *store.Changeset) {
		c.Steps = append(c.Steps, store.Step{Action: store.Suspend, Relationship: granted})
	}), func(ctx context.Context, current *Snapshot, _ *store.Changeset) (err error) {
		seen, err = current.SuspendedIn(ctx, []store.Scope{{Resource: granted.Resource, Relation: granted.Relation}})
		return err
	})[1].must(t)
	assert.Equal(t, [][]model.Relationship{{granted}}, seen)
}
