package access

import (
	"context"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
)

// waitingLimits bound the writes that wait for an import or another long write.
var waitingLimits = admission.Limits{Node: 2048, Realm: 1280, Key: 1024, User: 256}

// waitingRoom lets a write outwait an import. Its request gives up its slot, which checks need, and its time does not run.
func waitingRoom(gate *admission.Gate) snapshot.WaitingRoom {
	return func(ctx context.Context, realmID string) (func(), error) {
		caller := admission.CallerOf(ctx)
		caller.Realm = realmID
		leave, err := gate.Enter(ctx, caller, 1)
		if err != nil {
			return nil, err
		}
		admission.ReleaseSlot(ctx)
		resume := admission.PauseTimeout(ctx)
		return func() {
			resume()
			leave()
		}, nil
	}
}
