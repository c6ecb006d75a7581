package querylimit

import (
	"encoding/json"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/mayi-authz/mayi/model"
)

// CheckTexts refuses an operation with a text longer than any argument takes, before a resolver can work on it.
// Each argument has its own, smaller limit too. It takes an operation that has passed CheckCost, which bounds its work.
func CheckTexts(operation *ast.OperationDefinition, variables map[string]any) error {
	if err := checkTexts(operation.SelectionSet, variables); err != nil {
		return err
	}
	return nil
}

func checkTexts(set ast.SelectionSet, variables map[string]any) (err *model.Error) {
	for i := 0; i < len(set) && err == nil; i++ {
		switch selection := set[i].(type) {
		case *ast.Field:
			for _, argument := range selection.Arguments {
				if !hasOwnLimit(argument.Name) && literalIsTooLong(argument.Value, variables) {
					return model.ErrTextTooLong.At(argument.Name)
				}
			}
			err = checkTexts(selection.SelectionSet, variables)
		case *ast.InlineFragment:
			err = checkTexts(selection.SelectionSet, variables)
		case *ast.FragmentSpread:
			err = checkTexts(selection.Definition.SelectionSet, variables)
		}
	}
	return err
}

// hasOwnLimit names the inputs that may be longer: a model, and the values of a condition, which are never normalised.
func hasOwnLimit(name string) bool { return name == "source" || name == "context" }

func literalIsTooLong(value *ast.Value, variables map[string]any) bool {
	if value.Kind == ast.Variable {
		return isTooLong(variables[value.Raw])
	}
	for _, child := range value.Children {
		if !hasOwnLimit(child.Name) && literalIsTooLong(child.Value, variables) {
			return true
		}
	}
	return len(value.Raw) > model.MaxInputTextBytes
}

func isTooLong(value any) bool {
	switch value := value.(type) {
	case string:
		return len(value) > model.MaxInputTextBytes
	case json.Number:
		return len(value) > model.MaxInputTextBytes
	case []any:
		return slices.ContainsFunc(value, isTooLong)
	// The validator makes these of a lone value that stands for a list.
	case []string:
		return slices.ContainsFunc(value, func(item string) bool { return isTooLong(item) })
	case []map[string]any:
		return slices.ContainsFunc(value, func(item map[string]any) bool { return isTooLong(item) })
	case map[string]any:
		for name, item := range value {
			if !hasOwnLimit(name) && isTooLong(item) {
				return true
			}
		}
	}
	return false
}
