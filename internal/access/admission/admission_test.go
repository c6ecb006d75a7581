package admission

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWaitingIsBoundedInCountAndTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gate, began := NewGate(Limits{Node: 3, Realm: 2, Queue: 2, Wait: time.Second}, nil), time.Now()
		release, err := gate.Enter(t.Context(), Caller{Realm: "busy"}, 100)
		require.NoError(t, err, "work that outweighs a share takes all of it")
		outcomes := make(chan error)
		for range 2 {
			go func() {
				release, err := gate.Enter(t.Context(), Caller{Realm: "busy"}, 2)
				if outcomes <- err; err == nil {
					time.Sleep(time.Minute)
					release()
				}
			}()
		}
		synctest.Wait()
		_, err = gate.Enter(t.Context(), Caller{Realm: "busy"}, 1)
		require.ErrorIs(t, err, ErrOverloaded)
		releaseOther, err := gate.Enter(t.Context(), Caller{Realm: "other"}, 1)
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
		assert.Empty(t, gate.callers)
		assert.Zero(t, gate.node.waiting)
	})
}

func TestASlotIsGivenBackOnce(t *testing.T) {
	gate := NewGate(Limits{Node: 1, Realm: 1}, nil)
	first, err := gate.Take(t.Context(), Caller{Realm: "a"}, 1)
	require.NoError(t, err)
	ReleaseSlot(t.Context())
	_, err = gate.Take(t.Context(), Caller{Realm: "b"}, 1)
	require.ErrorIs(t, err, ErrOverloaded)

	ReleaseSlot(context.WithoutCancel(first))
	_, err = gate.Take(t.Context(), Caller{Realm: "b"}, 1)
	require.NoError(t, err)
	first.Release()
	_, err = gate.Take(t.Context(), Caller{Realm: "a"}, 1)
	require.ErrorIs(t, err, ErrOverloaded)
}

func TestNoCallerCanUseUpItsRealmsShareOrQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gate := NewGate(Limits{Node: 9, Realm: 5, Key: 3, User: 1, Queue: 2, Wait: time.Second}, nil)
		key, bo, cy := Caller{"a", "key:1", true}, Caller{"a", "user:bo", false}, Caller{"a", "user:cy", false}
		var admitted, refused atomic.Int32
		ask := func(caller Caller, times int) (int32, int32) {
			admitted.Store(0)
			refused.Store(0)
			for range times {
				go func() {
					if _, err := gate.Take(t.Context(), caller, 1); err == nil {
						admitted.Add(1)
					} else {
						refused.Add(1)
					}
				}()
				synctest.Wait()
			}
			return admitted.Load(), refused.Load()
		}
		outcome := func(admitted, refused int32) [2]int32 { return [2]int32{admitted, refused} }
		assert.Equal(t, [2]int32{1, 7}, outcome(ask(bo, 10)), "two wait")
		assert.Equal(t, [2]int32{3, 0}, outcome(ask(key, 4)), "the realm's queue has room for one more")
		assert.Equal(t, [2]int32{1, 1}, outcome(ask(cy, 2)))
		assert.Equal(t, [2]int32{1, 0}, outcome(ask(Caller{"b", "user:bo", false}, 1)))
		time.Sleep(time.Minute)
	})
}

func TestCallersTakeTurns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gate, served := NewGate(Limits{Node: 1, Realm: 1, Queue: 10, Wait: time.Minute}, nil), make(chan string, 5)
		for _, id := range []string{"bo", "bo", "bo", "bo", "cy"} {
			go func() {
				if release, err := gate.Enter(t.Context(), Caller{Realm: "a", ID: id}, 1); assert.NoError(t, err) {
					served <- id
					time.Sleep(time.Second)
					release()
				}
			}()
			synctest.Wait()
		}
		assert.Equal(t, []string{"bo", "cy", "bo"}, []string{<-served, <-served, <-served})
		time.Sleep(time.Minute)
	})
}

func TestMemoryShedsByWhatIsLiveAndWhatIsReserved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		live := int64(40)
		memory := &Memory{capacity: 100, inUse: func() int64 { return live }}
		release, err := memory.Reserve(50)
		require.NoError(t, err)
		require.NoError(t, memory.Check(10))
		require.ErrorIs(t, memory.Check(11), ErrNoMemory)
		_, err = memory.Reserve(11)
		require.ErrorIs(t, err, ErrNoMemory)
		release()
		require.NoError(t, memory.Check(60))

		live = 101
		gate, began := NewGate(Limits{Node: 1, Realm: 1, Queue: 10, Wait: time.Minute}, memory), time.Now()
		_, err = gate.Take(t.Context(), Caller{Realm: "a"}, 1)
		require.NoError(t, err, "a free slot is still given")
		_, err = gate.Take(t.Context(), Caller{Realm: "a"}, 1)
		require.ErrorIs(t, err, ErrOverloaded)
		assert.Zero(t, time.Since(began), "but nobody waits")
		time.Sleep(time.Minute)
	})
}
