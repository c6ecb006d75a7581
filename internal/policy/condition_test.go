package policy_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

func conditionOf(t testing.TB, parameters, expression string) *policy.Condition {
	t.Helper()
	return mustCompile(t, header+"condition c("+parameters+") {\n"+expression+"\n}").Conditions["c"]
}

func nestedList(depth int) any {
	if depth == 0 {
		return 1
	}
	return []any{nestedList(depth - 1)}
}

func TestConditionValues(t *testing.T) {
	type n = json.Number
	noon := time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC)
	for _, test := range []struct {
		declared, expression string
		yes, no, wrong       []any
	}{
		{"bool", "x", []any{true, "true"}, []any{false, "false"}, []any{nil, 1, "yes", []any{}, model.Context{}}},
		{"string", `x == "1"`, []any{"1"}, []any{"", "01"}, []any{nil, 1, 1.0, n("1"), true, noon}},
		{"string", `x == "a #b // }" || x == r'\' || x == """ " }"""`, []any{"a #b // }", `\`, ` " }`}, []any{"a"}, nil},
		{"bytes", `x == b"é"`, []any{"é"}, []any{"e"}, []any{nil, 1}},
		{"int", "x == 10",
			[]any{10, int64(10), uint64(10), 10.0, n("10"), n("10.0"), n("1e1"), "10", "010"}, []any{-10, "-1"},
			[]any{nil, true, "", "ten", "0xa", "20/2", 10.5, n("10.5"), "10.5", n("10.0000000000000000001"), math.NaN(), math.Inf(1),
				uint64(1 << 63), n("9223372036854775808"), n("1e999999999"), float64(1 << 53)}},
		{"int", "x == 9223372036854775807",
			[]any{int64(math.MaxInt64), n("9223372036854775807"), "9223372036854775807", n("9223372036854775807.0")},
			[]any{n("9223372036854775806"), n("-9223372036854775808")}, nil},
		{"uint", "x == 18446744073709551615u",
			[]any{uint64(math.MaxUint64), n("18446744073709551615"), "18446744073709551615"}, []any{n("18446744073709551614"), 0, 1.0},
			[]any{nil, -1, "-1", -1.0, 1.5, n("18446744073709551616")}},
		{"double", "x > 0.0",
			[]any{1, 0.5, uint64(1), "2.5", n("1.797693134862315708145274237317")}, []any{0, "-2.5"},
			[]any{nil, true, "NaN", "Inf", math.NaN(), math.Inf(1), "1.8e+309", n("-1.8e+309")}},
		{"duration", `x != null && x == duration("90s")`, []any{"90s", "1m30s"}, []any{"1h"}, []any{nil, 90, "90", "1d", n("0")}},
		{"timestamp", `x != null && x == timestamp("2030-01-31T12:00:00Z") && x.getHours() == 12`,
			[]any{noon, "2030-01-31T12:00:00.000Z", "2030-01-31T13:00:00+01:00"}, []any{"2030-01-31T12:00:00.001Z"},
			[]any{nil, 1, "2030-01-31", "0000-01-01T00:00:00Z"}},
		{"ipaddress", `x != null && x.in_cidr("10.0.0.0/8")`,
			[]any{"10.0.0.7", "::ffff:10.0.0.7"}, []any{"11.0.0.7", "::1"}, []any{nil, 1, "10.0.0", "10.0.0.0/8", "fe80::1%eth0"}},
		{"ipaddress", `x.in_cidr("::ffff:10.0.0.0/104") || x.in_cidr("2001:db8::/32")`, []any{"10.0.0.7", "2001:db8::1"}, []any{"11.0.0.7"}, nil},
		{"ipaddress", `x == ipaddress("10.0.0.7")`, []any{"10.0.0.7", "::ffff:10.0.0.7"}, []any{"10.0.0.8"}, nil},
		{"any", "x == 1", []any{1, 1.0, n("1"), uint64(1)}, []any{"1", nil, true, 1.5, nestedList(policy.MaxNesting)},
			[]any{math.NaN(), struct{}{}, nestedList(policy.MaxNesting + 1)}},
		{"any", `x == "1"`, []any{"1"}, []any{1, n("1")}, nil},
		{"any", "x == null", []any{nil}, []any{"", 0, false}, nil},
		{"any", "x * 2.0 > 3.0", []any{2, n("2"), 1.75}, []any{1}, nil},
		{"any", "x == 9007199254740993", []any{n("9007199254740993"), int64(1<<53 + 1)}, []any{n("9007199254740992"), n("9007199254740994")}, nil},
		{"any", `x == "2030-01-31T12:00:00Z"`, []any{noon}, nil, nil},
		{"any", "x.a[0] == 1", []any{model.Context{"a": []any{n("1")}}}, []any{model.Context{"a": []any{"1"}}}, nil},
		{"list<string>", `"ops" in x`, []any{[]any{"ops", "hr"}, []string{"ops"}}, []any{[]any{"ops,hr"}, []any{}},
			[]any{nil, "ops", []any{"ops", 1}, []any{nil}, model.Context{}}},
		{"list<ipaddress>", `ipaddress("10.0.0.7") in x`, []any{[]any{"::ffff:10.0.0.7"}}, []any{[]any{"::1"}}, []any{[]any{"x"}}},
		{"map<int>", `"a" in x && x["a"] == 1`, []any{model.Context{"a": "1"}, map[any]any{"a": 1}}, []any{model.Context{}},
			[]any{nil, []any{}, model.Context{"a": 1, "b": 1.5}, map[any]any{1: 1}}},
	} {
		t.Run(test.declared+" "+test.expression, func(t *testing.T) {
			condition := conditionOf(t, "x: "+test.declared, test.expression)
			for _, value := range test.yes {
				assert.Equal(t, policy.Outcome{Holds: true}, condition.Evaluate(nil, model.Context{"x": value}), "%#v", value)
			}
			for _, value := range test.no {
				assert.Equal(t, policy.Outcome{}, condition.Evaluate(nil, model.Context{"x": value}), "%#v", value)
			}
			for _, value := range test.wrong {
				outcome := condition.Evaluate(nil, model.Context{"x": value})
				require.ErrorContains(t, outcome.Err, `parameter "x" of condition "c" must be`, "%#v", value)
				assert.Equal(t, model.BadUserInput, model.CodeOf(outcome.Err))
				assert.False(t, outcome.Holds)
			}
		})
	}
}

func TestConditionMergesContexts(t *testing.T) {
	condition := conditionOf(t, "z: any, a: int", "a == 1 || z == 1")
	type c = model.Context
	for _, test := range []struct {
		stored, given c
		want          policy.Outcome
	}{
		{nil, nil, policy.Outcome{Missing: []string{"a", "z"}}},
		{c{"a": 1}, nil, policy.Outcome{Missing: []string{"z"}}},
		{c{"a": 1}, c{"z": nil, "unrelated": math.NaN()}, policy.Outcome{Holds: true}},
		{c{"a": 2}, c{"a": 1, "z": 0}, policy.Outcome{}},
		{c{"a": 1}, c{"a": "wrong", "z": 0}, policy.Outcome{Holds: true}},
		{c{"z": nil}, c{"a": 2, "z": 1}, policy.Outcome{}},
	} {
		assert.Equal(t, test.want, condition.Evaluate(test.stored, test.given), "%v %v", test.stored, test.given)
	}
}

func TestConditionFailures(t *testing.T) {
	for expression, value := range map[string]any{
		"1 / int(x) == 1":                   0,
		`x["absent"] == 1`:                  model.Context{},
		"x > 1":                             "text",
		"!ipaddress('10.0.0.7').in_cidr(x)": "10.0.0.0",
		"ipaddress(x) != ipaddress('::1')":  "nowhere",
		"!x.in_cidr('10.0.0.0/8')":          "11.0.0.7",
		"!'a'.matches(x)":                   "(",
	} {
		outcome := conditionOf(t, "x: any", expression).Evaluate(nil, model.Context{"x": value})
		require.ErrorContains(t, outcome.Err, `condition "c" failed on its parameters (x)`, expression)
		assert.Equal(t, model.BadUserInput, model.CodeOf(outcome.Err))
		assert.False(t, outcome.Holds)
	}
}

func thousandNames() model.Context {
	names := make([]any, 1000)
	for i := range names {
		names[i] = fmt.Sprintf("person-%d@example.com", i)
	}
	return model.Context{"x": names}
}

func TestConditionCost(t *testing.T) {
	for _, expression := range []string{
		`"person-999@example.com" in x`,
		`x.all(a, x[0] != "" && !(a in ["ops", "hr"]))`,
		`x.all(a, a.endsWith("@example.com") && a.matches("^person-[0-9]+@"))`,
		`x.filter(a, a != "").map(a, a + "!").size() == 1000`,
	} {
		assert.Equal(t, policy.Outcome{Holds: true}, conditionOf(t, "x: list<string>", expression).Evaluate(nil, thousandNames()), expression)
	}
	for _, expression := range []string{
		`x.all(a, x.all(b, a != "")) || true`,
		`x.all(a, a in dyn(x))`,
		`x.all(a, [x] == [x])`,
		"[[], x].all(a, " + strings.Repeat("[a + a + a + a].all(a, ", 20) + `!("" in a)` + strings.Repeat(")", 21),
		"[x]" + strings.Repeat(".map(a, a + a)", 40) + `.exists(a, "" in a)`,
		"[x]" + strings.Repeat(".map(a, [a, a])", 40) + ".all(a, a == a)",
		"[x[0]]" + strings.Repeat(".map(a, a + a)", 40) + `.all(a, a != "")`,
		"[dyn(x[0])]" + strings.Repeat(".map(a, dyn(a + a))", 40) + `.all(a, a != "")`,
	} {
		outcome := conditionOf(t, "x: list<string>", expression).Evaluate(nil, thousandNames())
		assert.Equal(t, model.LimitExceeded, model.CodeOf(outcome.Err), expression)
		assert.False(t, outcome.Holds)
	}
}

func TestConditionServesManyAtOnce(t *testing.T) {
	condition := conditionOf(t, "x: int", "x % 2 == 0")
	var group sync.WaitGroup
	for i := range 16 {
		group.Go(func() {
			assert.Equal(t, policy.Outcome{Holds: i%2 == 0}, condition.Evaluate(nil, model.Context{"x": i}))
		})
	}
	group.Wait()
}

func BenchmarkEvaluate(b *testing.B) {
	for name, expression := range map[string]string{"constant": "true", "in": `"" in x`, "map": "x.map(a, a).size() > 0", "index": `x.all(a, x[0] != "")`} {
		condition, given := conditionOf(b, "x: list<string>", expression), thousandNames()
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, condition.Evaluate(nil, given).Err)
			}
		})
	}
}
