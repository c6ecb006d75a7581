package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/google/uuid"
	mayi "github.com/mayi-authz/mayi/sdk/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"example.com/app/graph"
)

func as(ctx context.Context, subject string) context.Context {
	return context.WithValue(ctx, subjectKey{}, subject)
}

func serve(ctx context.Context, handler http.Handler, method, path, body string) *httptest.ResponseRecorder {
	request, response := httptest.NewRequestWithContext(ctx, method, path, strings.NewReader(body)), httptest.NewRecorder()
	request.Header.Set("Content-Type", "application/json")
	handler.ServeHTTP(response, request)
	return response
}

func TestMiddlewareLetsOnlyAYesThrough(t *testing.T) {
	var log bytes.Buffer
	var ran bool
	edit := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { ran = true })
	answers := func(status int, client *mayi.Client, subject, id string) string {
		t.Helper()
		guard := newGuard(client)
		guard.Logger, ran = slog.New(slog.NewTextHandler(&log, nil)), false
		response := serve(as(t.Context(), subject), routes(guard, edit), http.MethodPut, "/files/"+id, "")
		assert.Equal(t, status, response.Code, "%s on %s", subject, id)
		assert.Equal(t, status == http.StatusOK, ran)
		return response.Body.String()
	}
	var made struct{ CreateAPIKey struct{ Secret string } }
	require.NoError(t, admin.Do(t.Context(), `mutation { createApiKey(name: "guard", scope: CHECK) { secret } }`, nil, &made))
	client, file := &mayi.Client{URL: admin.URL, Token: made.CreateAPIKey.Secret}, newFile(t, "routed")

	answers(200, client, "user:ana", "routed")
	answers(401, client, "", "routed")
	answers(403, client, "user:ben", "routed")
	answers(403, client, "user:ana", "unknown")
	assert.Empty(t, log.String())
	for _, id := range []string{"routed%23owner", "*", "%FF", "routed%00"} {
		answers(400, client, "user:ana", id)
	}
	assert.Equal(t, "your access could not be checked\n", answers(503, unreachable(), "user:ana", "routed"))
	assert.Contains(t, log.String(), "no answer from Mayi")
	answers(503, &mayi.Client{URL: admin.URL, Token: "wrong"}, "user:ana", "routed")

	_, err := admin.UnassignRole(t.Context(), mayi.Assignment{Subject: "user:ana", RoleID: "editor", Resource: file})
	require.NoError(t, err)
	answers(403, client, "user:ana", "routed")
}

// resolvers counts the guarded ones that ran.
type resolvers struct{ ran atomic.Int32 }

func (r *resolvers) Query() graph.QueryResolver       { return r }
func (r *resolvers) Mutation() graph.MutationResolver { return r }

func (r *resolvers) Subscription() graph.SubscriptionResolver { return r }

func (r *resolvers) Saved(_ context.Context, id string) (<-chan *graph.File, error) {
	events := make(chan *graph.File, 2)
	for range cap(events) {
		events <- &graph.File{ID: id, Draft: new("secret")}
	}
	return events, nil
}

func (r *resolvers) File(_ context.Context, id string) (*graph.File, error) {
	r.ran.Add(1)
	return &graph.File{ID: id, Draft: new("secret")}, nil
}

func (r *resolvers) Files(_ context.Context, ids []string) (files []*graph.File, _ error) {
	for _, id := range ids {
		files = append(files, &graph.File{ID: id, Draft: new("secret")})
	}
	return files, nil
}

func (r *resolvers) run() (*bool, error)                                       { return new(r.ran.Add(1) > 0), nil }
func (r *resolvers) Misspelt(context.Context, string) (*bool, error)           { return r.run() }
func (r *resolvers) Edit(context.Context, *graph.Target) (*bool, error)        { return r.run() }
func (r *resolvers) EditNumbered(context.Context, graph.Target) (*bool, error) { return r.run() }

