package limits

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
	"github.com/mayi-authz/mayi/resolvers"
)

// swelling is made of the character that normalising lengthens most, 18 times.
func swelling(characters int) string { return strings.Repeat("\ufdfa", characters) }

// example is a valid value of a type.
func example(schema *ast.Schema, of *ast.Type) any {
	definition := schema.Types[of.Name()]
	switch {
	case of.Elem != nil:
		return []any{}
	case definition.Kind == ast.Enum:
		return definition.EnumValues[0].Name
	case definition.Kind == ast.InputObject:
		object := vars{}
		for _, field := range definition.Fields {
			if field.Type.NonNull {
				object[field.Name] = example(schema, field.Type)
			}
		}
		return object
	}
	return vars{"Int": 1, "Boolean": true, "String": "x", "ID": "x", "Ref": "user:x", "Revision": "1", "Time": "2030-01-01T00:00:00Z"}[of.Name()]
}

// withText returns a value of the type for each position at which it can hold the text.
func withText(schema *ast.Schema, name string, of *ast.Type, text string, depth int) (values []any) {
	switch definition := schema.Types[of.Name()]; {
	case name == "source" || depth > 4:
	case of.Elem != nil:
		for _, item := range withText(schema, name, of.Elem, text, depth) {
			values = append(values, []any{item}, item)
		}
	case definition.Kind == ast.InputObject:
		for _, field := range definition.Fields {
			for _, value := range withText(schema, field.Name, field.Type, text, depth+1) {
				object := example(schema, of).(vars)
				object[field.Name] = value
				values = append(values, object)
			}
		}
	case of.Name() == "String" || of.Name() == "ID" || of.Name() == "Ref":
		values = append(values, text)
	}
	return values
}

func TestEveryTextOfTheSchemaHasItsSizeCheckedFirst(t *testing.T) {
	admin, schema, tried := mayitest.Start(t).Admin, resolvers.Schema().Schema(), 0
	for kind, root := range map[string]*ast.Definition{"query": schema.Query, "mutation": schema.Mutation} {
		for _, field := range root.Fields {
			var declared, passed string
			for _, argument := range field.Arguments {
				declared += fmt.Sprintf("$%s: %s ", argument.Name, argument.Type)
				passed += fmt.Sprintf("%s: $%[1]s ", argument.Name)
			}
			query := fmt.Sprintf("%s(%s) { %s(%s) %s }", kind, declared, field.Name, passed,
				map[bool]string{true: "{ __typename }"}[schema.Types[field.Type.Name()].Kind == ast.Object])
			for _, long := range field.Arguments {
				for _, value := range withText(schema, long.Name, long.Type, swelling(model.MaxInputTextBytes/3+1), 0) {
					given := vars{}
					for _, argument := range field.Arguments {
						if argument.Type.NonNull {
							given[argument.Name] = example(schema, argument.Type)
						}
					}
					given[long.Name] = value
					// The status tells that no resolver has run.
					reply := servetest.Call(admin, post, body(query, given))
					require.Equal(t, http.StatusUnprocessableEntity, reply.Status, "%s of %s", long.Name, field.Name)
					require.Equal(t, model.ErrTextTooLong.At(long.Name).Error(), reply.Get("errors.0.message").String(), field.Name)
					tried++
				}
			}
		}
	}
	assert.Greater(t, tried, 200)
}

func TestAHugeTextIsRefusedOnEveryAPIBeforeAnyStatement(t *testing.T) {
	node := mayitest.Start(t)
	key, huge := node.Admin.Key(model.KeyScopeCheck), swelling(400_000)
	key.Must(`{ __typename }`)
	const revoke = `revokePermission(permission: %s, subject: "user:ana") { revision }`
	for _, request := range []string{
		body(`mutation($p: String!) { `+fmt.Sprintf(revoke, "$p")+` }`, vars{"p": huge}),
		body(`mutation { ...f } fragment f on Mutation { ` + fmt.Sprintf(revoke, `"`+huge+`"`) + ` }`),
		body(`mutation($p: String! = "` + huge + `") { ` + fmt.Sprintf(revoke, "$p") + ` }`),
	} {
		authenticating := node.Statements(func() { servetest.Call(key, post, padded(body(`{ __typename }`), large)) })
		assert.Equal(t, authenticating, node.Statements(func() { assert.Contains(t, servetest.Call(key, post, request).Body, "a text is too long") }))
	}
	login := `{"username": "` + huge + `", "password": "a password"}`
	for route, says := range map[string]string{
		"/api/auth/login": "a text is too long", "/api/authentication/login": "a text is too long", "/api/econ/getToken": "Invalid username or password",
	} {
		assert.Zero(t, node.Statements(func() { assert.Contains(t, servetest.Call(key.As(""), "POST "+route, login).Body, says) }), route)
	}
	assert.Zero(t, node.Statements(func() {
		form := url.Values{"username": {swelling(100_000)}, "password": {"a password"}}.Encode()
		assert.Contains(t, servetest.Call(key.As(""), "POST /login", form, "Content-Type", "application/x-www-form-urlencoded").Body, "a text is too long")
	}))
}

func TestNoLongTextIsNormalised(t *testing.T) {
	long := swelling(model.MaxInputTextBytes/3 + 1)
	assert.True(t, long == model.Fold(long) && long == model.SearchForm(long))
	assert.Greater(t, len(model.Fold(long[3:])), 10*len(long))
}

func TestACallerWithoutTheRightNeverWaitsForTheRealmsLock(t *testing.T) {
	node := mayitest.Start(t)
	key := node.Admin.Key(model.KeyScopeCheck)
	lock(t, node, `SELECT FROM realms FOR UPDATE`)
	key.Fails(model.Forbidden, `mutation { revokePermission(permission: "ADMIN_ACCESS", subject: "user:ana") { revision } }`)
	key.Fails(model.Forbidden, write, vars{"w": list(1, `{"subject": "user:ana", "relation": "member", "resource": "group:g"}`)})
}

func TestAFormIsRefusedAtTheLimitAndLeavesNoFile(t *testing.T) {
	node, temporary := mayitest.Start(t), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	const (
		contentType = "multipart/form-data; boundary=b"
		start       = "--b\r\nContent-Disposition: form-data; name=f; filename=f\r\n\r\n"
		size        = 100 << 20
	)
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		for _, stated := range []int64{size, -1} {
			content := &io.LimitedReader{R: io.MultiReader(strings.NewReader(start), rand.NewChaCha8([32]byte{})), N: size}
			request := httptest.NewRequestWithContext(t.Context(), method, "/login", content)
			request.ContentLength, request.Header = stated, http.Header{"Content-Type": {contentType}}
			response := httptest.NewRecorder()
			node.ServeHTTP(response, request)
			assert.Equal(t, http.StatusBadRequest, response.Code)
			assert.Contains(t, response.Body.String(), "at most")
			assert.LessOrEqual(t, size-content.N, int64(httpapi.MaxBodyBytes+1))
		}
	}
	within := start + strings.Repeat("x", httpapi.MaxBodyBytes-100) + "\r\n--b--\r\n"
	assert.Equal(t, http.StatusOK, servetest.Call(node.Admin.As(""), "GET /login", within, "Content-Type", contentType).Status)
	left, err := os.ReadDir(temporary)
	require.NoError(t, err)
	assert.Empty(t, left)
}
