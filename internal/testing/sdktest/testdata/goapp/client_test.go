// These tests join the samples of docs/sdk-go.md, which define must, newestInvoices, newGuard, routes and graphQL.
package main

import (
	"context"
	"fmt"
	"io"
	"iter"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	mayi "github.com/mayi-authz/mayi/sdk/go"
)

var admin = &mayi.Client{URL: os.Getenv("MAYI_URL"), Token: os.Getenv("MAYI_KEY")}

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// observed is the admin's client, which calls after between each answer and its reader.
func observed(after func()) *mayi.Client {
	client := *admin
	client.HTTPClient = &http.Client{Transport: transportFunc(func(r *http.Request) (*http.Response, error) {
		defer after()
		return http.DefaultTransport.RoundTrip(r)
	})}
	return &client
}

func counted() (*mayi.Client, *atomic.Int32) {
	var requests atomic.Int32
	return observed(func() { requests.Add(1) }), &requests
}

func unreachable() *mayi.Client {
	server := httptest.NewServer(nil)
	server.Close()
	return &mayi.Client{URL: server.URL}
}

// Ana edits the rent, which Dev only views, and Ben edits the power.
func TestMain(m *testing.M) {
	ctx := context.Background()
	must(admin.DefineResourceType(ctx, mayi.ResourceType{Name: "invoice"}))
	must(admin.PutResources(ctx, mayi.ResourceInput{Ref: "invoice:rent"}, mayi.ResourceInput{Ref: "invoice:power", OwnerID: "ben"}))
	must(admin.AssignRole(ctx, mayi.Assignment{Subject: "user:ana", RoleID: "editor", Resource: "invoice:rent"}))
	must(admin.AssignRole(ctx, mayi.Assignment{Subject: "user:dev", RoleID: "viewer", Resource: "invoice:rent"}))
	m.Run()
}

// newInvoice makes one that Ana may view and edit.
func newInvoice(t *testing.T, id string) string {
	t.Helper()
	ref := must(admin.CreateResource(t.Context(), mayi.ResourceInput{Ref: "invoice:" + id})).Ref
	must(admin.AssignRole(t.Context(), mayi.Assignment{Subject: "user:ana", RoleID: "editor", Resource: ref}))
	return ref
}

func outcomes(decisions ...mayi.Decision) (texts []string) {
	for _, decision := range decisions {
		texts = append(texts, fmt.Sprint(decision.Allowed)+string(mayi.CodeOf(decision.Err)))
	}
	return texts
}

func collect[T any](items iter.Seq2[T, error]) (list []T, err error) {
	for item, err := range items {
		if err != nil {
			return list, err
		}
		list = append(list, item)
	}
	return list, nil
}

func TestABadCheckFailsAlone(t *testing.T) {
	// Invalid UTF-8 must not be taken for this id.
	newInvoice(t, "\uFFFD")
	for _, bad := range []mayi.Check{
		{Subject: "user:ana", Permission: "EDITT", Resource: "invoice:rent"},
		{Subject: "user:ana", Permission: "EDIT", Resource: "invoice:\xff"},
		{Subject: "user:ana", Permission: "EDIT", Resource: "invoice:" + strings.Repeat("x", 20_000)},
		{Subject: "user:ana", Permission: "EDIT", Resource: "invoice:rent", Context: map[string]any{"list": []string{"\xff"}}},
		{Subject: "user:ana", Permission: "EDIT"},
		{Permission: "EDIT", Resource: "invoice:rent"},
	} {
		decisions := admin.CanEach(t.Context(), []mayi.Check{
			{Subject: "user:ana", Permission: "EDIT", Resource: "invoice:\uFFFD"}, bad, {Subject: "user:ana", Permission: "DELETE", Resource: "invoice:rent"},
		})
		assert.Equal(t, []string{"true", "falseBAD_USER_INPUT", "false"}, outcomes(decisions...), "%.50v", bad)
	}
}

