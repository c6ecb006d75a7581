package assertions

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func runAllUnder(t *testing.T, root string) {
	files, passed := 0, 0
	require.NoError(t, filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".fga.yaml") {
			report, err := Run(t.Context(), filepath.ToSlash(path), os.ReadFile)
			require.NoError(t, err)
			require.Empty(t, report.Failures, path)
			files, passed = files+1, passed+report.Passed
		}
		return err
	}))
	require.NotZero(t, files)
	t.Logf("%d assertions in %d files", passed, files)
}

func TestExamplesPass(t *testing.T) { runAllUnder(t, "../../../examples/models") }

func TestOpenFGASampleStoresPass(t *testing.T) {
	const stores = "../../../../shared/openfga-cases/stores"
	if _, err := os.Stat(stores); err != nil {
		t.Skip("OpenFGA's sample stores are not beside the checkout")
	}
	runAllUnder(t, stores)
}

const head = `model: |
  model
    schema 1.1
  type user
  type doc
    relations
      define barred: [user]
      define open: [user, user:*] but not barred
`

func runText(t *testing.T, store string, others ...string) (Report, error) {
	return Run(t.Context(), "store.fga.yaml", func(name string) ([]byte, error) {
		if name == "store.fga.yaml" {
			return []byte(head + store), nil
		}
		return []byte(others[0]), nil
	})
}

func TestAFailureSaysWhy(t *testing.T) {
	report, err := runText(t, `tuples:
  - {user: "user:*", relation: open, object: doc:a}
  - {user: user:max, relation: barred, object: doc:a}
tests:
  - name: wrong
    check: [{user: user:max, object: doc:a, assertions: {open: true, barred: true, opne: false}}]
    list_objects: [{user: user:ivy, type: doc, assertions: {open: [doc:b]}}]
    list_users: [{object: doc:a, user_filter: [{type: user}], assertions: {open: {users: ["user:*", user:ivy, user:max]}}}]
`)
	require.NoError(t, err)
	const barred = "user:max is barred from open on doc:a, because user:max is barred of doc:a."
	require.Equal(t, Report{Passed: 1, Failures: []Failure{
		{"wrong", "check user:max open doc:a", []string{"expected true. " + barred}},
		{"wrong", "check user:max opne doc:a", []string{report.Failures[1].Reasons[0]}},
		{"wrong", "list_objects user:ivy open doc", []string{
			"doc:a is not expected. user:ivy has open on doc:a, because user:* is open of doc:a.", "doc:b is missing. Nothing gives user:ivy open on doc:b.",
		}},
		{"wrong", "list_users open doc:a", []string{"user:max is missing. " + barred}},
	}}, report)
	require.Contains(t, report.Failures[1].Reasons[0], `did you mean "open"?`)
}

const ivyOpensA = "tests: [{name: t, check: [{user: user:ivy, object: doc:a, assertions: {open: true}}]}]\n"

func TestEveryFormOfTupleFile(t *testing.T) {
	const object = `{"user": "user:ivy", "relation": "open", "object": "doc:a"}`
	for name, text := range map[string]string{
		"t.yaml": "- " + object, "t.json": "\ufeff[" + object + "]", "t.jsonl": object + "\r\n" + object + "\r\n",
		"t.txt": "- " + object, "write.json": `{"writes": {"tuple_keys": [` + object + `]}}`,
		"t.csv": "User Type;user_id;relation;object_type;object_id\r\n\r\nuser; ivy ;open;doc;a\r\n",
	} {
		report, err := runText(t, "tuple_files: ["+name+"]\n"+ivyOpensA, text)
		require.NoError(t, err, name)
		require.Equal(t, Report{Passed: 1}, report, name)
	}
}

func TestNothingIsPassedOverInSilence(t *testing.T) {
	const withContext = "user_type,user_id,relation,object_type,object_id,condition_name,condition_context\nuser,ivy,open,doc,a,c,"
	for _, c := range [][3]string{
		{"tests: [{name: t, checks: []}]", "", "line 9: the key checks is unknown here"},
		{"tests: [{name: t}]", "", "it has no assertions"},
		{ivyOpensA + "---\n" + ivyOpensA, "", "more than one YAML document"},
		{"tuples:\n  - {user: user:ivy, relation: open, object: doc:a, kondition: {name: x}}\n" + ivyOpensA, "", "line 10: the key kondition is unknown here"},
		{"tuple_file: t.json\n" + ivyOpensA, "[\n\n" + `{"user": "doc:b", "relation": "open", "object": "doc:a"}]`, "t.json: line 3: subject"},
		{"tuple_file: t.json\n" + ivyOpensA, `[{"user": "user:ivy", "relation": "open", "object": "doc:a"}`, "t.json: line 1"},
		{"tuple_file: t.csv\n" + ivyOpensA, "user_type,user_id,relation,object_type,object_id,kondition_name\n", `the column "kondition_name" is unknown`},
		{"tuple_file: t.csv\n" + ivyOpensA, "user_type,user_id,relation,object_type,object_id,User ID\n", `the column "User ID" is there twice`},
		{"tuple_file: t.csv\n" + ivyOpensA, "", "it has no header"},
		{"tuple_file: t.csv\n" + ivyOpensA, "user_type,user_id,relation,object_type\n", "the column object_id is missing"},
		{"tuple_file: t.yaml\n" + ivyOpensA, "model_file: m.fga", "t.yaml: only tuples may stand here"},
		{ivyOpensA + "```\n", "", "store.fga.yaml: line 10: this line is a Markdown code fence"},
		{"\u00a0\u00a0\u00a0 define more: [user]\n" + ivyOpensA, "", "store.fga.yaml: line 9: this line has a no-break space"},
		{"tuple_file: t.csv\n" + ivyOpensA, withContext + "nine", `line 2: condition_context: "nine" is not one JSON object`},
		{"tuple_file: t.csv\n" + ivyOpensA, withContext + "{} {}", `line 2: condition_context: "{} {}" is not one JSON object`},
		{"tuple_file: t.json\n" + ivyOpensA, `[{"user": "user:ivy", "object": "doc:a"}]`, "line 1: relation: it is missing"},
	} {
		_, err := runText(t, c[0], c[1])
		require.ErrorContains(t, err, c[2])
	}
}

