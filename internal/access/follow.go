package access

import "context"

// Watch emits events until its context ends, its credential ends or a read fails. emit reports whether to go on.
type Watch[T any] func(ctx context.Context, emit func(T) bool) error

// Follow calls read with the caller at the newest revision, and then the function that read returns. It does both
// again whenever something has changed or expired that read, the caller's rights or their credential rest on.
// It ends when that function returns false, when the credential ends, or with an error.
func (c *Caller) Follow(ctx context.Context, read func(*Caller) (then func() bool, err error)) error {
	follower := c.at.Follow()
	defer follower.Close()
	for {
		latest, err := c.latestBy(ctx, follower.Latest)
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
