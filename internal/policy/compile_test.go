package policy_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

const (
	header = "model\n  schema 1.1\n"
	// inDoc ends where a relation of doc may be defined.
	inDoc = header + `type user
type group
  relations
    define member: [user, group#member]
type folder
  relations
    define viewer: [user]
type doc
  relations
    define parent: [folder, user, doc]
    define a: [user]
    define b: [user]
    define c: [user]
`
)

func mustCompile(t testing.TB, source string) *policy.Policy {
	t.Helper()
	compiled, err := policy.Compile(source)
	require.NoError(t, err)
	return compiled
}

// spell writes a rule with every name resolved, and a hidden relation in braces.
func spell(rule *policy.Rule) string {
	var parts []string
	for _, operand := range rule.Operands {
		parts = append(parts, spell(operand))
	}
	switch rule.Operator {
	case policy.Direct:
		return fmt.Sprint(rule.Relation.Name, rule.Relation.Restrictions)
	case policy.Computed:
		return rule.Relation.Name
	case policy.Arrow:
		for _, target := range rule.Targets {
			parts = append(parts, target.Type.Name+"."+target.Name)
		}
		return rule.Relation.Name + "->" + strings.Join(parts, "|")
	case policy.Union:
		return "(" + strings.Join(parts, " + ") + ")"
	case policy.Intersection:
		return "(" + strings.Join(parts, " & ") + ")"
	case policy.Exclusion:
	}
	if rule.Relation.Name == "" {
		return "(" + strings.Join(parts, "?") + " - {" + spell(rule.Relation.Rule) + "})"
	}
	return "(" + strings.Join(parts, "?") + " - " + rule.Relation.Name + ")"
}

func spellRelation(t *testing.T, compiled *policy.Policy, typeName, name string) string {
	t.Helper()
	relation, err := compiled.Relation(typeName, name)
	require.NoError(t, err)
	return spell(relation.Rule)
}

// assertFault compiles a source in which ‸ marks where the error must point.
func assertFault(t *testing.T, compile func(string) (*policy.Policy, error), marked string, code model.Code, text string) {
	t.Helper()
	before, after, found := strings.Cut(marked, "‸")
	require.True(t, found)
	lines := strings.Split(before, "\n")
	line, column := len(lines), len([]rune(lines[len(lines)-1]))+1

	compiled, err := compile(before + after)
	assert.Nil(t, compiled)
	var fault *model.Error
	require.ErrorAs(t, err, &fault)
	assert.Equal(t, code, fault.Code)
	assert.Regexp(t, fmt.Sprintf("^line %d, column %d: ", line, column), fault.Message)
	assert.Contains(t, fault.Message, text)
	assert.Equal(t, map[string]any{"line": line, "column": column}, fault.Details)
}

func TestCompileRules(t *testing.T) {
	for rule, want := range map[string]string{
		"[user, user:*, group#member, user with on]": "viewer[user user:* group#member user with on]",
		"[user, user]":                           "viewer[user]",
		"[\n user, # people\n\n group#member\n]": "viewer[user group#member]",
		"a":                                      "a",
		"((( a )))":                              "a",
		"a # or b":                               "a",
		"viewer from parent":                     "parent->folder.viewer|doc.viewer",
		"a from parent":                          "parent->doc.a",
		"c or (a and b) or a":                    "(c + (a & b) + a)",
		"[user] and b and a":                     "(viewer[user] & b & a)",
		"(([user] or a) and b) but not c":        "(((viewer[user] + a) & b) - c)",
		"a but not (b)":                          "(a - b)",
		"a but not (b or c)":                     "(a - {(b + c)})",
		"a but not a from parent":                "(a - {parent->doc.a})",
		"a but not (b but not (c and a))":        "(a - {(b - {(c & a)})})",
		"(a but not b) or (b but not a)":         "((a - b) + (b - a))",
		"[user] but not viewer":                  "(viewer[user] - viewer)",
		"[user] but not viewer from parent":      "(viewer[user] - {parent->folder.viewer|doc.viewer})",
		"[user] or viewer":                       "(viewer[user] + viewer)",
	} {
		t.Run(rule, func(t *testing.T) {
			compiled := mustCompile(t, inDoc+"    define viewer: "+rule+"\ncondition on(x: bool) { x }")
			assert.Equal(t, want, spellRelation(t, compiled, "doc", "viewer"))
		})
	}
}

