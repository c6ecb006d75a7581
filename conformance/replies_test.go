package conformance

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"google.golang.org/grpc/codes"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

// itemsOf names the list of each RPC that has pages.
var itemsOf = map[string]string{"ListStores": "stores", "ReadAuthorizationModels": "authorization_models", "Read": "tuples", "ReadChanges": "changes"}

var ulid = regexp.MustCompile(`^[0-7][0-9A-HJKMNP-TV-Z]{25}$`)

// ask sends a request, follows its pages, and returns the reply in a form that two servers share. The id that it
// makes, or its last token of changes, becomes known as alias.
func (p *peer) ask(r request, alias string) reply {
	alias = cmp.Or(alias, "$unused$")
	answer := p.send(r)
	if !answer.ok() {
		return answer
	}
	switch r.rpc {
	case "CreateStore", "WriteAuthorizationModel":
		p.known[alias] = fmt.Sprint(cmp.Or(answer.Body["id"], answer.Body["authorization_model_id"]))
		require.Regexp(p.t, ulid, p.known[alias])
	case "ListStores", "ReadAuthorizationModels", "Read", "ReadChanges":
		if answer = p.allPages(r, answer, alias); !answer.ok() {
			return answer
		}
	}
	text := encode(answer)
	for alias, own := range p.known {
		if ulid.MatchString(own) {
			text = strings.ReplaceAll(text, own, alias)
		}
	}
	var shared reply
	require.NoError(p.t, json.Unmarshal([]byte(text), &shared))
	normalize("", shared.Body)
	return shared
}

// allPages joins the pages, and keeps their lengths.
func (p *peer) allPages(r request, page reply, alias string) reply {
	items, lengths := []any{}, []int{}
	for sent := ""; ; {
		onPage, isList := page.Body[itemsOf[r.rpc]].([]any)
		next, isText := page.Body["continuation_token"].(string)
		require.True(p.t, isList && isText && len(lengths) < 1000, "%s gave %v", r.rpc, page)
		items, lengths = append(items, onPage...), append(lengths, len(onPage))
		if next == "" || r.rpc == "ReadChanges" && len(onPage) == 0 {
			if r.rpc == "ReadChanges" {
				p.known[alias], items = next, byWrite(items)
				require.True(p.t, sent == "" || sent == next, "with nothing new the token stays")
			}
			page.Body[itemsOf[r.rpc]], page.Body["pages"], page.Body["continuation_token"] = items, lengths, next != ""
			return page
		}
		sent = next
		if r.rawBody != nil {
			r.rawBody = new(encode(object{"continuation_token": next}))
		}
		if page = p.send(r.with("continuation_token", next)); !page.ok() {
			return page
		}
	}
}

// byWrite groups the changes of each write, whose order among themselves depends on OpenFGA's database.
func byWrite(changes []any) (writes []any) {
	var at any
	for _, change := range changes {
		if now := change.(object)["timestamp"]; now != at {
			at, writes = now, append(writes, object{"write": []any{}})
		}
		last := writes[len(writes)-1].(object)
		last["write"] = append(last["write"].([]any), change)
	}
	return writes
}

// normalize removes what is not promised: the order of sets, and the exact time.
func normalize(field string, value any) any {
	switch value := value.(type) {
	case object:
		for name, inner := range value {
			value[name] = normalize(name, inner)
		}
	case []any:
		for i, inner := range value {
			value[i] = normalize("", inner)
		}
		if slices.Contains([]string{"objects", "stream", "users", "tuples", "write", "computed"}, field) {
			slices.SortFunc(value, func(a, b any) int { return strings.Compare(encode(a), encode(b)) })
		}
	case string:
		if at, err := time.Parse(time.RFC3339Nano, value); err == nil && time.Since(at).Abs() < time.Hour {
			return "lately"
		}
	}
	return value
}

// gist is the part of an error's message that apps match.
func gist(message string) string {
	for _, text := range []string{"cannot write a tuple which already exists", "cannot delete a tuple which does not exist"} {
		if strings.Contains(message, text) {
			return text
		}
	}
	return ""
}

func same(a, b reply) bool {
	a.Message, b.Message = gist(a.Message), gist(b.Message)
	return encode(a) == encode(b)
}

func (r reply) get(path string) gjson.Result { return gjson.Get(encode(r.Body), path) }

// is knows a code by its name and its number.
func (r reply) is(code string) bool {
	number := cmp.Or(openfgav1.AuthErrorCode_value[code], openfgav1.ErrorCode_value[code], openfgav1.InternalErrorCode_value[code],
		openfgav1.NotFoundErrorCode_value[code], map[string]int32{"Aborted": int32(codes.Aborted)}[code])
	// A stream over HTTP has only gRPC's standard code for each thousand.
	standard := map[int32]codes.Code{1: codes.Unauthenticated, 2: codes.InvalidArgument, 4: codes.Internal, 5: codes.NotFound}[number/1000]
	return r.Code == code || r.Code == fmt.Sprint(number) || r.Status != 0 && r.Code == fmt.Sprint(uint32(standard))
}

// granted is what the answer to a question lists, in order, or "allowed".
func (r reply) granted() (items []string) {
	if r.Body["allowed"] == true {
		return []string{"allowed"}
	}
	items = slices.Concat(mayitest.Strings(r.get("objects")), mayitest.Strings(r.get("stream.#.object")))
	for _, user := range r.get("users").Array() {
		inner := user.Get("@values.0")
		items = append(items, strings.TrimSuffix(fmt.Sprintf("%s:%s#%s", inner.Get("type"), cmp.Or(inner.Get("id").String(), "*"), inner.Get("relation")), "#"))
	}
	slices.Sort(items)
	return items
}
