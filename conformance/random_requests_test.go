package conformance

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
)

// Each sequence begins with these stores.
const (
	mainStore = "$main$"
	// scratchStore takes the models that may be invalid. Nothing reads it, so the servers need not agree on its state.
	scratchStore = "$scratch$"
	emptyStore   = "$empty$"
	deletedStore = "$deleted$"
	// foreignModel belongs to the scratch store.
	foreignModel = "$foreign$"
)

// nextRequest is a well-formed request of any kind. That of a model comes with the model.
func (s *sequence) nextRequest() (request, *openfgav1.AuthorizationModel) {
	in := s.models[len(s.models)-1]
	fields := object{"store_id": mainStore}
	pinned := func() {
		if s.oneIn(2) {
			in = oneOf(s.generator, s.models...)
			fields["authorization_model_id"] = in.GetId()
		}
	}
	asked := func() {
		pinned()
		fields["context"], fields["contextual_tuples"] = s.context(), object{"tuple_keys": s.contextualTuples(in)}
		if s.oneIn(4) {
			fields["consistency"] = oneOf(s.generator, "UNSPECIFIED", "MINIMIZE_LATENCY", "HIGHER_CONSISTENCY")
		}
	}
	paged := func() {
		if !s.oneIn(3) {
			fields["page_size"] = oneOf(s.generator, 1, 2, 7, 100)
		}
	}

	rpc := oneOf(s.generator, weightedRPCs...)
	switch rpc {
	case "CreateStore":
		fields = object{"name": s.storeName()}
	case "GetStore":
		fields["store_id"] = oneOf(s.generator, s.stores...)
	case "DeleteStore":
		fields["store_id"] = oneOf(s.generator, s.stores[slices.Index(s.stores, deletedStore):]...)
	case "ListStores":
		fields = oneOf(s.generator, object{}, object{"name": s.storeName()}, object{"name": s.storeName()})
		paged()
	case "WriteAuthorizationModel":
		if s.oneIn(2) {
			return modelRequest(scratchStore, s.model(nil)), nil
		}
		model := s.validModel(in)
		return modelRequest(mainStore, model), model
	case "ReadAuthorizationModel":
		fields["id"] = oneOf(s.generator, s.models...).GetId()
	case "ReadAuthorizationModels":
		paged()
	case "Write":
		pinned()
		s.fillWrite(fields, in)
	case "Read":
		paged()
		if !s.oneIn(5) {
			fields["tuple_key"] = s.readFilter()
		}
	case "ReadChanges":
		paged()
		s.fillReadChanges(fields)
	case "Check":
		asked()
		fields["tuple_key"] = s.question()
	case "BatchCheck":
		pinned()
		var checks []any
		for i := range 1 + s.IntN(8) {
			checks = append(checks, object{
				"correlation_id": fmt.Sprint("c", i), "tuple_key": s.question(), "context": s.context(), "contextual_tuples": object{"tuple_keys": s.contextualTuples(in)},
			})
		}
		fields["checks"] = checks
	case "Expand":
		asked()
		delete(fields, "context")
		fields["tuple_key"] = object{"object": oneOf(s.generator, objects...), "relation": s.relation()}
	case "ListObjects", "StreamedListObjects":
		asked()
		fields["type"], fields["relation"], fields["user"] = oneOf(s.generator, objectTypes...), s.relation(), s.subject()
	case "ListUsers":
		asked()
		objectType, id, _ := strings.Cut(oneOf(s.generator, objects...), ":")
		user, set := object{"type": "user"}, object{"type": oneOf(s.generator, objectTypes...), "relation": oneOf(s.generator, relations...)}
		fields["object"], fields["relation"] = object{"type": objectType, "id": id}, s.relation()
		fields["user_filters"] = []any{oneOf(s.generator, user, user, user, set, object{"type": "group"})}
		fields["contextual_tuples"] = fields["contextual_tuples"].(object)["tuple_keys"]
	case "WriteAssertions":
		in = oneOf(s.generator, s.models...)
		assertions := []any{}
		for range s.IntN(4) {
			assertion := object{"tuple_key": s.question(), "expectation": s.oneIn(2)}
			if s.oneIn(2) {
				assertion["context"], assertion["contextual_tuples"] = s.context(), s.contextualTuples(in)
			}
			assertions = append(assertions, assertion)
		}
		fields["authorization_model_id"], fields["assertions"] = in.GetId(), assertions
	case "ReadAssertions":
		fields["authorization_model_id"] = oneOf(s.generator, s.models...).GetId()
	}
	return newRequest(rpc, fields), nil
}

