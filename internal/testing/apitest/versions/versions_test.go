package versions

import (
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func importModel(c mayitest.Client, source string) {
	line, err := json.Marshal(vars{"model": source})
	require.NoError(c.T, err)
	request, err := http.NewRequestWithContext(c.T.Context(), http.MethodPost, c.URL+"/import?name=model.jsonl", strings.NewReader(string(line)))
	require.NoError(c.T, err)
	request.Header = http.Header{"Authorization": {c.Credential}, "Mayi-Realm": {c.Realm}}
	response, err := http.DefaultClient.Do(request)
	require.NoError(c.T, err)
	report, err := io.ReadAll(response.Body)
	require.NoError(c.T, err)
	require.NoError(c.T, response.Body.Close())
	require.Equal(c.T, http.StatusOK, response.StatusCode, string(report))
}

func TestEachWriteMakesAVersionThatOutlastsPruning(t *testing.T) {
	node := mayitest.Start(t)
	admin := node.Admin.NewRealm("docs", model.RealmPresetBlank)
	assert.JSONEq(t, `{"model": {"version": null}, "modelVersions": {"totalCount": 0}}`, admin.Must(`{ model { version { id } } modelVersions { totalCount } }`).Raw)
	older, newer := twoVersions(admin)
	again := write(admin, strict)
	assert.JSONEq(t, `{"modelId": null}`, admin.Must(`mutation { writeModel(source: "", dryRun: true) { modelId } }`).Get("writeModel").Raw)
	importModel(admin, strict)
	assert.Equal(t, []string{again, newer, older}, ids(admin), "an import of what is there writes nothing")
	importModel(admin, docs)
	all := ids(admin)
	require.Len(t, all, 4)
	assert.True(t, slices.IsSortedFunc(all, func(a, b string) int { return strings.Compare(b, a) }), "the ids sort by age")

	admin.Must(`mutation { writeRelationships { revision } }`)
	require.NoError(t, node.Access.Prune(t.Context(), access.Retention{History: time.Microsecond}))
	admin.Fails(model.BadUserInput, `{ relationships(atRevision: "4") { totalCount } }`)
	cold := mayitest.StartOn(t, node.DatabaseURL, mayitest.NoCache).Admin.In("docs")
	assert.Equal(t, all, ids(cold))
	assert.True(t, anaReads(cold, older))
	assert.False(t, anaReads(cold, newer))
	found := cold.Must(`query($id: ID!) { model { version { id } } modelVersion(id: $id) { source text createdBy } none: modelVersion(id: "x") { id } }`, vars{"id": older})
	assert.Equal(t, []string{all[0], lax, lax, "admin", "null"}, []string{
		found.Get("model.version.id").Str, found.Get("modelVersion.source").Str, found.Get("modelVersion.text").Str, found.Get("modelVersion.createdBy").Str, found.Get("none").Raw,
	})
	node.Admin.Fails(model.NotFound, pinnedCheck, vars{"m": older})
}

func TestAStandardRealmStartsWithAVersionWhoseIDStays(t *testing.T) {
	admin := mayitest.Start(t).Admin
	first := ids(admin)
	require.Len(t, first, 1)
	admin.Must(`mutation { defineResourceType(input: {name: "invoice"}) { revision } }`)
	assert.Equal(t, first, ids(admin), "a type is no part of a version")
	written := write(admin, lax)
	assert.Equal(t, []string{written, first[0]}, ids(admin))
	assert.EqualValues(t, 2, admin.Must(`{ modelVersions(first: 0) { totalCount } }`).Get("modelVersions.totalCount").Int())
	assert.Contains(t, admin.Fails(model.BadUserInput, pinnedCheck, vars{"m": first[0]}).Raw, "unknown type")
}

func TestAVersionIsStoredUnderAGivenIDOnce(t *testing.T) {
	admin := mayitest.Start(t).Admin.NewRealm("docs", model.RealmPresetBlank)
	before := write(admin, strict)
	assert.Equal(t, unknownID, admin.Must(writing, vars{"s": lax, "id": unknownID}).Get("writeModel.modelId").Str)
	assert.Equal(t, lax, admin.Must(`{ model { source } }`).Get("model.source").Str, "the last written is the newest, whatever its id")
	after := write(admin, strict)
	state := admin.Must(`query($id: ID!) { revision modelVersion(id: $id) { json } }`, vars{"id": unknownID})
	for _, same := range []string{lax, state.Get("modelVersion.json").Str} {
		repeated := admin.Must(writing, vars{"s": same, "id": unknownID}).Get("writeModel")
		assert.Equal(t, []string{unknownID, state.Get("revision").Str}, []string{repeated.Get("modelId").Str, repeated.Get("revision").Str})
	}
	admin.Fails(model.Conflict, writing, vars{"s": strict, "id": unknownID})
	for _, id := range []string{"current", strings.ToLower(unknownID), "8" + unknownID[1:]} {
		admin.Fails(model.BadUserInput, writing, vars{"s": strict, "id": id})
	}
	assert.Equal(t, []string{after, unknownID, before}, ids(admin))
}

func TestAWriteReplacesOnlyTheVersionThatItNames(t *testing.T) {
	admin := mayitest.Start(t).Admin.NewRealm("docs", model.RealmPresetBlank)
	const replacing = `mutation($s: String!, $r: ID, $dry: Boolean! = false) { writeModel(source: $s, replaces: $r, dryRun: $dry) { modelId } }`
	first := admin.Must(replacing, vars{"s": lax, "r": ""}).Get("writeModel.modelId").Str
	admin.Must(`mutation { writeRelationships { revision } }`)
	second := admin.Must(replacing, vars{"s": strict, "r": first}).Get("writeModel.modelId").Str
	for _, outdated := range []string{"", first, unknownID} {
		for _, dry := range []bool{false, true} {
			assert.Equal(t, "replaces", admin.Fails(model.Conflict, replacing, vars{"s": lax, "r": outdated, "dry": dry}).Get("extensions.field").Str)
		}
	}
	assert.Equal(t, []string{second, first}, ids(admin))
}

func TestAPageOfLargeVersionsEndsEarly(t *testing.T) {
	admin := mayitest.Start(t).Admin.NewRealm("docs", model.RealmPresetBlank)
	large := `{"type_definitions": [{"type": "user"}]}` + strings.Repeat(" ", 1_700_000)
	for range 6 {
		write(admin, large)
	}
	const list = `query($after: String) { modelVersions(after: $after) { nodes { id } pageInfo { hasNextPage endCursor } } }`
	first := admin.Must(list).Get("modelVersions")
	second := admin.Must(list, vars{"after": first.Get("pageInfo.endCursor").Str}).Get("modelVersions")
	const shape = `[nodes.#,pageInfo.hasNextPage]`
	assert.Equal(t, []string{"[5,true]", "[1,false]"}, []string{first.Get(shape).Raw, second.Get(shape).Raw})
	assert.Equal(t, ids(admin), append(mayitest.Strings(first.Get("nodes.#.id")), second.Get("nodes.0.id").Str))
}

func TestAModelInJSONIsKeptAndReadAsText(t *testing.T) {
	admin := mayitest.Start(t).Admin.NewRealm("docs", model.RealmPresetBlank)
	older, _ := twoVersions(admin)
	asJSON := admin.Must(`query($id: ID!) { modelVersion(id: $id) { json } }`, vars{"id": older}).Get("modelVersion.json").Str + "\n"
	write(admin, asJSON)
	stored := admin.Must(`{ model { source version { json text } } history(first: 1) { nodes { details { text } summary { text } } } }`)
	assert.Equal(t, []string{asJSON, asJSON}, []string{stored.Get("model.source").Str, stored.Get("model.version.json").Str})
	assert.Contains(t, stored.Get("model.version.text").Str, "    define read: reader\n")
	assert.Contains(t, stored.Get("history").Raw, "define read: reader but not barred")
	assert.NotContains(t, stored.Get("history").Raw, "type_definitions")
	assert.True(t, anaReads(admin, ""))

	write(admin, strings.Replace(asJSON, `"barred":{"this":{}}`, `"barred":{"difference":{"base":{"computedUserset":{"relation":"reader"}},"subtract":{"this":{}}}}`, 1))
	assert.Equal(t, "null", admin.Must(`{ model { version { text } } }`).Get("model.version.text").Raw)
	assert.Equal(t, []bool{false, true}, []bool{admin.Allowed("user:ana", "barred", "doc:1"), admin.Allowed("user:ben", "barred", "doc:1")})
}

func TestSleepersAreCountedOnlyWhereTheyAreAskedFor(t *testing.T) {
	node := mayitest.Start(t)
	admin := node.Admin.NewRealm("docs", model.RealmPresetBlank)
	twoVersions(admin)
	const dryRun = `mutation { writeModel(source: "", dryRun: true) { `
	admin.Must(dryRun + `revision } }`)
	plain := node.Statements(func() { admin.Must(dryRun + `revision } }`) })
	assert.Greater(t, node.Statements(func() {
		assert.EqualValues(t, 6, admin.Must(dryRun+`...Counts } } fragment Counts on Change { asleep: putToSleep }`).Get("writeModel.asleep").Int())
	}), plain)
}
