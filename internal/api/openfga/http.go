package openfga

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"github.com/grpc-ecosystem/grpc-gateway/v2/utilities"
	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/model"
)

// Host is the server's part in a request over HTTP.
type Host interface {
	// BeginCall bounds the time and the memory of an admitted request, until end is called.
	BeginCall(ctx context.Context, origin access.Origin) (call *Call, end func())
	// DecodeBody hands the body to decode, within the limits on its size.
	DecodeBody(r *http.Request, decode func(body []byte) error) error
}

type route struct {
	verb, path string
	success    int
}

const storePath = "/stores/{store_id}"

var routes = map[string]route{
	"CreateStore":             {http.MethodPost, "/stores", http.StatusCreated},
	"ListStores":              {http.MethodGet, "/stores", http.StatusOK},
	"GetStore":                {http.MethodGet, storePath, http.StatusOK},
	"UpdateStore":             {http.MethodPatch, storePath, http.StatusOK},
	"DeleteStore":             {http.MethodDelete, storePath, http.StatusNoContent},
	"WriteAuthorizationModel": {http.MethodPost, storePath + "/authorization-models", http.StatusCreated},
	"ReadAuthorizationModels": {http.MethodGet, storePath + "/authorization-models", http.StatusOK},
	"ReadAuthorizationModel":  {http.MethodGet, storePath + "/authorization-models/{id}", http.StatusOK},
	"WriteAssertions":         {http.MethodPut, storePath + "/assertions/{authorization_model_id}", http.StatusNoContent},
	"ReadAssertions":          {http.MethodGet, storePath + "/assertions/{authorization_model_id}", http.StatusOK},
	"Write":                   {http.MethodPost, storePath + "/write", http.StatusOK},
	"Read":                    {http.MethodPost, storePath + "/read", http.StatusOK},
	"ReadChanges":             {http.MethodGet, storePath + "/changes", http.StatusOK},
	"Check":                   {http.MethodPost, storePath + "/check", http.StatusOK},
	"BatchCheck":              {http.MethodPost, storePath + "/batch-check", http.StatusOK},
	"Expand":                  {http.MethodPost, storePath + "/expand", http.StatusOK},
	"ListObjects":             {http.MethodPost, storePath + "/list-objects", http.StatusOK},
	"StreamedListObjects":     {http.MethodPost, storePath + "/streamed-list-objects", http.StatusOK},
	"ListUsers":               {http.MethodPost, storePath + "/list-users", http.StatusOK},
}

var pathFields = []protoreflect.Name{"store_id", "id", "authorization_model_id"}

// Register adds the routes, and OpenFGA's answers to unknown ones.
func Register(mux *http.ServeMux, node *access.Node, host Host) {
	paths := map[string]bool{}
	for _, method := range Methods(node) {
		route := routes[method.Name]
		mux.Handle(route.verb+" "+route.path, endpoint{method, route, host})
		paths[route.path] = true
	}
	for path := range paths {
		mux.Handle(path, unimplemented(http.StatusText(http.StatusMethodNotAllowed)))
	}
	mux.Handle("/stores/", refuse(openfgav1.NotFoundErrorCode_undefined_endpoint, "%s", http.StatusText(http.StatusNotFound)))
}

// Serves reports whether a path is this API's. AuthZEN has its own below a store.
func Serves(path string) bool {
	return path == "/stores" || strings.HasPrefix(path, "/stores/") && !strings.Contains(path, "/access/v1/")
}

// ServeHTTP answers with the failure.
func (f *Error) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	body, _ := json.Marshal(f) // It holds strings.
	if f.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(f.RetryAfter))
	}
	writeHeader(w, f.HTTPStatus)
	_, _ = w.Write(append(body, '\n')) // A client that has left needs no answer.
}

func writeHeader(w http.ResponseWriter, status int) {
	values := []string{"application/json", "no-store", "nosniff"}
	header := w.Header()
	header["Content-Type"], header["Cache-Control"], header["X-Content-Type-Options"] = values[:1:1], values[1:2:2], values[2:]
	w.WriteHeader(status)
}

// gatewayJSON is how OpenFGA's gateway reads and writes.
var gatewayJSON = runtime.JSONPb{
	MarshalOptions:   protojson.MarshalOptions{EmitUnpopulated: true},
	UnmarshalOptions: protojson.UnmarshalOptions{DiscardUnknown: true},
}

// streamedPiece is how much of a stream is written at a time.
const streamedPiece = 32 << 10

type endpoint struct {
	method Method
	route
	host Host
}

