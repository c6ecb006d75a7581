package server

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"strconv"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/model"
)

// DefaultAdmission lets a realm run 64 requests at once.
var DefaultAdmission = admission.Limits{Node: 192, Realm: 64, Queue: 2048, Wait: 5 * time.Second}

// uploadLimits bound the large bodies under way, in bytes. Each counts as at least leastUpload, so that uploads leave
// most of a realm's slots to its checks, and as up to four times its size, since dense JSON takes the most memory.
var uploadLimits = admission.Limits{Node: 3 * MaxBodyBytes, Realm: 2 * MaxBodyBytes, Queue: 256, Wait: 30 * time.Second}

const leastUpload = 2 << 20

// strangerLimits bound the large bodies without a valid Authorization header, whatever realm they name.
var strangerLimits = admission.Limits{Node: 16, Realm: 16, Queue: 64, Wait: 5 * time.Second}

func realmOf(origin access.Origin) string { return cmp.Or(origin.RealmID, model.DefaultRealm) }

// admitted bounds the requests under way, and the time that a slow client may take.
// Anyone can name any realm, so an unauthenticated client must not be able to hold one of a realm's slots.
func (s *Server) admitted(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := s.rates.Take(auth.Credential(r.Header.Get("Authorization"))); err != nil {
			refuse(w, err)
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
			refuseWith(w, http.StatusRequestTimeout, model.Errorf(model.LimitExceeded, "the request's body did not arrive within %s", writer.timeout))
			return
		}
		_ = writer.connection.SetReadDeadline(time.Time{})
		gate, realm := s.requests, cmp.Or(r.Header.Get(httpapi.RealmHeader), model.DefaultRealm)
		if size > smallBody {
			writer.unread = &largeBody{ReadCloser: r.Body, client: writer, authErr: s.authenticate(r)}
			defer writer.boundUnread()
			if r.Body = writer.unread; writer.unread.authErr != nil {
				gate, realm = s.strangers, ""
			} else {
				release, err := s.uploads.Enter(r.Context(), realm, uploadWeight(r, size))
				if err != nil {
					refuse(writer, err)
					return
				}
				defer release()
			}
		}
		slot, err := gate.Take(r.Context(), realm, 1)
		if err != nil {
			refuse(writer, err)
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

func (s *Server) authenticate(r *http.Request) error {
	ctx, cancel := context.WithTimeout(r.Context(), RequestTimeout)
	defer cancel()
	_, err := s.Access.Open(ctx, httpapi.OriginOf(r, "upload"))
	return err
}

func uploadWeight(r *http.Request, size int64) int64 {
	if r.URL.Path == "/import" { // It goes to the disk.
		return leastUpload
	}
	return max(4*min(size, MaxBodyBytes/4), leastUpload)
}

func isUpgrade(r *http.Request) bool {
	return r.Method == http.MethodGet && r.Header.Get("Upgrade") != "" && (r.URL.Path == "/graphql" || r.URL.Path == "/query")
}

func refuse(w http.ResponseWriter, err error) {
	refuseWith(w, httpapi.StatusOf(model.Public(err)), model.Public(err))
}

// refuseWith answers before any API has the request, in a shape that the clients of each can read as a failure.
func refuseWith(w http.ResponseWriter, status int, refusal *model.Error) {
	if seconds, ok := refusal.Details[model.RetryAfter].(int); ok {
		w.Header().Set("Retry-After", strconv.Itoa(seconds))
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]any{ // A client that has left needs no answer.
		"errors":  []any{map[string]any{"message": refusal.Error(), "extensions": map[string]any{"code": refusal.Code}}},
		"success": false, "message": refusal.Error(), "code": status, "data": nil,
	})
}
