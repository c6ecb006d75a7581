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
	this  = `{"this": {}}`
	toA   = `{"computedUserset": {"relation": "a"}}`
	users = `[{"type": "user"}]`
)

// jsonDoc defines doc#x beside doc#a.
func jsonDoc(rule, admitted string) string {
	return `{"schema_version": "1.1", "type_definitions": [{"type": "user", "metadata": null},
{"type": "doc", "relations": {"a": {"this": {}}, "x": ` + rule + `},
"metadata": {"relations": {"a": {"directly_related_user_types": [{"type": "user"}]}, "x": {"directly_related_user_types": ` + admitted + `}}}}]}`
}

func jsonCondition(expression, parameters string) string {
	return `{"type_definitions": [], "conditions": {"c": {"name": "c", "expression": "` + expression + `", "parameters": {` + parameters + `}}}}`
}

func children(operator string, rules ...string) string {
	return `{"` + operator + `": {"child": [` + strings.Join(rules, ", ") + `]}}`
}

func difference(base, excluded string) string {
	return `{"difference": {"base": ` + base + `, "subtract": ` + excluded + `}}`
}

func rulesOf(compiled *policy.Policy) map[string]string {
	rules := map[string]string{}
	for _, declared := range compiled.Types {
		for _, relation := range declared.Relations {
			if relation.Name != "" {
				rules[declared.Name+"#"+relation.Name] = relation.Rule.String()
			}
		}
	}
	for name, condition := range compiled.Conditions {
		rules[name] = strings.Join(condition.ParameterNames(), " ")
	}
	return rules
}

func assertSurvivesBothForms(t *testing.T, source string) {
	t.Helper()
	asJSON, err := policy.AsJSON(source)
	require.NoError(t, err)
	assert.Equal(t, rulesOf(mustCompile(t, source)), rulesOf(mustCompile(t, asJSON)))
	text, isExact := policy.AsText(asJSON)
	assert.True(t, isExact, text)
	assert.True(t, policy.Same(source, text), text)
}

func TestAModelIsTheSameAsTextAndAsJSON(t *testing.T) {
	source := header + `type user
type doc
  relations
    define parent: [doc]
    define x: ([user:*, doc#x with c] or x from parent) but not (parent and y)
    define y: [user]
condition c(n: list<int>, s: string) {
  1 in n && s != "<}" // why
}`
	asJSON, err := policy.AsJSON(source)
	require.NoError(t, err)
	assert.JSONEq(t, `{"schema_version": "1.1", "type_definitions": [{"type": "user"}, {"type": "doc",
		"relations": {"parent": {"this": {}}, "y": {"this": {}}, "x": {"difference": {
			"base": {"union": {"child": [{"this": {}}, {"tupleToUserset": {"tupleset": {"relation": "parent"}, "computedUserset": {"relation": "x"}}}]}},
			"subtract": {"intersection": {"child": [{"computedUserset": {"relation": "parent"}}, {"computedUserset": {"relation": "y"}}]}}}}},
		"metadata": {"relations": {
			"parent": {"directly_related_user_types": [{"type": "doc"}]}, "y": {"directly_related_user_types": [{"type": "user"}]},
			"x": {"directly_related_user_types": [{"type": "user", "wildcard": {}}, {"type": "doc", "relation": "x", "condition": "c"}]}}}}],
		"conditions": {"c": {"name": "c", "expression": "1 in n && s != \"<}\"", "parameters": {
			"n": {"type_name": "TYPE_NAME_LIST", "generic_types": [{"type_name": "TYPE_NAME_INT"}]}, "s": {"type_name": "TYPE_NAME_STRING"}}}}}`, asJSON)
	assert.False(t, policy.Same(source, strings.Replace(asJSON, `"condition":"c",`, "", 1)))
	for _, source := range []string{source, coreModule + wikiModule, policy.StandardSource()} {
		assertSurvivesBothForms(t, source)
	}
}