var weightedRPCs = slices.Concat(
	slices.Sorted(maps.Keys(routes)),
	slices.Repeat([]string{"Check", "Write"}, 7),
	slices.Repeat([]string{"ListObjects", "ListUsers"}, 4),
	[]string{"BatchCheck", "Expand", "Read", "Read", "ReadChanges", "WriteAuthorizationModel"},
)

func modelRequest(store string, model *openfgav1.AuthorizationModel) request {
	fields := asObject(model)
	delete(fields, "id")
	fields["store_id"] = store
	return newRequest("WriteAuthorizationModel", fields)
}

func (s *sequence) storeName() string { return oneOf(s.generator, "shop", "Shop", "a/b & c") }

func keyOf(tuple any) string {
	key, _ := tuple.(object)
	return fmt.Sprintf("%v#%v@%v", key["object"], key["relation"], key["user"])
}

// newTuples are neither stored nor alike. A small model may leave fewer than are asked for.
func (s *sequence) newTuples(in *openfgav1.AuthorizationModel, count int) []any {
	tuples, taken := []any{}, maps.Clone(s.stored)
	for tries := 0; len(tuples) < count && tries < 3*count; tries++ {
		if tuple := s.tuple(in); taken[keyOf(tuple)] == nil {
			tuples, taken[keyOf(tuple)] = append(tuples, tuple), tuple
		}
	}
	return tuples
}

func (s *sequence) contextualTuples(in *openfgav1.AuthorizationModel) []any {
	return s.newTuples(in, oneOf(s.generator, 0, 0, 1, 4))
}

// storedTuple is any tuple if none is stored.
func (s *sequence) storedTuple() object {
	if len(s.stored) == 0 {
		return s.tuple(s.models[0])
	}
	return maps.Clone(s.stored[oneOf(s.generator, slices.Sorted(maps.Keys(s.stored))...)])
}

func (s *sequence) fillWrite(fields object, in *openfgav1.AuthorizationModel) {
	writes, deletes := s.newTuples(in, s.IntN(4)), []any{}
	if s.oneIn(4) {
		writes = append(writes, oneOf(s.generator, s.storedTuple(), s.tuple(in)))
	}
	for range s.IntN(3) {
		tuple := s.storedTuple()
		if s.oneIn(6) {
			tuple = s.tuple(in)
		}
		delete(tuple, "condition")
		deletes = append(deletes, tuple)
	}
	if len(writes) > 0 {
		fields["writes"] = object{"tuple_keys": writes, "on_duplicate": oneOf(s.generator, "", "error", "ignore")}
	}
	if len(deletes) > 0 {
		fields["deletes"] = object{"tuple_keys": deletes, "on_missing": oneOf(s.generator, "", "error", "ignore")}
	}
}

func (s *sequence) readFilter() object {
	filter := s.storedTuple()
	delete(filter, "condition")
	if s.oneIn(2) {
		delete(filter, "relation")
	}
	switch s.IntN(3) {
	case 0:
		delete(filter, "user")
	case 1:
		filter["object"] = oneOf(s.generator, objectTypes...) + ":"
	}
	return filter
}

func (s *sequence) fillReadChanges(fields object) {
	fields["type"] = oneOf(s.generator, "", "", "doc", "group")
	if s.oneIn(3) {
		fields["start_time"] = oneOf(s.generator, s.midway, s.midway, s.midway.AddDate(-1, 0, 0), s.midway.AddDate(1, 0, 0)).UTC().Format(time.RFC3339Nano)
	}
	if len(s.feeds) > 0 && s.oneIn(2) {
		feed := oneOf(s.generator, s.feeds...)
		fields["continuation_token"] = feed.token
		if !s.oneIn(5) {
			fields["type"] = feed.objectType
		}
	}
}
