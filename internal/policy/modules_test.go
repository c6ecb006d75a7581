package policy_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

const (
	coreModule = `module core
type user
type team
  relations
    define lead: [user, user with enabled]
condition enabled(module: bool) {
module
}
`
	wikiModule = `# pages
module wiki
extend type team
  relations
    define writer: [user] or lead
type page
  relations
    define team: [team]
    define editor: writer from team
`
)

func TestModulesJoinInAnyOrder(t *testing.T) {
	core := policy.File{Name: "core.fga", Source: "\uFEFF" + coreModule + "# no line break"}
	wiki := policy.File{Name: "wiki.fga", Source: wikiModule}
	sources := []string{coreModule + wikiModule, wikiModule + coreModule}
	for _, files := range [][]policy.File{{core, wiki}, {wiki, {Name: "empty.fga"}, core}} {
		joined, err := policy.JoinModules(files)
		require.NoError(t, err)
		sources = append(sources, joined)
	}
	for _, source := range sources {
		compiled := mustCompile(t, source)
		assert.Equal(t, "(writer[user] + lead)", spellRelation(t, compiled, "team", "writer"))
		assert.Equal(t, "team->team.writer", spellRelation(t, compiled, "page", "editor"))
	}
}

func TestConcatenatedModulesCountLinesThrough(t *testing.T) {
	assertFault(t, policy.Compile, coreModule+wikiModule+"    define x: ‸editr", model.BadUserInput, `did you mean "editor"?`)
	assertFault(t, policy.Compile, "module a\ntype‸\n"+wikiModule, model.BadUserInput, "end of line")
}

func TestJoinModulesNamesTheFile(t *testing.T) {
	for source, want := range map[string]string{
		"module m\ntype":      "line 2, column 5: syntax error",
		"module m\ntype user": `line 2, column 6: type "user" is declared twice`,
		"module m\nextend type tea\n relations\n  define a: [user]":     `line 2, column 13: unknown type "tea"`,
		"module m\nextend type team\n relations\n  define lead: [user]": `line 4, column 10: relation "lead" of type "team" is declared twice`,
		"module m\ncondition enabled(x: bool) { x }":                    `line 2, column 11: condition "enabled" is declared twice`,
		header: `line 1, column 1: a module starts with "module NAME"`,
		strings.Repeat(" ", policy.MaxSourceBytes-10): "a model has at most",
	} {
		_, err := policy.JoinModules([]policy.File{{Name: "core.fga", Source: coreModule}, {Name: "bad.fga", Source: source}})
		require.ErrorContains(t, err, "bad.fga: "+want)
		assert.Equal(t, "bad.fga", model.Public(err).Details["file"])
	}
}

const baseModel = inDoc + "define inherited: viewer from parent\ncondition on(x: bool) { x }"

func extendBase(source string) (*policy.Policy, error) { return policy.Extend(baseModel, source) }

func TestExtend(t *testing.T) {
	for _, start := range []string{header + "type user\ntype doc", header + "extend type doc", "module m\nextend type doc"} {
		compiled, err := extendBase(start + "\n relations\n define viewer: [user with on] or a\ntype note\n relations\n" +
			" define doc: [doc, folder]\n define reader: viewer from doc")
		require.NoError(t, err)
		assert.Equal(t, "(viewer[user with on] + a)", spellRelation(t, compiled, "doc", "viewer"))
		assert.Equal(t, "doc->doc.viewer|folder.viewer", spellRelation(t, compiled, "note", "reader"))
		assert.Equal(t, "parent->folder.viewer", spellRelation(t, compiled, "doc", "inherited"), "a built-in arrow gains no target")
	}

	alone, err := extendBase(" \n")
	require.NoError(t, err)
	assert.Len(t, alone.Types, 4)
	assert.Nil(t, alone.Types["doc"].Relation("viewer"), "earlier extensions leave the base as it was")
}

func TestExtendFaults(t *testing.T) {
	for source, text := range map[string]string{
		header + "type doc\n relations\n  define ‸a: [user]":               `relation "a" of type "doc" is built in`,
		"module m\nextend type group\n relations\n define ‸member: [user]": "is built in",
		header + "condition ‸on(x: bool) { !x }":                           `condition "on" is built in`,
		header + "type user\ntype ‸user":                                   "declared twice",
		header + "type note\n relations\n  define a: [‸foldr]":             `did you mean "folder"?`,
	} {
		assertFault(t, extendBase, source, model.BadUserInput, text)
	}

	_, err := policy.Extend(inDoc+"define x: x", "")
	assert.Equal(t, model.Internal, model.CodeOf(err), "a broken base is not the user's fault")
}
