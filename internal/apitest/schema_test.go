package apitest_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/mayitest"
)

func ourSchema() *ast.Schema { return graph.NewExecutableSchema(graph.Config{}).Schema() }

func TestSchemaCoversTheContract(t *testing.T) {
	contract, err := gqlparser.LoadSchema(&ast.Source{Input: string(readShared(t, "contract.graphqls"))})
	require.NoError(t, err)
	schema := ourSchema()
	seen := map[string]bool{}
	var cover func(name string)
	input := func(at string, want, got *ast.Type, wantDefault, gotDefault *ast.Value) {
		assert.True(t, want.IsCompatible(got), "%s: %s does not accept %s", at, got, want)
		assert.False(t, got.NonNull && gotDefault == nil && wantDefault != nil, "%s lost its default", at)
		cover(want.Name())
	}
	cover = func(name string) {
		want, got := contract.Types[name], schema.Types[name]
		if seen[name] || !assert.NotNil(t, got, name) {
			return
		}
		seen[name] = true
		assert.Equal(t, want.Kind, got.Kind, name)
		for _, value := range want.EnumValues {
			assert.NotNil(t, got.EnumValues.ForName(value.Name), "%s.%s", name, value.Name)
		}
		for _, field := range want.Fields {
			at, ours := name+"."+field.Name, got.Fields.ForName(field.Name)
			if strings.HasPrefix(field.Name, "__") || !assert.NotNil(t, ours, at) {
				continue
			}
			if want.Kind == ast.InputObject {
				input(at, field.Type, ours.Type, field.DefaultValue, ours.DefaultValue)
				continue
			}
			assert.Equal(t, strings.ReplaceAll(field.Type.String(), "!", ""), strings.ReplaceAll(ours.Type.String(), "!", ""), at)
			cover(field.Type.Name())
			for _, argument := range field.Arguments {
				if same := ours.Arguments.ForName(argument.Name); assert.NotNil(t, same, "%s(%s)", at, argument.Name) {
					input(at+"."+argument.Name, argument.Type, same.Type, argument.DefaultValue, same.DefaultValue)
				}
			}
			for _, argument := range ours.Arguments {
				assert.False(t, argument.Type.NonNull && argument.DefaultValue == nil && field.Arguments.ForName(argument.Name) == nil, "%s requires %s", at, argument.Name)
			}
		}
		for _, field := range got.Fields {
			assert.False(t, got.Kind == ast.InputObject && field.Type.NonNull && field.DefaultValue == nil && want.Fields.ForName(field.Name) == nil, "%s requires %s", name, field.Name)
		}
	}
	for _, root := range []*ast.Definition{contract.Query, contract.Mutation, contract.Subscription} {
		if root != nil {
			cover(root.Name)
		}
	}
}

func TestEveryFieldIsDocumented(t *testing.T) {
	for name, definition := range ourSchema().Types {
		for _, field := range definition.Fields {
			if !definition.BuiltIn && !strings.HasPrefix(field.Name, "__") {
				assert.NotEmpty(t, field.Description, "%s.%s", name, field.Name)
			}
		}
	}
}

func TestPlaygroundExamplesRunOnTheDemo(t *testing.T) {
	paths, err := filepath.Glob("../../web/playground/examples/*.graphql")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	c := mayitest.Start(t).WithDemo().Admin
	for _, path := range paths {
		query, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.NotEmpty(t, c.Must(string(query)).Map(), path)
	}
}
