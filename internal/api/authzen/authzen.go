// Package authzen serves the OpenID AuthZEN Authorization API 1.0, for the credential's realm and below a store.
package authzen

import (
	"encoding/json"
	"errors"
	"mime"
	"net/http"
	"strings"

	strictjson "github.com/go-json-experiment/json"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/api/openfga"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/model"
)

const (
	entryPoint  = "authzen"
	base        = "/access/v1"
	storesBase  = "/stores/"
	mediaType   = "application/json"
	modelHeader = openfga.ModelHeader
)

// request is one whose caller is known.
type request struct {
	*http.Request
	w      http.ResponseWriter
	caller *access.Caller
	meter  openfga.Meter
}

var endpoints = []struct {
	// name is that in the discovery document.
	name, path string
	answer     func(request) (any, error)
}{
	{"access_evaluation_endpoint", base + "/evaluation", request.evaluation},
	{"access_evaluations_endpoint", base + "/evaluations", request.evaluations},
	{"search_subject_endpoint", base + "/search/subject", request.searchSubjects},
	{"search_resource_endpoint", base + "/search/resource", request.searchResources},
	{"search_action_endpoint", base + "/search/action", request.searchActions},
}

// Register adds the routes. baseURL, which may be empty, is the address that discovery publishes.
func Register(mux *http.ServeMux, node *access.Node, host openfga.Host, baseURL BaseURL) {
	for _, endpoint := range endpoints {
		handler := httpapi.Serve(func(w http.ResponseWriter, r *http.Request) error {
			call, end := host.BeginCall(r.Context(), httpapi.OriginOf(r, entryPoint))
			defer end()
			caller, err := node.Open(call, call.Origin)
			if err != nil {
				return err
			}
			answer, err := endpoint.answer(request{r.WithContext(call), w, caller, call.Meter})
			if err != nil {
				return err
			}
			return reply(w, http.StatusOK, answer)
		}, refuse)
		mux.Handle("POST "+endpoint.path, handler)
		mux.Handle("POST "+storesBase+"{store_id}"+endpoint.path, handler)
	}
	for _, path := range []string{"", "/{store_id}", storesBase + "{store_id}"} {
		mux.Handle("GET "+discoveryPath+path, httpapi.Serve(baseURL.discover, refuse))
	}
}

// EchoesRequestID reports whether a route's pattern is one whose every answer must repeat the client's X-Request-ID, whatever that is.
func EchoesRequestID(pattern string) bool {
	return strings.Contains(pattern, base+"/") || strings.Contains(pattern, discoveryPath)
}

// read matches names in their exact case and refuses one that comes twice, so that no proxy in front reads another question.
func (r request) read(into any) error {
	if sentAs, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); sentAs != mediaType {
		return model.Errorf(model.BadUserInput, "send the body with Content-Type: %s", mediaType)
	}
	body, err := httpapi.ReadBody(r.w, r.Request)
	if err != nil {
		return err
	}
	return describeJSONError(strictjson.Unmarshal(body, into))
}

// options pin the question to the model that the request names, if it names one.
func (r request) options(context model.Context) *model.AccessOptions {
	return &model.AccessOptions{Context: context, ModelID: r.Header.Get(modelHeader)}
}

// nameModel tells a client below a store which model answers it.
func (r request) nameModel() error {
	if r.PathValue("store_id") == "" {
		return nil
	}
	id, _, err := realms.ModelInUse(r.Context(), r.caller, r.Header.Get(modelHeader))
	if errors.Is(err, realms.ErrNoModel) {
		return nil
	}
	if err == nil {
		r.w.Header().Set(modelHeader, id)
	}
	return err
}

// reply returns nil, so that a handler can end with it: a client that has left needs no answer.
func reply(w http.ResponseWriter, status int, body any) error {
	w.Header().Set("Content-Type", mediaType)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
	return nil
}
