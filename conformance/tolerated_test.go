package conformance

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/openfga/openfga/pkg/tuple"
	"github.com/tidwall/gjson"
)

// difference is a way in which the two servers may differ.
type difference struct {
	// name is its row in the manual's table.
	name    string
	applies func(*sequence, exchange) bool
}

func differences() []difference {
	return []difference{
		{"Unknown or deleted store", func(s *sequence, e exchange) bool {
			store, _ := e.fields["store_id"].(string)
			return (store == unknownID || s.deleted[store]) && e.rpc != "GetStore" && e.rpc != "DeleteStore" && e.mayi.is("store_id_not_found")
		}},
		{"The realm `default`", func(_ *sequence, e exchange) bool {
			return e.rpc == "ListStores" && e.request.get("name").String() == "" && e.mayi.ok() && e.mayi.get("stores.0.name").String() == "default" &&
				e.mayi.get(`stores.#(name!="default")#`).Raw == e.openfga.get("stores").Raw
		}},
		{"Names of stores", func(_ *sequence, e exchange) bool {
			return e.rpc == "CreateStore" && strings.Contains(e.get("name").String(), "\n") && e.mayi.is("validation_error")
		}},
		{"Another scheme than `Bearer`", func(_ *sequence, e exchange) bool {
			return strings.HasPrefix(e.authorization, "Basic ") && e.mayi.is("unauthenticated") && e.openfga.is("bearer_token_missing")
		}},
		{"Garbled or foreign tokens", func(_ *sequence, e exchange) bool {
			garbled := strings.HasPrefix(e.fault, "continuation_token") && e.openfga.is("internal_error")
			foreign := e.fields["store_id"] == emptyStore && e.get("continuation_token").Exists()
			return (garbled || foreign) && e.mayi.is("invalid_continuation_token")
		}},
		{"A start before 1970", func(s *sequence, e exchange) bool {
			return strings.HasPrefix(e.get("start_time").String(), "196") && e.openfga.is("invalid_start_time") &&
				same(e.mayi, s.openfga.ask(e.with("start_time", "1971-01-01T00:00:00Z"), ""))
		}},
		{"Incomplete deletes", func(_ *sequence, e exchange) bool {
			return e.deletesByPattern() && e.mayi.is("write_failed_due_to_invalid_input") && (e.openfga.ok() || e.openfga.is("write_failed_due_to_invalid_input") || e.openfga.is("Aborted"))
		}},
		{"Accepted models", func(_ *sequence, e exchange) bool {
			return e.rpc == "WriteAuthorizationModel" && e.mayi.ok() && strings.HasSuffix(e.openfga.Message, "no entrypoints defined")
		}},
		{"a model", func(_ *sequence, e exchange) bool {
			return e.get("type_definitions.#").Int() > 100 && e.openfga.is("exceeded_entity_limit") && e.mayi.is("invalid_authorization_model")
		}},
		{"Ids", func(s *sequence, e exchange) bool {
			return s.onlyOpenFGARefuses(e, "a:b", "a-b") || !strings.Contains(e.get("writes").Raw, " ") && s.onlyOpenFGARefuses(e, "user:a b", "user:a-b")
		}},
		{"The object of ListUsers", func(_ *sequence, e exchange) bool {
			return e.rpc == "ListUsers" && strings.ContainsAny(e.get("object.id").String(), "#*") && e.mayi.is("validation_error")
		}},
		{"Contexts", func(s *sequence, e exchange) bool { return s.onlyOpenFGARefuses(e, `"y":"a\nb"`, `"y":"a-b"`) }},
		{"a tuple's context", func(_ *sequence, e exchange) bool {
			return e.rpc == "Write" && e.mentions(long(32<<10)) && e.openfga.is("validation_error") && !e.mayi.is("internal_error")
		}},
		{"an id", func(_ *sequence, e exchange) bool {
			return e.mentions(long(257)) && strings.Contains(e.mayi.Message, long(50)) && (e.mayi.is("validation_error") || e.mayi.is("invalid_tuple"))
		}},
		{"Missing condition values", (*sequence).agreeGivenAllValues},
		{"Lists agree with Check", (*sequence).checkSidesWithMayi},
	}
}

// acceptable reports whether the replies are the same, or differ in a named way.
func (s *sequence) acceptable(e exchange) bool {
	if same(e.mayi, e.openfga) {
		return true
	}
	if e.rpc == "BatchCheck" && e.mayi.ok() && e.openfga.ok() && s.itemsAreAcceptable(e) {
		return true
	}
	for _, d := range differences() {
		if d.applies(s, e) {
			s.tally["tolerated: "+d.name]++
			return true
		}
	}
	return false
}

func (r request) mentions(text string) bool { return strings.Contains(encode(r.fields), text) }

// deletesByPattern reports whether a delete leaves a part empty, which in OpenFGA's memory matches everything.
func (r request) deletesByPattern() bool {
	return slices.ContainsFunc(r.get("deletes.tuple_keys").Array(), func(key gjson.Result) bool {
		_, id, _ := strings.Cut(key.Get("object").String(), ":")
		return id == "" || key.Get("relation").String() == "" || strings.HasSuffix(key.Get("user").String(), ":")
	})
}

