package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/model"
)

// Limits on a request to one of the compatible APIs.
const (
	MaxBodyBytes   = 2 << 20
	RequestTimeout = 60 * time.Second
)

// Handler answers a request, or returns an error for its API to format.
type Handler func(w http.ResponseWriter, r *http.Request) error

// Serve bounds a handler's time, logs its faults, and lets refuse answer for its errors.
func Serve(handle Handler, refuse func(w http.ResponseWriter, failure *model.Error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := admission.WithTimeout(r.Context(), RequestTimeout)
		defer cancel()
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		err := handle(w, r.WithContext(ctx))
		if err == nil {
			return
		}
		failure := model.Public(err)
		LogFault(ctx, r.Pattern, failure)
		if seconds, ok := failure.Details[model.RetryAfter].(int); ok {
			w.Header().Set("Retry-After", strconv.Itoa(seconds))
		}
		refuse(w, failure)
	})
}

// LogFault logs the cause of an error, which the client is not told.
func LogFault(ctx context.Context, route string, failure *model.Error) {
	if failure.Cause != nil && model.IsFault(failure) && !errors.Is(failure, context.Canceled) {
		slog.ErrorContext(ctx, "a request failed", "code", failure.Code, "route", route, "error", failure.Cause)
	}
}

// StatusOf is the usual HTTP status of an error.
func StatusOf(failure *model.Error) int {
	switch failure.Code {
	case model.Unauthenticated:
		return http.StatusUnauthorized
	case model.Forbidden:
		return http.StatusForbidden
	case model.NotFound:
		return http.StatusNotFound
	case model.Conflict:
		return http.StatusConflict
	case model.BadUserInput, model.MissingContext:
		return http.StatusBadRequest
	case model.LimitExceeded:
		if failure.Details[model.RetryAfter] != nil {
			return http.StatusTooManyRequests
		}
		return http.StatusBadRequest
	case model.Unavailable:
		return http.StatusServiceUnavailable
	case model.Internal:
	}
	return http.StatusInternalServerError
}

// Message is the body that three of the APIs use for errors and confirmations.
type Message struct {
	Message string `json:"message"`
}

// RefuseWithMessage answers with the usual status and a Message.
func RefuseWithMessage(w http.ResponseWriter, failure *model.Error) {
	_ = Reply(w, StatusOf(failure), Message{failure.Error()})
}

// Reply writes JSON. It returns nil, so that a handler can end with it: a client that has left needs no answer.
func Reply(w http.ResponseWriter, status int, body any) error {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
	return nil
}

// ErrNoBody is ReadJSON's error for a request without a body.
var ErrNoBody = model.Errorf(model.BadUserInput, "the request needs a JSON body")

var errBodyTooLarge = model.Errorf(model.LimitExceeded, "the request's body must arrive in time, and have at most %d bytes", MaxBodyBytes)

// ReadForm parses the URL's query and a form of either encoding, for r.FormValue. It writes no temporary file.
func ReadForm(w http.ResponseWriter, r *http.Request) error {
	if r.ContentLength > MaxBodyBytes {
		return errBodyTooLarge
	}
	r.Body = http.MaxBytesReader(w, r.Body, MaxBodyBytes)
	r.URL.RawQuery = escapeStrays(r.URL.RawQuery)
	malformed := r.ParseForm()
	// A malformed multipart form reads as an empty one. Only what is past the given size would go to the disk.
	if _, tooLarge := errors.AsType[*http.MaxBytesError](errors.Join(malformed, r.ParseMultipartForm(2*MaxBodyBytes))); tooLarge { //nolint:gosec // The body is capped above.
		return errBodyTooLarge
	}
	if malformed != nil {
		return model.Errorf(model.BadUserInput, "the form cannot be read")
	}
	for _, values := range r.Form {
		if slices.ContainsFunc(values, func(value string) bool { return len(value) > model.MaxInputTextBytes }) {
			return model.ErrTextTooLong
		}
	}
	return nil
}

// hasLongText looks at undecoded JSON. It counts an escape as one byte, which is the least that it stands for.
func hasLongText(body []byte) bool {
	inString, length := false, 0
	for i := 0; i < len(body) && length <= model.MaxInputTextBytes; i++ {
		switch {
		case body[i] == '"':
			inString, length = !inString, 0
		case !inString:
		case bytes.HasPrefix(body[i:], []byte(`\u`)):
			i, length = i+len("u0000"), length+1
		case body[i] == '\\':
			i, length = i+1, length+1
		default:
			length++
		}
	}
	return length > model.MaxInputTextBytes
}

// ReadBody reads a body that is to be JSON, within the limits on its size and its texts.
func ReadBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, MaxBodyBytes))
	if err != nil {
		return nil, errBodyTooLarge
	}
	if body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\ufeff"))); len(body) == 0 {
		return nil, ErrNoBody
	}
	if hasLongText(body) {
		return nil, model.ErrTextTooLong
	}
	return body, nil
}

// ReadJSON reads the body, whatever type it is sent as. Keys match in any letter case.
func ReadJSON(w http.ResponseWriter, r *http.Request, into any) error {
	body, err := ReadBody(w, r)
	if err != nil {
		return err
	}
	if !model.DecodesExactly(body) || json.Unmarshal(body, into) != nil {
		return model.Errorf(model.BadUserInput, "the request's body is not the JSON that this route takes")
	}
	return nil
}

// ID is a JSON string or number, as text.
type ID string

// UnmarshalJSON implements json.Unmarshaler.
func (id *ID) UnmarshalJSON(encoded []byte) error {
	var number json.Number
	if encoded[0] != '"' && json.Unmarshal(encoded, &number) == nil {
		*id = ID(number)
		return nil
	}
	return json.Unmarshal(encoded, (*string)(id))
}
