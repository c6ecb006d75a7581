package openfga

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"
)

func TestTheShortcutPassesNothingThatTheValidatorsRefuse(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	rarely := func() bool { return random.IntN(25) == 0 }
	lengths := []int{0, 1, 2, 25, 26, 27, 36, 37, 50, 51, 256, 257, 512, 513}
	text := func(usual string) string {
		switch random.IntN(25) {
		case 0:
			return strings.Repeat("A", lengths[random.IntN(len(lengths))])
		case 1:
			return usual[1:] + string(rune(random.IntN(200)))
		}
		return usual
	}
	id := func() string { return text("01ARZ3NDEKTSV4RRFFQ69G5FAV") }
	tuples := func() (keys []*openfgav1.TupleKey) {
		for range random.IntN(3) {
			key := &openfgav1.TupleKey{User: text("user:a"), Relation: text("viewer"), Object: text("doc:a")}
			if random.IntN(2) == 0 {
				key.Condition = &openfgav1.RelationshipCondition{Name: text("below")}
			}
			keys = append(keys, key)
		}
		for most := 100 + random.IntN(2); len(keys) == 1 && rarely(); {
			keys = slices.Repeat(keys, most)
		}
		return keys
	}
	item := func() *openfgav1.BatchCheckItem {
		item := &openfgav1.BatchCheckItem{CorrelationId: text("a-1"), ContextualTuples: &openfgav1.ContextualTupleKeys{TupleKeys: tuples()}}
		if !rarely() {
			item.TupleKey = &openfgav1.CheckRequestTupleKey{User: text("user:a"), Relation: text("viewer"), Object: text("doc:a")}
		}
		return item
	}
	passed := 0
	for range 5000 {
		one, consistency := item(), openfgav1.ConsistencyPreference(100*random.IntN(4))
		deleted := []*openfgav1.TupleKeyWithoutCondition{{User: text("user:a"), Relation: text("viewer"), Object: text("doc:a")}}
		for _, request := range []proto.Message{
			&openfgav1.CheckRequest{StoreId: id(), AuthorizationModelId: id(), TupleKey: one.GetTupleKey(), ContextualTuples: one.GetContextualTuples(), Consistency: consistency},
			&openfgav1.BatchCheckRequest{StoreId: id(), Checks: []*openfgav1.BatchCheckItem{item(), item()}[:random.IntN(3)], Consistency: consistency},
			&openfgav1.WriteRequest{StoreId: id(), AuthorizationModelId: id(), Writes: &openfgav1.WriteRequestWrites{TupleKeys: tuples()}},
			&openfgav1.WriteRequest{StoreId: id(), Deletes: &openfgav1.WriteRequestDeletes{TupleKeys: deleted[:random.IntN(2)]}},
		} {
			if isPlainlyValid(request) {
				passed++
				require.NoError(t, request.(interface{ ValidateAll() error }).ValidateAll())
			}
		}
	}
	assert.Greater(t, passed, 3000)
}
