package server

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/model"
)

// Limits on a request's body.
const (
	MaxBodyBytes = 16 << 20
	// MaxJSONValues bounds what the body takes once it is decoded.
	MaxJSONValues = 500_000
	// maxErrors is the most errors that a refused query is told of.
	maxErrors = 100
)

var errMutationByGET = model.Errorf(model.BadUserInput, "a mutation needs POST")

// httpTransport is GraphQL over POST and GET. gqlgen's own echoes an unreadable body, which may hold a password,
// and checks the data that it has just written for being JSON.
type httpTransport struct{ server *Server }

func (httpTransport) Supports(r *http.Request) bool {
	return r.Method == http.MethodPost || r.Method == http.MethodGet && !isUpgrade(r)
}

func (t httpTransport) Do(w http.ResponseWriter, r *http.Request, executor graphql.GraphExecutor) {
	ctx := r.Context()
	params, status, refusal := t.server.readParams(r)
	if refusal != nil {
		writeRefusal(w, r, status, refusal, executor.DispatchError(ctx, gqlerror.List{gqlerror.Wrap(refusal)}))
		return
	}
	operation, refusals := boundedExecutor{executor, t.server}.CreateOperationContext(ctx, params)
	if refusals == nil && operation.Operation.Operation == ast.Subscription {
		refusals = gqlerror.List{gqlerror.Errorf("a subscription needs a websocket, with the protocol graphql-transport-ws")}
	}
	if refusals == nil && r.Method == http.MethodGet && operation.Operation.Operation == ast.Mutation {
		refusals = gqlerror.List{gqlerror.Wrap(errMutationByGET)}
	}
	if refusals != nil {
		status := http.StatusUnprocessableEntity
		if model.CodeOf(refusals[0]) == model.Unavailable {
			status = http.StatusServiceUnavailable
		}
		writeRefusal(w, r, status, refusals[0], executor.DispatchError(graphql.WithOperationContext(ctx, operation), refusals))
		return
	}
	respond, ctx := executor.DispatchOperation(ctx, operation)
	response := respond(ctx)
	if response == nil {
		response = executor.DispatchError(ctx, gqlerror.List{gqlerror.Wrap(model.Public(ctx.Err()))})
	}
	writeResponse(w, r, http.StatusOK, response)
}

func (g *gates) readParams(r *http.Request) (*graphql.RawParams, int, error) {
	if r.Method == http.MethodGet {
		params, err := paramsOfURL(r)
		return params, http.StatusBadRequest, err
	}
	// A page of another origin cannot send this type without asking first.
	if contentType := r.Header.Get("Content-Type"); contentType != "application/json" {
		if mediaType, _, _ := mime.ParseMediaType(contentType); mediaType != "application/json" {
			return nil, http.StatusUnsupportedMediaType, model.Errorf(model.BadUserInput, "send the request with Content-Type: application/json")
		}
	}
	body, status, err := readBody(r)
	if err != nil {
		return nil, status, err
	}
	release, err := g.reserveToDecode(r.Context(), admission.CallerOf(r.Context()), body, countValues)
	if errors.Is(err, errTooManyValues) {
		return nil, http.StatusRequestEntityTooLarge, err
	}
	if err != nil {
		return nil, http.StatusServiceUnavailable, err
	}
	defer release()
	params, err := decodeParams(r, body)
	if err != nil {
		return nil, http.StatusBadRequest, err
	}
	return params, http.StatusOK, nil
}

// readBody reads a large body only for a caller with a credential.
func readBody(r *http.Request) ([]byte, int, error) {
	if small, ok := r.Body.(*wholeBody); ok {
		return small.all, http.StatusOK, nil
	}
	errTooLarge := model.Errorf(model.LimitExceeded, "a request has at most %d bytes", MaxBodyBytes)
	if r.ContentLength > MaxBodyBytes {
		return nil, http.StatusRequestEntityTooLarge, errTooLarge
	}
	if large, ok := r.Body.(*largeBody); ok && large.authErr != nil {
		_, _ = io.Copy(io.Discard, r.Body) // A client that is still sending would not hear the answer.
		return nil, http.StatusOK, model.Public(large.authErr)
	}
	body := bytes.NewBuffer(make([]byte, 0, max(r.ContentLength, 0)+bytes.MinRead))
	_, err := body.ReadFrom(r.Body)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, http.StatusRequestEntityTooLarge, errTooLarge
	}
	if err != nil {
		return nil, http.StatusRequestTimeout, model.Errorf(model.LimitExceeded, "the request's body did not arrive in time")
	}
	return body.Bytes(), http.StatusOK, nil
}

// countValues counts the commas and opening brackets outside strings: about one for each value.
func countValues(body []byte) (count int) {
	inString := false
	for i := 0; i < len(body); i++ {
		switch c := body[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case !inString && (c == ',' || c == '[' || c == '{'):
			count++
		}
	}
	return count
}

func paramsOfURL(r *http.Request) (*graphql.RawParams, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, model.Errorf(model.BadUserInput, "the URL's query cannot be read")
	}
	params, variables := &graphql.RawParams{Query: values.Get("query"), OperationName: values.Get("operationName")}, []byte(values.Get("variables"))
	if !model.DecodesExactly(variables) {
		return nil, model.ErrNotUnicode
	}
	if len(variables) > 0 {
		decoded, ok := decodeJSON(variables)
		if !ok || !assign(&params.Variables, decoded) {
			return nil, model.Invalid("variables", "it must be a JSON object")
		}
	}
	var extensions any
	if text := values.Get("extensions"); text != "" {
		var ok bool
		if extensions, ok = decodeJSON([]byte(text)); !ok {
			extensions = text
		}
	}
	return withExtensions(r, params, extensions)
}

// withExtensions ignores malformed ones for a client of plain JSON, which may rely on that: PHP sends [] for an empty map.
func withExtensions(r *http.Request, params *graphql.RawParams, extensions any) (*graphql.RawParams, error) {
	var isObject bool
	if params.Extensions, isObject = extensions.(map[string]any); !isObject && extensions != nil && asksForGraphQLResponse(r) {
		return nil, model.Invalid("extensions", "it must be a JSON object")
	}
	return params, nil
}

// assign takes a decoded value of that type, and passes over null.
func assign[T any](to *T, decoded any) (ok bool) {
	if decoded == nil {
		return true
	}
	*to, ok = decoded.(T)
	return ok
}

// member finds a name in any letter case, as some clients capitalise it.
func member(object map[string]any, name string) any {
	value, found := object[name]
	if found {
		return value
	}
	var spelling string
	for other := range object {
		if strings.EqualFold(other, name) && other > spelling {
			spelling, value = other, object[other]
		}
	}
	return value
}

func decodeParams(r *http.Request, body []byte) (*graphql.RawParams, error) {
	if !model.DecodesExactly(body) {
		return nil, model.ErrNotUnicode
	}
	var request map[string]any
	params := &graphql.RawParams{}
	decoded, ok := decodeJSON(body)
	if !ok || !assign(&request, decoded) || !assign(&params.Query, member(request, "query")) ||
		!assign(&params.OperationName, member(request, "operationName")) || !assign(&params.Variables, member(request, "variables")) {
		return nil, model.Errorf(model.BadUserInput, `the request is not a JSON object with "query" and "variables"`)
	}
	return withExtensions(r, params, member(request, "extensions"))
}
