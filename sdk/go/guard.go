package mayi

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"sync"
	"time"
)

// Guard protects an app's handlers and fields. Only a "yes" lets a request through. Do not copy one that is in use.
type Guard struct {
	Client *Client
	// Subject says who makes a request, such as "user:ana", as your own authentication found. Empty is nobody.
	Subject func(context.Context) string
	// BatchWindow is how long a field's check waits for a further one. By default it is a millisecond.
	BatchWindow time.Duration
	// Logger gets the cause when a check has no answer, which the app's client is not told. By default it is slog's.
	Logger *slog.Logger

	mu sync.Mutex
	// gathering has each subject's batch that is not sent yet.
	gathering map[string]*batch
}

// Require is middleware that needs a permission on a resource such as "invoice:{id}", where {id} is a wildcard of
// the route's pattern.
func (g *Guard) Require(permission, resource string) func(http.Handler) http.Handler {
	return g.RequireFunc(permission, func(r *http.Request) string { return expand(resource, r.PathValue) })
}

// RequireFunc is Require for a resource that is found in another way. It answers 401 without a subject, 403 for a
// "no", 400 for a check that Mayi finds invalid, and 503 for any other failure.
func (g *Guard) RequireFunc(permission string, resource func(*http.Request) string) func(http.Handler) http.Handler {
	statuses := map[Code]int{Unauthenticated: http.StatusUnauthorized, Forbidden: http.StatusForbidden, BadUserInput: http.StatusBadRequest}
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if err := g.admit(r.Context(), permission, resource(r), g.alone); err != nil {
				http.Error(w, err.Error(), cmp.Or(statuses[CodeOf(err)], http.StatusServiceUnavailable))
				return
			}
			next.ServeHTTP(w, r)
		})
	}
}

// admit returns errors that are fit for the app's client. Mayi's own are about the app's key, and not about its user.
func (g *Guard) admit(ctx context.Context, permission, resource string, decide func(context.Context, Check) Decision) error {
	subject := g.Subject(ctx)
	if subject == "" {
		return &Error{Code: Unauthenticated, Message: "you are not logged in"}
	}
	decision := decide(ctx, Check{Subject: subject, Permission: permission, Resource: resource})
	if decision.Allowed {
		return nil
	}
	if decision.Err == nil {
		return &Error{Code: Forbidden, Message: "you lack the permission " + permission}
	}
	if ctx.Err() == nil {
		cmp.Or(g.Logger, slog.Default()).ErrorContext(ctx, "a check has no answer", "permission", permission, "resource", resource, "error", decision.Err)
	}
	code := Unavailable
	if CodeOf(decision.Err) == BadUserInput {
		code = BadUserInput
	}
	return &Error{Code: code, Message: "your access could not be checked", cause: decision.Err}
}

func (g *Guard) alone(ctx context.Context, check Check) Decision {
	return g.Client.CanEach(ctx, []Check{check})[0]
}

// maxBatchWindows bounds the wait of a batch that keeps growing.
const maxBatchWindows = 20

type batch struct {
	checks    []Check
	decisions []Decision
	done      chan struct{}
}

// batched never joins a batch that is under way, whose answers may predate a revocation.
func (g *Guard) batched(ctx context.Context, check Check) Decision {
	g.mu.Lock()
	b := g.gathering[check.Subject]
	if b == nil {
		if g.gathering == nil {
			g.gathering = map[string]*batch{}
		}
		b = &batch{done: make(chan struct{})}
		g.gathering[check.Subject] = b
		// The others still need their answers if the first caller has left.
		go g.send(context.WithoutCancel(ctx), check.Subject, b)
	}
	position := len(b.checks)
	b.checks = append(b.checks, check)
	g.mu.Unlock()

	select {
	case <-b.done:
		return b.decisions[position]
	case <-ctx.Done():
		return Decision{Err: unavailable(ctx.Err())}
	}
}

// send waits until a window passes with no new check, since gqlgen takes a while to start a long list's items.
func (g *Guard) send(ctx context.Context, subject string, b *batch) {
	for windows, size, growing := 1, 1, true; growing; windows++ {
		time.Sleep(cmp.Or(g.BatchWindow, time.Millisecond))
		g.mu.Lock()
		growing, size = len(b.checks) > size && windows < maxBatchWindows, len(b.checks)
		if !growing {
			delete(g.gathering, subject)
		}
		g.mu.Unlock()
	}
	b.decisions = g.Client.CanEach(ctx, b.checks)
	close(b.done)
}
