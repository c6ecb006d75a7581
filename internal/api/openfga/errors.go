package openfga

import (
	"context"
	"errors"
	"net/http"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/model"
)

// Error is an error as OpenFGA's clients expect it. As JSON it is the body of an answer over HTTP.
type Error struct {
	Code    string `json:"code"`
	Message string `json:"message"`

	HTTPStatus int `json:"-"`
	// RetryAfter is in seconds, or 0.
	RetryAfter int `json:"-"`
	// rpcCode is OpenFGA's own number, but where gRPC's clients act on a standard one.
	rpcCode codes.Code
}

func (f *Error) Error() string { return f.Message }

// GRPCStatus is the failure over gRPC.
func (f *Error) GRPCStatus() *status.Status { return status.New(f.rpcCode, f.Message) }

// code is one of OpenFGA's enums of errors.
type code interface {
	~int32
	String() string
}

// refuse makes an error with one of OpenFGA's codes.
func refuse[C code](code C, format string, args ...any) *Error {
	failure := &Error{Code: code.String(), Message: model.Errorf("", format, args...).Message, rpcCode: codes.Code(code)}
	switch int32(code) / 1000 {
	case 1:
		failure.HTTPStatus = http.StatusUnauthorized
	case 2:
		failure.HTTPStatus = http.StatusBadRequest
	case 5:
		failure.HTTPStatus = http.StatusNotFound
	default:
		failure.HTTPStatus = http.StatusInternalServerError
	}
	return failure
}

// coded gives a code to an error that blames the request's content. Nil, faults, limits, refusals of the caller and what has a code pass unchanged.
func coded[C code](code C, err error) error {
	if kind := model.CodeOf(err); (kind == model.BadUserInput || kind == model.NotFound || kind == model.Conflict) && failureOfMissing(err) == nil {
		return refuse(code, "%v", model.Public(err))
	}
	return err
}

// failureOfMissing is nil unless a store or a model is missing.
func failureOfMissing(err error) *Error {
	switch {
	case errors.Is(err, access.ErrNoRealm):
		return refuse(openfgav1.NotFoundErrorCode_store_id_not_found, "%v", model.Public(err))
	case errors.Is(err, realms.ErrUnknownModel):
		return refuse(openfgav1.ErrorCode_authorization_model_not_found, "%v", model.Public(err))
	case errors.Is(err, realms.ErrNoModel):
		return refuse(openfgav1.ErrorCode_latest_authorization_model_not_found, "%v", model.Public(err))
	}
	return nil
}

// as gives the failure the statuses on which clients and proxies act.
func (f *Error) as(httpStatus int, rpcCode codes.Code) *Error {
	f.HTTPStatus, f.rpcCode = httpStatus, rpcCode
	return f
}

// FailureOf maps every error of the API.
func FailureOf(err error, from access.Origin) *Error {
	if failure, ok := errors.AsType[*Error](err); ok {
		return failure
	}
	if failure := failureOfMissing(err); failure != nil {
		return failure
	}
	public := model.Public(err)
	if public.Code == model.Internal && status.Code(err) == codes.Unimplemented {
		return unimplemented(status.Convert(err).Message())
	}
	failure := failureOfPublic(public, from)
	failure.RetryAfter, _ = public.Details[model.RetryAfter].(int)
	return failure
}

func failureOfPublic(err *model.Error, from access.Origin) *Error {
	switch err.Code {
	case model.Unauthenticated:
		if from.Credential == "" {
			return refuse(openfgav1.AuthErrorCode_bearer_token_missing, "%v", err)
		}
		return refuse(openfgav1.AuthErrorCode_unauthenticated, "%v", err)
	case model.Forbidden:
		return refuse(openfgav1.AuthErrorCode_forbidden, "%v", err)
	case model.BadUserInput, model.MissingContext, model.NotFound:
		return refuse(openfgav1.ErrorCode_validation_error, "%v", err)
	case model.Conflict:
		return &Error{Code: codes.Aborted.String(), Message: err.Error(), HTTPStatus: http.StatusConflict, rpcCode: codes.Aborted}
	case model.LimitExceeded:
		if err.Details[model.RetryAfter] != nil {
			return refuse(openfgav1.InternalErrorCode_resource_exhausted, "%v", err).as(http.StatusTooManyRequests, codes.ResourceExhausted)
		}
		return refuse(openfgav1.ErrorCode_exceeded_entity_limit, "%v", err)
	case model.Unavailable:
		switch {
		case errors.Is(err, context.Canceled):
			return refuse(openfgav1.ErrorCode_cancelled, "%v", err)
		case errors.Is(err, context.DeadlineExceeded):
			return refuse(openfgav1.InternalErrorCode_deadline_exceeded, "%v", err)
		}
		return refuse(openfgav1.InternalErrorCode_unavailable, "%v", err).as(http.StatusServiceUnavailable, codes.Unavailable)
	case model.Internal:
	}
	return refuse(openfgav1.InternalErrorCode_internal_error, "%v", err)
}

func unimplemented(message string) *Error {
	return refuse(openfgav1.NotFoundErrorCode_unimplemented, "%s", message).as(http.StatusNotFound, codes.Unimplemented)
}
