// Package openfga answers OpenFGA's API, in which a store is a realm. It only translates: the use cases decide.
//
// A method gets a request that has passed OpenFGA's validators, and may return any error: errors.go gives it its code.
package openfga

import (
	"context"
	"fmt"
	"net/http"
	"runtime/debug"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/protobuf/proto"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/model"
)

const (
	// EntryPoint names this API in the logs, on both transports.
	EntryPoint = "openfga"
	// ModelHeader names the model that a request was answered by.
	ModelHeader = "Openfga-Authorization-Model-Id"
)

type service struct {
	openfgav1.UnimplementedOpenFGAServiceServer

	node *access.Node
}

// Call is one request that the server has admitted, and its context.
type Call struct {
	context.Context //nolint:containedctx // It derives a context.

	Origin access.Origin
	// Decode fills in the request. Send takes the answer, or each item of a stream.
	Decode, Send func(proto.Message) error
	Meter
	// ModelID is the value for ModelHeader, once the method has found its model.
	ModelID string
}

// Meter bounds an answer. After an error, none of it may be sent.
type Meter interface {
	// Grow is told of each part of a list as it is found.
	Grow(values, bytes int) error
	// Weigh is told the size of the whole answer, once that is encoded.
	Weigh(bytes int) error
}

type callKey struct{}

// Value implements context.Context.
func (c *Call) Value(key any) any {
	if _, wanted := key.(callKey); wanted {
		return c
	}
	return c.Context.Value(key)
}

func callOf(ctx context.Context) *Call { return ctx.Value(callKey{}).(*Call) }

// originOf is who asks, in a store or, with "", in the realm of the credential.
// The call keeps the store, in which a large answer is admitted: over gRPC only the message names it.
func originOf(ctx context.Context, storeID string) access.Origin {
	call := callOf(ctx)
	call.Origin.StoreID = storeID
	return call.Origin
}

// open authenticates the caller in a store.
func (s *service) open(ctx context.Context, storeID string) (*access.Caller, error) {
	return s.node.Open(ctx, originOf(ctx, storeID))
}

// writeAtOnce is open for a write that reads nothing beforehand. It saves a round trip.
func (s *service) writeAtOnce(ctx context.Context, storeID string, write func(*access.Caller) error) error {
	_, err := s.node.WriteAtOnce(ctx, originOf(ctx, storeID), write)
	return err
}

// nameModel sets ModelHeader.
func nameModel(ctx context.Context, modelID string) { callOf(ctx).ModelID = modelID }

// Method is one RPC.
type Method struct {
	Name    string
	Streams bool

	run func(*Call) error
}

// Answer runs a call on either transport.
func (m Method) Answer(call *Call) (failure *Error) {
	defer func() {
		if recovered := recover(); recovered != nil {
			failure = m.failed(call, fmt.Errorf("panic: %v\n%s", recovered, debug.Stack()))
		}
	}()
	if err := m.run(call); err != nil {
		return m.failed(call, err)
	}
	return nil
}

func (m Method) failed(call *Call, err error) *Error {
	failure := FailureOf(err, call.Origin)
	if failure.HTTPStatus >= http.StatusInternalServerError {
		httpapi.LogFault(call, m.Name, model.Public(err))
	}
	return failure
}