func TestMoreChecksThanARequestHoldsKeepTheirOrder(t *testing.T) {
	client, requests := counted()
	var checks []mayi.Check
	var want []mayi.Decision
	for i := range 10_001 {
		checks = append(checks, mayi.Check{Subject: "user:ana", Permission: []string{"DELETE", "EDIT", "SHARE"}[i%3], Resource: "invoice:rent"})
		want = append(want, mayi.Decision{Allowed: i%3 == 1})
	}
	assert.Equal(t, want, client.CanEach(t.Context(), checks))
	assert.EqualValues(t, 2, requests.Load())
}

func TestEachWriteTakesEffect(t *testing.T) {
	ctx, invoice := t.Context(), newInvoice(t, "written")
	require.NoError(t, admin.CreateUser(ctx, mayi.UserInput{ID: "eve", Username: "eve", Password: "a sample password"}))
	session, err := (&mayi.Client{URL: admin.URL}).Login(ctx, "eve", "a sample password")
	require.NoError(t, err)
	eve := &mayi.Client{URL: admin.URL, Token: session.Token}
	leaves := func(want string) func(mayi.Change, error) {
		return func(change mayi.Change, err error) {
			t.Helper()
			require.NoError(t, err)
			assert.NotEmpty(t, change.Revision)
			allowed, err := eve.Can(ctx, "", "EDIT", invoice)
			assert.Equal(t, []string{want}, outcomes(mayi.Decision{Allowed: allowed, Err: err}))
		}
	}
	entry := mayi.Entry{Subject: "user:eve", Permission: "EDIT", Resource: invoice}
	membership := mayi.Membership{GroupID: "finance", Member: "user:eve"}
	everywhere := mayi.Assignment{Subject: "user:eve", RoleID: "editor", Resource: "realm:default"}
	leaves("true")(admin.Grant(ctx, entry))
	leaves("false")(admin.Revoke(ctx, entry))
	leaves("false")(admin.AssignRole(ctx, mayi.Assignment{Subject: "group:finance", RoleID: "editor", Resource: invoice}))
	leaves("true")(admin.AddGroupMember(ctx, membership))
	leaves("false")(admin.Deny(ctx, entry))
	leaves("true")(admin.Revoke(ctx, entry))
	leaves("false")(admin.RemoveGroupMember(ctx, membership))
	leaves("true")(admin.AssignRole(ctx, everywhere))
	leaves("false")(admin.UnassignRole(ctx, everywhere))

	_, err = admin.Grant(ctx, mayi.Entry{Subject: "user:eve", Permission: "EDIT"})
	assert.Equal(t, mayi.BadUserInput, mayi.CodeOf(err), "a forgotten resource is not the whole realm")

	entry.ExpiresAt = time.Date(2999, 1, 1, 0, 0, 0, 0, time.UTC)
	leaves("true")(admin.Grant(ctx, entry))
	var stored struct {
		Entries struct{ Nodes []mayi.Entry }
	}
	require.NoError(t, admin.Do(ctx, `{ entries(subject: "user:eve") { nodes { subject permission resource expiresAt } } }`, nil, &stored))
	assert.Equal(t, []mayi.Entry{entry}, stored.Entries.Nodes)
	leaves("falseUNAUTHENTICATED")(admin.DeleteUser(ctx, "eve"))
}

