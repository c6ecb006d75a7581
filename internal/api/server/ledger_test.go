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

func TestALedgerBoundsItsOperationAndItsRealm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		gate := admission.NewGate(DefaultHolding)
		ctx, end := context.WithCancel(t.Context())
		first, second := &ledger{Context: ctx, gate: gate, realm: "a"}, &ledger{Context: t.Context(), gate: gate, realm: "a"}
		for range engine.MaxHeld / 1000 {
			require.NoError(t, first.Hold(1000))
		}
		require.ErrorIs(t, first.Hold(1), engine.ErrHoldsTooMuch)
		require.NoError(t, second.Hold(heldPerSlot-1))
		require.ErrorIs(t, second.Hold(1), admission.ErrOverloaded)
		require.NoError(t, (&ledger{Context: t.Context(), gate: gate, realm: "b"}).Hold(engine.MaxHeld/2))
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