func TestCompileSlots(t *testing.T) {
	doc := mustCompile(t, inDoc+"define x: a but not (b or c)\ndefine y: [user, group#member, user:*] but not (a and b)").Types["doc"]
	var names []string
	for slot, relation := range doc.Relations {
		assert.Equal(t, slot, relation.Slot)
		assert.Same(t, doc, relation.Type)
		names = append(names, relation.Name)
	}
	assert.Equal(t, []string{"parent", "a", "b", "c", "x", "y", "", ""}, names)
	assert.Nil(t, doc.Relation(""))
	y := doc.Relation("y")
	assert.Same(t, doc.Relations[7], y.Rule.Relation)
	assert.Same(t, y, y.Rule.Operands[0].Relation)
	require.Len(t, y.SubjectTypes, 2)
	assert.Equal(t, "user group", y.SubjectTypes[0].Name+" "+y.SubjectTypes[1].Name)
}

func TestCompileForms(t *testing.T) {
	for name, test := range map[string]struct {
		source string
		types  int
	}{
		"empty":               {"", 0},
		"blank":               {" \n\t\r\n", 0},
		"only comments":       {"# nothing yet\n", 0},
		"only a header":       {header, 0},
		"schema 1.2":          {"model\n schema 1.2\ntype user", 1},
		"a module":            {"module core\ntype user\nextend type user\n relations\n define boss: [user]", 1},
		"Windows":             {"\uFEFF" + strings.ReplaceAll(inDoc, "\n", "\r\n"), 4},
		"tabs and comments":   {"# é { ( \"\nmodel\t# x\n\tschema\t1.1\n\t# y\ntype user # z", 1},
		"unusual names":       {header + "type a.b/c-d\ntype module\n relations\n define type: [a.b/c-d, module]\n define model: type", 2},
		"parameters on lines": {header + "condition c(\n a: int, # first\n b: list<any>\n) {\n a > 1 # }\n // it's }\n}", 0},
	} {
		t.Run(name, func(t *testing.T) { assert.Len(t, mustCompile(t, test.source).Types, test.types) })
	}
}

