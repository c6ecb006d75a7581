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
		response := serve(as(t.Context(), subject), routes(guard, edit), http.MethodPut, "/invoices/"+id, "")
		assert.Equal(t, status, response.Code, "%s on %s", subject, id)
		assert.Equal(t, status == http.StatusOK, ran)
		return response.Body.String()
	}
	var made struct{ CreateAPIKey struct{ Secret string } }
	require.NoError(t, admin.Do(t.Context(), `mutation { createApiKey(name: "guard", scope: CHECK) { secret } }`, nil, &made))
	client, invoice := &mayi.Client{URL: admin.URL, Token: made.CreateAPIKey.Secret}, newInvoice(t, "routed")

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

	_, err := admin.UnassignRole(t.Context(), mayi.Assignment{Subject: "user:ana", RoleID: "editor", Resource: invoice})
	require.NoError(t, err)
	answers(403, client, "user:ana", "routed")
}

// resolvers counts the guarded ones that ran.
type resolvers struct{ ran atomic.Int32 }

func (r *resolvers) Query() graph.QueryResolver       { return r }
func (r *resolvers) Mutation() graph.MutationResolver { return r }

func (r *resolvers) Subscription() graph.SubscriptionResolver { return r }

func (r *resolvers) Saved(_ context.Context, id string) (<-chan *graph.Invoice, error) {
	events := make(chan *graph.Invoice, 2)
	for range cap(events) {
		events <- &graph.Invoice{ID: id, Notes: new("secret")}
	}
	return events, nil
}

func (r *resolvers) Invoice(_ context.Context, id string) (*graph.Invoice, error) {
	r.ran.Add(1)
	return &graph.Invoice{ID: id, Notes: new("secret")}, nil
}

func (r *resolvers) Invoices(_ context.Context, ids []string) (invoices []*graph.Invoice, _ error) {
	for _, id := range ids {
		invoices = append(invoices, &graph.Invoice{ID: id, Notes: new("secret")})
	}
	return invoices, nil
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
	newInvoice(t, "n7")
	newInvoice(t, "n") // What a missing number must not be taken for.
	for _, c := range []struct {
		client                     *mayi.Client
		subject, query, data, code string
		ran                        int32
	}{
		{admin, "user:ana", `{ invoice(id: "rent") { notes } }`, `{"invoice":{"notes":"secret"}}`, "", 1},
		{admin, "user:dev", `{ invoice(id: "rent") { id notes } }`, `{"invoice":{"id":"rent","notes":null}}`, "FORBIDDEN", 1},
		{admin, "user:chi", `{ invoice(id: "rent") { id } }`, `{"invoice":null}`, "FORBIDDEN", 0},
		{admin, "", `{ invoice(id: "rent") { id } }`, `{"invoice":null}`, "UNAUTHENTICATED", 0},
		{unreachable(), "user:ana", `{ invoice(id: "rent") { id } }`, `{"invoice":null}`, "UNAVAILABLE", 0},
		{admin, "user:ana", `{ misspelt(id: "rent") invoice(id: "rent") { id } }`, `{"misspelt":null,"invoice":{"id":"rent"}}`, "BAD_USER_INPUT", 1},
		{admin, "user:ana", `mutation { edit(input: {invoiceId: "rent"}) }`, `{"edit":true}`, "", 1},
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
			answer := ask(as(t.Context(), subject), handler, fmt.Sprintf(`{ invoices(ids: [%s "rent#"]) { notes } }`, strings.Repeat(`"rent" "power" `, 100)))
			assert.Equal(t, "["+strings.Repeat(pair, 100)+"null]", answer.Get("data.invoices.#.notes").Raw)
		})
	}
	users.Wait()
	assert.EqualValues(t, 2, requests.Load())
}

