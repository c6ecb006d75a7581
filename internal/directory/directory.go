// Package directory holds Mayi's use cases. Every entry point goes through a View, and callers.go decides what its caller may do.
package directory

import (
	"context"
	"math"
	"runtime"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/decisionlog"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Config is what a Directory is made of.
type Config struct {
	Database  store.Database
	Decisions *decisionlog.Log
	// CacheBytes bounds what is kept between requests. With 0, only lists that are being paged are.
	CacheBytes uint64
	AdminKey   string
	// OIDC, unless nil, vouches for the users of OIDCRealm. OIDCByUsername says that it names them by username, not by id.
	OIDC           *auth.OIDC
	OIDCRealm      string
	OIDCByUsername bool
}

// Directory is one node of Mayi.
type Directory struct {
	config      Config
	node        *snapshot.Node
	adminDigest string
	tokens      *auth.Tokens
	engines     *otter.Cache[engineKey, *engine.Engine]
	lists       *listMemo
	// listing bounds the lists that are being evaluated, each of which may take much memory.
	listing   *admission.Gate
	importing *admission.Gate
	loggingIn *admission.Gate
}

// engineKey holds all that an engine is made from, so that a cached one cannot be stale.
type engineKey struct {
	realmID string
	preset  model.RealmPreset
	source  string
}

const (
	// A compiled model takes about this many bytes for each of its source.
	compiledPerSourceByte = 16
	maxEngineBytes        = 128 << 20
	// listShare is the part of the cache that holds evaluated lists.
	listShare = 8
)

var listingLimits = func() admission.Limits {
	perRealm := int64(max(runtime.GOMAXPROCS(0), 2))
	return admission.Limits{Node: 2 * perRealm, Realm: perRealm, Queue: 2 * MaxBatch, Wait: 30 * time.Second}
}()

// New makes a directory.
func New(config Config) *Directory {
	return &Directory{
		config:      config,
		node:        snapshot.NewNode(config.Database, config.CacheBytes-config.CacheBytes/listShare),
		adminDigest: auth.Digest(config.AdminKey),
		listing:     admission.NewGate(listingLimits),
		importing:   admission.NewGate(importLimits),
		loggingIn:   admission.NewGate(loginLimits),
		tokens:      auth.NewTokens(),
		lists:       newListMemo(config.CacheBytes / listShare),
		engines: otter.Must(&otter.Options[engineKey, *engine.Engine]{
			MaximumWeight: maxEngineBytes,
			Weigher: func(key engineKey, _ *engine.Engine) uint32 {
				return uint32(min(compiledPerSourceByte*(len(key.source)+len(policy.StandardSource())), math.MaxUint32))
			},
		}),
	}
}

// engineAt is the engine for the model that was in force at a snapshot.
func (d *Directory) engineAt(ctx context.Context, at *snapshot.Snapshot) (*engine.Engine, error) {
	written, err := findOne[*model.Model](ctx, at, model.ByID, model.CurrentModelID)
	if err != nil {
		return nil, err
	}
	key := engineKey{realmID: at.Realm().ID, preset: at.Realm().Preset}
	if written != nil {
		key.source = written.Source
	}
	if cached, ok := d.engines.GetIfPresent(key); ok {
		return cached, nil
	}
	return d.engines.Get(ctx, key, otter.LoaderFunc[engineKey, *engine.Engine](func(context.Context, engineKey) (*engine.Engine, error) {
		return newEngine(at.Realm(), key.source)
	}))
}

func newEngine(realm model.Realm, source string) (*engine.Engine, error) {
	compiled, err := compile(realm, source)
	switch {
	case err != nil:
		return nil, err
	case realm.Preset == model.RealmPresetBlank:
		return engine.New(compiled, nil), nil
	}
	return engine.New(compiled, standard.Gate(realm)), nil
}

func compile(realm model.Realm, source string) (*policy.Policy, error) {
	if realm.Preset == model.RealmPresetBlank {
		return policy.Compile(source)
	}
	return policy.Extend(policy.StandardSource(), source)
}

// CachedBytes estimates what the node keeps between requests.
func (d *Directory) CachedBytes() uint64 { return d.node.CachedBytes() + d.lists.lists.WeightedSize() }

// Retention says how long things are kept. Zero is for ever.
type Retention struct {
	History, Decisions time.Duration
}

// Prune forgets what has outlived its time. Any number of nodes may run it at once.
func (d *Directory) Prune(ctx context.Context, keep Retention) error {
	database := d.config.Database
	err := database.PruneLogins(ctx)
	if err == nil && keep.Decisions > 0 {
		err = database.PruneChunks(ctx, keep.Decisions)
	}
	if err == nil && keep.History > 0 {
		err = database.PruneHistory(ctx, keep.History)
	}
	return err
}