func TestCompileFaults(t *testing.T) {
	for _, test := range []struct{ source, text string }{
		{"‸type user", `starts with the lines "model"`},
		{"model‸", "unexpected end of line"},
		{"model\n schema ‸1.0\ntype user", "schema 1.0 is not supported"},
		{header + "type user\n‸model\n schema 1.1", `unexpected "model"`},
		{header + "type user\n‸typo doc", `unexpected "typo"`},
		{header + "type user ‸doc", `unexpected "doc"`},
		{header + "type us‸ér", "unexpected character 'é'"},
		{header + "type us‸@er", "unexpected character '@'"},
		{header + "type ‸(user)", `unexpected "("`},
		{header + "# é‸\x00", "without NUL"},
		{header + "# ‸\xff", "UTF-8"},
		{header + "‸// note", "a comment starts with #"},
		{header + "type doc\n  ‸define a: [doc]", `"relations"`},
		{header + "type doc\n  relations‸\n\n", "unexpected end of line"},
		{header + "condition c(x: bool) { x }\n‸type user", "types come before conditions"},
		{inDoc + "define x ‸[user]", "a relation reads like"},
		{inDoc + "define x:‸\ndefine y: a", "unexpected end of line"},
		{inDoc + "define x: a or‸", "unexpected end of line"},
		{inDoc + "define x: a ‸b", `unexpected "b"`},
		{inDoc + "define x: (a ‸b)", `unexpected "b"`},
		{inDoc + "define x: (‸)", `unexpected ")"`},
		{inDoc + "define x: [‸]", `unexpected "]"`},
		{inDoc + "define x: a‸)", `unexpected ")"`},
		{inDoc + "define x: ‸[user\ndefine y: [user]", "never closed"},
		{inDoc + "define x: a or b ‸and c", "needs parentheses"},
		{inDoc + "define x: (a or b ‸and c)", "needs parentheses"},
		{inDoc + "define x: a but not b ‸but not c", "needs parentheses"},
		{inDoc + "define x: a or ‸[user]", "at the start"},
		{inDoc + "define x: a but not (‸[user] or b)", "at the start"},
		{inDoc + "define x: ‸(a or b) from parent", `unexpected "("`},
		{inDoc + "define x: a from ‸(parent)", `unexpected "("`},
		{inDoc + "define x: [user with ‸$expression]", "not supported"},

		{inDoc + "# type user\ntype ‸user", `type "user" is declared twice`},
		{inDoc + "\tdefine ‸a: [user]", `relation "a" of type "doc" is declared twice`},
		{inDoc + "condition c(x: bool) { x }\ncondition ‸c(x: bool) { x }", "declared twice"},
		{inDoc + "condition c(x: bool, ‸x: int) { x }", `parameter "x" of condition "c" is declared twice`},
		{inDoc + "type ‸self", "reserved"},
		{inDoc + "define ‸this: [user]", "reserved"},
		{inDoc + "type ‸" + strings.Repeat("t", 257), "at most 256 bytes"},
		{inDoc + "define ‸" + strings.Repeat("r", 257) + ": a", "at most 256 bytes"},

		{inDoc + "# usr\ndefine usr: [user,   ‸usr] # usr", `unknown type "usr"; did you mean "user"?`},
		{strings.ReplaceAll(inDoc+"define x: [‸usr]", "\n", "\r\n"), `unknown type "usr"`},
		{inDoc + "define x: [group#‸membr]", `type "group" has no relation "membr"; did you mean "member"?`},
		{inDoc + "define x: [user with ‸smal]\ncondition small(x: int) { x < 1 }", `unknown condition "smal"; did you mean "small"?`},
		{inDoc + "define x: viewer from parent or ‸viewer", `type "doc" has no relation "viewer"`},
		{inDoc + "define x: a but not (b and ‸parnt)", `did you mean "parent"?`},
		{inDoc + "define x: a from ‸parnt", `did you mean "parent"?`},
		{inDoc + "define x: ‸viewr from parent", `no type that "parent" admits has a relation "viewr"; did you mean "viewer"?`},
		{"module m\ntype user\nextend type ‸usr\n relations\n define a: [user]", `did you mean "user"?`},

		{inDoc + "define p: parent\ndefine x: a from ‸p", "only a list of types"},
		{inDoc + "define x: a from ‸p\ndefine p: [doc] or parent", "only a list of types"},
		{inDoc + "define p: [doc, doc#a]\ndefine x: a from ‸p", "it admits doc#a"},
		{inDoc + "define p: [doc:*]\ndefine x: a from ‸p", "it admits doc:*"},

		{inDoc + "define ‸x: x", "can never hold"},
		{inDoc + "define ‸x: y\ndefine y: x", "can never hold"},
		{inDoc + "define ‸x: [user] and x", "can never hold"},
		{inDoc + "define ‸x: (a or b) and x", "can never hold"},
		{inDoc + "define ‸x: x but not a", "can never hold"},
		{inDoc + "define ‸x: x from parent", "can never hold"},
		{inDoc + "define ‸x: [doc#x]", "can never hold"},

		{header + "condition c(x: ‸integer) { x }", `unknown parameter type "integer"`},
		{header + "condition c(x: list<‸strng>) { x }", `did you mean "string"?`},
		{header + "condition c(‸a-b: int) { true }", "cannot name a parameter"},
		{header + "condition c(‸true: bool) { true }", "cannot name a parameter"},
		{header + "condition c(‸) { true }", "a condition reads like"},
		{header + "condition ‸c(x: int) { }", "has no expression"},
		{header + "condition c(x: int) ‸{ x > 1", "never closed"},
		{header + "condition c(x: string) { x == ‸'a }\n", "never closed"},
		{header + "condition c(x: any) { x == ‸{'a': 1} }", "map literal"},
		{header + "condition c(x: int) {\n  ‸x + 1\n}", "must give a bool, not int"},
		{header + "condition c(x: any) { ‸x }", "must give a bool, not dyn"},
		{header + "condition c(x: int) { x ‸== 'a' }", "no matching overload"},
		{header + "condition c(x: int) { x > ‸* 1 }", "Syntax error"},
		{header + "condition c(size: int) { # é\n  'é' != 'sise' && // sise\n  'é' != '' && ‸sise > 1 }", `no parameter "sise"; did you mean "size"?`},
		{header + "condition c(size: int) {\r\n  size > 0 &&\r\n  ‸sise > 1 }", `no parameter "sise"`},
		{header + "condition c(ip: ipaddress) { ip.‸in_net('') }", `unknown function "in_net"`},
		{header + "condition c(x: duration) { x > duration(‸'soon') }", "invalid duration"},
	} {
		t.Run(test.text, func(t *testing.T) { assertFault(t, policy.Compile, test.source, model.BadUserInput, test.text) })
	}
}

