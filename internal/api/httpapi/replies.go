package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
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
		if failure.Cause != nil && !errors.Is(err, context.Canceled) {
			slog.ErrorContext(ctx, "a request failed", "code", failure.Code, "route", r.Pattern, "error", failure.Cause)
		}
		if seconds, ok := failure.Details[model.RetryAfter].(int); ok {
			w.Header().Set("Retry-After", strconv.Itoa(seconds))
		}
		refuse(w, failure)
	})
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

// ReadJSON reads the body, whatever type it is sent as. Keys match in any letter case.
func ReadJSON(w http.ResponseWriter, r *http.Request, into any) error {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, MaxBodyBytes))
	if err != nil {
		return model.Errorf(model.LimitExceeded, "the request's body must arrive in time, and have at most %d bytes", MaxBodyBytes)
	}
	if body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\ufeff"))); len(body) == 0 {
		return ErrNoBody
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