func TestListsCrossPages(t *testing.T) {
	ctx, client := t.Context(), &mayi.Client{URL: admin.URL + "/", Token: admin.Token, Realm: "lists"}
	require.NoError(t, admin.Do(ctx, `mutation { createRealm(id: "lists", preset: BLANK) { id } }`, nil, nil))
	require.NoError(t, client.Do(ctx, `mutation($source: String!) { writeModel(source: $source) { revision } }`, map[string]any{"source": `model
  schema 1.1
type user
type doc
  relations
    define blocked: [user]
    define reader: [user, user:*, user with small] but not blocked
condition small(size: int) { size < 10 }`}, nil))
	var writes []mayi.Relationship
	var want []string
	for i := range 2100 {
		want = append(want, fmt.Sprint("doc:", 1000+i))
		writes = append(writes, mayi.Relationship{Subject: "user:a", Relation: "reader", Resource: want[i]})
	}
	_, err := client.WriteRelationships(ctx, writes, nil)
	require.NoError(t, err)
	docs := client.AccessibleResources(ctx, mayi.ResourceQuestion{Subject: "user:a", Permission: "reader", Type: "doc"})
	for first := range docs {
		assert.Equal(t, want[0], first)
		break
	}
	got, err := collect(docs)
	require.NoError(t, err)
	assert.Equal(t, want, got)

	_, err = client.WriteRelationships(ctx, []mayi.Relationship{
		{Subject: "user:*", Relation: "reader", Resource: "doc:1000"},
		{Subject: "user:b", Relation: "blocked", Resource: "doc:1000"},
		{Subject: "user:b", Relation: "reader", Resource: "doc:1001", Condition: mayi.Condition{Name: "small"}},
	}, writes[:1])
	require.NoError(t, err)
	subjects, err := collect(client.AuthorizedSubjects(ctx, mayi.SubjectQuestion{Permission: "reader", Resource: "doc:1000"}))
	require.NoError(t, err)
	assert.Equal(t, []mayi.AuthorizedSubject{{Subject: "user:*", Except: []string{"user:b"}}}, subjects)

	question := mayi.ResourceQuestion{Subject: "user:b", Permission: "reader", Type: "doc"}
	_, err = collect(client.AccessibleResources(ctx, question))
	assert.Equal(t, mayi.MissingContext, mayi.CodeOf(err))
	question.Context = map[string]any{"size": 1}
	got, err = collect(client.AccessibleResources(ctx, question))
	require.NoError(t, err)
	assert.Equal(t, []string{"doc:1001"}, got)

	key := []mayi.RelationshipKey{{Subject: "user:a", Relation: "reader", Resource: "doc:1000"}}
	written := must(client.WriteRelationshipsIf(ctx, mayi.Preconditions{MustNotExist: key}, writes[:1], nil))
	_, err = client.WriteRelationshipsIf(ctx, mayi.Preconditions{MustNotExist: key}, writes[:1], nil)
	assert.Equal(t, mayi.Conflict, mayi.CodeOf(err))
	must(client.WriteRelationshipsIf(ctx, mayi.Preconditions{MustExist: key, Revision: written.Revision}, nil, writes[:1]))
	_, err = client.WriteRelationshipsIf(ctx, mayi.Preconditions{Revision: written.Revision}, writes[:1], nil)
	assert.Equal(t, mayi.Conflict, mayi.CodeOf(err))
}