func numbered(count int, format string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func TestCompileLimits(t *testing.T) {
	padded := func(size int) string { return inDoc + strings.Repeat("\n", size-len(inDoc)) }
	mustCompile(t, padded(policy.MaxSourceBytes))
	_, err := policy.Compile(padded(policy.MaxSourceBytes + 1))
	assert.Equal(t, model.LimitExceeded, model.CodeOf(err))

	opening, closing := strings.Repeat("(", policy.MaxNesting), strings.Repeat(")", policy.MaxNesting)
	mustCompile(t, inDoc+"define x: "+opening+"a"+closing+"\ncondition c(x: bool) {"+opening+"x"+closing+"}")

	longest := "(x: bool) {x" + strings.Repeat(" ", policy.MaxExpressionBytes-1) + "}\n"
	arrows := header + numbered(1000, "type t%d\n") + "type doc\nrelations\ndefine p: [" + numbered(999, "t%d,") + "doc]\ndefine x: p"
	for text, source := range map[string]string{
		"brackets nest":     inDoc + "define x: " + opening + "‸" + strings.Repeat("(", 500_000),
		"nest more than":    header + "condition c(x: bool) {" + opening + "‸" + strings.Repeat("[", 500_000),
		"1000 conditions":   header + numbered(policy.MaxConditions, "condition c%d(x: bool) {x}\n") + "condition ‸last(x: bool) {x}",
		"of a condition":    header + "condition ‸c(x: bool) {x" + strings.Repeat(" ", policy.MaxExpressionBytes) + "}",
		"of all conditions": header + numbered(policy.MaxTotalExpressionBytes/policy.MaxExpressionBytes, "condition c%d"+longest) + "condition ‸last(x: bool) {x}",
		`uses of "from"`:    arrows + strings.Repeat(" or p from p", policy.MaxArrowTypes/1000) + " or p from ‸p",
	} {
		t.Run(text, func(t *testing.T) { assertFault(t, policy.Compile, source, model.LimitExceeded, text) })
	}
}

func FuzzCompile(f *testing.F) {
	f.Add(jsonDoc(children("union", this, difference(toA, this)), users))
	f.Add(jsonCondition(`\n\u0061(n)`, `"n": {"type_name": "TYPE_NAME_INT"}`))
	f.Add(inDoc + "define x: ([user, user:* with c] or a from parent) but not (b and c)\ncondition c(x: map<any>) { x['a'] == r'\\' } # note")
	f.Add(coreModule + wikiModule)
	f.Fuzz(func(t *testing.T, source string) {
		if _, err := policy.Compile(source); err != nil {
			require.Contains(t, []model.Code{model.BadUserInput, model.LimitExceeded}, model.CodeOf(err))
			require.Regexp(t, `^line \d+, column \d+: `, err.Error())
		}
	})
}

// BenchmarkCompileLargest compares shapes that cost a parser most with an ordinary model of the same size.
func BenchmarkCompileLargest(b *testing.B) {
	fill := func(start, unit, end string) string {
		return start + strings.Repeat(unit, (policy.MaxSourceBytes-len(start)-len(end))/len(unit)) + end
	}
	nested := strings.Repeat("(", policy.MaxNesting) + "a" + strings.Repeat(" or b)", policy.MaxNesting)
	for name, source := range map[string]string{
		"ordinary":    inDoc + numbered(20_000, "define r%d: [user] or (a and a from parent)\n"),
		"blank lines": fill(inDoc, " \n", "type last"),
		"wide":        fill(inDoc+"define x: a", " or a", ""),
		"nested":      fill(inDoc+"define x: a", " or "+nested, ""),
		"modules":     fill("", "module m\n", ""),
		"parameters":  header + "condition c(" + numbered(80_000, "p%d:int,") + "x:bool) {x}",
		"expressions": header + numbered(8, "condition c%d(x: list<int>) {"+strings.Repeat("x+[]==[]||", 1600)+"true}\n"),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				mustCompile(b, source)
			}
		})
	}
}
