package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

const preface = `<!-- Generated from schema.graphqls by go generate. Do not edit. -->

# GraphQL reference

All of [the schema](../schema.graphqls), which is served at ` + "`/graphql`" + `. A ` + "`!`" + ` marks what is never null.
[Callers](callers.md) has the credentials and the error codes.
`

type page struct {
	strings.Builder
	schema *ast.Schema
}

// render gives operations in the schema's order, which groups them by topic, and types by name.
func render(schema *ast.Schema) string {
	p := &page{schema: schema}
	p.WriteString(preface)
	p.operations("Queries", schema.Query)
	p.operations("Mutations", schema.Mutation)
	p.operations("Subscriptions", schema.Subscription)
	p.paragraph("## Types")
	for _, name := range slices.Sorted(maps.Keys(schema.Types)) {
		if d := schema.Types[name]; !d.BuiltIn && d != schema.Query && d != schema.Mutation && d != schema.Subscription {
			p.definition(d)
		}
	}
	return p.String()
}

func (p *page) operations(title string, root *ast.Definition) {
	if root == nil {
		return
	}
	fields := slices.DeleteFunc(slices.Clone(root.Fields), func(f *ast.FieldDefinition) bool { return strings.HasPrefix(f.Name, "__") })
	var index []string
	for _, field := range fields {
		index = append(index, link(field.Name, root.Name+field.Name))
	}
	p.paragraph("## " + title)
	p.paragraph(root.Description)
	p.paragraph(strings.Join(index, ",\n"))
	for _, field := range fields {
		// The root's name keeps the query "user" and the type "User" apart as anchors.
		p.paragraph("### " + root.Name + "." + field.Name)
		p.paragraph(describe(field.Description, field.Directives))
		p.paragraph("Returns " + p.typeOf(field.Type) + ".")
		var rows [][]string
		for _, a := range field.Arguments {
			rows = append(rows, []string{code(a.Name), p.typeOf(a.Type) + defaultOf(a.DefaultValue), describe(a.Description, a.Directives)})
		}
		p.table(rows, "Argument", "Type", "About")
	}
}

var kinds = map[ast.DefinitionKind]string{
	ast.Object: "Object", ast.InputObject: "Input", ast.Enum: "Enum", ast.Scalar: "Scalar", ast.Interface: "Interface", ast.Union: "Union",
}

func (p *page) definition(d *ast.Definition) {
	p.paragraph("### " + d.Name)
	p.paragraph("*" + kinds[d.Kind] + ".* " + d.Description)
	var fields, values, members [][]string
	for _, field := range d.Fields {
		about := describe(field.Description, field.Directives)
		for _, a := range field.Arguments {
			about += fmt.Sprintf("<br>%s: %s%s. %s", code(a.Name), p.typeOf(a.Type), defaultOf(a.DefaultValue), describe(a.Description, a.Directives))
		}
		fields = append(fields, []string{code(field.Name), p.typeOf(field.Type) + defaultOf(field.DefaultValue), about})
	}
	for _, value := range d.EnumValues {
		values = append(values, []string{code(value.Name), describe(value.Description, value.Directives)})
	}
	for _, member := range d.Types {
		members = append(members, []string{link(member, member)})
	}
	p.table(fields, "Field", "Type", "About")
	p.table(values, "Value", "About")
	p.table(members, "One of")
}

func (p *page) typeOf(t *ast.Type) string {
	text := t.NamedType
	switch {
	case t.Elem != nil:
		text = `\[` + p.typeOf(t.Elem) + `\]`
	case !p.schema.Types[text].BuiltIn:
		text = link(text, text)
	}
	if t.NonNull {
		text += "!"
	}
	return text
}

func (p *page) paragraph(text string) {
	if text = strings.TrimSpace(text); text != "" {
		p.WriteString("\n" + text + "\n")
	}
}

var inACell = strings.NewReplacer("|", `\|`, "\n", " ")

func (p *page) table(rows [][]string, headings ...string) {
	if len(rows) == 0 {
		return
	}
	p.paragraph("| " + strings.Join(headings, " | ") + " |\n|" + strings.Repeat("---|", len(headings)))
	for _, row := range rows {
		for _, cell := range row {
			p.WriteString("| " + strings.TrimSpace(inACell.Replace(cell)) + " ")
		}
		p.WriteString("|\n")
	}
}

func describe(description string, directives ast.DirectiveList) string {
	if deprecated := directives.ForName("deprecated"); deprecated != nil {
		description += " **Deprecated.**"
		if reason := deprecated.Arguments.ForName("reason"); reason != nil {
			description += " " + reason.Value.Raw
		}
	}
	return description
}

func defaultOf(value *ast.Value) string {
	if value == nil {
		return ""
	}
	return " = " + code(value.String())
}

func code(text string) string { return "`" + text + "`" }

func link(text, heading string) string { return "[" + text + "](#" + strings.ToLower(heading) + ")" }
