// Package limits tests, over real HTTP, that no request can bring a node down and that large honest ones pass.
package limits

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(servetest.Main(m)) }

type vars = mayitest.Vars

const (
	post = "POST /graphql"
	// custom is the realm with a model of its own.
	custom = "custom"
)

// each writes a pattern count times, with the number in place of each "§".
func each(count int, pattern string) string {
	var text strings.Builder
	for i := range count {
		text.WriteString(strings.ReplaceAll(pattern, "§", fmt.Sprint(i)))
	}
	return text.String()
}

// list is each as a JSON array.
func list(count int, pattern string) json.RawMessage {
	return json.RawMessage("[" + strings.TrimSuffix(each(count, pattern+","), ",") + "]")
}

func body(query string, variables ...vars) string {
	encoded, err := json.Marshal(vars{"query": query, "variables": append(variables, nil)[0]})
	if err != nil {
		panic(err)
	}
	return string(encoded)
}

const customModel = `model
  schema 1.1
type user
type group
  relations
    define member: [user, group#member]
type doc
  relations
    define viewer: [user, group#member, user with costly]
condition costly(items: list<int>) {
  items.all(a, items.all(b, a + b >= 0))
}
`

// The sizes of the sample data.
const (
	people, teams = 1000, 20
	chain         = 1000
)

// seed fills the default realm with people who are each in every team, and custom with groups nested deep and a long model.
func seed(admin mayitest.Client) {
	var members strings.Builder
	for team := range teams {
		members.WriteString(each(people, fmt.Sprintf("t%d,u§\n", team)))
	}
	for _, table := range [][2]string{
		{"users", "id,username\n" + each(people, "u§,u§\n")},
		{"groups", "group,name\n" + each(teams, "t§,Team §\n")},
		{"members", "group,user\n" + members.String()},
		{"files", "file,name,owner\n" + each(people, "f§,File §,u§\n")},
	} {
		reply := servetest.Call(admin, "POST /import?name="+table[0]+".csv", table[1])
		require.Equal(admin.T, http.StatusOK, reply.Status, "%.500s", reply.Body)
	}
	seedCustom(admin)
}

func seedCustom(admin mayitest.Client) mayitest.Client {
	own := admin.NewRealm(custom, model.RealmPresetBlank)
	own.Must(`mutation($s: String!) { writeModel(source: $s) { revision } }`, vars{"s": customModel + strings.Repeat("# "+strings.Repeat("x", 97)+"\n", 5000)})
	writes := []vars{
		{"subject": "user:ana", "relation": "member", "resource": "group:g0"},
		{"subject": fmt.Sprintf("group:g%d#member", chain), "relation": "viewer", "resource": "doc:deep"},
		{"subject": "user:ana", "relation": "viewer", "resource": "doc:costly", "condition": vars{"name": "costly"}},
	}
	for i := range chain {
		writes = append(writes, vars{"subject": fmt.Sprintf("group:g%d#member", i), "relation": "member", "resource": fmt.Sprintf("group:g%d", i+1)})
	}
	own.Must(write, vars{"w": writes})
	return own
}

const (
	write = `mutation($w: [RelationshipInput!]) { writeRelationships(writes: $w) { revision } }`
	batch = `query($c: [CheckInput!]!) { checkAccessBatch(checks: $c) { allowed error { message } } }`

	ownFile     = `{"subject": "user:u7", "permission": "VIEW", "resource": "file:f§"}`
	deepDoc     = `subject: "user:ana", permission: "viewer", resource: "doc:deep"`
	deepForEach = `{"subject": "user:v§", "permission": "viewer", "resource": "doc:deep"}`
	newEntry    = `{"subject": "user:v§", "relation": "viewer", "resource": "doc:d§"}`
)
