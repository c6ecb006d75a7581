package bulk_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

const (
	docModel = "model\n  schema 1.1\ntype user\ntype doc\n  relations\n    define reader: [user]\n"
	docJSON  = `{"schema_version": "1.1", "type_definitions": [{"type": "user"}, {"type": "doc", "relations": {"reader": {"this": {}}},
		"metadata": {"relations": {"reader": {"directly_related_user_types": [{"type": "user"}]}}}}]}`
	leoReads = `{"user": "user:leo", "relation": "reader", "object": "doc:1"}`
)

func blankRealm(admin mayitest.Client, id string) mayitest.Client {
	admin.Must(`mutation($id: ID!) { createRealm(id: $id, preset: BLANK) { id } }`, mayitest.Vars{"id": id})
	return admin.In(id)
}

func TestOpenFGAFilesAreKnownByTheirContent(t *testing.T) {
	admin := mayitest.Start(t).Admin
	indented := "  " + strings.ReplaceAll(docModel, "\n", "\n  ")
	for name, files := range map[string][]string{
		"openfga":       {"m.openfga", docModel, "t.json", "[" + leoReads + "]"},
		"no-ending":     {"model", "# Ours\n\n" + docModel, "tuples", "- " + leoReads},
		"wrong-endings": {"m.yaml", docModel, "t.json", "- user: user:leo\n  relation: reader\n  object: doc:1"},
		"store-as-text": {"s.txt", "name: Docs\nmodel: |\n" + indented + "\ntuples:\n  - " + leoReads},
		"modules":       {"list", "schema: '1.2'\ncontents: [a.txt]", "a.txt", strings.Replace(docModel, "model\n  schema 1.1", "module a", 1), "t.txt", leoReads},
		"json":          {"m.json", docJSON, "t.json", leoReads},
		"json-answer":   {"m.txt", `{"authorization_model": ` + docJSON + `}`, "t.json", leoReads},
		"json-list":     {"m.fga", `{"authorization_models": [` + docJSON + `], "continuation_token": ""}`, "t.json", leoReads},
		"json-in-store": {"s.yaml", "model_file: m.json\ntuples: [" + leoReads + "]", "m.json", docJSON},
		"write-request": {"m.fga", docModel, "w.json", `{"writes": {"tuple_keys": [` + leoReads + `], "on_duplicate": "ignore"}, "deletes": {"tuple_keys": []}, "authorization_model_id": "x"}`},
		"write-of-sdk":  {"m.fga", docModel, "w.json", `{"writes": [` + leoReads + `]}`},
		"write-as-yaml": {"m.fga", docModel, "w.yaml", "writes:\n  tuple_keys:\n    - " + leoReads},
	} {
		t.Run(name, func(t *testing.T) {
			realm := blankRealm(admin.For(t), name)
			assert.Equal(t, "[]", mustImport(realm, "", files...).Get("notes").Raw)
			assert.True(t, realm.Must(`{ checkAccess(subject: "user:leo", permission: "reader", resource: "doc:1") { allowed } }`).Get("checkAccess.allowed").Bool())
		})
	}
	for _, title := range []string{"name: Staff", "- Staff -", "model", "[Staff]"} {
		assert.EqualValues(t, 1, mustImport(admin, "", "staff.txt", title+"\nusername,email\nmai,mai@example.com").Get("counts.0.rows").Int(), title)
	}
}

func TestAFaultOfAnOpenFGAFileHasItsLineAndCause(t *testing.T) {
	realm := blankRealm(mayitest.Start(t).Admin, "docs")
	mustImport(realm, "", "m.fga", docModel)
	for _, c := range [][3]string{
		{"t.csv", "user_type,user_id,relation,object_type\nuser,leo,reader,doc", "t.csv:1: this is a table of relationships, and the column object_id is missing"},
		{"t.csv", "user_type,relation,object_type,object_id\nuser,reader,doc,1", "t.csv:1: this is a table of relationships, and the column user_id is missing"},
		{"t.csv", "user_type,user_id,object_type,object_id\nuser,leo,doc,1", "t.csv:1: this is a table of relationships, and the column relation is missing"},
		{"t.csv", "user,relation\nuser:leo,reader", "t.csv:1: this is a table of relationships, and the column object is missing"},
		{"t.csv", "user_type,user_id,relation,object_id\nuser,leo,reader,1", "the column object_type is missing"},
		{"t.csv", "user_id,relation,object_type,object_id\nleo,reader,doc,1", "the column user_type is missing"},
		{"w.json", `{"writes": {"tuple_keys": [` + leoReads + `]}, "deletes": {"tuple_keys": [` + leoReads + `]}}`, "this write request has deletes"},
		{"t.yaml", "```yaml\n- " + leoReads + "\n```", "t.yaml:1: this line is a Markdown code fence"},
		{"t.md", "```yaml\n- " + leoReads + "\n```", "t.md:1: this line is a Markdown code fence"},
		{"t.json", "[" + leoReads + "]\n```", "t.json:2: this line is a Markdown code fence"},
		{"t.json", "[\n\u00a0" + leoReads + "]", "t.json:2: this line has a no-break space"},
		{"t.json", "[" + leoReads + ",\n{\n\"user\": NaN}]", "t.json:3: the JSON is broken"},
		{"t.json", "[" + leoReads + "\n" + leoReads + "]", "t.json:2: the JSON is broken"},
		{"t.json", " ", "the file is empty"},
		{"t.yaml", "tuples:\n\t- " + leoReads, "t.yaml:2: this line is indented with a tab"},
		{"s.yaml", "name: x\nmodel: |\n\u00a0\u00a0model", "s.yaml:3: this line has a no-break space"},
		{"t.yaml", "- user:\u00a0user:leo", "t.yaml:1: this line has a no-break space"},
		{"t.yaml", "- " + leoReads + "\n- *other", "t.yaml:2: unknown anchor"},
		{"t.yaml", "- " + leoReads + "\n- \x1b", "t.yaml:2: control characters"},
		{"t.yaml", "@tuples", "t.yaml:1: found character"},
		{"m.fga", strings.ReplaceAll(docModel, "  ", "\u00a0 "), "line 2, column 1: syntax error: unexpected character '\\u00a0': it is a no-break space"},
		{"m.json", strings.Replace(docJSON, `[{"type": "user"}]`, `[{"type": "usr"}]`, 1), `line 2, column`},
	} {
		found := problems(realm, c[0], c[1])
		require.Len(t, found, 1, c[1])
		assert.Contains(t, found[0], c[2])
	}
}