func TestTheModulesOfAStoreAreJoined(t *testing.T) {
	files := map[string]string{
		"s.fga.yaml": "model_file: fga.mod\ntuples: [{user: user:ivy, relation: open, object: doc:a}]\n" + ivyOpensA,
		"fga.mod":    "schema: '1.2'\ncontents: [core.fga, docs.fga]\n",
		"core.fga":   "module core\ntype user\n",
		"docs.fga":   "module docs\ntype doc\n  relations\n    define open: [user]\n",
	}
	open := func(name string) ([]byte, error) { return []byte(files[name]), nil }
	report, err := Run(t.Context(), "s.fga.yaml", open)
	require.NoError(t, err)
	require.Equal(t, Report{Passed: 1}, report)

	files["core.fga"] = "module core\ntype person\n"
	_, err = Run(t.Context(), "s.fga.yaml", open)
	require.ErrorContains(t, err, "docs.fga")

	files["fga.mod"] = "schema: '1.2'\n"
	_, err = Run(t.Context(), "s.fga.yaml", open)
	require.ErrorContains(t, err, "fga.mod: it lists no modules")
}

func TestAnAssertionWithoutAValueExpectsFalse(t *testing.T) {
	report, err := runText(t, `tuples: [{user: user:ivy, relation: open, object: doc:a}]
tests:
  - name: t
    check:
      - user: user:ivy
        object: doc:a
        assertions:
          barred:
          open:
`)
	require.NoError(t, err)
	require.Equal(t, Report{Passed: 1, Failures: []Failure{
		{"t", "check user:ivy open doc:a", []string{"expected false. user:ivy has open on doc:a, because user:ivy is open of doc:a."}},
	}}, report)
}

func TestAModelFileIsKnownByItsContent(t *testing.T) {
	const asJSON = `{"schema_version": "1.1", "type_definitions": [{"type": "user"}, {"type": "doc", "relations": {"open": {"this": {}}},
		"metadata": {"relations": {"open": {"directly_related_user_types": [{"type": "user"}]}}}}]}`
	for name, text := range map[string]string{
		"m.json": asJSON, "m.txt": `{"authorization_model": ` + asJSON + `}`, "m.openfga": "model\n schema 1.1\ntype user\ntype doc\n relations\n  define open: [user]",
	} {
		files := map[string]string{name: text, "s.yaml": "model_file: " + name + "\ntuples: [{user: user:ivy, relation: open, object: doc:a}]\n" + ivyOpensA}
		report, err := Run(t.Context(), "s.yaml", func(name string) ([]byte, error) { return []byte(files[name]), nil })
		require.NoError(t, err, name)
		require.Equal(t, Report{Passed: 1}, report, name)
	}
}

func TestWhatIsProbablyNotMeantDrawsAWarning(t *testing.T) {
	report, err := runText(t, `      define both: open or open
tuples: [{user: user:ivy, relation: open, object: doc:a}, {user: "user: ivy", relation: barred, object: doc:a}]
`+ivyOpensA)
	require.NoError(t, err)
	require.Equal(t, Report{Passed: 1, Warnings: []string{
		`store.fga.yaml: in its model, line 8, column 26: relation "both" of type "doc" lists "open" twice`,
		`store.fga.yaml: line 10: the id in "user: ivy" starts or ends with a blank, so it does not name user:ivy`,
	}}, report)
}

func TestAConditionNeedsEvenTheValuesThatCouldNotChangeIt(t *testing.T) {
	report, err := runText(t, `      define near: [user with inside]
  condition inside(vpn: bool, office: bool) { vpn || office }
tuples: [{user: user:ivy, relation: near, object: doc:a, condition: {name: inside}}]
tests: [{name: t, check: [{user: user:ivy, object: doc:a, context: {vpn: true}, assertions: {near: true}}]}]
`)
	require.NoError(t, err)
	require.Len(t, report.Failures, 1)
	require.Contains(t, report.Failures[0].Reasons[0], "needs a value for each of its parameters, and the context lacks: office")
	require.NotContains(t, report.Failures[0].Reasons[0], "depends")
}