func (e endpoint) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	call, end := e.host.BeginCall(r.Context(), httpapi.OriginOf(r, EntryPoint))
	defer end()
	answer := &httpAnswer{w: w, call: call, status: e.success}
	call.Decode = func(request proto.Message) error {
		err := e.decode(r, request)
		answer.streams = e.method.Streams && err == nil
		return err
	}
	call.Send = answer.send
	if failure := e.method.Answer(call); failure != nil && !answer.fail(failure, r) {
		return
	}
	_ = answer.flush() // A client that has left needs no answer.
}

func (e endpoint) decode(r *http.Request, request proto.Message) (err error) {
	switch e.verb {
	case http.MethodGet:
		err = decodeQuery(r.URL.RawQuery, request)
	case http.MethodDelete:
	default:
		err = e.host.DecodeBody(r, func(body []byte) error { return decodeJSON(body, request) })
	}
	message := request.ProtoReflect()
	for _, name := range pathFields {
		if value := r.PathValue(string(name)); value != "" {
			message.Set(message.Descriptor().Fields().ByName(name), protoreflect.ValueOfString(value))
		}
	}
	return err
}

func decodeQuery(rawQuery string, request proto.Message) error {
	query, err := url.ParseQuery(rawQuery)
	if err == nil {
		err = runtime.PopulateQueryParameters(request, query, &utilities.DoubleArray{})
	}
	if err != nil {
		return model.Errorf(model.BadUserInput, "the URL's query cannot be read: %v", err)
	}
	return nil
}

func decodeJSON(body []byte, request proto.Message) error {
	if gatewayJSON.UnmarshalOptions.Unmarshal(body, request) == nil {
		return nil
	}
	// The gateway's decoder takes twice as long. It also accepts an empty body, and ignores what follows the object.
	proto.Reset(request)
	if err := gatewayJSON.NewDecoder(bytes.NewReader(body)).Decode(request); err != nil && !errors.Is(err, io.EOF) {
		return model.Errorf(model.BadUserInput, "the request's body is not the JSON that this route takes: %v", err)
	}
	return nil
}

// httpAnswer is one JSON object or, for a stream, a line for each item.
type httpAnswer struct {
	w              http.ResponseWriter
	call           *Call
	status         int
	streams, begun bool
	unsent         []byte
}

func (a *httpAnswer) send(message proto.Message) (err error) {
	if a.streams {
		if err := a.appendLine("result", message); err != nil || len(a.unsent) < streamedPiece {
			return err
		}
		return a.flush()
	}
	if a.status != http.StatusNoContent {
		a.unsent, err = gatewayJSON.MarshalOptions.Marshal(message)
	}
	return cmp.Or(err, a.call.Weigh(len(a.unsent)))
}

func (a *httpAnswer) appendLine(name string, message proto.Message) error {
	encoded, err := gatewayJSON.MarshalOptions.Marshal(message)
	if err == nil {
		a.unsent = fmt.Appendf(a.unsent, "{%q:%s}\n", name, encoded)
	}
	return err
}

// fail reports whether the failure waits to be flushed. A stream ends with it as a line, which has gRPC's standard code.
func (a *httpAnswer) fail(failure *Error, r *http.Request) (isLine bool) {
	if !a.streams || failure.RetryAfter > 0 {
		a.nameModel()
		failure.ServeHTTP(a.w, r)
		return false
	}
	a.status = failure.HTTPStatus
	_ = a.appendLine("error", status.New(cmp.Or(codeOfStatus[a.status], codes.Internal), strings.ToValidUTF8(failure.Message, "?")).Proto()) // It holds UTF-8.
	return true
}

var codeOfStatus = map[int]codes.Code{
	http.StatusBadRequest: codes.InvalidArgument, http.StatusUnauthorized: codes.Unauthenticated, http.StatusNotFound: codes.NotFound,
	http.StatusServiceUnavailable: codes.Unavailable,
}

func (a *httpAnswer) nameModel() {
	if a.call.ModelID != "" {
		a.w.Header()[ModelHeader] = []string{a.call.ModelID}
	}
}

func (a *httpAnswer) flush() error {
	if !a.begun {
		a.begun = true
		if a.nameModel(); !a.streams && len(a.unsent) > 0 {
			a.w.Header()["Content-Length"] = []string{strconv.Itoa(len(a.unsent))}
		}
		writeHeader(a.w, a.status)
	}
	_, err := a.w.Write(a.unsent)
	if a.unsent = a.unsent[:0]; err != nil {
		return context.Canceled
	}
	return nil
}
