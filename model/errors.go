package model

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// Code tells a client what kind of failure it met.
type Code string

// The codes of the API.
const (
	Unauthenticated Code = "UNAUTHENTICATED"
	Forbidden       Code = "FORBIDDEN"
	NotFound        Code = "NOT_FOUND"
	Conflict        Code = "CONFLICT"
	BadUserInput    Code = "BAD_USER_INPUT"
	MissingContext  Code = "MISSING_CONTEXT"
	LimitExceeded   Code = "LIMIT_EXCEEDED"
	Unavailable     Code = "UNAVAILABLE"
	Internal        Code = "INTERNAL"
)

// RetryAfter is the detail that says after how many seconds a refused request may be sent again.
const RetryAfter = "retryAfter"

// LatestExpiry is the detail that says, in RFC 3339, until when the caller may give what was refused.
const LatestExpiry = "latestExpiry"

// Error is a failure with a text for clients and a cause for the log.
type Error struct {
	Code Code
	// Field is the path of the input at fault, such as "writes[3].subject".
	Field   string
	Message string
	// Details are facts for programs: a line and a column, missing names, seconds to wait.
	Details map[string]any
	// Cause never reaches a client.
	Cause error
}

// MaxMessageBytes cuts off what a message quotes, which a batch may repeat for each item.
const MaxMessageBytes = 2048

// Errorf makes an Error whose text is safe to show to the caller.
func Errorf(code Code, format string, args ...any) *Error {
	message := fmt.Sprintf(format, args...)
	if len(message) > MaxMessageBytes {
		message = strings.ToValidUTF8(message[:MaxMessageBytes], "") + "…"
	}
	return &Error{Code: code, Message: message}
}

// Invalid makes a BAD_USER_INPUT error about one field.
func Invalid(field, format string, args ...any) *Error {
	return Errorf(BadUserInput, format, args...).At(field)
}

func (e *Error) Error() string {
	if e.Field == "" {
		return e.Message
	}
	return e.Field + ": " + e.Message
}

func (e *Error) Unwrap() error { return e.Cause }

// At returns a copy of e whose field lies under the given one.
func (e *Error) At(field string) *Error {
	placed := *e
	switch {
	case e.Field == "":
		placed.Field = field
	case field != "":
		placed.Field = field + "." + e.Field
	}
	return &placed
}

// With returns a copy of e with one more detail.
func (e *Error) With(name string, value any) *Error {
	detailed := *e
	detailed.Details = map[string]any{name: value}
	for other, value := range e.Details {
		if other != name {
			detailed.Details[other] = value
		}
	}
	return &detailed
}

// Public gives the form of err that a client may see. What is not an Error is a fault of ours, and its text stays private.
func Public(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		return &Error{Code: Unavailable, Message: "the request ran out of time or was cancelled", Cause: err}
	}
	return &Error{Code: Internal, Message: "internal error", Cause: err}
}

// CodeOf returns the code of err, or "" for nil.
func CodeOf(err error) Code {
	if err == nil {
		return ""
	}
	return Public(err).Code
}

// IsFault tells a failure of the server from a refusal.
func IsFault(err error) bool {
	code := CodeOf(err)
	return code == Unavailable || code == Internal
}

// InField places a refusal under an input field. Nil and faults of the server pass unchanged.
func InField(field string, err error) error {
	if err == nil || IsFault(err) {
		return err
	}
	return Public(err).At(field)
}
