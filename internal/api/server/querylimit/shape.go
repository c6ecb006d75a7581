// Package querylimit refuses GraphQL documents that would cost too much to validate or to answer.
package querylimit

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/parser"

	"github.com/mayi-authz/mayi/model"
)

// Limits on the shape of a document. They are checked before validation, parts of which take quadratic time.
const (
	MaxQueryBytes = 4 << 20
	MaxTokens     = 250_000
	// MaxDepth bounds the nesting of fields, and of lists and objects in a value.
	MaxDepth = 24
	// MaxSelections bounds the fields, spreads and directives, with every fragment written out.
	MaxSelections = 100_000
	// MaxAliases bounds the different fields side by side.
	MaxAliases = 10_000
	// MaxRepeats bounds the pairs of fields that answer to the same name at the same position.
	MaxRepeats     = 20_000
	MaxDefinitions = 500
	MaxVariables   = 5_000
	MaxNameBytes   = 256
)

func exceeded(format string, args ...any) error {
	return model.Errorf(model.LimitExceeded, format, args...)
}

// CheckQuery parses a query and checks it against the limits. Its own work is bounded by them.
func CheckQuery(query string) error {
	if len(query) > MaxQueryBytes {
		return exceeded("a query has at most %d bytes: send large values as variables", MaxQueryBytes)
	}
	if !model.DecodesExactly([]byte(query)) {
		return model.ErrNotUnicode
	}
	document, err := parser.ParseQueryWithTokenLimit(&ast.Source{Input: query}, MaxTokens)
	if err != nil {
		return err
	}
	return checkShape(document)
}

func checkShape(document *ast.QueryDocument) error {
	if len(document.Operations)+len(document.Fragments) > MaxDefinitions {
		return exceeded("a query has at most %d operations and fragments", MaxDefinitions)
	}
	w := &shapeWalk{fragments: map[string]*ast.FragmentDefinition{}, entered: map[*ast.FragmentDefinition]bool{}}
	for _, fragment := range slices.Backward(document.Fragments) {
		w.fragments[fragment.Name] = fragment
	}
	for _, operation := range document.Operations {
		if w.variables += len(operation.VariableDefinitions); w.variables > MaxVariables {
			return exceeded("a query has at most %d variables", MaxVariables)
		}
		for _, variable := range operation.VariableDefinitions {
			w.name(variable.Type.Name())
			w.value(variable.DefaultValue, 0)
			w.directives(variable.Directives)
		}
		w.directives(operation.Directives)
		w.selections(operation.SelectionSet, &position{}, 1)
	}
	// The validator goes through each fragment by itself too, used or not.
	for _, fragment := range document.Fragments {
		w.name(fragment.TypeCondition)
		w.directives(fragment.Directives)
		w.fragment(fragment, &position{}, 1)
	}
	return w.err
}

// position is a path in the response.
type position struct {
	fields int
	below  map[string]*position
}

type shapeWalk struct {
	fragments                 map[string]*ast.FragmentDefinition
	entered                   map[*ast.FragmentDefinition]bool
	count, repeats, variables int
	// nesting counts fragments too, and values all that arguments hold.
	nesting, values int
	err             error
}

func (w *shapeWalk) refuseIf(over bool, format string, limit int) (goOn bool) {
	if over && w.err == nil {
		w.err = exceeded(format, limit)
	}
	return w.err == nil
}

func (w *shapeWalk) spend(selections int) (goOn bool) {
	w.count += selections
	return w.refuseIf(w.count > MaxSelections, "with its fragments written out, a query has at most %d selections", MaxSelections)
}

func (w *shapeWalk) name(name string) {
	w.refuseIf(len(name) > MaxNameBytes, "a name in a query has at most %d bytes", MaxNameBytes)
}

func (w *shapeWalk) selections(set ast.SelectionSet, at *position, depth int) {
	w.nesting++
	defer func() { w.nesting-- }()
	if len(set) == 0 || !w.refuseIf(depth > MaxDepth || w.nesting > 4*MaxDepth, "a query nests at most %d deep", MaxDepth) {
		return
	}
	spreads := 0
	for i := 0; i < len(set) && w.spend(1); i++ {
		switch selection := set[i].(type) {
		case *ast.Field:
			w.field(selection, at, depth)
		case *ast.InlineFragment:
			w.name(selection.TypeCondition)
			w.directives(selection.Directives)
			w.selections(selection.SelectionSet, at, depth)
		case *ast.FragmentSpread:
			w.repeat(spreads)
			spreads++
			w.directives(selection.Directives)
			w.fragment(w.fragments[selection.Name], at, depth)
		}
	}
}

func (w *shapeWalk) repeat(pairs int) {
	w.repeats += pairs
	w.refuseIf(w.repeats > MaxRepeats, "a query has at most %d pairs of fields or fragments that must be merged", MaxRepeats)
}

func (w *shapeWalk) field(field *ast.Field, at *position, depth int) {
	if at.below == nil {
		at.below = map[string]*position{}
	}
	own := at.below[field.Alias]
	if own == nil {
		own = &position{}
		at.below[field.Alias] = own
	}
	before := w.values
	w.name(field.Name)
	w.name(field.Alias)
	w.arguments(field.Arguments)
	// Fields of one name are compared value by value.
	w.repeat(own.fields * (1 + (w.values-before)/100))
	own.fields++
	w.refuseIf(len(at.below) > MaxAliases, "a query has at most %d fields side by side", MaxAliases)
	w.directives(field.Directives)
	w.selections(field.SelectionSet, own, depth+1)
}

// fragment leaves unknown and circular ones to the validator.
func (w *shapeWalk) fragment(fragment *ast.FragmentDefinition, at *position, depth int) {
	if fragment != nil && !w.entered[fragment] {
		w.entered[fragment] = true
		w.selections(fragment.SelectionSet, at, depth)
		w.entered[fragment] = false
	}
}

func (w *shapeWalk) directives(directives ast.DirectiveList) {
	for i := 0; i < len(directives) && w.spend(1+i); i++ {
		// The parser knows it, but no transport here sends the later parts.
		if directives[i].Name == "defer" {
			w.err = model.Errorf(model.BadUserInput, "@defer is not supported")
		}
		w.arguments(directives[i].Arguments)
	}
}

func (w *shapeWalk) arguments(arguments ast.ArgumentList) {
	for i := 0; i < len(arguments) && w.spend(i/16); i++ {
		w.name(arguments[i].Name)
		w.value(arguments[i].Value, 0)
	}
}

func (w *shapeWalk) value(value *ast.Value, depth int) {
	if value == nil || !w.refuseIf(depth > MaxDepth, "a value nests at most %d deep", MaxDepth) {
		return
	}
	w.values += 1 + len(value.Raw)/bytesPerValue
	w.refuseIf(w.values > 2*MaxTokens, "with its fragments written out, a query has at most %d values", 2*MaxTokens)
	if value.Kind == ast.EnumValue {
		w.name(value.Raw)
	}
	for _, child := range value.Children {
		w.name(child.Name)
		w.value(child.Value, depth+1)
	}
}
