package querylimit

import (
	"context"
	"errors"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/mayi-authz/mayi/model"
)

func loadSchema(t testing.TB) *ast.Schema {
	text, err := os.ReadFile("../../../../schema.graphqls")
	require.NoError(t, err)
	return gqlparser.MustLoadSchema(&ast.Source{Input: string(text)})
}

const oneCheck = `checkAccess(subject: $s, permission: "VIEW", resource: $s)`

var plainness = map[string]bool{
	`query($s: Ref!) { ` + oneCheck + ` { allowed revision } }`:                                            true,
	`query($c: [CheckInput!]!) { checkAccessBatch(checks: $c) { allowed error { code message } } }`:        true,
	`mutation($w: [RelationshipInput!]) { writeRelationships(writes: $w) { revision } }`:                   true,
	`query($s: Ref!) { ` + oneCheck + ` { ...why } } fragment why on Decision { explanation { summary } }`: false,
	`query($s: Ref!) { a: ` + oneCheck + ` { allowed } ... { b: ` + oneCheck + ` { allowed } } }`:          false,
	`{ model { source } }`: false, `{ __typename }`: false,
}

func TestEverydayChecksCostNoMeterAndNoAllocation(t *testing.T) {
	schema, variables := loadSchema(t), map[string]any{"s": "user:ana", "c": make([]any, 100), "w": make([]any, 10_000)}
	for query, plain := range plainness {
		estimate, err := CheckCost(gqlparser.MustLoadQueryWithRules(schema, query, nil).Operations[0], variables)
		require.NoError(t, err)
		assert.Equal(t, plain, estimate.Plain, query)
	}
	operation := gqlparser.MustLoadQueryWithRules(schema, `query($s: Ref, $p: String!, $r: Ref!) { checkAccess(subject: $s, permission: $p, resource: $r) { allowed } }`, nil).Operations[0]
	assert.Zero(t, testing.AllocsPerRun(10, func() { _, _ = CheckCost(operation, variables) }))
}

func TestAMeterAsksOnceAtEachTierAndKeepsItsRefusal(t *testing.T) {
	var asked []int
	_, m := NewMeter(t.Context(), Estimate{}, nil, func(tier int) error { asked = append(asked, tier); return nil })
	require.NoError(t, m.Add(int(Tiers[0].Values), int(Tiers[0].Bytes)))
	assert.Empty(t, asked)
	require.NoError(t, m.Add(0, int(Tiers[1].Bytes)))
	require.NoError(t, m.Add(int(MaxCost-Tiers[0].Values), 0))
	assert.Equal(t, []int{0, 1}, asked)
	assert.Equal(t, model.LimitExceeded, model.CodeOf(m.Add(1, 0)))

	full := errors.New("no slot")
	_, m = NewMeter(t.Context(), Estimate{Upfront: MaxCost}, nil, func(int) error { return full })
	require.ErrorIs(t, m.Add(0, 0), full)

	ctx, cancel := context.WithCancel(t.Context())
	_, m = NewMeter(ctx, Estimate{}, nil, nil)
	cancel()
	require.ErrorIs(t, m.Add(1, 0), context.Canceled)
}

func depthOf(set ast.SelectionSet) (depth int) {
	for _, selection := range set {
		switch selection := selection.(type) {
		case *ast.Field:
			depth = max(depth, 1+depthOf(selection.SelectionSet))
		case *ast.InlineFragment:
			depth = max(depth, depthOf(selection.SelectionSet))
		case *ast.FragmentSpread:
			depth = max(depth, depthOf(selection.Definition.SelectionSet))
		}
	}
	return depth
}

// FuzzQuery holds that what passes is within the depth, can be costed, and that no page size makes a cost negative.
func FuzzQuery(f *testing.F) {
	for query := range plainness {
		f.Add(query)
	}
	f.Add(`{ a: users(first: -5) { nodes { entries(first: null) { nodes { subject } } } } __schema { types { name } } }`)
	f.Add(`{ ...a } fragment a on Query { ...a ...b }`)
	schema := loadSchema(f)
	f.Fuzz(func(t *testing.T, query string) {
		if CheckQuery(query) != nil {
			return
		}
		document, invalid := gqlparser.LoadQueryWithRules(schema, query, nil)
		if invalid != nil {
			return
		}
		for _, operation := range document.Operations {
			require.LessOrEqual(t, depthOf(operation.SelectionSet), MaxDepth)
			estimate, err := CheckCost(operation, map[string]any{"s": "x", "c": []any{nil}})
			require.Contains(t, []model.Code{"", model.LimitExceeded}, model.CodeOf(err))
			require.GreaterOrEqual(t, estimate.Upfront, 0)
		}
	})
}
