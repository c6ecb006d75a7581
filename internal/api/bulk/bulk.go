// Package bulk serves import and export, whose bodies are too large for GraphQL.
package bulk

import (
	"context"
	"encoding/json"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/model"
)

// Register adds the routes.
func Register(mux *http.ServeMux, node *access.Node) {
	mux.HandleFunc("POST /import", func(w http.ResponseWriter, r *http.Request) { serveImport(w, r, node) })
	mux.HandleFunc("GET /export", func(w http.ResponseWriter, r *http.Request) { serveExport(w, r, node) })
}

// parameters refuses one that it does not know: a misspelt dryRun must not import.
func parameters(r *http.Request, known ...string) (url.Values, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, model.Errorf(model.BadUserInput, "the URL's query cannot be read: %v", err)
	}
	for name := range values {
		if !slices.Contains(known, name) {
			return nil, model.Errorf(model.BadUserInput, "there is no parameter %q%s", name, model.Suggest(name, known))
		}
	}
	return values, nil
}

func flag(values url.Values, name string) (bool, error) {
	if !values.Has(name) {
		return false, nil
	}
	value, err := strconv.ParseBool(values.Get(name))
	if err != nil || len(slices.Compact(values[name])) > 1 {
		return false, model.Invalid(name, "write true or false")
	}
	return value, nil
}

// answer has its errors in the shape that GraphQL gives them.
type answer struct {
	Errors []codedError `json:"errors,omitempty"`
	*transfer.ImportReport
}

type codedError struct {
	Message    string                `json:"message"`
	Extensions map[string]model.Code `json:"extensions"`
}

func coded(failure *model.Error) []codedError {
	return []codedError{{failure.Error(), map[string]model.Code{"code": failure.Code}}}
}

func logged(ctx context.Context, err error) *model.Error {
	failure := model.Public(err)
	if failure.Cause != nil && model.IsFault(failure) && ctx.Err() == nil {
		slog.ErrorContext(ctx, "an import or export failed", "code", failure.Code, "error", failure.Cause)
	}
	return failure
}

func refuse(w http.ResponseWriter, r *http.Request, err error) {
	failure := logged(r.Context(), err)
	if seconds, ok := failure.Details[model.RetryAfter].(int); ok {
		w.Header().Set("Retry-After", strconv.Itoa(seconds))
	}
	status := httpapi.StatusOf(failure)
	if failure.Code == model.LimitExceeded {
		status = http.StatusRequestEntityTooLarge
	}
	respond(w, status, answer{Errors: coded(failure)})
}

func respond(w http.ResponseWriter, status int, body answer) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // A client that has left needs no answer.
}
