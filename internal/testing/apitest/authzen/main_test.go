// Package authzen tests the AuthZEN API over real HTTP.
package authzen

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

type vars = mayitest.Vars

const (
	evaluation, evaluations      = "evaluation", "evaluations"
	subjects, resources, actions = "search/subject", "search/resource", "search/action"
	modelHeader                  = "Openfga-Authorization-Model-Id"
)

// pep is a client of the API, at the root or below a store.
type pep struct {
	mayitest.Client
	prefix string
}

func belowStore(c mayitest.Client) pep {
	return pep{c.In(""), "/stores/" + c.Must(`{ realm { storeId } }`).Get("realm.storeId").String()}
}

// send takes the members of the body's object.
func (p pep) send(endpoint string, members []string, headers ...string) servetest.Reply {
	p.T.Helper()
	return p.sendRaw(endpoint, object(members...), headers...)
}

func (p pep) sendRaw(endpoint, body string, headers ...string) servetest.Reply {
	p.T.Helper()
	return servetest.Call(p.Client, "POST "+p.prefix+"/access/v1/"+endpoint, body, headers...)
}

func (p pep) must(endpoint string, members ...string) servetest.Reply {
	p.T.Helper()
	reply := p.send(endpoint, members)
	require.Equal(p.T, http.StatusOK, reply.Status, "%s gave %.500s", members, reply.Body)
	require.Equal(p.T, "application/json", reply.Header.Get("Content-Type"))
	return reply
}

// refused returns the message.
func (p pep) refused(status int, endpoint string, members ...string) string {
	p.T.Helper()
	reply := p.send(endpoint, members)
	require.Equal(p.T, status, reply.Status, "%s %.500s gave %.500s", endpoint, members, reply.Body)
	require.False(p.T, reply.Get("decision").Exists() || reply.Get("results").Exists(), reply.Body)
	require.NotEmpty(p.T, reply.Get("message").String())
	return reply.Get("message").String()
}

// decides requires the bare decision.
func (p pep) decides(want bool, members ...string) {
	p.T.Helper()
	require.JSONEq(p.T, fmt.Sprintf(`{"decision": %t}`, want), p.must(evaluation, members...).Body, members)
}

// decisions is the JSON list of a batch's decisions.
func (p pep) decisions(members ...string) string {
	p.T.Helper()
	reply := p.must(evaluations, members...)
	require.False(p.T, reply.Get("decision").Exists())
	return reply.Get("evaluations.#.decision").Raw
}

// finds lists the whole of a search, as type:id or as names.
func (p pep) finds(endpoint string, members ...string) []string {
	p.T.Helper()
	reply := p.must(endpoint, members...)
	require.Equal(p.T, `""`, reply.Get("page.next_token").Raw)
	return found(p.T, reply)
}

func found(t testing.TB, reply servetest.Reply) []string {
	t.Helper()
	require.True(t, reply.Get("results").IsArray(), reply.Body)
	names := []string{}
	for _, result := range reply.Get("results").Array() {
		names = append(names, strings.TrimPrefix(result.Get("type").String()+":", ":")+result.Get("id").String()+result.Get("name").String())
	}
	require.EqualValues(t, len(names), reply.Get("page.count").Int())
	return names
}

func object(members ...string) string { return "{" + strings.Join(members, ", ") + "}" }

func withProperties(members string, properties []string) string {
	if properties == nil {
		return object(members)
	}
	return object(members, `"properties": `+object(properties...))
}

// entity takes type:id, or a bare type.
func entity(ref string, properties []string) string {
	typeName, id, hasID := strings.Cut(ref, ":")
	if !hasID {
		return withProperties(fmt.Sprintf(`"type": %q`, typeName), properties)
	}
	return withProperties(fmt.Sprintf(`"type": %q, "id": %q`, typeName, id), properties)
}

func who(ref string, properties ...string) string { return `"subject": ` + entity(ref, properties) }

func on(ref string, properties ...string) string { return `"resource": ` + entity(ref, properties) }

func does(name string, properties ...string) string {
	return `"action": ` + withProperties(fmt.Sprintf(`"name": %q`, name), properties)
}

func items(objects ...string) string { return `"evaluations": [` + strings.Join(objects, ", ") + "]" }

func semantic(name string) string {
	return fmt.Sprintf(`"options": {"evaluations_semantic": %q}`, name)
}

func writeModel(c mayitest.Client, source string) {
	c.T.Helper()
	c.Must(`mutation($s: String!) { writeModel(source: $s) { revision } }`, vars{"s": source})
}

// write takes "subject relation resource", and perhaps a condition's name after that.
func write(c mayitest.Client, relationships ...string) {
	c.T.Helper()
	writes := make([]vars, len(relationships))
	for i, text := range relationships {
		parts := strings.Fields(text)
		if writes[i] = (vars{"subject": parts[0], "relation": parts[1], "resource": parts[2]}); len(parts) > 3 {
			writes[i]["condition"] = vars{"name": parts[3]}
		}
	}
	c.Must(`mutation($w: [RelationshipInput!]) { writeRelationships(writes: $w) { revision } }`, vars{"w": writes})
}

const ledgerModel = `model
  schema 1.1
type user
type ledger
  relations
    define write: [user, user with is_open, user with is_auditor]
    define read: [user] or write
    define purge: [user with is_reversible]
condition is_open(resource_state: string) {
  resource_state != "closed"
}
condition is_auditor(subject_job: string) {
  subject_job == "auditor"
}
condition is_reversible(action_reversible: bool) {
  action_reversible
}`

// ledgers is a realm in which ida keeps the ledgers, omar reads them, and only an auditor writes to a closed one.
func ledgers(node *mayitest.Node, id string, preset model.RealmPreset) mayitest.Client {
	c := node.Admin.NewRealm(id, preset)
	if preset == model.RealmPresetStandard {
		c.Must(`mutation { a: createUser(input: {id: "ida", username: "ida"}) { id } b: createUser(input: {id: "omar", username: "omar"}) { id } }`)
	}
	writeModel(c, ledgerModel)
	write(c, "user:ida write ledger:may", "user:omar read ledger:may", "user:ida purge ledger:may is_reversible",
		"user:ida read ledger:april", "user:ida write ledger:april is_open", "user:omar write ledger:april is_auditor")
	return c
}

// everywhere runs a test in a blank and in a standard realm, with a key at the root and with the admin key below the store.
func everywhere(t *testing.T, test func(t *testing.T, p pep)) {
	t.Parallel()
	node := mayitest.Start(t)
	for id, preset := range map[string]model.RealmPreset{"blank": model.RealmPresetBlank, "standard": model.RealmPresetStandard} {
		c := ledgers(node, id, preset)
		for name, p := range map[string]pep{"root": {Client: c.Key(model.KeyScopeRead).In("")}, "store": belowStore(c)} {
			t.Run(id+"/"+name, func(t *testing.T) { test(t, pep{p.For(t), p.prefix}) })
		}
	}
}
