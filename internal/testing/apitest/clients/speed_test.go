package clients

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// BenchmarkCheck compares a request that names its realm with one that implies it, and asks for the newer media type.
func BenchmarkCheck(b *testing.B) {
	node := mayitest.Start(b).WithDemo()
	const body = `{"query": "{ checkAccess(subject: \"user:ana\", permission: \"VIEW\", resource: \"file:nda\") { allowed } }"}`
	for kind, client := range map[string]mayitest.Client{"key": node.Admin.Key(model.KeyScopeCheck), "login": node.Admin.Login("ana")} {
		for name, header := range map[string]http.Header{
			"named":   {"Mayi-Realm": {model.DefaultRealm}},
			"implied": {"Accept": {newer + ",application/json;q=0.9"}},
		} {
			header["Authorization"], header["Content-Type"] = []string{client.Credential}, []string{"application/json"}
			b.Run(kind+"/"+name, func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					request, answer := httptest.NewRequestWithContext(b.Context(), http.MethodPost, "/graphql", strings.NewReader(body)), httptest.NewRecorder()
					request.Header = header
					node.ServeHTTP(answer, request)
					require.Contains(b, answer.Body.String(), `"allowed":true`)
				}
			})
		}
	}
}
