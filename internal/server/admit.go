package server

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/mayi-authz/mayi/internal/admission"
	"github.com/mayi-authz/mayi/internal/auth"
	"github.com/mayi-authz/mayi/internal/httpapi"
	"github.com/mayi-authz/mayi/model"
)

// A request weighs one, and one more for each smallBody of its body.
const smallBody = 64 << 10

// DefaultAdmission lets a realm run 64 requests at once. A few large ones fill its share, since they take memory.
var DefaultAdmission = admission.Limits{Node: 192, Realm: 64, Queue: 2048, Wait: 5 * time.Second}

// heaviest leaves a realm room for its checks beside one long upload.
const heaviest = 24

// admitted bounds the requests under way, and the time that a slow client may take.
func (s *Server) admitted(next http.Handler) http.Handler {
	rates := httpapi.NewRates(s.config.Rate)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := rates.Take(auth.Credential(r.Header.Get("Authorization"))); err != nil {
			refuse(w, err)
			return
		}
		if isUpgrade(r) {
			next.ServeHTTP(w, r)
			return
		}
		// Test recorders have no deadlines, and need none.
		connection := http.NewResponseController(w)
		_ = connection.SetReadDeadline(time.Now().Add(s.config.ClientTimeout))
		size, err := readSmallBody(r)
		if err != nil {
			w.Header().Set("Connection", "close")
			refuseWith(w, http.StatusRequestTimeout, model.Errorf(model.LimitExceeded, "the request's body did not arrive within %s", s.config.ClientTimeout))
			return
		}
		_ = connection.SetReadDeadline(time.Time{})
		if size > smallBody {
			r.Body = patientBody{r.Body, connection, s.config.ClientTimeout}
		}
		leave, err := s.requests.Enter(r.Context(), cmp.Or(r.Header.Get(httpapi.RealmHeader), model.DefaultRealm), min(1+size/smallBody, heaviest))
		if err != nil {
			refuse(w, err)
			return
		}
		defer leave()
		next.ServeHTTP(&patientWriter{w, connection, s.config.ClientTimeout}, r)
	})
}

func isUpgrade(r *http.Request) bool {
	return r.Method == http.MethodGet && r.Header.Get("Upgrade") != "" && (r.URL.Path == "/graphql" || r.URL.Path == "/query")
}

// readSmallBody takes a small body in before the request gets a place, so that a stranger who sends slowly holds none.
// Of a larger one it returns the stated size, or the largest if none is stated.
func readSmallBody(r *http.Request) (size int64, err error) {
	if r.ContentLength == 0 || r.ContentLength > smallBody {
		return r.ContentLength, nil
	}
	var start []byte
	if r.ContentLength > 0 {
		start = make([]byte, r.ContentLength)
		_, err = io.ReadFull(r.Body, start)
	} else if start, err = io.ReadAll(io.LimitReader(r.Body, smallBody+1)); len(start) > smallBody {
		r.Body = io.NopCloser(io.MultiReader(bytes.NewReader(start), r.Body))
		return MaxBodyBytes, err
	}
	r.Body, r.ContentLength = &wholeBody{*bytes.NewReader(start), start}, int64(len(start))
	return r.ContentLength, err
}

// wholeBody is a body that is in memory.
type wholeBody struct {
	bytes.Reader
	all []byte
}

func (*wholeBody) Close() error { return nil }

// patientBody and patientWriter give a client a time for each piece, so that a long transfer goes on and a stalled one ends.
type patientBody struct {
	io.ReadCloser
	connection *http.ResponseController
	timeout    time.Duration
}

func (b patientBody) Read(into []byte) (int, error) {
	_ = b.connection.SetReadDeadline(time.Now().Add(b.timeout))
	count, err := b.ReadCloser.Read(into)
	if err == nil || err == io.EOF { //nolint:errorlint // Readers return it bare.
		_ = b.connection.SetReadDeadline(time.Time{})
	}
	return count, err
}

type patientWriter struct {
	http.ResponseWriter
	connection *http.ResponseController
	timeout    time.Duration
}

func (w *patientWriter) Write(piece []byte) (int, error) {
	_ = w.connection.SetWriteDeadline(time.Now().Add(w.timeout))
	return w.ResponseWriter.Write(piece)
}

func (w *patientWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *patientWriter) Flush() { _ = w.connection.Flush() } // The next write fails too.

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
