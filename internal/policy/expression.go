package policy

import (
	"slices"
	"strings"
	"sync"

	"cel.dev/cel-go/cel"
)

var conditionEnvironment = sync.OnceValues(func() (*cel.Env, error) {
	return cel.NewEnv(append(ipAddressFunctions(),
		cel.EagerlyValidateDeclarations(true),
		cel.RegexProgramSizeLimit(MaxPatternSize),
		cel.ASTValidators(cel.ValidateDurationLiterals(), cel.ValidateTimestampLiterals(), cel.ValidateRegexLiterals()),
	)...)
})

func checkConditionSizes(conditions []conditionSyntax) error {
	if len(conditions) > MaxConditions {
		return conditions[MaxConditions].name.exceeded("a model has at most %d conditions", MaxConditions)
	}
	total := 0
	for _, syntax := range conditions {
		size := len(syntax.expression.text)
		if size > MaxExpressionBytes {
			return syntax.name.exceeded("the expression of a condition has at most %d bytes", MaxExpressionBytes)
		}
		if total += size; total > MaxTotalExpressionBytes {
			return syntax.name.exceeded("the expressions of all conditions have at most %d bytes together", MaxTotalExpressionBytes)
		}
	}
	return nil
}

func compileCondition(syntax conditionSyntax) (*Condition, error) {
	parameters, err := compileParameters(syntax)
	if err != nil {
		return nil, err
	}
	condition := &Condition{Name: syntax.name.text, parameters: parameters}
	environment, err := conditionEnvironment()
	if err != nil {
		return nil, err
	}
	variables := make([]cel.EnvOption, len(parameters))
	for i, p := range parameters {
		variables[i] = cel.Variable(p.name, p.celType)
	}
	if environment, err = environment.Extend(variables...); err != nil {
		return nil, syntax.name.invalid("condition %q: %v", condition.Name, err)
	}

	text := syntax.expression.text
	start := syntax.expression.position
	if trimmed := strings.TrimLeft(text, " \t\r\n\f"); trimmed != "" {
		start.offset += len(text) - len(trimmed)
	} else {
		return nil, syntax.name.invalid("condition %q has no expression", condition.Name)
	}
	checked, issues := environment.Compile(text)
	if issues != nil && len(issues.Errors()) > 0 {
		return nil, condition.compileError(syntax.expression, start, issues.Errors()[0])
	}
	if result := checked.OutputType(); !result.IsExactType(cel.BoolType) {
		return nil, start.invalid("condition %q must give a bool, not %s", condition.Name, result)
	}
	if condition.program, err = environment.Program(checked, costOptions()...); err != nil {
		return nil, start.invalid("condition %q: %.300v", condition.Name, err)
	}
	return condition, nil
}

// celWords are the words that CEL would not read as a variable.
var celWords = strings.Fields(`true false null in as break const continue else for function if import let loop
	package namespace return var void while`)

func compileParameters(condition conditionSyntax) ([]parameter, error) {
	var parameters []parameter
	seen := map[string]bool{}
	for _, syntax := range condition.parameters {
		parameterName := syntax.name.text
		if seen[parameterName] {
			return nil, syntax.name.invalid("parameter %q of condition %q is declared twice", parameterName, condition.name.text)
		}
		seen[parameterName] = true
		if !syntax.mayBeUnreadable && (strings.Contains(parameterName, "-") || slices.Contains(celWords, parameterName)) {
			return nil, syntax.name.invalid("%q cannot name a parameter: CEL would not read it as a name", parameterName)
		}
		declared, ok := valueTypes[syntax.element.text]
		if !ok {
			return nil, syntax.element.invalid("unknown parameter type %q%s", syntax.element.text, suggest(syntax.element.text, valueTypes))
		}
		for _, container := range slices.Backward(syntax.containers) {
			if container == "list" {
				declared = listOf(declared)
			} else {
				declared = mapOf(declared)
			}
		}
		parameters = append(parameters, parameter{parameterName, declared})
	}
	slices.SortFunc(parameters, func(a, b parameter) int { return strings.Compare(a.name, b.name) })
	return parameters, nil
}

// compileError gives the position of an error that CEL found. CEL counts lines from 1 and characters from 0, within the expression.
func (c *Condition) compileError(expression name, at position, fault *cel.Error) error {
	line, column := 1, 0
	for offset, character := range expression.text + " " {
		if line == fault.Location.Line() && column == fault.Location.Column() {
			at.offset = expression.offset + offset
			break
		}
		if column++; character == '\n' {
			line, column = line+1, 0
		}
	}
	if rest, ok := strings.CutPrefix(fault.Message, "undeclared reference to '"); ok {
		unknown, _, _ := strings.Cut(rest, "'")
		return c.unknownName(unknown, at)
	}
	return at.invalid("condition %q: %.300s", c.Name, fault.Message)
}

func (c *Condition) unknownName(unknown string, at position) error {
	// CEL reports a call at its parenthesis.
	if source := at.file.Source; source[at.offset] == '(' {
		if before, ok := strings.CutSuffix(strings.TrimRight(source[:at.offset], " \t"), unknown); ok {
			at.offset = len(before)
		}
		return at.invalid("condition %q calls the unknown function %.256q", c.Name, unknown)
	}
	return at.invalid("%v", c.unknownParameter(unknown))
}