func TestJSONSaysWhatTheLanguageCannot(t *testing.T) {
	for rule, want := range map[string]struct {
		compiled, text string
		isExact        bool
	}{
		children("union", toA, this):                           {"a or [user]", "[user] or a", true},
		children("union", toA, children("intersection", this)): {"a or [user]", "[user] or a", true},
		difference(toA, this):                                  {"a but not [user]", "a but not [user]", false},
		children("union", this, difference(toA, this)):         {"[user] or (a but not […])", "[user] or (a but not […])", false},
		difference(this, `{"computed_userset": {"relation": "a", "object": ""}, "this": null}`): {"[user] but not a", "[user] but not a", true},
	} {
		source := jsonDoc(rule, users)
		assert.Equal(t, want.compiled, rulesOf(mustCompile(t, source))["doc#x"])
		text, isExact := policy.AsText(source)
		assert.Contains(t, text, "define x: "+want.text+"\n")
		assert.Equal(t, want.isExact, isExact, rule)
	}

	nested := mustCompile(t, "\uFEFF "+jsonCondition(`m['k'][0] in {1: true}`,
		`"in": {"type_name": "TYPE_NAME_BOOL"}, "m": {"type_name": "TYPE_NAME_MAP", "generic_types": [{"type_name": "TYPE_NAME_LIST", "generic_types": [{"type_name": "TYPE_NAME_INT"}]}]}`))
	for number, holds := range map[int]bool{1: true, 2: false} {
		assert.Equal(t, policy.Outcome{Holds: holds}, nested.Conditions["c"].Evaluate(nil, model.Context{"in": true, "m": map[string]any{"k": []any{number}}}))
	}
}

func TestTypesListedForNoRelationAreIgnored(t *testing.T) {
	compiled := mustCompile(t, `{"type_definitions": [{"type": "user", "metadata": {"relations": {
		"gone": {"directly_related_user_types": [{"type": "user", "relation": ""}]}}}}]}`)
	assert.Nil(t, compiled.Types["user"].Relation("gone"))
}

func TestAFaultInJSONHasItsLineAndColumn(t *testing.T) {
	for text, source := range map[string]string{
		`unknown field "conditions"; did you mean "condition"?`: jsonDoc(this, `[{"type": "user", ‸"conditions": "c"}]`),
		`unknown type "usr"`:            jsonDoc(this, `[{"type": ‸"usr"}]`),
		`unknown condition "c"`:         jsonDoc(this, `[{"type": "user", "condition": ‸"c"}]`),
		"$expression is not supported":  jsonDoc(this, `[{"type": "user", "condition": ‸"$expression"}]`),
		"a wildcard has no relation":    jsonDoc(this, `[‸{"type": "doc", "relation": "a", "wildcard": {}}]`),
		`"relation" is missing`:         jsonDoc(this, `[‸{"type": "doc", "relation": ""}]`),
		"an array must stand here":      jsonDoc(this, `‸{}`),
		"an object must stand here":     jsonDoc(`‸null`, users),
		"exactly one of":                jsonDoc(`‸{}`, users),
		"a rule has exactly one":        jsonDoc(`‸{"this": {}, "union": {}}`, users),
		"is given twice":                jsonDoc(`{"computedUserset": {}, ‸"computed_userset": {}}`, "[]"),
		"duplicate object member":       jsonDoc(`{"this": {}, ‸"this": {}}`, users),
		"union needs at least two":      jsonDoc(`{"union": ‸{"child": [`+this+`]}}`, users),
		"intersection needs at least":   jsonDoc(children("union", this, `{"intersection": ‸{}}`), users),
		`"base" and "subtract"`:         jsonDoc(`{"difference": ‸{"base": `+this+`}}`, users),
		`has no relation "b"`:           jsonDoc(`{"computedUserset": {"relation": ‸"b"}}`, "[]"),
		"needs directly_related":        strings.Replace(jsonDoc(this, "[]"), `"x"`, `‸"x"`, 1),
		"can have no directly_related":  strings.Replace(jsonDoc(toA, users), `"x"`, `‸"x"`, 1),
		`"$api_key" cannot be a name`:   `{"type_definitions": [{"type": ‸"$api_key"}]}`,
		`"a:b" cannot be a name`:        `{"type_definitions": [{"type": ‸"a:b"}]}`,
		`"" cannot be a name`:           `{"type_definitions": [{"type": "a", "relations": {‸"": {}}}]}`,
		"schema 1.0 is not supported":   `{"schema_version": ‸"1.0", "type_definitions": []}`,
		`the field "type_definitions"`:  `‸{}`,
		"ends too early":                `{"type_definitions": [‸`,
		"syntax error in the JSON":      `{"type_definitions": ‸x}`,
		"more text follows":             `{"type_definitions": []} ‸{}`,
		"is listed under the name":      `{"type_definitions": [], "conditions": {"c": {"name": ‸"d"}}}`,
		"has no expression":             `{"type_definitions": [], "conditions": {"c": {"name": ‸"c"}}}`,
		`has no parameter "y"`:          jsonCondition(`1 < ‸y`, ""),
		`unknown parameter type "int"`:  jsonCondition("true", `"n": {"type_name": ‸"int"}`),
		`parameter type "unspecified"`:  jsonCondition("true", `"n": {"type_name": ‸"TYPE_NAME_UNSPECIFIED"}`),
		"has one item in generic_types": jsonCondition("true", `"n": ‸{"type_name": "TYPE_NAME_LIST"}`),
	} {
		t.Run(text, func(t *testing.T) { assertFault(t, policy.Compile, source, model.BadUserInput, text) })
	}
}

