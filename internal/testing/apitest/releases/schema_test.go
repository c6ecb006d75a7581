package releases_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/mayi-authz/mayi/graph"
)

func loadSchema(t *testing.T, text string) *ast.Schema {
	t.Helper()
	schema, err := gqlparser.LoadSchema(&ast.Source{Input: text})
	require.NoError(t, err)
	return schema
}

func todaysSchema() *ast.Schema { return graph.NewExecutableSchema(graph.Config{}).Schema() }

func TestProgramsOfEveryReleaseStillWork(t *testing.T) {
	eachRelease(t, func(t *testing.T, read func(string) string) {
		assert.Empty(t, breaks(loadSchema(t, read(schemaFile)), todaysSchema()))
	})
}

func TestSchemaCoversTheContract(t *testing.T) {
	contract, err := os.ReadFile("../../testdata/contract.graphqls")
	require.NoError(t, err)
	assert.Empty(t, breaks(loadSchema(t, string(contract)), todaysSchema()))
}

func TestBreaksAreFound(t *testing.T) {
	const old = `type Query { f(a: Int, b: Int! = 1, i: I): E! } enum E { X Y } input I { s: String }`
	for change, found := range map[[2]string]string{
		{"f(", "g("}:                      "Query.f is gone",
		{": E!", ": E"}:                   "Query.f was E! and is E",
		{"a: Int,", ""}:                   "Query.f(a) is gone",
		{"a: Int,", "a: Int!,"}:           "Query.f(a) was Int and is Int!",
		{"= 1", "= 2"}:                    "Query.f(b) has another default",
		{"a: Int,", "a: Int, c: ID!"}:     "Query.f(c) is new and required",
		{"X Y", "X"}:                      "E.Y is gone",
		{"s: String", "s: String t: ID!"}: "I.t is new and required",
		{"s: String", "s: ID"}:            "I.s was String and is ID",
	} {
		assert.Equal(t, []string{found}, breaks(loadSchema(t, old), loadSchema(t, strings.Replace(old, change[0], change[1], 1))))
	}
	assert.Empty(t, breaks(loadSchema(t, old), loadSchema(t, strings.Replace(old, "b: Int! = 1", "b: Int = 1, c: ID", 1))))
}

// comparison walks the types that a program of the old schema can reach.
type comparison struct {
	old, today *ast.Schema
	seen       map[string]bool
	found      []string
}

// breaks lists what would fail a program that was written against the old schema.
func breaks(old, today *ast.Schema) []string {
	c := &comparison{old: old, today: today, seen: map[string]bool{}}
	for _, root := range []*ast.Definition{old.Query, old.Mutation, old.Subscription} {
		if root != nil {
			c.definition(root.Name)
		}
	}
	return c.found
}

func (c *comparison) require(holds bool, format string, args ...any) bool {
	if !holds {
		c.found = append(c.found, fmt.Sprintf(format, args...))
	}
	return holds
}

func (c *comparison) definition(name string) {
	old, today := c.old.Types[name], c.today.Types[name]
	if c.seen[name] || old.BuiltIn || !c.require(today != nil && today.Kind == old.Kind, "%s is gone", name) {
		return
	}
	c.seen[name] = true
	for _, value := range old.EnumValues {
		c.require(today.EnumValues.ForName(value.Name) != nil, "%s.%s is gone", name, value.Name)
	}
	if old.Kind == ast.InputObject {
		c.inputs(name+".%s", asArguments(old.Fields), asArguments(today.Fields))
		return
	}
	for _, field := range old.Fields {
		at, same := name+"."+field.Name, today.Fields.ForName(field.Name)
		if c.require(same != nil, "%s is gone", at) {
			c.require(same.Type.IsCompatible(field.Type), "%s was %s and is %s", at, field.Type, same.Type)
			c.inputs(at+"(%s)", field.Arguments, same.Arguments)
			c.definition(field.Type.Name())
		}
	}
}

func (c *comparison) inputs(place string, old, today ast.ArgumentDefinitionList) {
	for _, input := range old {
		at, same := fmt.Sprintf(place, input.Name), today.ForName(input.Name)
		if c.require(same != nil, "%s is gone", at) {
			c.require(input.Type.IsCompatible(same.Type), "%s was %s and is %s", at, input.Type, same.Type)
			c.require(input.DefaultValue == nil || input.DefaultValue.String() == same.DefaultValue.String(), "%s has another default", at)
			c.definition(input.Type.Name())
		}
	}
	for _, input := range today {
		c.require(old.ForName(input.Name) != nil || !input.Type.NonNull || input.DefaultValue != nil, place+" is new and required", input.Name)
	}
}

func asArguments(fields ast.FieldList) (arguments ast.ArgumentDefinitionList) {
	for _, field := range fields {
		arguments = append(arguments, &ast.ArgumentDefinition{Name: field.Name, Type: field.Type, DefaultValue: field.DefaultValue})
	}
	return arguments
}
