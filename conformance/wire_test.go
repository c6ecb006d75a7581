package conformance

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
)

// Requests and replies are plain JSON here, so that one form serves both transports, and can be malformed.

type object = map[string]any

var routes = map[string]string{
	"CreateStore":             "POST /stores",
	"ListStores":              "GET /stores",
	"GetStore":                "GET /stores/{store_id}",
	"DeleteStore":             "DELETE /stores/{store_id}",
	"WriteAuthorizationModel": "POST /stores/{store_id}/authorization-models",
	"ReadAuthorizationModels": "GET /stores/{store_id}/authorization-models",
	"ReadAuthorizationModel":  "GET /stores/{store_id}/authorization-models/{id}",
	"Write":                   "POST /stores/{store_id}/write",
	"Read":                    "POST /stores/{store_id}/read",
	"ReadChanges":             "GET /stores/{store_id}/changes",
	"Check":                   "POST /stores/{store_id}/check",
	"BatchCheck":              "POST /stores/{store_id}/batch-check",
	"Expand":                  "POST /stores/{store_id}/expand",
	"ListObjects":             "POST /stores/{store_id}/list-objects",
	"StreamedListObjects":     "POST /stores/{store_id}/streamed-list-objects",
	"ListUsers":               "POST /stores/{store_id}/list-users",
	"WriteAssertions":         "PUT /stores/{store_id}/assertions/{authorization_model_id}",
	"ReadAssertions":          "GET /stores/{store_id}/assertions/{authorization_model_id}",
}

var pathField = regexp.MustCompile(`\{\w+\}`)

const modelHeader = "Openfga-Authorization-Model-Id"

type request struct {
	rpc           string
	fields        object
	overGRPC      bool
	authorization string
	// rawBody, unless nil, is sent over HTTP in place of the fields.
	rawBody *string
	// fault says what was spoilt on purpose.
	fault string
}

func newRequest(rpc string, fields object) request {
	return request{rpc: rpc, fields: decode(encode(fields)), authorization: "Bearer " + token}
}

func (r request) with(field string, value any) request {
	r.fields = maps.Clone(r.fields)
	r.fields[field] = value
	return r
}

// fitsHTTP is false if a part of the path would be missing.
func (r request) fitsHTTP() bool {
	for _, field := range pathField.FindAllString(routes[r.rpc], -1) {
		if value, _ := r.fields[strings.Trim(field, "{}")].(string); value == "" {
			return false
		}
	}
	return true
}

func (r request) fitsGRPC() bool {
	return r.rawBody == nil && protojson.Unmarshal([]byte(encode(r.fields)), newMessage(r.rpc+"Request")) == nil
}

type reply struct {
	// Status is that of HTTP, and zero over gRPC.
	Status int `json:"status,omitempty"`
	// Code is an error's name over HTTP, and its number over gRPC or in a stream.
	Code    string `json:"code,omitempty"`
	Message string `json:"message,omitempty"`
	// Model is the header that names the model.
	Model string `json:"model,omitempty"`
	Body  object `json:"body,omitempty"`
}

func (r reply) ok() bool { return r.Code == "" }

// peer is one server, as one test sees it.
type peer struct {
	server
	t    *testing.T
	conn *grpc.ClientConn
	// known maps an alias such as $store1$ to this server's own id or token. Tests see only the aliases.
	known map[string]string
}

func newPeer(t *testing.T, s server) *peer { return &peer{s, t, s.dial(t), map[string]string{}} }

func (p *peer) send(r request) reply {
	text := encode(r.fields)
	for alias, own := range p.known {
		text = strings.ReplaceAll(text, alias, own)
	}
	if r.overGRPC {
		return p.sendGRPC(r, text)
	}
	return p.sendHTTP(r, decode(text))
}

func (p *peer) sendGRPC(r request, fields string) reply {
	ctx := p.t.Context()
	if r.authorization != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", r.authorization)
	}
	in := newMessage(r.rpc + "Request")
	require.NoError(p.t, protojson.Unmarshal([]byte(fields), in))
	// On the wire, a unary call is a stream of one.
	stream, err := p.conn.NewStream(ctx, &grpc.StreamDesc{ServerStreams: true}, "/openfga.v1.OpenFGAService/"+r.rpc)
	require.NoError(p.t, err)
	require.NoError(p.t, stream.SendMsg(in))
	require.NoError(p.t, stream.CloseSend())
	messages := []any{}
	for {
		out := newMessage(r.rpc + "Response")
		if err := stream.RecvMsg(out); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return reply{Code: fmt.Sprint(uint32(status.Code(err))), Message: status.Convert(err).Message()}
		}
		messages = append(messages, asObject(out))
	}
	header, err := stream.Header()
	require.NoError(p.t, err)
	answer := reply{Model: strings.Join(header.Get(modelHeader), ","), Body: object{"stream": messages}}
	if r.rpc != "StreamedListObjects" {
		require.Len(p.t, messages, 1)
		answer.Body = messages[0].(object)
	}
	return answer
}

var direct = &http.Client{Transport: &http.Transport{}, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

func (p *peer) sendHTTP(r request, fields object) reply {
	method, path, _ := strings.Cut(routes[r.rpc], " ")
	path = pathField.ReplaceAllStringFunc(path, func(field string) string {
		defer delete(fields, strings.Trim(field, "{}"))
		return url.PathEscape(fields[strings.Trim(field, "{}")].(string))
	})
	var body string
	switch {
	case r.rawBody != nil:
		body = *r.rawBody
	case method == http.MethodPost || method == http.MethodPut:
		body = encode(fields)
	default:
		query := url.Values{}
		for name, value := range fields {
			query.Set(name, fmt.Sprint(value))
		}
		path += "?" + query.Encode()
	}
	call, err := http.NewRequestWithContext(p.t.Context(), method, p.url+path, strings.NewReader(body))
	require.NoError(p.t, err)
	call.Header.Set("Content-Type", "application/json")
	if r.authorization != "" {
		call.Header.Set("Authorization", r.authorization)
	}
	response, err := direct.Do(call)
	require.NoError(p.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(p.t, err)

	answer := reply{Status: response.StatusCode, Model: response.Header.Get(modelHeader)}
	results := []any{}
	for line := range strings.Lines(string(text)) {
		var document object
		if json.Unmarshal([]byte(line), &document) != nil {
			return reply{Status: response.StatusCode, Code: "no JSON", Message: string(text)}
		}
		if inStream, found := document["error"].(object); found {
			document = inStream
		} else if response.StatusCode < http.StatusMultipleChoices {
			answer.Body, results = document, append(results, document["result"])
			continue
		}
		return reply{Status: response.StatusCode, Code: fmt.Sprint(document["code"]), Message: fmt.Sprint(document["message"])}
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		return reply{Status: response.StatusCode, Code: "no body"}
	}
	if r.rpc == "StreamedListObjects" {
		answer.Body = object{"stream": results}
	}
	return answer
}

func newMessage(name string) proto.Message {
	return must(protoregistry.GlobalTypes.FindMessageByName(protoreflect.FullName("openfga.v1." + name))).New().Interface()
}

func asObject(message proto.Message) object {
	return decode(string(must(protojson.MarshalOptions{UseProtoNames: true, EmitUnpopulated: true}.Marshal(message))))
}

func encode(value any) string { return string(must(json.Marshal(value))) }

func decode(text string) (value object) {
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		panic(err)
	}
	return value
}

// must is for what can fail only by a mistake in a test.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
