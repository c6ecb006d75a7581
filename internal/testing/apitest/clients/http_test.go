package clients

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const newer = "application/graphql-response+json"

type reply struct {
	gjson.Result
	status int
	header http.Header
}

// send posts a body, or gets one that starts with "?". headers are names and values in turn.
func send(c mayitest.Client, body string, headers ...string) reply {
	method, address := http.MethodPost, c.URL+"/graphql"
	if strings.HasPrefix(body, "?") {
		method, address, body = http.MethodGet, address+body, ""
	}
	return sendBy(c, method, address, body, headers...)
}

func sendBy(c mayitest.Client, method, address, body string, headers ...string) reply {
	request, err := http.NewRequestWithContext(c.T.Context(), method, address, strings.NewReader(body))
	require.NoError(c.T, err)
	headers = append(headers, "Authorization", c.Credential, "Mayi-Realm", c.Realm, "Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		request.Header.Add(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	require.NoError(c.T, err)
	answer, err := io.ReadAll(response.Body)
	require.NoError(c.T, err)
	require.NoError(c.T, response.Body.Close())
	return reply{gjson.ParseBytes(answer), response.StatusCode, response.Header}
}

func TestOnlyAClientThatAsksGetsTheNewerType(t *testing.T) {
	admin := start(t).Admin
	for accept, asks := range map[string]bool{
		"": false, "*/*": false, "application/*": false, "application/json": false, "text/html": false,
		newer: true, newer + ",application/json;q=0.9": true, "application/json, " + newer: true, strings.ToUpper(newer) + "; charset=utf-8": true,
		newer + ";q=0": false, newer + "; q=0.5, application/json": false, newer + "-seq": false,
	} {
		wanted := map[bool]string{true: newer + "; charset=utf-8", false: "application/json"}[asks]
		assert.Equal(t, wanted, send(admin, `{"query": "{ revision }"}`, "Accept", accept).header.Get("Content-Type"), accept)
	}
}

func TestStatusesOfBothTypes(t *testing.T) {
	admin := start(t).Admin
	mutationByGET := "?query=" + url.QueryEscape(`mutation { logout { revision } }`)
	for _, c := range []struct {
		client       mayitest.Client
		body         string
		plain, newer int
	}{
		{admin, `{"query": "{ revision }"}`, 200, 200},
		{admin.As("wrong"), `{"query": "{ revision }"}`, 200, 200},
		{admin, `{"query": `, 400, 400},
		{admin, `{}`, 422, 400},
		{admin, `{"query": "{ revison }"}`, 422, 400},
		{admin, `{"query": "query($id: ID!) { user(id: $id) { id } }"}`, 422, 400},
		{admin, `{"query": "{ revision }", "extensions": []}`, 200, 400},
		{admin, `?query=%7Brevision%7D&extensions=x`, 200, 400},
		{admin, mutationByGET, 422, 405},
		{admin.As(""), `{"query": "{ revision }"}` + strings.Repeat(" ", 100_000), 200, 401},
	} {
		plain, asked := send(c.client, c.body), send(c.client, c.body, "Accept", newer)
		assert.Equal(t, []int{c.plain, c.newer}, []int{plain.status, asked.status}, "%.80s", c.body)
		assert.True(t, plain.Get("data").Exists(), plain.Raw)
		assert.True(t, gjson.Valid(asked.Raw), asked.Raw)
		assert.Equal(t, c.newer == 200, asked.Get("data").Exists(), asked.Raw)
		assert.True(t, c.newer == 200 || asked.Get("errors.0.extensions.code").Exists(), asked.Raw)
	}
	assert.Equal(t, "POST", send(admin, mutationByGET, "Accept", newer).header.Get("Allow"))
}

func TestARefusalAtTheDoorIsInTheTypeAskedFor(t *testing.T) {
	admin := start(t, func(config *server.Config) { config.Rate = 0.001 }).Admin
	admin.Must(`{ revision }`)
	refused := send(admin, `{"query": "{ revision }"}`, "Accept", newer)
	require.Equal(t, http.StatusTooManyRequests, refused.status)
	require.Contains(t, refused.header.Get("Content-Type"), newer)
	require.Equal(t, "1000", refused.header.Get("Retry-After"))
	require.JSONEq(t, `{"errors": [{"message": "too many requests with this credential", "extensions": {"code": "LIMIT_EXCEEDED"}}]}`, refused.Raw)
}

func persisted(c mayitest.Client, text, hashed string) reply {
	return send(c, fmt.Sprintf(`{"query": %q, "extensions": {"persistedQuery": {"version": 1, "sha256Hash": %q}}}`, text, auth.Digest(hashed)))
}

func isKept(c mayitest.Client, query string) bool {
	return persisted(c, "", query).Get("errors.0.extensions.code").String() != "PERSISTED_QUERY_NOT_FOUND"
}

func TestWhichQueriesArePersisted(t *testing.T) {
	admin := start(t).Admin
	other, stranger := admin.NewRealm("other", model.RealmPresetStandard), admin.As("")
	const query = `{ apiKeys { totalCount } }`
	require.JSONEq(t, `{"errors": [{"message": "PersistedQueryNotFound", "extensions": {"code": "PERSISTED_QUERY_NOT_FOUND"}}], "data": null}`, persisted(admin, "", query).Raw)
	require.Equal(t, "BAD_USER_INPUT", persisted(admin, `{ revision }`, query).Get("errors.0.extensions.code").String())
	require.False(t, isKept(admin, query))

	persisted(admin, query, query)
	require.JSONEq(t, `{"data": {"apiKeys": {"totalCount": 0}}}`, persisted(admin, "", query).Raw)
	require.Equal(t, "FORBIDDEN", persisted(admin.Login("ana"), "", query).Get("errors.0.extensions.code").String())
	require.False(t, isKept(other, query))
	require.False(t, isKept(stranger, query))

	key := other.Key(model.KeyScopeRead)
	persisted(key, query, query)
	require.True(t, isKept(key, query))
	admin.Must(`mutation { deleteRealm(id: "other") { id } }`)
	require.False(t, isKept(admin.NewRealm("other", model.RealmPresetStandard).Key(model.KeyScopeRead), query))

	for text, sender := range map[string]mayitest.Client{`{ __typename }`: stranger, `{ revison }`: admin, query + strings.Repeat(" ", 64<<10): admin} {
		require.Equal(t, text != `{ revison }`, persisted(sender, text, text).Get("data").IsObject())
		require.False(t, isKept(sender, text), "%.30s", text)
	}
	for _, extension := range []string{`1`, `{"version": 1}`, `{"version": 2, "sha256Hash": "a"}`} {
		require.Equal(t, "extensions.persistedQuery", send(admin, `{"extensions": {"persistedQuery": `+extension+`}}`).Get("errors.0.extensions.field").String())
	}

	const mutation = `mutation { createGroup(input: {name: "Made"}) { id } }`
	persisted(admin, mutation, mutation)
	byGET := "?extensions=" + url.QueryEscape(fmt.Sprintf(`{"persistedQuery": {"version": 1, "sha256Hash": %q}}`, auth.Digest(mutation)))
	require.Equal(t, "a mutation needs POST", send(admin, byGET).Get("errors.0.message").String())
}

func TestPersistedQueriesAreBounded(t *testing.T) {
	admin := start(t).Admin
	const size, sent = 60 << 10, 200
	queryOf := func(i int) string { return fmt.Sprintf("{ q%d: revision }", i) + strings.Repeat(" ", size) }
	for i := range sent {
		persisted(admin, queryOf(i), queryOf(i))
	}
	kept := 0
	for i := range sent {
		if isKept(admin, queryOf(i)) {
			kept++
		}
	}
	// Eviction runs a moment after a write.
	require.InDelta(t, (4<<20)/size, kept, 10)
}

func TestAPageMaySendTracingHeaders(t *testing.T) {
	page := start(t, func(config *server.Config) { config.CORSOrigins = []string{"https://app.example"} }).Admin.As("")
	const headers = "apollographql-client-name,authorization,baggage,content-type,traceparent,tracestate,x-request-id"
	for origin, allowed := range map[string]string{"https://app.example": headers, "https://other.example": ""} {
		preflight := sendBy(page, http.MethodOptions, page.URL+"/graphql", "", "Origin", origin, "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", headers)
		assert.Equal(t, allowed, preflight.header.Get("Access-Control-Allow-Headers"))
		assert.Empty(t, preflight.header.Get("Access-Control-Allow-Credentials"))
	}
}
