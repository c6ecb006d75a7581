package mayi

import "errors"

// Code is the kind of an Error.
type Code string

// The server's codes. Unavailable also stands for a server that cannot be reached.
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

// Error says why a call failed.
type Error struct {
	Code    Code
	Message string
	// Field is the argument at fault, if one is.
	Field string

	cause error
}

func (e *Error) Error() string { return e.Message }

func (e *Error) Unwrap() error { return e.cause }

// CodeOf is the code of the *Error in err's chain, or empty if there is none.
func CodeOf(err error) Code {
	var failure *Error
	if errors.As(err, &failure) {
		return failure.Code
	}
	return ""
}

func unavailable(cause error) error {
	return &Error{Code: Unavailable, Message: "no answer from Mayi: " + cause.Error(), cause: cause}
}
