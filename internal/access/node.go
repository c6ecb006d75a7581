// Package access says who is calling and what they may do. It is the only way to a realm's data:
// a use case gets a Reader or a Writer only by naming one of the rules in rules.go.
package access

import (
	"context"
	"errors"
	"time"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/bounded"
	"github.com/mayi-authz/mayi/internal/storage/decisionlog"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/internal/storage/store"
)

// Config is what a Node is made of.
type Config struct {
	Database  store.Database
	Decisions *decisionlog.Log
	// CacheBytes bounds what is kept between requests. With 0, only a little is, for the later pages of lists.
	CacheBytes uint64
	// Shrink is that of engine.World, for tests.
	Shrink   int
	AdminKey string
	// Memory, unless nil, sheds costly work.
	Memory *admission.Memory
	// GuessesFromAddress bounds the wrong passwords from one address, for all usernames of a realm. With 0 there is no bound.
	GuessesFromAddress int
	// OIDC verifies the tokens of all issuers, and may be nil. That of the flags is for OIDCRealm.
	OIDC      *auth.OIDC
	OIDCRealm string
	// Inbox works out what apps wrote in their own transactions. Without it, a realm in which that waits is not served.
	Inbox InboxPlans
	// KeepDeletedRealms is the Retention by which a deleted realm shows when it will be purged.
	KeepDeletedRealms time.Duration
}

// Node authenticates requests to all realms, and holds what they share in one process.
type Node struct {
	config      Config
	snapshots   *snapshot.Node
	adminDigest string
	tokens      *auth.Tokens
	issuers     issuerMemory
	keyRealms   bounded.Cache[string, string]
	storeRealms bounded.Cache[string, string]
	engines     bounded.Cache[engineKey, *engine.Engine]
	types       bounded.Cache[string, *standard.Types]
	keyUses     keyUses
	counts      bounded.Cache[listKey, count]
	stretches   bounded.Cache[stretchKey, Stretch]
	gates       [len(limitsOf)]*admission.Gate
}

// New makes a node.
func New(config Config) *Node {
	if config.OIDC == nil {
		config.OIDC, _ = auth.NewOIDC(auth.OIDCConfig{}) // Only an issuer can be at fault.
	}
	n := &Node{
		config:      config,
		snapshots:   snapshot.NewNode(config.Database, config.CacheBytes),
		adminDigest: auth.Digest(config.AdminKey),
		tokens:      auth.NewTokens(),
		issuers:     newIssuerMemory(),
		keyRealms:   newKeyRealms(),
		storeRealms: newStoreRealms(),
		counts:      newCountCache(),
		stretches:   newStretchCache(),
		types:       newTypesCache(),
		engines:     newEngineCache(),
	}
	n.snapshots.SetWaitingRoom(waitingRoom(admission.NewGate(waitingLimits, config.Memory)))
	if config.Inbox != nil {
		n.snapshots.SetInboxPlans(n.inboxPlans)
	}
	for work, limits := range limitsOf {
		n.gates[work] = admission.NewGate(limits, config.Memory)
	}
	return n
}

// CachedBytes estimates what the node keeps between requests.
func (n *Node) CachedBytes() uint64 { return n.snapshots.CachedBytes() }

// Retention says how long things are kept. Zero is for ever.
type Retention struct {
	History, Decisions, DeletedRealms time.Duration
}

// Prune forgets what has outlived its time. Any number of nodes may run it at once.
func (n *Node) Prune(ctx context.Context, keep Retention) error {
	database := n.config.Database
	err := database.PruneLogins(ctx)
	if err == nil {
		err = database.PruneLoginRecords(ctx, LoginLogRetention)
	}
	if err == nil && keep.Decisions > 0 {
		err = database.PruneChunks(ctx, keep.Decisions)
	}
	if err == nil && keep.History > 0 {
		err = database.PruneHistory(ctx, keep.History)
	}
	return errors.Join(err, n.snapshots.ForgetDeleted(ctx), n.purgeRealms(ctx, keep.DeletedRealms))
}
