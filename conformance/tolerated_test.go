package conformance

import (
	"maps"
	"slices"
	"strings"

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
				return reply{Code: failure.Get("input_error").String() + failure.Get("internal_error").String()}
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

// agreeGivenAllValues accepts that only one server asks for a value which the request lacks. With each value that it
// could have they must agree, and if Mayi answered without it, that must be the answer every time.
func (s *sequence) agreeGivenAllValues(e exchange) bool {
	if !e.isQuestion() || e.rpc == "BatchCheck" || !e.mayi.ok() && !e.mayi.is("validation_error") || !e.openfga.ok() && !e.openfga.is("validation_error") {
		return false
	}
	for _, condition := range slices.Sorted(maps.Keys(parameters)) {
		parameter := parameters[condition]
		if e.get("context." + parameter.name).Exists() {
			continue
		}
		for _, value := range parameter.values {
			values := object{parameter.name: value}
			given, _ := e.fields["context"].(object)
			maps.Copy(values, given)
			completed := s.exchange(e.with("context", values), "")
			if !s.acceptable(completed) || e.mayi.ok() && !slices.Equal(e.mayi.granted(), completed.mayi.granted()) {
				return false
			}
		}
		return true
	}
	return false
}

// checkSidesWithMayi accepts two lists if OpenFGA's own Check bears out Mayi's on each item that only one of them has.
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