func TestJSONHasLimits(t *testing.T) {
	rule := this
	for range policy.MaxJSONNesting {
		rule = children("union", rule, toA)
	}
	deepest := jsonDoc(rule, users)
	mustCompile(t, deepest+strings.Repeat(" ", policy.MaxJSONBytes-len(deepest)))
	for _, source := range []string{
		jsonDoc(difference(rule, toA), users), `{"id": ` + strings.Repeat("[", 100_000), deepest + strings.Repeat(" ", policy.MaxJSONBytes),
	} {
		_, err := policy.Compile(source)
		assert.Equal(t, model.LimitExceeded, model.CodeOf(err))
	}
}

func TestLoopsThatOpenFGARefusesAreNotPortable(t *testing.T) {
	for rules, refusal := range map[string]string{
		"x: [user] or x": "computed from itself",
		"x: [user] but not (a and y)\n define y: [user] or x":                      "computed from itself",
		"x: [user] but not x from parent":                                          "only a loop",
		"x: [user] but not y\n define y: [doc#x]":                                  "only a loop",
		"x: [user] but not y\n define y: [user, doc#x]":                            "",
		"x: ([user, doc#x] or x from parent) but not (a or y)\n define y: a and b": "",
	} {
		err := mustCompile(t, inDoc+"define "+rules).RequirePortable()
		if refusal == "" {
			assert.NoError(t, err, rules)
		} else {
			assert.ErrorContains(t, err, refusal, rules)
		}
	}
}

func TestTheWholeStandardModelGivesBackItsOwnPart(t *testing.T) {
	additions := policy.Additions{Declared: []model.TypeDeclaration{{Name: "invoice", Actions: []string{"PAY"}}}, Realm: []string{"PAY"}}
	own := header + "type invoice\n relations\n define payer: [user] and PAY\ntype note\n"
	whole, err := additions.WholeJSON(own)
	require.NoError(t, err)
	extended, err := additions.Extend(own)
	require.NoError(t, err)
	assert.Equal(t, rulesOf(extended), rulesOf(mustCompile(t, whole)))
	require.NoError(t, extended.RequirePortable())

	part, err := additions.OwnPart(whole)
	require.NoError(t, err)
	assert.True(t, policy.Same(own, part), part)

	part, err = additions.OwnPart(strings.Replace(whole, `{"relation":"owner"}`, `{"relation":"parent"}`, 1))
	require.NoError(t, err)
	_, err = additions.Extend(part)
	assert.ErrorContains(t, err, "is built in")
}
