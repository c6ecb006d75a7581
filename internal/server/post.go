package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"strconv"
	"unicode/utf8"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/mayi-authz/mayi/model"
)

// postTransport is GraphQL over POST. gqlgen's own echoes an unreadable body, which may hold a password,
// and checks the data that it has just written for being JSON.
type postTransport struct{}

func (postTransport) Supports(r *http.Request) bool { return r.Method == http.MethodPost }

func (postTransport) Do(w http.ResponseWriter, r *http.Request, executor graphql.GraphExecutor) {
	ctx := r.Context()
	params, status, refusal := readParams(w, r)
	if refusal != nil {
		writeResponse(w, status, executor.DispatchError(ctx, gqlerror.List{gqlerror.Wrap(refusal)}))
		return
	}
	operation, refusals := executor.CreateOperationContext(ctx, params)
	if refusals == nil && operation.Operation.Operation == ast.Subscription {
		refusals = gqlerror.List{gqlerror.Errorf("a subscription needs a websocket, with the protocol graphql-transport-ws")}
	}
	if refusals != nil {
		writeResponse(w, http.StatusUnprocessableEntity, executor.DispatchError(graphql.WithOperationContext(ctx, operation), refusals))
		return
	}
	respond, ctx := executor.DispatchOperation(ctx, operation)
	response := respond(ctx)
	if response == nil {
		response = executor.DispatchError(ctx, gqlerror.List{gqlerror.Wrap(model.Public(ctx.Err()))})
	}
	writeResponse(w, http.StatusOK, response)
}

func readParams(w http.ResponseWriter, r *http.Request) (*graphql.RawParams, int, error) {
	// A page of another origin cannot send this type without asking first.
	if contentType := r.Header.Get("Content-Type"); contentType != "application/json" {
		if mediaType, _, _ := mime.ParseMediaType(contentType); mediaType != "application/json" {
			return nil, http.StatusUnsupportedMediaType, model.Errorf(model.BadUserInput, "send the request with Content-Type: application/json")
		}
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, MaxBodyBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, http.StatusRequestEntityTooLarge, model.Errorf(model.LimitExceeded, "a request has at most %d bytes", MaxBodyBytes)
	}
	if err != nil {
		return nil, http.StatusBadRequest, model.Errorf(model.BadUserInput, "the request's body did not arrive")
	}
	params, err := decodeParams(body)
	if err != nil {
		return nil, http.StatusBadRequest, err
	}
	return params, http.StatusOK, nil
}

// decodeParams refuses invalid UTF-8, which the decoder would silently turn into one and the same character.
func decodeParams(body []byte) (*graphql.RawParams, error) {
	if !utf8.Valid(body) {
		return nil, model.Errorf(model.BadUserInput, "the request is not UTF-8")
	}
	var request struct {
		Query         string         `json:"query"`
		OperationName string         `json:"operationName"`
		Variables     map[string]any `json:"variables"`
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	if err := decoder.Decode(&request); err != nil {
		return nil, model.Errorf(model.BadUserInput, `the request is not a JSON object with "query" and "variables"`)
	}
	return &graphql.RawParams{Query: request.Query, OperationName: request.OperationName, Variables: request.Variables}, nil
}

func writeResponse(w http.ResponseWriter, status int, response *graphql.Response) {
	body := append(make([]byte, 0, len(response.Data)+16), '{')
	if len(response.Errors) > 0 {
		encoded, _ := json.Marshal(response.Errors) // They hold strings and numbers.
		body = append(append(append(body, `"errors":`...), encoded...), ',')
		if seconds, ok := response.Errors[0].Extensions[model.RetryAfter].(int); ok {
			w.Header().Set("Retry-After", strconv.Itoa(seconds))
		}
	}
	if len(response.Data) == 0 {
		response.Data = []byte("null")
	}
	body = append(append(append(body, `"data":`...), response.Data...), '}')
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // A client that has left needs no answer.
}
