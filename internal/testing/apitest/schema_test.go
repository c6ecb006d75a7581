package apitest_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func ourSchema() *ast.Schema { return graph.NewExecutableSchema(graph.Config{}).Schema() }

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
	paths, err := filepath.Glob("../../../web/playground/examples/*.graphql")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	c := mayitest.Start(t).WithDemo().Admin
	for _, path := range paths {
		query, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.NotEmpty(t, c.Must(string(query)).Map(), path)
	}
}
