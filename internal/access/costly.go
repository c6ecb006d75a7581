package access

import (
	"context"
	"runtime"
	"time"

	"github.com/mayi-authz/mayi/internal/access/admission"
)

// CostlyWork is a kind of work of which only a little runs at once.
type CostlyWork int

// The kinds of costly work.
const (
	// Listing may take much memory.
	Listing CostlyWork = iota
	// Importing holds a connection while it waits for its realm's lock.
	Importing
	// LoggingIn hashes a password.
	LoggingIn
)

var listsPerRealm = int64(max(runtime.GOMAXPROCS(0), 2))

var limitsOf = [...]admission.Limits{
	Listing:   {Node: 2 * listsPerRealm, Realm: listsPerRealm, Queue: 20_000, Wait: 30 * time.Second},
	Importing: {Node: 3, Realm: 1, Queue: 16, Wait: time.Minute},
	LoggingIn: {Node: 12, Realm: 6, Queue: 256, Wait: 30 * time.Second},
}

// Admit waits until the work may start.
func (v *view) Admit(ctx context.Context, work CostlyWork) (leave func(), err error) {
	return v.node.gates[work].Enter(ctx, v.Realm().ID, 1)
}
