package authzen

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/authzen"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

const wellKnown = "/.well-known/authzen-configuration"

func TestDiscoveryNamesEndpointsThatAnswer(t *testing.T) {
	t.Parallel()
	node := mayitest.Start(t)
	c := ledgers(node, "blank", model.RealmPresetBlank)
	key, store := c.Key(model.KeyScopeRead).In(""), belowStore(c).prefix
	for path, prefix := range map[string]string{"": "", store: store, strings.TrimPrefix(store, "/stores"): store} {
		document := servetest.Call(key.As(""), "GET "+wellKnown+path, "")
		require.Equal(t, http.StatusOK, document.Status, document.Body)
		assert.Equal(t, "application/json", document.Header.Get("Content-Type"))
		assert.Equal(t, node.URL+prefix, document.Get("policy_decision_point").String())
		for name, endpoint := range map[string]string{
			"access_evaluation_endpoint": evaluation, "access_evaluations_endpoint": evaluations,
			"search_subject_endpoint": subjects, "search_resource_endpoint": resources, "search_action_endpoint": actions,
		} {
			require.Equal(t, node.URL+prefix+"/access/v1/"+endpoint, document.Get(name).String())
			pep{key, prefix}.must(endpoint, wellFormed[endpoint]...)
		}
	}
	assert.Equal(t, http.StatusOK, servetest.Call(key.As(""), "GET "+wellKnown+"/01ARZ3NDEKTSV4RRFFQ69G5FAV", "").Status, "it tells nothing of which stores exist")
	assert.Equal(t, http.StatusNotFound, servetest.Call(key.As(""), "GET "+wellKnown+"/a%2F..%3Fb", "").Status)
}

// discovered hands the request to the node directly, so that no host is dialled. It is "" for a 404.
func discovered(t *testing.T, node *mayitest.Node, scheme, host string) string {
	request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, scheme+"://localhost"+wellKnown, nil)
	request.Host = host
	request.Header.Set("X-Forwarded-Host", "other.example")
	request.Header.Set("Forwarded", "host=other.example")
	answer := httptest.NewRecorder()
	node.ServeHTTP(answer, request)
	require.Contains(t, []int{http.StatusOK, http.StatusNotFound}, answer.Code)
	require.NotContains(t, answer.Body.String(), "other.example")
	var document struct {
		Address string `json:"policy_decision_point"`
	}
	require.NoError(t, json.Unmarshal(answer.Body.Bytes(), &document))
	return document.Address
}

func TestDiscoveryBelievesNoHostButLoopback(t *testing.T) {
	t.Parallel()
	plain := mayitest.Start(t)
	told := mayitest.StartOn(t, plain.DatabaseURL, func(config *server.Config) {
		require.NoError(t, config.AuthZENBaseURL.Set("https://pdp.example/mayi/"))
	})
	assert.Equal(t, "http://localhost:9000", discovered(t, plain, "http", "localhost:9000"))
	assert.Equal(t, "https://[::1]", discovered(t, plain, "https", "[::1]"))
	for _, host := range []string{"other.example", "localhost.other.example", "localhost:80@other.example", "127.0.0.1.other.example:80", ""} {
		assert.Empty(t, discovered(t, plain, "http", host), host)
		assert.Equal(t, "https://pdp.example/mayi", discovered(t, told, "http", host))
	}
	for _, bad := range []string{"pdp.example", "ftp://pdp.example", "https://", "https://me@pdp.example", "https://pdp.example?", "https://pdp.example/#a"} {
		assert.Error(t, new(authzen.BaseURL).Set(bad), bad)
	}
}
