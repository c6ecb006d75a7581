package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestImportsPointOneWay(t *testing.T) {
	const entryPoints = `(resolvers|graph|internal/(api|cli))`
	// Each pattern covers a package and those below it. "@" is this module.
	rules := []struct{ from, except, to, reason string }{
		{`@/model`, ``, `@`, "the nouns depend on nothing"},
		{`@/internal/policy`, ``, `@/(internal|migrations)`, "a model compiles without data"},
		{`@/internal/formats`, ``, `@/internal/(api|cli|app|access|standard|engine|policy|storage)`, "a reader of files hands back what they say, and its caller gives it meaning"},
		{`@/internal/engine`, ``, `@/internal/(storage|standard|directory|access)`, "the evaluator reads edges through its own interface"},
		{`@/internal/(storage|standard|access)`, ``, `@/internal/directory`, "use cases lie above storage and credentials"},
		{`@/internal/(engine|directory|storage|standard|access)`, ``, `@/` + entryPoints + `|github.com/(99designs|vektah)`, "the core knows no API"},
		{`@/(resolvers|graph|internal/api)`, `@/internal/api/server`, `@/internal/(engine|storage/snapshot|storage/store)`, "entry points go through the directory, which holds the caller rules"},
		{`@/(resolvers|graph|internal)`, `@/internal/(api/server|cli|testing/mayitest)`, `@/internal/storage/postgres`, "the database stays behind the interfaces of store"},
		{`@/(resolvers|graph|internal)`, `@/internal/(storage/postgres|storage/localdb|testing/pgtest)`, `database/sql|github.com/(uptrace/bun|lib/pq)`, "all SQL lies in one package"},
	}
	within := func(pattern, path string) bool {
		return regexp.MustCompile(`^(` + pattern + `)(/|$)`).MatchString(path)
	}
	listing, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...").Output()
	require.NoError(t, err)
	require.Contains(t, string(listing), "/internal/engine ")
	for line := range strings.Lines(strings.ReplaceAll(string(listing), "github.com/mayi-authz/mayi", "@")) {
		paths := strings.Fields(line)
		for _, rule := range rules {
			if !within(rule.from, paths[0]) || within(rule.except, paths[0]) {
				continue
			}
			for _, imported := range paths[1:] {
				assert.False(t, within(rule.to, imported), "%s must not import %s: %s", paths[0], imported, rule.reason)
			}
		}
	}
}
