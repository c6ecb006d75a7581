package conformance

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"go.yaml.in/yaml/v3"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestFGACommand(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "fga.exe")
	output, err := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-o", binary, "github.com/openfga/cli/cmd/fga").CombinedOutput()
	require.NoError(t, err, "%s", output)
	directory := t.TempDir()
	require.NoError(t, os.CopyFS(directory, os.DirFS("testdata")))
	environment, store := clientEnvironment(t, startMayi(t)), ""

	try := func(line string) (stdout, stderr string, err error) {
		var complaint bytes.Buffer
		command := exec.CommandContext(t.Context(), binary, strings.Fields(line)...)
		command.Dir, command.Env, command.Stderr = directory, append(slices.Clip(environment), "FGA_STORE_ID="+store), &complaint
		output, err := command.Output()
		return string(output), complaint.String(), err
	}
	fga := func(line string) gjson.Result {
		t.Helper()
		stdout, stderr, err := try(line)
		require.NoError(t, err, "fga %s\n%s%s", line, stdout, stderr)
		return gjson.Parse(stdout)
	}
	list := func(line, path string) []string { return mayitest.Strings(fga(line).Get(path)) }
	refused := func(line, why string) {
		t.Helper()
		stdout, stderr, err := try(line)
		require.Error(t, err, line)
		assert.Contains(t, stdout+stderr, why)
	}

	created := fga("store create --name shop --model second.fga")
	store = created.Get("store.id").String()
	second := created.Get("model.authorization_model_id").String()
	assert.Equal(t, "shop", fga("store get").Get("name").String())
	assert.Contains(t, list("store list", "stores.#.id"), store)
	refused("store list --api-token wrong", "unauthenticated")

	first := fga("model write --file first.fga").Get("authorization_model_id").String()
	assert.Equal(t, []string{first, second}, list("model list", "authorization_models.#.id"))
	text, _, err := try("model get")
	require.NoError(t, err)
	assert.Contains(t, text, "define viewer: [user, team#member, user with on_site] or owner")

	fga("tuple write user:ana owner doc:plan")
	refused("tuple write user:ana owner doc:plan", "cannot write a tuple which already exists")
	fga("tuple write user:ana owner doc:plan --on-duplicate ignore")
	fga(`tuple write user:cy viewer doc:plan --condition-name on_site --condition-context {"site":"oslo"}`)
	table := "user_type,user_id,user_relation,relation,object_type,object_id\nuser,ben,,member,team,legal\nteam,legal,member,viewer,doc,plan\n"
	require.NoError(t, os.WriteFile(filepath.Join(directory, "tuples.csv"), []byte(table), 0o600))
	assert.EqualValues(t, 2, fga("tuple write --file tuples.csv").Get("successful_count").Int())
	everyone := []string{"user:ana", "user:ben", "user:cy", "team:legal#member"}
	assert.ElementsMatch(t, everyone, list("tuple read", "tuples.#.key.user"))
	assert.Equal(t, []string{"user:ana"}, list("tuple read --object doc:plan --relation owner", "tuples.#.key.user"))

	allowed := func(rest string) string { return fga("query check " + rest).Get("allowed").Raw }
	assert.Equal(t, "true", allowed("user:ana viewer doc:plan"))
	assert.Equal(t, "false", allowed("user:ana viewer doc:plan --model-id "+second))
	assert.Equal(t, "true", allowed(`user:cy viewer doc:plan --context {"here":"oslo"}`))
	assert.Equal(t, "false", allowed(`user:cy viewer doc:plan --context {"here":"rome"}`))
	assert.Equal(t, []string{"doc:plan"}, list("query list-objects user:ben viewer doc", "objects"))
	assert.Equal(t, []string{"viewer"}, list("query list-relations user:ben doc:plan", "relations"))
	assert.ElementsMatch(t, []string{"ana", "ben"}, list(`query list-users --object doc:plan --relation viewer --user-filter user --context {"here":"rome"}`, "users.#.object.id"))
	assert.Equal(t, []string{"team:legal#member", "user:cy"}, list("query expand viewer doc:plan", "tree.root.union.nodes.0.leaf.users.users"))

	fga("tuple delete user:ana owner doc:plan")
	assert.Equal(t, "false", allowed("user:ana viewer doc:plan"))
	assert.Equal(t, append(slices.Repeat([]string{"TUPLE_OPERATION_WRITE"}, 3), "TUPLE_OPERATION_DELETE"), list("tuple changes --type doc", "changes.#.operation"))

	fga("store delete --force")
	refused("store get", "store_id_not_found")

	// What is exported imports again, with its model, tuples and assertions.
	for _, file := range []string{"shop.fga.yaml", "exported.fga.yaml"} {
		store = ""
		store = fga("store import --file " + file).Get("store.id").String()
		assert.Equal(t, "true", allowed(`user:cy viewer doc:plan --context {"here":"oslo"}`))
		_, verdict, err := try("model test --tests shop.fga.yaml")
		require.NoError(t, err, verdict)
		assert.Contains(t, verdict, "Checks 2/2 passing")

		text, complaint, err := try("store export")
		require.NoError(t, err, complaint)
		require.NoError(t, os.WriteFile(filepath.Join(directory, "exported.fga.yaml"), []byte(text), 0o600))
		var document object
		require.NoError(t, yaml.Unmarshal([]byte(text), &document))
		exported := gjson.Parse(encode(document))
		assert.Equal(t, "imported shop", exported.Get("name").String())
		assert.Contains(t, exported.Get("model").String(), "condition on_site(")
		assert.ElementsMatch(t, everyone, mayitest.Strings(exported.Get("tuples.#.user")))
		assert.JSONEq(t, `{"owner": false, "viewer": true}`, exported.Get("tests.0.check.0.assertions").Raw)
	}
}
