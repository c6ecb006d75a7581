package server

import (
	"context"
	"hash/maphash"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/storage/bounded"
)

const (
	rememberedCallers                   = 32_768
	rememberValidFor, rememberFailedFor = 10 * time.Minute, time.Second
)

// knownCallers remembers whose each credential was, so that admitting a request takes no query.
// It only picks the share that a request is counted against, and grants nothing: each API authenticates for itself.
type knownCallers struct {
	seed  maphash.Seed
	byKey bounded.Cache[uint64, knownCaller]
}

type knownCaller struct {
	// Caller is zero for a credential that was not valid.
	admission.Caller
	until time.Time
}

func newKnownCallers() knownCallers {
	return knownCallers{maphash.MakeSeed(), otter.Must(&otter.Options[uint64, knownCaller]{MaximumSize: rememberedCallers})}
}

func (k knownCallers) keyOf(origin access.Origin) uint64 {
	return maphash.Comparable(k.seed, [...]string{origin.RealmID, origin.StoreID, origin.Credential})
}

// callerOf says whom a request is counted against. A credential that is new to the node is looked up first.
func (s *Server) callerOf(ctx context.Context, origin access.Origin) (admission.Caller, error) {
	if origin.Credential == "" {
		return origin.AsStranger(), nil
	}
	key := s.known.keyOf(origin)
	known, ok := s.known.byKey.GetIfPresent(key)
	if !ok || time.Now().After(known.until) {
		release, err := s.lookups.Enter(ctx, origin.AsStranger(), 1)
		if err != nil {
			return admission.Caller{}, err
		}
		defer release()
		known = knownCaller{until: time.Now().Add(rememberFailedFor)}
		if caller, err := s.authenticate(ctx, origin); err == nil {
			known = knownCaller{caller, time.Now().Add(rememberValidFor)}
		}
		s.known.byKey.Set(key, known)
	}
	if known.IsStranger() {
		return origin.AsStranger(), nil
	}
	return known.Caller, nil
}

// authenticate returns a stranger with its error.
func (s *Server) authenticate(ctx context.Context, origin access.Origin) (admission.Caller, error) {
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	opened, err := s.Access.Open(ctx, origin)
	if err != nil {
		return origin.AsStranger(), err
	}
	return opened.CountedAs(), nil
}