func TestAnImportNotesWhatIsProbablyNotMeant(t *testing.T) {
	realm := blankRealm(mayitest.Start(t).Admin, "docs")
	report := mustImport(realm, "", "m.fga", docModel+"    define edit: reader but not reader\n",
		"t.yaml", "- "+leoReads+"\n- {user: 'user: leo', relation: reader, object: 'doc:1 '}\n- {user: 'user:zoë m', relation: reader, object: 'doc:e\u0301'}")
	assert.Equal(t, []any{
		`m.fga: model: line 7, column 33: in relation "edit" of type "doc", "but not reader" takes away all that stands before it`,
		`t.yaml: line 2: the id in "user: leo" starts or ends with a blank, so it does not name user:leo`,
		`t.yaml: line 2: the id in "doc:1 " starts or ends with a blank, so it does not name doc:1`,
		`t.yaml: line 3: the id in "doc:e\u0301" has an accent apart from its letter, so it does not name doc:é as that is typed`,
	}, report.Get("notes").Value())
}

func TestWriteModelWarnsAsAnImportDoes(t *testing.T) {
	realm := blankRealm(mayitest.Start(t).Admin, "docs")
	for _, dryRun := range []bool{true, false} {
		for source, want := range map[string][]any{
			docModel: {},
			strings.Replace(docModel, "[user]", "[user, user]", 1): {`line 6, column 27: relation "reader" of type "doc" lists "user" twice`},
			strings.Replace(docJSON, `[{"type": "user"}]`, `[{"type": "user"},
{"type": "user"}]`, 1): {`line 3, column 10: relation "reader" of type "doc" lists "user" twice`},
		} {
			written := realm.Must(`mutation($s: String!, $d: Boolean!) { writeModel(source: $s, dryRun: $d) { warnings } }`, mayitest.Vars{"s": source, "d": dryRun})
			assert.Equal(t, want, written.Get("writeModel.warnings").Value())
		}
	}
}

func TestAMirrorRemovesWhatItDoesNotList(t *testing.T) {
	admin := mayitest.Start(t).Admin
	realm := blankRealm(admin, "docs")
	sleeper := func(context string) string {
		return `{"mayiRealm": {"format": 1, "preset": "BLANK"}}
			{"relationship": {"subject": "user:a", "relation": "r", "resource": "doc:1", "condition": "c", "context": ` + context + `, "sleeping": true}}
			{"end": {"items": 1}}`
	}
	// Postgres respells these numbers, which must not pass for another's write.
	mustImport(realm, "mirror=true", "r.jsonl", sleeper(`{"a": -0, "b": 1e21, "c": 1.50, "d": [1e-7]}`))
	mustImport(realm, "mirror=true", "r.jsonl", sleeper(`{}`))

	status, report := upload(realm, "mirror=true", "r.jsonl", sleeper(`{}`), "other.jsonl", sleeper(`{"a": 1}`))
	assert.Equal(t, http.StatusUnprocessableEntity, status)
	assert.Contains(t, report.Get("problems.0.message").String(), "says something else")
	assert.EqualValues(t, 1, mustImport(realm, "mirror=true", "t.json", "[]").Get("removed").Int())
	assert.Zero(t, realm.Must(`{ relationships { totalCount } }`).Get("relationships.totalCount").Int())

	mustImport(realm, "", "r.jsonl", sleeper(`{}`))
	status, _ = upload(realm, "mirror=true", "t.json", "[]")
	assert.Equal(t, http.StatusConflict, status)
	status, _ = upload(realm, "mirror=true", "t.json", "[")
	assert.Equal(t, http.StatusUnprocessableEntity, status, "a bad file is no reason to overwrite")

	status, _ = upload(admin, "mirror=true&overwrite=true", "t.json", "[]")
	assert.Equal(t, http.StatusBadRequest, status, "a standard realm")
	status, _ = upload(realm, "overwrite=true", "t.json", "[]")
	assert.Equal(t, http.StatusBadRequest, status)
}
