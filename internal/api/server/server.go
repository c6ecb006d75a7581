// Package server puts a node of Mayi together, and serves it over HTTP.
package server

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/api/authzen"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/inbox"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/storage/decisionlog"
	"github.com/mayi-authz/mayi/internal/storage/postgres"
	"github.com/mayi-authz/mayi/model"
)

// Config is all that a node needs. Start from Defaults.
type Config struct {
	DatabaseURL string
	Pool        postgres.Options
	AdminKey    string
	CacheBytes  uint64
	// Shrink is that of engine.World, for tests.
	Shrink      int
	DecisionLog decisionlog.Mode
	Keep        access.Retention
	// CORSOrigins are the web origins whose pages may call Mayi.
	CORSOrigins []string
	// AuthZENBaseURL is the address that AuthZEN's discovery publishes.
	AuthZENBaseURL authzen.BaseURL
	// TrustedProxies may say whose request they pass on.
	TrustedProxies Proxies
	// OIDC may name an issuer for OIDCRealm, and says where those that realms set may lie.
	OIDC      auth.OIDCConfig
	OIDCRealm string
	// Admission bounds the requests under way, and Subscriptions both those that are open and their websockets.
	Admission, Subscriptions admission.Limits
	// Holding bounds the memory of evaluations.
	Holding admission.Limits
	// MaxMemory is the process's budget in bytes, near which it sheds load. With 0 there is none.
	MaxMemory uint64
	// GuessesFromAddress bounds the wrong passwords from one address in a realm. With 0 there is no bound.
	GuessesFromAddress int
	// Rate bounds the requests a second of each credential, and WOPIRate those to WOPI. With 0 there is no bound.
	Rate, WOPIRate float64
	// ClientTimeout is how long a client may stall while it sends or receives.
	ClientTimeout time.Duration
}

// Defaults are those of the command line, and so of the tests.
func Defaults() Config {
	return Config{
		Pool:          postgres.Options{Connections: postgres.DefaultConnections},
		CacheBytes:    256_000_000,
		DecisionLog:   decisionlog.All,
		Keep:          access.Retention{Decisions: 30 * 24 * time.Hour, DeletedRealms: 30 * 24 * time.Hour},
		OIDC:          auth.OIDCConfig{UserClaim: "sub", AudienceClaim: "aud"},
		OIDCRealm:     model.DefaultRealm,
		Admission:     DefaultAdmission,
		Subscriptions: DefaultSubscriptions,
		Holding:       DefaultHolding,
		WOPIRate:      100,
		ClientTimeout: 30 * time.Second,

		GuessesFromAddress: sessions.DefaultGuessesFromAddress,
	}
}

// pruneEvery is how often a node deletes what is past its retention.
const pruneEvery = 10 * time.Minute

// Server is one node.
type Server struct {
	http.Handler
	Access *access.Node

	config    Config
	database  *postgres.DB
	decisions *decisionlog.Log

	gates
	known     knownCallers
	queries   queries
	persisted persistedQueries
	rates     *httpapi.Rates
	draining  atomic.Bool

	// closing ends the subscriptions, and stop the work in the background.
	closing          context.Context //nolint:containedctx // It stands for the node's life.
	endSubscriptions context.CancelFunc
	stop             context.CancelFunc
	background       sync.WaitGroup
}

// New connects to the database, migrates it, and starts the node's background work.
func New(ctx context.Context, config Config) (*Server, error) {
	issuers, err := auth.NewOIDC(config.OIDC)
	if err != nil {
		return nil, err
	}
	database, err := postgres.Open(ctx, config.DatabaseURL, config.Pool)
	if err != nil {
		return nil, err
	}
	decisions := decisionlog.New(database, config.DecisionLog, slog.Default())
	gates := newGates(config)
	s := &Server{config: config, gates: gates, database: database, decisions: decisions, Access: access.New(access.Config{
		Database: database, Decisions: decisions, CacheBytes: config.CacheBytes, Shrink: config.Shrink, AdminKey: config.AdminKey,
		Memory: gates.memory, GuessesFromAddress: config.GuessesFromAddress,
		OIDC: issuers, OIDCRealm: config.OIDCRealm, Inbox: inbox.Plans, KeepDeletedRealms: config.Keep.DeletedRealms,
	})}
	if err := realms.EnsureDefault(ctx, s.Access); err != nil {
		return nil, errors.Join(err, database.Close())
	}
	if err := s.Access.FindInboxes(ctx); err != nil {
		return nil, errors.Join(err, database.Close())
	}
	s.known, s.queries, s.persisted, s.rates = newKnownCallers(), newQueries(), newPersistedQueries(), httpapi.NewRates(config.Rate)
	var life context.Context
	life, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.closing, s.endSubscriptions = context.WithCancel(life)
	s.Handler = config.TrustedProxies.resolveClient(s.routes())
	s.background.Go(func() { decisions.Run(life) })
	s.background.Go(func() { s.prune(life) })
	s.background.Go(func() { s.Access.StoreKeyUses(life) })
	s.background.Go(func() { s.Access.SweepInboxes(life) })
	return s, nil
}

// StartDraining makes /readyz fail, so that a load balancer sends no more.
func (s *Server) StartDraining() { s.draining.Store(true) }

// EndSubscriptions closes the websockets, which an http.Server does not wait for.
func (s *Server) EndSubscriptions() { s.endSubscriptions() }

// Close flushes the decision log and disconnects. Call it once no request is under way.
func (s *Server) Close() error {
	s.stop()
	s.background.Wait()
	return s.database.Close()
}

func (s *Server) prune(ctx context.Context) {
	every := pruneEvery
	for _, keep := range []time.Duration{s.config.Keep.History, s.config.Keep.Decisions, s.config.Keep.DeletedRealms} {
		if keep > 0 {
			every = min(every, max(keep/4, time.Second))
		}
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(every):
		}
		if err := s.Access.Prune(ctx, s.config.Keep); err != nil && ctx.Err() == nil {
			slog.WarnContext(ctx, "pruning failed", "error", model.Public(err).Cause)
		}
	}
}
