package releases_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func TestAModelOfTheFirstReleaseIsAVersionWhoseIDStays(t *testing.T) {
	url, _ := recordedDatabase(t)
	admin := mayitest.StartOn(t, url, keepAll).Admin.In("library")
	versions := func(field string) []string {
		return mayitest.Strings(admin.Must(`{ modelVersions { nodes { id source createdAt } } }`).Get("modelVersions.nodes.#." + field))
	}
	// Apps keep this id in their settings, so no later release may derive another.
	const released = "01MA5GGKWG00000002PWCF2DAF"
	source, written := admin.Must(`{ model { source } }`).Get("model.source").Str, versions("createdAt")
	require.Equal(t, []string{released}, versions("id"))

	const empty = "model\n  schema 1.1\ntype user\n"
	second := admin.Must(`mutation($s: String!) { writeModel(source: $s) { modelId } }`, mayitest.Vars{"s": empty}).Get("writeModel.modelId").Str
	assert.Equal(t, []string{second, released}, versions("id"))
	assert.Equal(t, []string{empty, source}, versions("source"))
	assert.Equal(t, written, versions("createdAt")[1:])

	// That release writes a model so: it knows no versions, and drops the id.
	execute(t, url, `DO $$ DECLARE h record; BEGIN
		SELECT * INTO h FROM mayi_lock('library');
		PERFORM mayi_record_revisions(h.key, ARRAY[h.revision + 1], '{7}', ARRAY[h.now], '{admin}', '{writeModel}');
		PERFORM mayi_replace_entities(h.key, ARRAY[h.revision + 1], '{$model}', '{current}');
		INSERT INTO entities (realm_key, kind, id, created_revision, born_revision, created_at, updated_at, attributes, name, sort_key, search_names, search_private)
		VALUES (h.key, '$model', 'current', h.revision + 1, 2, h.now, h.now, '{"source": "model\n schema 1.1\ntype cat"}', '', '', '', '');
	END $$`)
	all := versions("id")
	require.Len(t, all, 3)
	assert.Equal(t, []string{second, released}, all[1:])
	next := admin.Must(`{ modelVersions(first: 1) { pageInfo { endCursor } } }`).Get("modelVersions.pageInfo.endCursor").Str
	assert.Equal(t, all[1:], mayitest.Strings(admin.Must(`query($after: String) { modelVersions(after: $after) { nodes { id } } }`, mayitest.Vars{"after": next}).Get("modelVersions.nodes.#.id")))
	const check = `query($m: ID) { checkAccess(subject: "user:x", permission: "barred", resource: "book:x", options: {modelId: $m}) { allowed } }`
	admin.Must(check, mayitest.Vars{"m": released})
	assert.Contains(t, admin.Fails(model.BadUserInput, check, mayitest.Vars{"m": second}).Raw, `unknown type \"book\"`)
	assert.Contains(t, admin.Fails(model.BadUserInput, check, mayitest.Vars{"m": all[0]}).Raw, `unknown type \"user\"`)
}
