package snapshot

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

func TestAnnouncedReadsShareAStatementAndFollowTheWrites(t *testing.T) {
	n := newRealm(t)
	n.write(granting("user:old"))
	steps := []struct {
		user      model.Ref
		announces bool
		plan      Plan
		finds     bool
	}{
		{"user:ann", true, granting("user:ann"), false},
		{"user:ann", true, granting("user:ann"), true},
		{"user:old", true, func(_ context.Context, _ *Snapshot, changes *store.Changeset) error {
			changes.Delete(viewer("user:old"))
			return model.Errorf(model.Forbidden, "no")
		}, true},
		{"user:old", false, revoking("user:old"), true},
		{"user:old", true, changing(func(c *store.Changeset) { c.Delete(viewer("user:bob")); c.Write(viewer("user:bob")) }), false},
		{"user:bob", true, changing(func(c *store.Changeset) { c.Suspend(viewer("user:bob")) }), true},
		{"user:bob", true, granting("user:cy"), false},
	}
	n.sent("")
	locking := n.holdBefore("mayi_lock")
	var writes []*future[*Snapshot]
	for i, step := range steps {
		triple := viewer(step.user).Triple()
		reads := []model.Triple{viewer("user:\x00").Triple()}
		if step.announces {
			reads = append(reads, triple)
		}
		writes = append(writes, start(func() (*Snapshot, error) {
			return n.Write(t.Context(), realmID, func(ctx context.Context, current *Snapshot, changes *store.Changeset) error {
				found, err := current.Select(ctx, model.SelectExact(triple))
				if assert.NoError(t, err) {
					assert.Equal(t, step.finds, len(found[0].Relationships) == 1, "step %d", i)
				}
				return step.plan(ctx, current, changes)
			}, reads...)
		}))
		n.awaitQueued(i + 1)
	}
	locking.release()
	last := writes[len(writes)-1].must(t)
	assert.Equal(t, 1, n.sent("mayi_select"))
	assert.ElementsMatch(t, []model.Ref{"user:ann", "user:cy"}, viewers(t, last))
}
