package server

import (
	"time"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/api/server/querylimit"
	"github.com/mayi-authz/mayi/internal/engine"
)

// In each of these a key may have most of its realm's share, since it may be a whole backend, and a user less.
var (
	// DefaultAdmission bounds the requests under way.
	DefaultAdmission = admission.Limits{Node: 192, Realm: 80, Key: 64, User: 16, Queue: 2048, Wait: 5 * time.Second}
	// DefaultSubscriptions bounds the open subscriptions. Nobody waits for a slot.
	DefaultSubscriptions = admission.Limits{Node: 20_000, Realm: 12_500, Key: 10_000, User: 2_500}
	// DefaultHolding bounds the relationships and objects that the evaluations of all operations hold.
	// It rejects at once: a waiting request would keep its memory.
	DefaultHolding = admission.Limits{Node: engine.MaxHeld * 3 / 2, Realm: engine.MaxHeld * 5 / 4, Key: engine.MaxHeld, User: engine.MaxHeld}

	// uploadLimits bound the large bodies under way, by uploadWeight.
	uploadLimits = admission.Limits{
		Node: 4 * MaxBodyBytes, Realm: 3 * MaxBodyBytes, Key: 2 * MaxBodyBytes, User: MaxBodyBytes / 2, Queue: 256, Wait: 30 * time.Second,
	}
	// largeAnswerLimits bound the answers that have passed each of querylimit.Tiers.
	largeAnswerLimits = [len(querylimit.Tiers) - 1]admission.Limits{
		{Node: 7, Realm: 5, Key: 4, User: 2, Queue: 64, Wait: 30 * time.Second},
		{Node: 3, Realm: 2, Key: 1, User: 1, Queue: 64, Wait: 30 * time.Second},
	}
)

// These are for clients without a valid credential, whatever realm they name. User is the bound on one address.
var (
	strangerLimits = admission.Limits{Node: 40, Realm: 40, User: 32, Queue: 2048, Wait: 5 * time.Second}
	// strangerUploadLimits bound their large bodies, which may arrive slowly.
	strangerUploadLimits = admission.Limits{Node: 16, Realm: 16, User: 12, Queue: 64, Wait: 5 * time.Second}
	// strangerAnswerLimits bound their queries that cost more than a login, such as introspection, while those run.
	strangerAnswerLimits  = admission.Limits{Node: 3, Realm: 3, User: 2, Queue: 256, Wait: 5 * time.Second}
	anonymousSocketLimits = admission.Limits{Node: 1024, Realm: 1024, User: 768, Queue: 1024, Wait: 5 * time.Second}
)

// parsingLimits share a third of the memory, in bytes, among the requests that are being decoded or parsed.
// That is processor work alone, so a turn comes soon.
func parsingLimits(memory *admission.Memory) admission.Limits {
	part := memory.Capacity() / 12
	return admission.Limits{Node: 4 * part, Realm: 3 * part, Key: 2 * part, User: part, Queue: 1024, Wait: 30 * time.Second}
}

// gates hold all of a node's bounds on concurrent work, other than those in package access.
type gates struct {
	memory *admission.Memory

	requests, uploads, parsing, holding, subscriptions, sockets *admission.Gate
	largeAnswers                                                [len(largeAnswerLimits)]*admission.Gate
	// lookups admit the first authentication of a credential, so that it need not wait behind strangers' queries.
	strangers, lookups, strangerUploads, strangerAnswers, anonymousSockets *admission.Gate
}

func newGates(config Config) gates {
	memory := admission.NewMemory(config.MaxMemory)
	gate := func(limits admission.Limits) *admission.Gate { return admission.NewGate(limits, memory) }
	g := gates{
		memory: memory, requests: gate(config.Admission), uploads: gate(uploadLimits), parsing: gate(parsingLimits(memory)),
		holding: gate(config.Holding), subscriptions: gate(config.Subscriptions), sockets: gate(config.Subscriptions),
		strangers: gate(strangerLimits), lookups: gate(strangerLimits), strangerUploads: gate(strangerUploadLimits),
		strangerAnswers: gate(strangerAnswerLimits), anonymousSockets: gate(anonymousSocketLimits),
	}
	for tier, limits := range largeAnswerLimits {
		g.largeAnswers[tier] = gate(limits)
	}
	return g
}

func (g *gates) requestsOf(caller admission.Caller) *admission.Gate {
	if caller.IsStranger() {
		return g.strangers
	}
	return g.requests
}
