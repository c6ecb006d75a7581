package server

import (
	"context"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/api/server/querylimit"
	"github.com/mayi-authz/mayi/model"
)

// Decoding and parsing cannot be stopped halfway, so their memory is estimated and reserved first.
const (
	decodedPerByte, decodedPerValue = 3, 200
	parsedPerToken                  = 256
	// expandedFragments is what the check of a short query takes if its fragments multiply.
	expandedFragments = 12 << 20
	// negligibleBytes need no reservation: all of a node's requests together could not make much of them.
	negligibleBytes = 128 << 10
)

func decodingBytes(body []byte, values int) int64 {
	return int64(decodedPerByte*len(body) + decodedPerValue*values)
}

func parsingBytes(query string) int64 {
	bytes := int64(decodedPerByte*len(query) + parsedPerToken*min(len(query)/2, querylimit.MaxTokens))
	if strings.Contains(query, "...") {
		return max(bytes, expandedFragments)
	}
	return bytes
}

var errTooManyValues = model.Errorf(model.LimitExceeded, "a request holds at most %d JSON values", MaxJSONValues)

// reserveToDecode is reserveToParse for a body. It counts the values only of one that might have too many.
func (g *gates) reserveToDecode(ctx context.Context, caller admission.Caller, body []byte, count func([]byte) int) (release func(), err error) {
	values := 0
	if len(body) > MaxJSONValues || g.memory != nil && decodingBytes(body, len(body)) >= negligibleBytes {
		values = count(body)
	}
	if values > MaxJSONValues {
		return nil, errTooManyValues
	}
	return g.reserveToParse(ctx, caller, decodingBytes(body, values))
}

// reserveToParse waits for the caller's turn, and then reserves the memory or refuses.
func (g *gates) reserveToParse(ctx context.Context, caller admission.Caller, bytes int64) (release func(), err error) {
	if g.memory == nil || bytes < negligibleBytes {
		return func() {}, nil
	}
	leave, err := g.parsing.Enter(ctx, caller, bytes)
	if err != nil {
		return nil, err
	}
	free, err := g.memory.Reserve(bytes)
	if err != nil {
		leave()
		return nil, err
	}
	return func() { free(); leave() }, nil
}

// boundedExecutor bounds the memory of parsing, and the errors of an invalid query, on both transports.
type boundedExecutor struct {
	graphql.GraphExecutor
	server *Server
}

func (e boundedExecutor) CreateOperationContext(ctx context.Context, params *graphql.RawParams) (*graphql.OperationContext, gqlerror.List) {
	caller := clientOf(ctx).caller
	newHash, err := e.server.persisted.resolve(caller, params)
	if err != nil {
		return &graphql.OperationContext{}, gqlerror.List{refusal(err)}
	}
	operation, refusals := e.create(ctx, caller, params)
	if newHash != "" && refusals == nil {
		e.server.persisted.keep(caller, newHash, params.Query)
	}
	return operation, refusals[:min(len(refusals), maxErrors)]
}

func (e boundedExecutor) create(ctx context.Context, caller admission.Caller, params *graphql.RawParams) (*graphql.OperationContext, gqlerror.List) {
	if operation := e.server.queries.knownOperation(params); operation != nil {
		if refused := e.server.queries.MutateOperationContext(ctx, operation); refused != nil {
			return operation, gqlerror.List{refused}
		}
		return operation, nil
	}
	release, err := e.admit(ctx, caller, params.Query)
	if err != nil {
		return &graphql.OperationContext{}, gqlerror.List{refusal(err)}
	}
	defer release()
	return e.GraphExecutor.CreateOperationContext(graphql.StartOperationTrace(ctx), params)
}

func (e boundedExecutor) admit(ctx context.Context, caller admission.Caller, query string) (release func(), err error) {
	switch {
	case caller.IsStranger() && len(query) > smallBody:
		return nil, model.Errorf(model.Unauthenticated, "without a valid credential, a query has at most %d bytes", smallBody)
	case e.server.memory == nil || len(query) > querylimit.MaxQueryBytes || e.server.queries.has(query):
		return func() {}, nil
	}
	return e.server.reserveToParse(ctx, caller, parsingBytes(query))
}
