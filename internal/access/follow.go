package access

import (
	"context"

	"github.com/mayi-authz/mayi/internal/storage/snapshot"
)

// Follow calls read with the caller at the newest revision, and then the function that read returns. It does both
// again whenever something has changed or expired that read, the caller's rights or their credential rest on.
// It ends when that function returns false, when the credential ends, or with an error.
func (c *Caller) Follow(ctx context.Context, read func(*Caller) (then func() bool, err error)) error {
	follower := c.at.Follow()
	defer follower.Close()
	for {
		latest, err := c.followed(ctx, follower)
		if err != nil {
			return err
		}
		then, err := read(latest)
		if err != nil {
			return err
		}
		if follower.Settle(latest.ExpiresAt()); !then() {
			return nil
		}
		if err := follower.Wait(ctx); err != nil {
			return err
		}
	}
}

func (c *Caller) followed(ctx context.Context, follower *snapshot.Follower) (*Caller, error) {
	at, err := follower.Latest(ctx)
	if err != nil {
		return nil, c.ifRealmGone(err)
	}
	state, err := c.node.stateAt(ctx, at)
	if err != nil {
		return nil, err
	}
	latest := c.on(state)
	return &Caller{view: latest}, latest.confirm(ctx)
}
