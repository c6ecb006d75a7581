package server

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/engine"
)

func TestALedgerBoundsItsOperationItsCallerAndItsRealm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := &gates{holding: admission.NewGate(DefaultHolding, nil)}
		of := func(ctx context.Context, realm, id string) *ledger {
			return &ledger{Context: ctx, gates: g, caller: admission.Caller{Realm: realm, ID: id}}
		}
		ctx, end := context.WithCancel(t.Context())
		first, second := of(ctx, "a", "bo"), of(t.Context(), "a", "bo")
		for range engine.MaxHeld / 1000 {
			require.NoError(t, first.Hold(1000))
		}
		require.ErrorIs(t, first.Hold(1), engine.ErrHoldsTooMuch)
		require.NoError(t, second.Hold(heldPerSlot-1))
		require.ErrorIs(t, second.Hold(1), admission.ErrOverloaded)
		require.NoError(t, of(t.Context(), "a", "cy").Hold(engine.MaxHeld/4))
		require.ErrorIs(t, of(t.Context(), "a", "di").Hold(engine.MaxHeld/4), admission.ErrOverloaded)
		require.NoError(t, of(t.Context(), "b", "bo").Hold(engine.MaxHeld/4))
		end()
		synctest.Wait()
		require.NoError(t, second.Hold(1))

		var started atomic.Int32
		for range evaluationsAtOnce + 1 {
			go func() { second.Start(); started.Add(1) }()
		}
		synctest.Wait()
		require.EqualValues(t, evaluationsAtOnce, started.Load())
		second.Stop()
		synctest.Wait()
		require.EqualValues(t, evaluationsAtOnce+1, started.Load())
	})
}

func TestALedgerRefusesEarlyOnlyWhatIsFarPastTheLimit(t *testing.T) {
	evaluationsRun := func(expected int64, heldBy func(evaluation int64) int) (run int64) {
		l := &ledger{Context: t.Context(), gates: &gates{holding: admission.NewGate(DefaultHolding, nil)}, expected: expected}
		for ; run < expected && l.Hold(heldBy(run)) == nil; run++ {
			l.Start()
			l.Stop()
		}
		return run
	}
	alike := func(int64) int { return 2000 }
	require.EqualValues(t, 250, evaluationsRun(5000, alike))
	require.EqualValues(t, 2000, evaluationsRun(2000, alike))
	require.EqualValues(t, 120, evaluationsRun(120, func(evaluation int64) int { return map[bool]int{true: engine.MaxHeld / 2}[evaluation == 0] }),
		"one large evaluation among small ones")
}
