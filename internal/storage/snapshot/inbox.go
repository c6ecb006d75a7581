package snapshot

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// This file applies what apps committed to a realm's inbox. Rows leave the inbox in the transaction that applies them, under
// the realm's lock, so each is applied once.

const (
	// inboxPage is the most rows of an inbox in memory.
	inboxPage = 1000
	// inboxPatience is how long a read waits for the inbox, and backlogPatience how long a write does.
	inboxPatience   = 5 * time.Second
	backlogPatience = 20 * time.Second
	// inboxTimeout must let the largest transaction of an app through, since nothing else gets past it.
	inboxTimeout = 6 * time.Hour
	// sweepEvery is how often a node looks into the inboxes that no request may look into.
	sweepEvery = 500 * time.Millisecond
	// warnEvery bounds the log lines about a realm whose inbox fails, since each request tries it again.
	warnEvery = 10 * time.Second
)

var (
	errBacklog = errors.New("the inbox has more than a writer takes along")
	errWaiting = model.Errorf(model.Unavailable, "writes from an app's transactions are still being applied").With(model.RetryAfter, 1)
)

// InboxPlans turns rows of one revision into at least one plan. Each runs before the next is asked for, and sees what those before
// it wrote. None may refuse.
type InboxPlans func(rows []store.InboxRow) iter.Seq[Plan]

// SetInboxPlans must be called before the node is used.
func (n *Node) SetInboxPlans(plans InboxPlans) { n.inboxPlans = plans }

// applyShortInbox applies all that waits, or fails with errBacklog.
func (c *commit) applyShortInbox(ctx context.Context) error {
	if !c.current.HasInbox() {
		return nil
	}
	rows, err := c.tx.ReadInbox(ctx, nil, inboxPage)
	if err != nil {
		return err
	}
	if len(rows) == inboxPage {
		return errBacklog
	}
	return c.applyInbox(ctx, rows)
}

// applyInbox applies the whole transactions in the first page of the inbox, or all of one that fills it.
// It reads no further transaction: one that has become visible since might belong before it.
func (c *commit) applyInbox(ctx context.Context, first []store.InboxRow) error {
	if len(first) == 0 {
		return nil
	}
	isBacklog, last := len(first) == inboxPage, first[len(first)-1].Ticket
	// A call may name what a later one puts, so the outcome of a transaction must not depend on where a page ends.
	if isBacklog && first[0].Ticket != last {
		first = first[:slices.IndexFunc(first, func(row store.InboxRow) bool { return row.Ticket == last })]
	}
	for _, rows := range intoRevisions(first, isBacklog) {
		if err := c.applyRows(ctx, rows, false); err != nil {
			return err
		}
	}
	for page := first; len(page) == inboxPage; {
		var err error
		if page, err = c.tx.ReadInbox(ctx, &page[inboxPage-1], inboxPage); err == nil && len(page) > 0 {
			err = errors.Join(c.applyRows(ctx, page, true), c.flush(ctx), c.tx.RemoveFromInbox(ctx, page))
		}
		if err != nil {
			return err
		}
	}
	pending := c.pending
	c.pending = nil
	return c.tx.SettleInbox(ctx, pending, first)
}

func (c *commit) applyRows(ctx context.Context, rows []store.InboxRow, continues bool) error {
	if c.current.node.inboxPlans == nil {
		return errWaiting
	}
	c.applied += len(rows)
	for plan := range c.current.node.inboxPlans(rows) {
		changes := store.NextChangeset(c.current.Version(), c.current.Now())
		if continues {
			changes.Version, changes.Continues = c.current.Version(), true
		}
		continues = true
		if err := c.runInto(ctx, changes, plan); err != nil {
			return notApplied(err)
		}
	}
	return nil
}

func notApplied(cause error) error {
	return &model.Error{Code: model.Unavailable, Message: "writes from an app's transactions could not be applied", Cause: cause}
}

// intoRevisions gives each transaction a revision. In a backlog, those of one role share one, which saves most statements,
// for as long as none changes what an earlier one named.
func intoRevisions(rows []store.InboxRow, isBacklog bool) (revisions [][]store.InboxRow) {
	named := map[model.Triple]bool{}
	changesNamed := func(row store.InboxRow) bool { return named[row.Triple()] }
	for start, from := 0, 0; from < len(rows); {
		to := from + 1
		for to < len(rows) && rows[to].Ticket == rows[from].Ticket {
			to++
		}
		if !isBacklog || from == 0 || rows[from].Role != rows[start].Role || slices.ContainsFunc(rows[from:to], changesNamed) {
			start, revisions = from, append(revisions, nil)
			clear(named)
		}
		for _, row := range rows[from:to] {
			// The triple of a row on a resource has only that.
			named[row.Triple()], named[model.Triple{Resource: row.Resource}], named[model.Triple{Resource: row.Subject.Object()}] = true, true, true
			if row.Parent != nil {
				named[model.Triple{Resource: *row.Parent}] = true
			}
		}
		revisions[len(revisions)-1], from = rows[start:to], to
	}
	return revisions
}

// draining applies a realm's inbox until it has found all that waited.
type draining struct {
	done chan struct{}
	head store.Head
	err  error
}

