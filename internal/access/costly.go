package access

import (
	"context"
	"net/netip"
	"runtime"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/access/auth"
)

// CostlyWork is a kind of work of which only a little runs at once.
type CostlyWork int

// The kinds of costly work.
const (
	// Listing may take much memory.
	Listing CostlyWork = iota
	// Importing holds a connection while it waits for its realm's lock.
	Importing
	// LoggingIn counts a guess and reads a hash.
	LoggingIn
	// callingIssuer waits for a server that a realm has named.
	callingIssuer
	// hashing takes a processor, and megabytes of memory.
	hashing
)

var (
	listsPerCaller = int64(max(runtime.GOMAXPROCS(0), 2))
	// hashesPerRealm leaves processors for checks.
	hashesPerRealm = int64(min(max(runtime.GOMAXPROCS(0)/2, 1), 4))
)

// Where a caller may have a realm's whole share, callers still take turns: each one's backlog waits in its own queue.
var limitsOf = [...]admission.Limits{
	Listing:       {Node: 2 * listsPerCaller, Realm: listsPerCaller + 1, Key: listsPerCaller, User: listsPerCaller, Queue: 20_000, Wait: 30 * time.Second},
	Importing:     {Node: 3, Realm: 1, Queue: 16, Wait: time.Minute},
	LoggingIn:     {Node: 12, Realm: 6, User: 4, Queue: 256, Wait: 30 * time.Second},
	callingIssuer: {Node: 128, Realm: 16, User: 8, Queue: 64, Wait: 10 * time.Second},
	hashing:       {Node: 2 * hashesPerRealm, Realm: hashesPerRealm, Queue: 256, Wait: time.Minute},
}

// Network is the client's address, or for IPv6 its /64, within which one host can pick any address.
func (o Origin) Network() string {
	if !strings.Contains(o.Address, ":") {
		return o.Address
	}
	address, err := netip.ParseAddr(o.Address)
	if err != nil || address.Is4In6() {
		return address.Unmap().String()
	}
	return netip.PrefixFrom(address.WithZone(""), 64).Masked().String()
}

// AsStranger is whom a client without a valid credential is counted as.
func (o Origin) AsStranger() admission.Caller { return admission.Caller{ID: o.Network()} }

// CountedAs is whose share the caller's work takes. Someone who is logging in is known by their address.
// It names the realm by its store id, so that a later realm with the same id finds none of the persisted queries.
func (v *view) CountedAs() admission.Caller {
	if v.who.actor == systemActor {
		return admission.Caller{Realm: v.Realm().StoreID, ID: v.origin.Network()}
	}
	return admission.Caller{Realm: v.Realm().StoreID, ID: v.who.actor, IsKey: v.who.user == ""}
}

// Admit waits until the work may start.
func (v *view) Admit(ctx context.Context, work CostlyWork) (leave func(), err error) {
	if err := v.node.config.Memory.Check(0); err != nil {
		return nil, err
	}
	return v.node.gates[work].Enter(ctx, v.CountedAs(), 1)
}

// ReserveMemory is for a step that cannot be stopped once it has begun. It refuses if the node's budget has no room.
func (r Reader) ReserveMemory(bytes int64) (release func(), err error) {
	return r.node.config.Memory.Reserve(bytes)
}

// HashPassword is auth.HashPassword within the realm's share of hashing.
func (r Reader) HashPassword(ctx context.Context, password string) (hash string, err error) {
	err = r.admitHashing(ctx, "", func() { hash = auth.HashPassword(password) })
	return hash, err
}

// VerifyPassword is auth.VerifyPassword within the realm's share of hashing.
func (r Reader) VerifyPassword(ctx context.Context, hash, password string) (ok, rehash bool, err error) {
	err = r.admitHashing(ctx, hash, func() { ok, rehash = auth.VerifyPassword(hash, password) })
	return ok, rehash, err
}

func (v *view) admitHashing(ctx context.Context, hash string, work func()) error {
	leave, err := v.Admit(ctx, hashing)
	if err != nil {
		return err
	}
	defer leave()
	release, err := v.node.config.Memory.Reserve(auth.HashingBytes(hash))
	if err != nil {
		return err
	}
	defer release()
	// Nobody waits for the hash of a client that has left.
	if err := ctx.Err(); err != nil {
		return err
	}
	work()
	return nil
}

// GuessesFromAddress is how many wrong passwords one address may send to the realm, for all usernames together. 0 is any number.
func (r Reader) GuessesFromAddress() int { return r.node.config.GuessesFromAddress }