func TestResourcesArePutMovedListedAndDeleted(t *testing.T) {
	ctx := t.Context()
	names := func(filter mayi.ResourceFilter) (names []string) {
		filter.Type = "order"
		for _, resource := range must(collect(admin.Resources(ctx, filter))) {
			names = append(names, resource.Name)
		}
		return names
	}
	must(admin.DefineResourceType(ctx, mayi.ResourceType{Name: "project"}))
	must(admin.DefineResourceType(ctx, mayi.ResourceType{Name: "order", Actions: []string{"SHIP"}, Parents: []string{"project"}}))
	assert.Equal(t, mayi.Resource{Ref: "project:p", Name: "p"}, must(admin.CreateResource(ctx, mayi.ResourceInput{Ref: "project:p"})))
	_, err := admin.CreateResource(ctx, mayi.ResourceInput{Ref: "project:p"})
	assert.Equal(t, mayi.Conflict, mayi.CodeOf(err))
	must(admin.PutResources(ctx))
	must(admin.PutResources(ctx, mayi.ResourceInput{Ref: "order:1", Name: "Tea", Parent: "project:p"}, mayi.ResourceInput{Ref: "order:2", Name: "Ink", OwnerID: "ben"}))
	must(admin.AssignRole(ctx, mayi.Assignment{Subject: "user:ana", RoleID: "viewer", Resource: "project:p"}))
	assert.Empty(t, must(admin.Grant(ctx, mayi.Entry{Subject: "user:ana", Permission: "SHIP", Resource: "project:p"})).Warnings)

	assert.Equal(t, []string{"Ink", "Tea"}, names(mayi.ResourceFilter{}))
	assert.Equal(t, []string{"Ink"}, names(mayi.ResourceFilter{VisibleTo: new("ben")}))
	assert.Equal(t, []string{"Tea"}, names(mayi.ResourceFilter{VisibleTo: new("ana"), Permission: "SHIP"}))
	assert.Empty(t, names(mayi.ResourceFilter{VisibleTo: new("ana"), Permission: "EDIT"}))
	assert.Equal(t, []string{"Tea"}, names(mayi.ResourceFilter{Parent: "project:p"}))
	assert.Equal(t, []string{"Ink"}, names(mayi.ResourceFilter{Search: "ink"}))
	_, err = collect(admin.Resources(ctx, mayi.ResourceFilter{Type: "order", VisibleTo: new("")}))
	assert.Equal(t, mayi.BadUserInput, mayi.CodeOf(err))

	must(admin.MoveResource(ctx, "order:1", ""))
	must(admin.MoveResource(ctx, "order:2", "project:p"))
	must(admin.RenameResource(ctx, "order:2", "Paper"))
	assert.Equal(t, []string{"Paper"}, names(mayi.ResourceFilter{VisibleTo: new("ana")}))
	must(admin.DeleteResource(ctx, "order:2"))
	assert.False(t, must(admin.Can(ctx, "user:ana", "SHIP", "order:2")))
}

func TestAWritePassesItsWarningsOn(t *testing.T) {
	require.NoError(t, admin.Do(t.Context(), `mutation($source: String!) { writeModel(source: $source) { revision } }`,
		map[string]any{"source": "model\n  schema 1.1\ntype note\n  relations\n    define reader: [user]"}, nil))
	change := must(admin.WriteRelationships(t.Context(), []mayi.Relationship{{Subject: "user:anna", Relation: "reader", Resource: "note:1"}}, nil))
	assert.Contains(t, strings.Join(change.Warnings, ""), "anna")
}

func TestErrorsHaveACodeAndAField(t *testing.T) {
	_, err := admin.AssignRole(t.Context(), mayi.Assignment{Subject: "user:ben", RoleID: "nobody", Resource: "invoice:rent"})
	var failure *mayi.Error
	require.ErrorAs(t, err, &failure)
	assert.Equal(t, mayi.NotFound, failure.Code)
	assert.Equal(t, "roleId", failure.Field)
}

func TestAnAnswerThatIsNotMayisIsAnError(t *testing.T) {
	for answer, status := range map[string]int{
		`<h1>Log in to the Wi-Fi</h1>`: 200, `null`: 200, `{"data": {}}`: 200,
		`{"data": {"result": [{"allowed": true}, {"allowed": true}]}}`: 200,
		`{"data": {"result": [{"allowed": true}]}}`:                    502,
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(status)
			io.WriteString(w, answer)
		}))
		allowed, err := (&mayi.Client{URL: server.URL}).Can(t.Context(), "user:ana", "EDIT", "invoice:rent")
		assert.False(t, allowed, answer)
		assert.Equal(t, mayi.Unavailable, mayi.CodeOf(err), answer)
		server.Close()
	}
}

func TestARequestThatHangsTimesOut(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { <-t.Context().Done() }))
	t.Cleanup(server.Close)
	_, err := (&mayi.Client{URL: server.URL, Timeout: 50 * time.Millisecond}).Can(t.Context(), "user:ana", "EDIT", "invoice:rent")
	assert.Equal(t, mayi.Unavailable, mayi.CodeOf(err))
	assert.ErrorIs(t, err, context.DeadlineExceeded)
}
