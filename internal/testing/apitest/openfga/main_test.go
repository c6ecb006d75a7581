// Package openfga tests OpenFGA's API as its clients call it.
package openfga

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(servetest.Main(m)) }

type vars = mayitest.Vars

// unknownID is a well-formed id that no store and no model has.
const unknownID = "01ARZ3NDEKTSV4RRFFQ69G5FAV"

// store is a client of one store. Its Client asks the same realm through GraphQL.
type store struct {
	mayitest.Client
	node *mayitest.Node
	id   string
}

// start runs a node with a blank realm, which has the model unless that is "".
func start(t *testing.T, source string, options ...mayitest.Option) store {
	t.Parallel()
	return newStore(mayitest.Start(t, options...), "blank", source)
}

func newStore(node *mayitest.Node, realmID, source string) store {
	if admin := node.Admin.NewRealm(realmID, model.RealmPresetBlank); source != "" {
		admin.Must(`mutation($s: String!) { writeModel(source: $s) { revision } }`, vars{"s": source})
	}
	return storeOf(node, realmID)
}

// storeOf has the admin key.
func storeOf(node *mayitest.Node, realmID string) store {
	caller, err := node.Access.OpenAsSystem(node.Admin.T.Context(), realmID)
	require.NoError(node.Admin.T, err)
	return store{node.Admin.In(realmID), node, caller.Realm().StoreID}
}

// as is the store with another credential.
func (s store) as(credential string) store {
	s.Client = s.As(credential)
	return s
}

// add writes relationships through GraphQL, each as "user:ana viewer doc:plan".
func (s store) add(relationships ...string) store {
	s.T.Helper()
	var writes []vars
	for _, relationship := range relationships {
		parts := strings.Fields(relationship)
		writes = append(writes, vars{"subject": parts[0], "relation": parts[1], "resource": parts[2]})
	}
	s.Must(`mutation($w: [RelationshipInput!]) { writeRelationships(writes: $w) { revision } }`, vars{"w": writes})
	return s
}

// key writes "user:ana viewer doc:plan" as a tuple key in JSON.
func key(tuple string) string {
	parts := strings.Fields(tuple)
	return `{"user": "` + parts[0] + `", "relation": "` + parts[1] + `", "object": "` + parts[2] + `"}`
}

type answer struct {
	servetest.Reply
	t     testing.TB
	asked string
}

// send takes a method and a path, as in "POST /stores". "$S" stands for the store's path. It sends no header that names the realm.
func (s store) send(line, body string, headers ...string) answer {
	s.T.Helper()
	return answer{servetest.Call(s.In(""), strings.Replace(line, "$S", "/stores/"+s.id, 1), body, headers...), s.T, line + " " + body}
}

// is returns the body of an answer with that status.
func (a answer) is(status int) gjson.Result {
	a.t.Helper()
	require.Equal(a.t, status, a.Status, "%.300s gave %.500s", a.asked, a.Body)
	return gjson.Parse(a.Body)
}

// fails checks OpenFGA's shape of an error, and returns its message.
func (a answer) fails(status int, code string) string {
	a.t.Helper()
	assert.Equal(a.t, []any{status, code}, []any{a.Status, a.Get("code").String()}, "%.300s gave %.500s", a.asked, a.Body)
	assert.NotEmpty(a.t, a.Get("message").String())
	return a.Get("message").String()
}
