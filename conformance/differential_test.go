package conformance

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"github.com/openfga/language/pkg/go/transformer"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first random sequence")
	sequences = flag.Uint64("sequences", 60, "how many random sequences to send to both servers")
)

const requestsInSequence = 150

func TestRandomRequests(t *testing.T) {
	mayi, openfga := startMayi(t), startOpenFGA(t)
	tally := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+*sequences; seed++ {
		t.Run(fmt.Sprint("seed_", seed), func(t *testing.T) {
			s := &sequence{generator: newGenerator(seed), t: t, mayi: newPeer(t, mayi), openfga: newPeer(t, openfga), tally: tally, stored: map[string]object{}, deleted: map[string]bool{}}
			s.run()
		})
	}
	for _, what := range slices.Sorted(maps.Keys(tally)) {
		t.Logf("%7d %s", tally[what], what)
	}
	if *sequences >= 30 {
		for rpc := range routes {
			assert.Positive(t, tally[rpc+" answered"], rpc)
			assert.Positive(t, tally[rpc+" refused"], rpc)
		}
		assert.Greater(t, tally["Check allowed"], tally["Check answered"]/10, "the tuples should give access")
	}
}

// sequence sends the same requests to both servers, and tracks what they should hold.
type sequence struct {
	generator
	t             *testing.T
	mayi, openfga *peer
	tally         map[string]int

	stores  []string
	deleted map[string]bool
	// models and stored are those of the main store. A model's id is its alias.
	models []*openfgav1.AuthorizationModel
	stored map[string]object
	feeds  []feed
	// midway is a time between two writes.
	midway time.Time
	sent   int
	// diverged ends the sequence early.
	diverged bool
}

// feed is where a reading of changes ended.
type feed struct{ token, objectType string }

func (s *sequence) run() {
	defer func() {
		for _, store := range s.stores {
			// The next sequence lists all stores. One of these may exist on one server only.
			s.exchange(newRequest("DeleteStore", object{"store_id": store}), "")
		}
	}()
	prepare := func(r request, alias string, model *openfgav1.AuthorizationModel) {
		require.True(s.t, s.step(r, alias, model) || r.rpc == "Write", "%s failed", r.rpc)
	}
	for _, store := range []string{mainStore, scratchStore, emptyStore, deletedStore} {
		prepare(newRequest("CreateStore", object{"name": s.storeName()}), store, nil)
	}
	prepare(newRequest("DeleteStore", object{"store_id": deletedStore}), "", nil)
	prepare(modelRequest(scratchStore, s.validModel(nil)), foreignModel, nil)
	first := s.validModel(nil)
	prepare(modelRequest(mainStore, first), "$first$", first)
	for i := range 8 {
		if i == 4 {
			// OpenFGA compares whole milliseconds.
			time.Sleep(2 * time.Millisecond)
			s.midway = time.Now()
			time.Sleep(2 * time.Millisecond)
		}
		prepare(newRequest("Write", object{"store_id": mainStore, "writes": object{"tuple_keys": s.newTuples(first, 5)}}), "", nil)
	}

	for s.sent < requestsInSequence && !s.diverged {
		r, model := s.nextRequest()
		if model == nil && (s.oneIn(4) || r.rpc == "WriteAuthorizationModel" && s.oneIn(2)) {
			r = s.spoil(r)
		}
		if r.rpc == "DeleteStore" && r.fields["store_id"] == emptyStore {
			continue
		}
		r.overGRPC = (s.oneIn(2) || !r.fitsHTTP()) && r.fitsGRPC()
		if r.overGRPC || r.fitsHTTP() {
			s.step(r, fmt.Sprintf("$%d$", s.sent), model)
		}
	}
}

// step reports whether both servers did as they were asked.
func (s *sequence) step(r request, alias string, model *openfgav1.AuthorizationModel) bool {
	s.sent++
	e := s.compare(r, alias)
	onMain := r.fields["store_id"] == mainStore
	if r.rpc == "CreateStore" && (e.mayi.ok() || e.openfga.ok()) {
		s.stores = append(s.stores, alias)
	}
	if e.setsServersApart() {
		s.diverged = true
		s.tally["sequences ended early"]++
	}
	if !e.mayi.ok() || !e.openfga.ok() {
		s.tally[r.rpc+" refused"]++
		return false
	}
	s.tally[r.rpc+" answered"]++
	switch {
	case r.rpc == "Check" && e.mayi.Body["allowed"] == true:
		s.tally["Check allowed"]++
	case r.rpc == "DeleteStore":
		s.deleted[e.get("store_id").String()] = true
	case model != nil:
		model.Id = alias
		s.models = append(s.models, model)
	case r.rpc == "ReadChanges" && onMain && e.mayi.Body["continuation_token"] == true && e.openfga.Body["continuation_token"] == true:
		s.feeds = append(s.feeds, feed{alias, e.get("type").String()})
	case r.rpc == "Write" && onMain:
		for _, tuple := range e.get("deletes.tuple_keys").Array() {
			delete(s.stored, keyOf(tuple.Value()))
		}
		for _, tuple := range e.get("writes.tuple_keys").Array() {
			s.stored[keyOf(tuple.Value())] = tuple.Value().(object)
		}
	}
	return true
}

// exchange is a request with both replies.
type exchange struct {
	request
	mayi, openfga reply
}

// setsServersApart reports whether the stores may no longer hold what the sequence takes them to.
func (e exchange) setsServersApart() bool {
	switch store, writes := e.fields["store_id"], strings.HasPrefix(e.rpc, "Write"); {
	case e.rpc == "CreateStore", writes && store == mainStore:
		return e.mayi.ok() != e.openfga.ok() || e.deletesByPattern() && e.openfga.ok()
	case writes && store == emptyStore:
		return e.mayi.ok() || e.openfga.ok()
	}
	return false
}

func (r request) get(path string) gjson.Result { return gjson.Get(encode(r.fields), path) }

func (s *sequence) exchange(r request, alias string) exchange {
	return exchange{r, s.mayi.ask(r, alias), s.openfga.ask(r, alias)}
}

func (s *sequence) compare(r request, alias string) exchange {
	e := s.exchange(r, alias)
	if !s.acceptable(e) {
		s.t.Errorf("%s differs (%s): Mayi %d %q, OpenFGA %d %q\nrequest %.3000s\nMayi    %.3000s\nOpenFGA %.3000s%s", r.rpc, r.fault,
			e.mayi.Status, e.mayi.Code, e.openfga.Status, e.openfga.Code, encode(r.fields), encode(e.mayi), encode(e.openfga), s.state(e))
	}
	return e
}

// state is what a question's answer depends on.
func (s *sequence) state(e exchange) string {
	if !e.isQuestion() || !e.mayi.ok() && !e.openfga.ok() {
		return ""
	}
	model := s.modelOf(e.request)
	text, err := transformer.TransformJSONProtoToDSL(model)
	if err != nil {
		text = encode(asObject(model))
	}
	for _, key := range slices.Sorted(maps.Keys(s.stored)) {
		text += "\n" + key + " " + strings.TrimPrefix(encode(s.stored[key]["condition"]), "null")
	}
	return "\n" + text
}

func (s *sequence) modelOf(r request) *openfgav1.AuthorizationModel {
	for _, model := range s.models {
		if model.GetId() == r.fields["authorization_model_id"] {
			return model
		}
	}
	return s.models[len(s.models)-1]
}

func (r request) isQuestion() bool {
	return slices.Contains([]string{"Check", "BatchCheck", "ListObjects", "StreamedListObjects", "ListUsers"}, r.rpc)
}