func ask(ctx context.Context, handler http.Handler, query string) gjson.Result {
	body, _ := json.Marshal(map[string]string{"query": query})
	return gjson.Parse(serve(ctx, handler, http.MethodPost, "/", string(body)).Body.String())
}

func TestDirectiveRunsAResolverOnlyAfterAYes(t *testing.T) {
	newFile(t, "n7")
	newFile(t, "n") // What a missing number must not be taken for.
	for _, c := range []struct {
		client                     *mayi.Client
		subject, query, data, code string
		ran                        int32
	}{
		{admin, "user:ana", `{ file(id: "nda") { draft } }`, `{"file":{"draft":"secret"}}`, "", 1},
		{admin, "user:dev", `{ file(id: "nda") { id draft } }`, `{"file":{"id":"nda","draft":null}}`, "FORBIDDEN", 1},
		{admin, "user:chi", `{ file(id: "nda") { id } }`, `{"file":null}`, "FORBIDDEN", 0},
		{admin, "", `{ file(id: "nda") { id } }`, `{"file":null}`, "UNAUTHENTICATED", 0},
		{unreachable(), "user:ana", `{ file(id: "nda") { id } }`, `{"file":null}`, "UNAVAILABLE", 0},
		{admin, "user:ana", `{ misspelt(id: "nda") file(id: "nda") { id } }`, `{"misspelt":null,"file":{"id":"nda"}}`, "BAD_USER_INPUT", 1},
		{admin, "user:ana", `mutation { edit(input: {fileId: "nda"}) }`, `{"edit":true}`, "", 1},
		{admin, "user:ana", `mutation { edit(input: {}) }`, `{"edit":null}`, "BAD_USER_INPUT", 0},
		{admin, "user:ana", `mutation { edit }`, `{"edit":null}`, "BAD_USER_INPUT", 0},
		{admin, "user:ana", `mutation { editNumbered(input: {number: 7}) }`, `{"editNumbered":true}`, "", 1},
		{admin, "user:ana", `mutation { editNumbered(input: {}) }`, `{"editNumbered":null}`, "BAD_USER_INPUT", 0},
	} {
		var r resolvers
		answer := ask(as(t.Context(), c.subject), graphQL(newGuard(c.client), &r), c.query)
		assert.JSONEq(t, c.data, answer.Get("data").Raw, c.query)
		assert.Equal(t, c.code, answer.Get("errors.0.extensions.code").String(), c.query)
		assert.Equal(t, c.ran, r.ran.Load(), c.query)
	}
}

func TestDirectiveBatchesAListAndKeepsUsersApart(t *testing.T) {
	client, requests := counted()
	guard := newGuard(client)
	guard.BatchWindow = time.Second // A busy machine may be slow to start the items.
	handler := graphQL(guard, &resolvers{})
	var users sync.WaitGroup
	for subject, pair := range map[string]string{"user:ana": `"secret",null,`, "user:ben": `null,"secret",`} {
		users.Go(func() {
			answer := ask(as(t.Context(), subject), handler, fmt.Sprintf(`{ files(ids: [%s "nda#"]) { draft } }`, strings.Repeat(`"nda" "q3-plan" `, 100)))
			assert.Equal(t, "["+strings.Repeat(pair, 100)+"null]", answer.Get("data.files.#.draft").Raw)
		})
	}
	users.Wait()
	assert.EqualValues(t, 2, requests.Load())
}

func TestDirectiveSharesNoAnswerAcrossARevocation(t *testing.T) {
	ctx, file := as(t.Context(), "user:ana"), newFile(t, "revoked")
	const query = `mutation { edit(input: {fileId: "revoked"}) }`
	var handler http.Handler
	var held atomic.Bool
	handler = graphQL(newGuard(observed(func() {
		// A "yes" is on its way.
		if !held.Swap(true) {
			_, err := admin.Deny(ctx, mayi.Entry{Subject: "user:ana", Permission: "EDIT", Resource: file})
			assert.NoError(t, err)
			assert.Equal(t, "FORBIDDEN", ask(ctx, handler, query).Get("errors.0.extensions.code").String())
		}
	})), &resolvers{})
	assert.True(t, ask(ctx, handler, query).Get("data.edit").Bool())
	assert.Equal(t, "FORBIDDEN", ask(ctx, handler, query).Get("errors.0.extensions.code").String())
}

