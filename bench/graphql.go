package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	json "github.com/goccy/go-json"
	"github.com/valyala/fasthttp"
)

// graphQL is a client of one realm. It uses a lean HTTP client and JSON codec, since the client shares its
// processors with the servers, and the peers' clients are generated code.
type graphQL struct {
	client     *fasthttp.HostClient
	realm, key string
}

func newGraphQL(address, key string) graphQL {
	return graphQL{client: &fasthttp.HostClient{Addr: address, MaxConns: 256, MaxIdemponentCallAttempts: 1}, key: key}
}

type vars = map[string]any

type graphQLError struct {
	Message    string
	Extensions struct{ Code string }
}

func (e *graphQLError) Error() string { return e.Extensions.Code + ": " + e.Message }

// unlessConflict accepts what exists already.
func unlessConflict(err error) error {
	if refusal, ok := errors.AsType[*graphQLError](err); ok && refusal.Extensions.Code == "CONFLICT" {
		return nil
	}
	return err
}

// ask returns the data of a response without errors.
func ask[T any](ctx context.Context, g graphQL, query string, variables any) (data T, err error) {
	body, err := json.Marshal(struct {
		Query     string `json:"query"`
		Variables any    `json:"variables"`
	}{query, variables})
	if err != nil {
		return data, err
	}
	request, response := fasthttp.AcquireRequest(), fasthttp.AcquireResponse()
	defer fasthttp.ReleaseRequest(request)
	defer fasthttp.ReleaseResponse(response)
	request.SetRequestURI("/graphql")
	request.SetHost(g.client.Addr)
	request.Header.SetMethod(fasthttp.MethodPost)
	request.Header.SetContentType("application/json")
	request.Header.Set("Authorization", g.key)
	request.Header.Set("Mayi-Realm", g.realm)
	request.SetBodyRaw(body)
	deadline, ok := ctx.Deadline()
	if !ok {
		deadline = time.Now().Add(5 * time.Minute)
	}
	if err := g.client.DoDeadline(request, response, deadline); err != nil {
		return data, err
	}
	var answer struct {
		Data   T               `json:"data"`
		Errors []*graphQLError `json:"errors"`
	}
	if err := json.Unmarshal(response.Body(), &answer); err != nil {
		return data, fmt.Errorf("status %d: %w", response.StatusCode(), err)
	}
	if len(answer.Errors) > 0 {
		return data, answer.Errors[0]
	}
	return answer.Data, nil
}

func do(ctx context.Context, g graphQL, query string, variables any) error {
	_, err := ask[struct{}](ctx, g, query, variables)
	return err
}

// openRealm makes the realm if it is new, and returns a client with a key of that realm. g has the admin key.
func (g graphQL) openRealm(ctx context.Context, id, preset string) (graphQL, error) {
	g.realm = id
	if err := unlessConflict(do(ctx, g, `mutation($id: ID!, $p: RealmPreset!) { createRealm(id: $id, preset: $p) { id } }`, vars{"id": id, "p": preset})); err != nil {
		return g, err
	}
	created, err := ask[struct{ CreateAPIKey struct{ Secret string } }](ctx, g, `mutation { createApiKey(name: "benchmark", scope: ADMIN) { secret } }`, nil)
	return g.as(created.CreateAPIKey.Secret), err
}

func (g graphQL) as(key string) graphQL {
	g.key = key
	return g
}

type checkInput struct {
	Subject    string `json:"subject,omitempty"`
	Permission string `json:"permission"`
	Resource   string `json:"resource"`
}

type decision struct {
	Allowed bool          `json:"allowed"`
	Error   *graphQLError `json:"error"`
}

func (g graphQL) check(ctx context.Context, check checkInput) (bool, error) {
	data, err := ask[struct {
		CheckAccess decision `json:"checkAccess"`
	}](ctx, g, `query($subject: Ref, $permission: String!, $resource: Ref!) { checkAccess(subject: $subject, permission: $permission, resource: $resource) { allowed } }`, check)
	return data.CheckAccess.Allowed, err
}

func (g graphQL) page(ctx context.Context, subject, permission string, resources []string) ([]bool, error) {
	checks := make([]checkInput, len(resources))
	for i, resource := range resources {
		checks[i] = checkInput{subject, permission, resource}
	}
	data, err := ask[struct {
		CheckAccessBatch []decision `json:"checkAccessBatch"`
	}](ctx, g, `query($checks: [CheckInput!]!) { checkAccessBatch(checks: $checks) { allowed error { message } } }`, vars{"checks": checks})
	allowed := make([]bool, len(data.CheckAccessBatch))
	for i, answer := range data.CheckAccessBatch {
		if allowed[i] = answer.Allowed; answer.Error != nil {
			return nil, answer.Error
		}
	}
	return allowed, err
}

type refPage struct {
	Nodes      []string
	TotalCount int
	PageInfo   struct {
		HasNextPage bool
		EndCursor   *string
	}
}

const listPage = 1000

// list gives each question a context of its own. Mayi would else remember the answer for as long as nothing is written.
func (g graphQL) list(ctx context.Context, subject *string, permission string) (ids []string, err error) {
	options := vars{"context": vars{"unused": rand.Int32()}}
	for page := (refPage{}); ; {
		data, err := ask[struct{ AccessibleResources refPage }](ctx, g, `query($s: Ref, $p: String!, $first: Int, $after: String, $o: AccessOptions) {
			accessibleResources(subject: $s, permission: $p, type: "file", first: $first, after: $after, options: $o) { nodes pageInfo { hasNextPage endCursor } } }`,
			vars{"s": subject, "p": permission, "first": listPage, "after": page.PageInfo.EndCursor, "o": options})
		page = data.AccessibleResources
		for _, ref := range page.Nodes {
			ids = append(ids, idOf(ref))
		}
		if err != nil || !page.PageInfo.HasNextPage {
			return ids, err
		}
	}
}