// onlyOpenFGARefuses accepts that Mayi takes an odd text. A question must get the answer that a plain text gets.
func (s *sequence) onlyOpenFGARefuses(e exchange, odd, plain string) bool {
	if !e.mentions(odd) || e.openfga.ok() || e.mayi.is("internal_error") {
		return false
	}
	if !e.isQuestion() {
		return true
	}
	e.fields = decode(strings.ReplaceAll(encode(e.fields), odd, plain))
	replaced := s.exchange(e.request, "")
	return e.mayi.ok() == replaced.mayi.ok() && len(e.mayi.granted()) == len(replaced.mayi.granted()) && s.acceptable(replaced)
}

// itemsAreAcceptable judges each item of a batch as the Check that it stands for.
func (s *sequence) itemsAreAcceptable(e exchange) bool {
	if e.mayi.Model != e.openfga.Model || e.mayi.get("result.@keys").Raw != e.openfga.get("result.@keys").Raw {
		return false
	}
	for _, item := range e.get("checks").Array() {
		check := e.asCheck(item, item.Get("tuple_key").Value())
		replyOf := func(batch reply) reply {
			result := batch.get("result." + item.Get("correlation_id").String())
			if failure := result.Get("error"); failure.Exists() {
				return reply{Message: failure.Get("message").String(), Code: failure.Get("input_error").String() + failure.Get("internal_error").String()}
			}
			return reply{Body: object{"allowed": result.Get("allowed").Value()}}
		}
		if !s.acceptable(exchange{check, replyOf(e.mayi), replyOf(e.openfga)}) {
			return false
		}
	}
	return true
}

// asCheck asks about key in the same store and model, with the context and the contextual tuples of a question.
func (r request) asCheck(question gjson.Result, key any) request {
	tuples := question.Get("contextual_tuples")
	if !tuples.IsArray() {
		tuples = tuples.Get("tuple_keys")
	}
	return newRequest("Check", object{
		"store_id": r.fields["store_id"], "authorization_model_id": r.fields["authorization_model_id"], "tuple_key": key,
		"context": question.Get("context").Value(), "contextual_tuples": object{"tuple_keys": tuples.Value()},
	})
}

// agreeGivenAllValues accepts that only one server asks for a value which is missing or unreadable. With each value that it
// could have they must agree, and if Mayi answered without it, that must be the answer every time.
func (s *sequence) agreeGivenAllValues(e exchange) bool {
	if !e.isQuestion() || e.rpc == "BatchCheck" || !e.mayi.ok() && !e.mayi.is("validation_error") || !e.openfga.ok() && !e.openfga.is("validation_error") {
		return false
	}
	for _, condition := range slices.Sorted(maps.Keys(parameters)) {
		parameter := parameters[condition]
		given, _ := e.fields["context"].(object)
		if value := given[parameter.name]; value != nil && !slices.Contains(parameter.unreadable, value) {
			continue
		}
		for _, value := range parameter.values {
			values := object{}
			maps.Copy(values, given)
			values[parameter.name] = value
			completed := s.exchange(e.with("context", values), "")
			if !s.acceptable(completed) || e.mayi.ok() && !slices.Equal(e.mayi.granted(), completed.mayi.granted()) {
				return false
			}
		}
		return true
	}
	return false
}

// checkSidesWithMayi accepts two lists if OpenFGA's own Check bears out Mayi's on each item that only one of them has,
// or if that item of OpenFGA's is not of the kind that was asked for.
func (s *sequence) checkSidesWithMayi(e exchange) bool {
	if !e.isQuestion() || !strings.Contains(e.rpc, "List") || !e.mayi.ok() || !e.openfga.ok() || e.mayi.Model != e.openfga.Model {
		return false
	}
	ours, theirs := e.mayi.granted(), e.openfga.granted()
	for _, item := range slices.Concat(ours, theirs) {
		if slices.Contains(ours, item) && slices.Contains(theirs, item) {
			continue
		}
		key, listed := object{"object": item, "relation": e.fields["relation"], "user": e.fields["user"]}, slices.Contains(ours, item)
		if e.rpc == "ListUsers" {
			if !e.passesFilter(item) {
				if listed {
					return false
				}
				continue
			}
			key["object"], key["user"] = e.get("object.type").String()+":"+e.get("object.id").String(), item
			listed = listed || slices.Contains(ours, strings.Split(item, ":")[0]+":*")
		}
		if verdict := s.openfga.ask(e.asCheck(e.get("@this"), key), ""); verdict.Body["allowed"] != listed {
			return false
		}
	}
	// The same items must also have the same form.
	return !slices.Equal(ours, theirs) && len(slices.Compact(slices.Clone(ours))) == len(ours)
}

func (r request) passesFilter(user string) bool {
	_, relation := tuple.SplitObjectRelation(user)
	return tuple.GetType(user) == r.get("user_filters.0.type").String() && relation == r.get("user_filters.0.relation").String()
}

func TestManualListsEachDifference(t *testing.T) {
	manual := string(must(os.ReadFile("../docs/apis/openfga.md")))
	names := []string{"Depth"}
	for _, d := range differences() {
		names = append(names, d.name)
	}
	for _, e := range examples {
		names = append(names, e.name)
	}
	for _, name := range names {
		if !strings.Contains(manual, "\n| "+name+" | ") {
			t.Errorf("the manual has no row for %q", name)
		}
	}
}