func TestDirectiveChecksEachEventOfASubscription(t *testing.T) {
	ctx, file := graphql.StartOperationTrace(as(t.Context(), "user:ana")), newFile(t, "followed")
	config := graph.Config{Resolvers: &resolvers{}}
	config.Directives.Can = mayi.Directive[graphql.Resolver](newGuard(admin), graphql.GetFieldContext)
	run := executor.New(graph.NewExecutableSchema(config))
	subscribe := func() func() string {
		operation, problems := run.CreateOperationContext(ctx, &graphql.RawParams{Query: `subscription { saved(id: "followed") { draft } }`})
		require.Empty(t, problems)
		next, ctx := run.DispatchOperation(ctx, operation)
		return func() string { return string(next(ctx).Data) }
	}
	next := subscribe()
	assert.Equal(t, `{"saved":{"draft":"secret"}}`, next())
	_, err := admin.UnassignRole(ctx, mayi.Assignment{Subject: "user:ana", RoleID: "editor", Resource: file})
	require.NoError(t, err)
	assert.Equal(t, `{"saved":{"draft":null}}`, next())
	assert.NotContains(t, subscribe()(), "draft")
}

func pass(context.Context) (any, error) { return true, nil }

func TestDirectiveOutlivesTheFirstCallerOfABatch(t *testing.T) {
	guard := newGuard(admin)
	guard.BatchWindow = 200 * time.Millisecond
	can, ctx := mayi.Directive[graphql.Resolver](guard, graphql.GetFieldContext), as(t.Context(), "user:ana")
	gone, leave := context.WithCancel(ctx)
	leave()
	_, err := can(gone, nil, pass, "EDIT", "file:nda")
	require.ErrorIs(t, err, context.Canceled)
	_, err = can(ctx, nil, pass, "EDIT", "file:nda")
	require.NoError(t, err)
}

type numbered int

func (n *numbered) String() string { return fmt.Sprint("no-", int(*n)) }

func TestDirectiveFindsIDsInGoValues(t *testing.T) {
	type Base struct {
		Key string `json:"id"`
	}
	type outer struct {
		Base
		ID string `json:"id"`
	}
	id := uuid.New()
	newFile(t, id.String())
	newFile(t, "no-7")
	can := mayi.Directive[graphql.Resolver](newGuard(admin), graphql.GetFieldContext)
	for _, c := range []struct {
		obj  any
		path string
		code mayi.Code
	}{
		{&struct{ ID uuid.UUID }{id}, "obj.ID", ""},
		{struct{ ID numbered }{7}, "obj.ID", ""},
		{map[string]any{"file": &Base{"nda"}}, "obj.file.id", ""},
		{struct{ Base }{Base{"nda"}}, "obj.id", ""},
		{outer{Base{"nda"}, "q3-plan"}, "obj.id", mayi.Forbidden},
		{struct{ *Base }{}, "obj.id", mayi.BadUserInput},
		{struct{ id string }{"nda"}, "obj.id", mayi.BadUserInput},
		{Base{"nda"}, "id", mayi.BadUserInput},
		{Base{"nda"}, "obj", mayi.BadUserInput},
		{nil, "args.id", mayi.BadUserInput},
	} {
		_, err := can(as(t.Context(), "user:ana"), c.obj, pass, "EDIT", "file:{"+c.path+"}")
		assert.Equal(t, c.code, mayi.CodeOf(err), "%s of %v", c.path, c.obj)
	}
}