// headAfterInbox returns a head that holds what waited when a probe found this one.
func (r *realm) headAfterInbox(found *store.Head) (*store.Head, error) {
	ctx := context.Background()
	// The probe ran beside a commit of this node, which most likely took those rows. Another probe costs less than the lock.
	if seen := r.lastSeen.Load(); seen != nil && seen.Revision() > found.Version.Revision {
		heads, err := r.node.database.Heads(ctx, []string{r.id})
		if err != nil {
			return nil, err
		}
		if heads[0].HasInbox && !heads[0].InboxWaits {
			return &heads[0], nil
		}
	}
	return r.drain(ctx, inboxPatience)
}

// drain returns a head that holds all that apps committed before the call. The work goes on when its caller gives up.
func (r *realm) drain(ctx context.Context, patience time.Duration) (*store.Head, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	// One that is under way may have read the inbox already. The next one has not.
	for isLater := false; ; isLater = true {
		r.drainMu.Lock()
		d := r.draining
		if d == nil {
			d, isLater = &draining{done: make(chan struct{})}, true
			r.draining = d
			go r.runDrain(d) //nolint:gosec // It serves others too, and so outlives this caller.
		}
		r.drainMu.Unlock()
		select {
		case <-ctx.Done():
			return nil, errWaiting
		case <-d.done:
			if isLater {
				return &d.head, d.err
			}
		}
	}
}

func (r *realm) runDrain(d *draining) {
	defer func() {
		r.drainMu.Lock()
		r.draining = nil
		r.drainMu.Unlock()
		close(d.done)
	}()
	defer recoverInto(&d.err)
	// After a failure, the transactions of that page go singly. That applies all before the one at fault, and names it.
	var singlyUpTo int64
	for again := true; again; {
		var tried []store.InboxRow
		d.head, tried, again, d.err = r.commitInboxPage(singlyUpTo)
		switch {
		case d.err == nil:
		case len(tried) == 0:
			again, d.err = r.outwait(context.Background(), d.err)
		case tried[0].Ticket != tried[len(tried)-1].Ticket:
			again, singlyUpTo = true, tried[len(tried)-1].Ticket
		case r.node.database.IsOutage(rootCause(d.err)):
			// With a ticket, an operator might set a healthy transaction aside.
			again = false
		default:
			again, d.err = false, notApplied(fmt.Errorf("the transaction with the ticket %d: %w", tried[0].Ticket, rootCause(d.err)))
		}
	}
	if d.err != nil && time.Since(r.inboxWarnedAt) > warnEvery {
		r.inboxWarnedAt = time.Now()
		slog.Warn("applying an inbox failed", "realm", r.id, "error", d.err, "cause", model.Public(d.err).Cause)
	}
}

// rootCause skips the texts that are for clients.
func rootCause(err error) error {
	if public, ok := errors.AsType[*model.Error](err); ok && public.Cause != nil {
		return rootCause(public.Cause)
	}
	return err
}

// commitInboxPage takes only the first transaction, if that has a ticket up to singlyUpTo.
func (r *realm) commitInboxPage(singlyUpTo int64) (_ store.Head, tried []store.InboxRow, hasMore bool, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), inboxTimeout)
	defer cancel()
	tx, head, rows, err := r.node.database.LockAndReadInbox(ctx, r.id, inboxPage)
	if err != nil {
		return head, nil, false, err
	}
	c, err := r.commitOn(ctx, tx, head)
	if err != nil {
		return head, nil, false, err
	}
	defer tx.Rollback()
	hasMore = len(rows) == inboxPage
	if end := slices.IndexFunc(rows, func(row store.InboxRow) bool { return row.Ticket != rows[0].Ticket }); end > 0 && rows[0].Ticket <= singlyUpTo {
		rows, hasMore = rows[:end], true
	}
	if err = c.applyInbox(ctx, rows); err == nil {
		err = c.finish(ctx)
	}
	head = c.current.head
	head.Now = tx.RevisedAt()
	return head, rows, hasMore, err
}

// FindInboxes tells SweepInboxes which realms have one. It learns of later ones from the node's requests.
func (n *Node) FindInboxes(ctx context.Context) error {
	realmIDs, err := n.database.RealmsWithInbox(ctx)
	for _, id := range realmIDs {
		n.withInbox.Store(id, true)
	}
	return err
}

// SweepInboxes applies what waits in realms that nobody asks about, until ctx ends. No answer depends on it: it keeps backlogs
// from growing, and a revision's time near that of the app's commit.
func (n *Node) SweepInboxes(ctx context.Context) {
	for sleep(ctx, sweepEvery) == nil {
		var realmIDs []string
		for id := range n.withInbox.Range {
			realmIDs = append(realmIDs, id.(string))
		}
		if realmIDs == nil {
			continue
		}
		heads, _ := n.database.Heads(ctx, realmIDs) // Requests report a database that is away.
		for _, head := range heads {
			if !head.InboxWaits {
				continue
			}
			_, _ = n.realm(head.Realm.ID).drain(ctx, sweepEvery) // It logs a failure itself.
		}
	}
}
