package querylimit

import (
	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
)

// MaxCost bounds the values that a response may be expected to hold.
const MaxCost = 1_000_000

// Guesses at the length of lists of objects that have no page size.
const (
	usualList        = 10
	introspectedList = 3
	introspectedType = 150
	defaultPage      = 100
)

// CheckCost takes a validated operation that has passed CheckShape. Each field costs one for each object that it is
// asked of, with pages counted as full.
func CheckCost(operation *ast.OperationDefinition, variables map[string]any) error {
	if costOf(operation.SelectionSet, variables, 0) > MaxCost {
		return exceeded("the query could return more than %d values: ask for smaller pages, or for less of each item", MaxCost)
	}
	return nil
}

// costOf counts in floats, which do not overflow. page is the page size of the field that the selections belong to.
func costOf(set ast.SelectionSet, variables map[string]any, page float64) (cost float64) {
	for _, selection := range set {
		switch selection := selection.(type) {
		case *ast.Field:
			cost += costOfField(selection, variables, page)
		case *ast.InlineFragment:
			cost += costOf(selection.SelectionSet, variables, page)
		case *ast.FragmentSpread:
			cost += costOf(selection.Definition.SelectionSet, variables, page)
		}
	}
	return cost
}

func costOfField(field *ast.Field, variables map[string]any, page float64) float64 {
	each := 1.0
	if len(field.SelectionSet) > 0 {
		each += costOf(field.SelectionSet, variables, pageSize(field, variables))
	}
	switch {
	case field.Definition.Type.Elem == nil:
		return each
	case field.Name == "nodes":
		return page * each
	case field.Arguments.ForName("checks") != nil:
		checks, _ := argument(field, "checks", variables).([]any)
		return float64(max(len(checks), 1)) * each
	case len(field.SelectionSet) == 0:
		return each
	case field.Name == "types":
		return introspectedType * each
	case field.ObjectDefinition.BuiltIn && field.Name != "fields":
		return introspectedList * each
	}
	return usualList * each
}

func pageSize(field *ast.Field, variables map[string]any) float64 {
	given := argument(field, "first", variables)
	if given == nil {
		return defaultPage
	}
	first, _ := graphql.UnmarshalInt(given)
	return float64(max(first, 0))
}

// argument is nil for one that is absent or unreadable, which its resolver will say.
func argument(field *ast.Field, name string, variables map[string]any) any {
	given := field.Arguments.ForName(name)
	if given == nil {
		return nil
	}
	value, _ := given.Value.Value(variables)
	return value
}
