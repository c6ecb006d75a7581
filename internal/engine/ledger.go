package engine

// Ledger bounds what several evaluations hold together, each of which may be within MaxHeld.
// It is optional, and found in the context of a call under LedgerKey.
type Ledger interface {
	// Start waits until a call may run, and Stop says that it has ended. A deep evaluation takes megabytes of stack.
	Start()
	Stop()
	// Hold is told what an evaluation has grown by, beyond its largest so far. An error ends the evaluation.
	Hold(items int) error
}

// LedgerKey is the key of a Ledger in a context.
type LedgerKey struct{}

// heldBetweenReports keeps small evaluations away from the ledger.
const heldBetweenReports = 256

func (e *Evaluation) report() error {
	if e.held > MaxHeld {
		return ErrHoldsTooMuch
	}
	if e.ledger == nil {
		return nil
	}
	grown := e.held - e.reported
	e.reported = e.held
	return e.ledger.Hold(grown)
}
