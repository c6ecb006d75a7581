package admission

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWaitingIsBoundedInCountAndTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gate, began := NewGate(Limits{Node: 3, Realm: 2, Queue: 2, Wait: time.Second}), time.Now()
		release, err := gate.Enter(t.Context(), "busy", 100)
		require.NoError(t, err, "work that outweighs a share takes all of it")
		outcomes := make(chan error)
		for range 2 {
			go func() {
				release, err := gate.Enter(t.Context(), "busy", 2)
				if outcomes <- err; err == nil {
					time.Sleep(time.Minute)
					release()
				}
			}()
		}
		synctest.Wait()
		_, err = gate.Enter(t.Context(), "busy", 1)
		require.ErrorIs(t, err, ErrOverloaded)
		releaseOther, err := gate.Enter(t.Context(), "other", 1)
		require.NoError(t, err)
		releaseOther()

		release()
		require.NoError(t, <-outcomes)
		assert.Zero(t, time.Since(began))
		require.ErrorIs(t, <-outcomes, ErrOverloaded)
		assert.Equal(t, time.Second, time.Since(began))

		time.Sleep(time.Hour)
		synctest.Wait()
		gate.mu.Lock()
		defer gate.mu.Unlock()
		assert.Empty(t, gate.realms)
		assert.Zero(t, gate.waiting)
	})
}

func TestASlotIsGivenBackOnce(t *testing.T) {
	gate := NewGate(Limits{Node: 1, Realm: 1})
	first, err := gate.Take(t.Context(), "a", 1)
	require.NoError(t, err)
	ReleaseSlot(t.Context())
	_, err = gate.Take(t.Context(), "b", 1)
	require.ErrorIs(t, err, ErrOverloaded)

	ReleaseSlot(context.WithoutCancel(first))
	_, err = gate.Take(t.Context(), "b", 1)
	require.NoError(t, err)
	first.Release()
	_, err = gate.Take(t.Context(), "a", 1)
	require.ErrorIs(t, err, ErrOverloaded)
}
