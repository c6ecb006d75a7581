package snapshot

import (
	"context"
	"sync"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
)

const (
	// With a database that is further away than distant, up to overlappingProbes run at once, evenly spaced, so that a
	// request waits for little more than one round trip. With a nearer one, the work of more probes would outweigh the wait.
	distant           = 500 * time.Microsecond
	overlappingProbes = 4
	// roundTripLasts is how long the quickest probe counts as the distance. Slower ones have also waited for a processor.
	roundTripLasts = 10 * time.Second
)

// prober lets the requests of all realms share the statements that ask for the newest revisions.
type prober struct {
	mu sync.Mutex
	// next has not started yet, and so is the only probe that a new request may share.
	next    *probe
	running int
	started uint64

	lastStart, measuredAt time.Time
	roundTrip             time.Duration
}

type probe struct {
	// number is its place in the order of starting.
	number   uint64
	began    time.Time
	realmIDs []string

	done  sync.WaitGroup
	heads []store.Head
	err   error
}

// Latest returns the realm as it is now: with every write that any node had acknowledged before the call.
// It does not end with its context, since others share its statements. The database bounds their time.
func (n *Node) Latest(_ context.Context, realmID string) (*Snapshot, error) {
	r := n.realm(realmID)
	p, position, starts := n.prober.join(r)
	if starts {
		if next := n.runProbe(p); next != nil {
			go func() {
				for next != nil {
					next = n.runProbe(next)
				}
			}()
		}
	}
	p.done.Wait()
	if p.err != nil {
		r.forgetIfUnseen()
		return nil, p.err
	}
	if p.heads[position].Version.RealmKey == 0 {
		n.forget(realmID)
		return nil, store.NoRealm(realmID)
	}
	return r.reach(p.number, &p.heads[position])
}

// join adds a realm to the next probe, and says whether the caller is to run that now.
func (pr *prober) join(r *realm) (p *probe, position int, starts bool) {
	pr.mu.Lock()
	defer pr.mu.Unlock()
	if pr.next == nil {
		pr.next = &probe{number: pr.started + 1}
		pr.next.done.Add(1)
	}
	if p = pr.next; r.joinedProbe != p.number {
		r.joinedProbe, r.joinedAt, p.realmIDs = p.number, len(p.realmIDs), append(p.realmIDs, r.id)
	}
	return p, r.joinedAt, pr.startNext() != nil
}

func (pr *prober) lastStarted() uint64 {
	pr.mu.Lock()
	defer pr.mu.Unlock()
	return pr.started
}

// startNext returns the next probe, if there is one and its turn has come.
func (pr *prober) startNext() *probe {
	mayOverlap := pr.running < overlappingProbes && pr.roundTrip > distant && time.Since(pr.lastStart) >= pr.roundTrip/overlappingProbes
	p := pr.next
	if p == nil || pr.running > 0 && !mayOverlap {
		return nil
	}
	p.began = time.Now()
	pr.next, pr.running, pr.started, pr.lastStart = nil, pr.running+1, p.number, p.began
	return p
}

// runProbe returns the probe that the caller is to run after it, if any.
func (n *Node) runProbe(p *probe) (next *probe) {
	func() {
		defer recoverInto(&p.err)
		p.heads, p.err = n.database.Heads(context.Background(), p.realmIDs)
	}()
	pr := &n.prober
	defer p.done.Done()
	pr.mu.Lock()
	defer pr.mu.Unlock()
	if took := time.Since(p.began); p.err == nil && (took < pr.roundTrip || p.began.Sub(pr.measuredAt) > roundTripLasts) {
		pr.roundTrip, pr.measuredAt = took, p.began
	}
	pr.running--
	return pr.startNext()
}

// catchingUp brings a realm's cache to what one probe found.
type catchingUp struct {
	probe uint64
	// ended is guarded by the realm's catchUpMu.
	ended bool

	done     sync.WaitGroup
	snapshot *Snapshot
	err      error
}

// reach returns the realm as a probe found it, or as a later one did. One request catches up for all, and holds up no other realm.
func (r *realm) reach(probe uint64, head *store.Head) (*Snapshot, error) {
	for {
		r.catchUpMu.Lock()
		c := r.catchingUp
		leads := c == nil || c.ended && c.probe < probe
		if leads {
			c = &catchingUp{probe: probe}
			// It will ask the database again, and so serves every probe that has started by now.
			if head.InboxWaits {
				c.probe = r.node.prober.lastStarted()
			}
			c.done.Add(1)
			r.catchingUp = c
		}
		r.catchUpMu.Unlock()
		if leads {
			r.lead(c, head)
		}
		if c.done.Wait(); c.probe >= probe || c.err != nil {
			return c.snapshot, c.err
		}
	}
}

func (r *realm) lead(c *catchingUp, head *store.Head) {
	defer func() {
		r.catchUpMu.Lock()
		c.ended = true
		r.catchUpMu.Unlock()
		c.done.Done()
	}()
	defer recoverInto(&c.err)
	if head.InboxWaits {
		if head, c.err = r.headAfterInbox(head); c.err != nil {
			return
		}
	}
	var line *timeline
	if line, c.err = r.catchUp(context.Background(), r.node.database, head.Version); c.err == nil {
		c.snapshot = r.see(*head, line)
	}
}