func TestDirectiveSharesNoAnswerAcrossARevocation(t *testing.T) {
	ctx, invoice := as(t.Context(), "user:ana"), newInvoice(t, "revoked")
	const query = `mutation { edit(input: {invoiceId: "revoked"}) }`
	var handler http.Handler
	var held atomic.Bool
	handler = graphQL(newGuard(observed(func() {
		// A "yes" is on its way.
		if !held.Swap(true) {
			_, err := admin.Deny(ctx, mayi.Entry{Subject: "user:ana", Permission: "EDIT", Resource: invoice})
			assert.NoError(t, err)
			assert.Equal(t, "FORBIDDEN", ask(ctx, handler, query).Get("errors.0.extensions.code").String())
		}
	})), &resolvers{})
	assert.True(t, ask(ctx, handler, query).Get("data.edit").Bool())
	assert.Equal(t, "FORBIDDEN", ask(ctx, handler, query).Get("errors.0.extensions.code").String())
}

func TestDirectiveChecksEachEventOfASubscription(t *testing.T) {
	ctx, invoice := graphql.StartOperationTrace(as(t.Context(), "user:ana")), newInvoice(t, "followed")
	config := graph.Config{Resolvers: &resolvers{}}
	config.Directives.Can = mayi.Directive[graphql.Resolver](newGuard(admin), graphql.GetFieldContext)
	run := executor.New(graph.NewExecutableSchema(config))
	subscribe := func() func() string {
		operation, problems := run.CreateOperationContext(ctx, &graphql.RawParams{Query: `subscription { saved(id: "followed") { notes } }`})
		require.Empty(t, problems)
		next, ctx := run.DispatchOperation(ctx, operation)
		return func() string { return string(next(ctx).Data) }
	}
	next := subscribe()
	assert.Equal(t, `{"saved":{"notes":"secret"}}`, next())
	_, err := admin.UnassignRole(ctx, mayi.Assignment{Subject: "user:ana", RoleID: "editor", Resource: invoice})
	require.NoError(t, err)
	assert.Equal(t, `{"saved":{"notes":null}}`, next())
	assert.NotContains(t, subscribe()(), "notes")
}

func pass(context.Context) (any, error) { return true, nil }

func TestDirectiveOutlivesTheFirstCallerOfABatch(t *testing.T) {
	guard := newGuard(admin)
	guard.BatchWindow = 200 * time.Millisecond
	can, ctx := mayi.Directive[graphql.Resolver](guard, graphql.GetFieldContext), as(t.Context(), "user:ana")
	gone, leave := context.WithCancel(ctx)
	leave()
	_, err := can(gone, nil, pass, "EDIT", "invoice:rent")
	require.ErrorIs(t, err, context.Canceled)
	_, err = can(ctx, nil, pass, "EDIT", "invoice:rent")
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
	newInvoice(t, id.String())
	newInvoice(t, "no-7")
	can := mayi.Directive[graphql.Resolver](newGuard(admin), graphql.GetFieldContext)
	for _, c := range []struct {
		obj  any
		path string
		code mayi.Code
	}{
		{&struct{ ID uuid.UUID }{id}, "obj.ID", ""},
		{struct{ ID numbered }{7}, "obj.ID", ""},
		{map[string]any{"invoice": &Base{"rent"}}, "obj.invoice.id", ""},
		{struct{ Base }{Base{"rent"}}, "obj.id", ""},
		{outer{Base{"rent"}, "power"}, "obj.id", mayi.Forbidden},
		{struct{ *Base }{}, "obj.id", mayi.BadUserInput},
		{struct{ id string }{"rent"}, "obj.id", mayi.BadUserInput},
		{Base{"rent"}, "id", mayi.BadUserInput},
		{Base{"rent"}, "obj", mayi.BadUserInput},
		{nil, "args.id", mayi.BadUserInput},
	} {
		_, err := can(as(t.Context(), "user:ana"), c.obj, pass, "EDIT", "invoice:{"+c.path+"}")
		assert.Equal(t, c.code, mayi.CodeOf(err), "%s of %v", c.path, c.obj)
	}
}
