package conformance

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

const unknownID = "01ARZ3NDEKTSV4RRFFQ69G5FAV"

func long(n int) string { return strings.Repeat("x", n) }

// oddValues are by the name of a field. Most are wrong, and some only unusual.
var oddValues = map[string][]any{
	"store_id":               {"nope", strings.ToLower(unknownID), unknownID, emptyStore, deletedStore},
	"authorization_model_id": {"nope", unknownID, foreignModel},
	"user": {
		"", "ana", "*", "user:", ":ana", "user:*", "group:*", "User:ana", "ghost:1", "group:1#ghost", "group:1#", "group:*#member", "group:1#member#owner",
		"user:ana#member", "user:a b", "user:a:b", "user:a*", "user:a\x00", "user:a\tb", "user:é/ß\u00a0", "user:" + long(256), "user:" + long(300), "user:" + long(600),
	},
	"object": {
		"", "doc", "doc:", ":1", "doc:*", "ghost:1", "user:ana", "doc:1#viewer", "doc:a b", "doc:a:b", "doc:a@b", "doc:a\x00", "doc:é/ß\u00a0", "doc:" + long(252), "doc:" + long(253),
	},
	"relation":           {"", "ghost", "Viewer", "parent", "a b", "a#b", "a\x00", long(51)},
	"type":               {"", "ghost", "user", "Doc", "a b", "a:b", "a\x00", long(255)},
	"id":                 {"", "*", "a b", "a#b", "a:b", long(300), unknownID, foreignModel},
	"name":               {"", "ab", "a:b", "ghost", "cx", "cy", " a ", "a\nb", long(64), long(65)},
	"condition":          {"ghost", object{"name": "cx"}},
	"context":            {object{"x": "one"}, object{"x": 1.5}, object{"x": "1"}, object{"x": nil}, object{"y": 1}, object{"y": "a\nb"}, object{"z": []any{1}}, object{"y": long(40_000)}},
	"page_size":          {0, -1, 101, "many"},
	"continuation_token": {"!", "AAAA", "e30="},
	"start_time":         {"yesterday", "1960-01-01T00:00:00Z", "9999-01-01T00:00:00Z"},
	"consistency":        {"SOMETIMES", 7},
	"on_duplicate":       {"IGNORE", "skip"},
	"on_missing":         {"IGNORE", "skip"},
	"correlation_id":     {"", "c0", "a b", long(37)},
	"schema_version":     {"", "1.0", "1.3", "one"},
	"expression":         {"", "x >", "x + 1", "z > 0", "true"},
	"type_name":          {"TYPE_NAME_UNSPECIFIED", "TYPE_NAME_LIST", "TYPE_NAME_ANY"},
}

// spoil changes one thing in a request, and says what in its fault.
func (g generator) spoil(r request) request {
	hasBody := strings.HasPrefix(routes[r.rpc], "P")
	switch kind := g.IntN(40); {
	case kind == 0:
		r.authorization = oneOf(g, "", "Bearer wrong", "Basic d3Jvbmc=")
		r.fault = fmt.Sprintf("authorization %q", r.authorization)
	case kind == 1 && hasBody:
		r.rawBody = new(oneOf(g, "", "{", "[]", "null", `{"a":}`))
		r.fault = fmt.Sprintf("body %q", *r.rawBody)
	case kind == 2:
		r.fields["novelty"], r.fault = 1, "an unknown field"
	case kind == 3 && itemsOf[r.rpc] != "":
		r.fields["continuation_token"] = oneOf(g, oddValues["continuation_token"]...)
		r.fault = fmt.Sprint("continuation_token = ", r.fields["continuation_token"])
	case len(r.fields) > 0:
		at := oneOf(g, fieldsOf("", r.fields)...)
		r.fault = at.path + " " + g.spoilField(at)
	}
	r.fields = decode(encode(r.fields))
	return r
}

type field struct {
	in         object
	name, path string
}

func fieldsOf(path string, value any) (fields []field) {
	switch value := value.(type) {
	case object:
		for _, name := range slices.Sorted(maps.Keys(value)) {
			fields = append(fields, field{value, name, path + name})
			if name != "context" {
				fields = append(fields, fieldsOf(path+name+".", value[name])...)
			}
		}
	case []any:
		for _, item := range value {
			fields = append(fields, fieldsOf(path, item)...)
		}
	}
	return fields
}

func (g generator) spoilField(at field) (how string) {
	list, _ := at.in[at.name].([]any)
	switch {
	case len(list) > 0 && !g.oneIn(4):
		count := oneOf(g, 0, 2, 2, 101)
		at.in[at.name] = slices.Repeat(list[:1], count)
		return fmt.Sprintf("has its first item %d times", count)
	case oddValues[at.name] != nil && !g.oneIn(8):
		at.in[at.name] = oneOf(g, oddValues[at.name]...)
		text := encode(at.in[at.name])
		if len(text) > 50 {
			text = fmt.Sprintf("%.12s… (%d bytes)", text, len(text))
		}
		return "= " + text
	case at.name != "store_id" && g.oneIn(4):
		at.in[at.name] = 17
		return "is a number"
	}
	delete(at.in, at.name)
	return "is missing"
}
