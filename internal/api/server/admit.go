package server

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"strconv"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/api/bulk"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/api/openfga"
	"github.com/mayi-authz/mayi/internal/api/scim"
	"github.com/mayi-authz/mayi/model"
)

// leastUpload makes large bodies leave most of a realm's slots to its checks.
const leastUpload = 2 << 20

// admitted bounds the requests under way, and the time that a slow client may take.
// Anyone can name any realm, so an unauthenticated client must not be able to hold one of a realm's slots.
func (s *Server) admitted(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := s.rates.Take(auth.Credential(r.Header.Get("Authorization"))); err != nil {
			refuse(w, r, err)
			return
		}
		if isUpgrade(r) {
			next.ServeHTTP(w, r)
			return
		}
		writer := &deadlineWriter{ResponseWriter: w, connection: http.NewResponseController(w), timeout: s.config.ClientTimeout}
		// Test recorders have no deadlines, and need none.
		_ = writer.connection.SetReadDeadline(time.Now().Add(writer.timeout))
		size, err := readSmallBody(r)
		if err != nil {
			w.Header().Set("Connection", "close")
			refuseWith(w, r, http.StatusRequestTimeout, model.Errorf(model.LimitExceeded, "the request's body did not arrive within %s", writer.timeout))
			return
		}
		_ = writer.connection.SetReadDeadline(time.Time{})
		if size > smallBody {
			writer.unread = &largeBody{ReadCloser: http.MaxBytesReader(w, r.Body, maxBodyOf(r)), client: writer}
			r.Body = writer.unread
			defer writer.boundUnread()
		}
		caller, gate, release, err := s.admitBody(r, writer.unread, size)
		if err != nil {
			refuse(writer, r, err)
			return
		}
		defer release()
		slot, err := gate.Take(r.Context(), caller, 1)
		if err != nil {
			refuse(writer, r, err)
			return
		}
		defer slot.Release()
		// An export does its work while it answers.
		if r.URL.Path != "/export" {
			writer.slot = slot
		}
		*r = *r.WithContext(slot) // The request is observed's own copy.
		next.ServeHTTP(writer, r)
	})
}

// admitBody finds the caller, and the gate at which the request gets its slot. large is nil for a small body.
func (s *Server) admitBody(r *http.Request, large *largeBody, size int64) (caller admission.Caller, gate *admission.Gate, release func(), err error) {
	if large == nil {
		origin, _ := httpapi.OriginWithCookie(r, "admission") // A cookie from another site counts as no credential.
		caller, err = s.callerOf(r.Context(), origin)
		return caller, s.requestsOf(caller), func() {}, err
	}
	if caller, large.authErr = s.authenticate(r.Context(), httpapi.OriginOf(r, "upload")); large.authErr != nil {
		return caller, s.strangerUploads, func() {}, s.memory.Check(httpapi.MaxBodyBytes)
	}
	if r.URL.Path == "/import" { // It goes to the disk.
		size = 0
	}
	release, err = s.admitUpload(r.Context(), caller, size)
	return caller, s.requests, release, err
}

// admitUpload is for a large body that is kept in memory.
func (g *gates) admitUpload(ctx context.Context, caller admission.Caller, size int64) (release func(), err error) {
	weight := g.uploadWeight(size)
	if release, err = g.uploads.Enter(ctx, caller, weight); err != nil {
		return nil, err
	}
	if err := g.memory.Check(weight); err != nil {
		release()
		return nil, err
	}
	return release, nil
}

// maxBodyOf caps the body of every route, whatever its handler does with it.
func maxBodyOf(r *http.Request) int64 {
	switch r.URL.Path {
	case "/import":
		return bulk.MaxUploadBytes
	case "/graphql", "/query":
		return MaxBodyBytes
	}
	if scim.Serves(r.URL.Path) {
		return scim.MaxBodyBytes
	}
	if openfga.Serves(r.URL.Path) {
		return MaxBodyBytes
	}
	return httpapi.MaxBodyBytes
}

// uploadWeight is a multiple of the size, since dense JSON takes the most memory. Within a small budget it is a larger
// one, so that large requests wait their turn and do not all run out of memory together.
func (g *gates) uploadWeight(size int64) int64 {
	const leastFactor, ampleMemory = 4, 1 << 30
	factor := max(leastFactor, leastFactor*ampleMemory/cmp.Or(g.memory.Capacity(), ampleMemory))
	return min(max(factor*min(size, MaxBodyBytes), leastUpload), MaxBodyBytes)
}

func isUpgrade(r *http.Request) bool {
	return r.Method == http.MethodGet && r.Header.Get("Upgrade") != "" && (r.URL.Path == "/graphql" || r.URL.Path == "/query")
}

func refuse(w http.ResponseWriter, r *http.Request, err error) {
	refuseWith(w, r, httpapi.StatusOf(model.Public(err)), model.Public(err))
}

// refuseWith answers before any API has the request, in a shape that the clients of each can read as a failure.
func refuseWith(w http.ResponseWriter, r *http.Request, status int, refusal *model.Error) {
	if seconds, ok := refusal.Details[model.RetryAfter].(int); ok {
		w.Header().Set("Retry-After", strconv.Itoa(seconds))
	}
	if scim.Serves(r.URL.Path) {
		scim.Refuse(w, status, refusal)
		return
	}
	if openfga.Serves(r.URL.Path) {
		failure := openfga.FailureOf(refusal, httpapi.OriginOf(r, openfga.EntryPoint))
		if status == http.StatusRequestTimeout {
			failure.HTTPStatus = status
		}
		failure.ServeHTTP(w, r)
		return
	}
	if asksForGraphQLResponse(r) {
		writeResponse(w, r, status, &graphql.Response{Errors: gqlerror.List{{Message: refusal.Error(), Extensions: map[string]any{"code": refusal.Code}}}})
		return
	}
	w.Header().Set("Content-Type", plainJSON)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]any{ // A client that has left needs no answer.
		"errors":  []any{map[string]any{"message": refusal.Error(), "extensions": map[string]any{"code": refusal.Code}}},
		"success": false, "message": refusal.Error(), "code": status, "data": nil,
	})
}
