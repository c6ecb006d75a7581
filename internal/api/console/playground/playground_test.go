package playground

import (
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
)

var handler = Handler()

func request(t *testing.T, method, path string, header http.Header) *httptest.ResponseRecorder {
	t.Helper()
	r := httptest.NewRequestWithContext(t.Context(), method, path, nil)
	r.Header = header
	w := httptest.NewRecorder()
	handler.ServeHTTP(w, r)
	return w
}

func TestPageLoadsOnlyFromTheBinary(t *testing.T) {
	for _, path := range []string{"/playground", "/playground/", "/playground?tab=1"} {
		page := request(t, http.MethodGet, path, nil)
		require.Equal(t, http.StatusOK, page.Code)
		assert.Equal(t, "text/html; charset=utf-8", page.Header().Get("Content-Type"))
		policy := page.Header().Get("Content-Security-Policy")
		assert.Contains(t, policy, "default-src 'none'")
		assert.Contains(t, policy, "frame-ancestors 'none'")
		assert.NotRegexp(t, `unsafe|\*|https?:`, policy)

		var links []string
		for _, match := range regexp.MustCompile(`(?:src|href)="([^"]*)"`).FindAllStringSubmatch(page.Body.String(), -1) {
			links = append(links, match[1])
		}
		assert.ElementsMatch(t, []string{"data:,", "/playground/main.css", "/playground/main.js"}, links)
	}
}

func TestEveryFileIsServedAndMarkedAsGenerated(t *testing.T) {
	files, err := dist.ReadDir("dist")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		path := "/playground/" + file.Name()
		if file.Name() == "index.html" {
			path = "/playground"
		}
		w := request(t, http.MethodGet, path, nil)
		require.Equal(t, http.StatusOK, w.Code, path)
		assert.Contains(t, w.Body.String()[:100], "Code generated", path)
	}
	licences := request(t, http.MethodGet, "/playground/LICENSES.txt", nil).Body.String()
	for _, name := range []string{"graphiql", "codemirror", "react-dom", "graphql-ws"} {
		assert.Regexp(t, `(?m)^`+name+` \d.* \(MIT\)$`, licences)
	}
}

func TestGzipOnlyForThoseWhoAcceptIt(t *testing.T) {
	plain := request(t, http.MethodGet, "/playground/main.css", nil)
	for accept, want := range map[string]bool{
		"gzip": true, "br, GZIP ; q=0.5": true, "deflate, gzip, br": true,
		"": false, "br": false, "gzip;q=0": false, "gzip; q=0.0, br": false,
	} {
		w := request(t, http.MethodGet, "/playground/main.css", http.Header{"Accept-Encoding": {accept}})
		assert.Equal(t, "Accept-Encoding", w.Header().Get("Vary"))
		assert.Equal(t, "text/css; charset=utf-8", w.Header().Get("Content-Type"))
		require.Equal(t, want, w.Header().Get("Content-Encoding") == "gzip", accept)
		var body io.Reader = w.Body
		if want {
			assert.NotEqual(t, plain.Header().Get("ETag"), w.Header().Get("ETag"))
			var err error
			body, err = gzip.NewReader(body)
			require.NoError(t, err)
		}
		content, err := io.ReadAll(body)
		require.NoError(t, err)
		assert.Equal(t, plain.Body.Bytes(), content)
	}
}

func TestCurrentCopyIsNotSentAgain(t *testing.T) {
	etag := request(t, http.MethodGet, "/playground/main.js", nil).Header().Get("ETag")
	header := http.Header{"If-None-Match": {etag}}
	again := request(t, http.MethodGet, "/playground/main.js", header)
	assert.Equal(t, http.StatusNotModified, again.Code)
	assert.Zero(t, again.Body.Len())
	assert.Equal(t, http.StatusOK, request(t, http.MethodGet, "/playground/main.css", header).Code)
}

func TestOtherRequestsAreRefused(t *testing.T) {
	for _, path := range []string{"/playground/missing.js", "/playground/../playground.go", "/playgrounds"} {
		assert.Equal(t, http.StatusNotFound, request(t, http.MethodGet, path, nil).Code, path)
	}
	assert.Equal(t, http.StatusMethodNotAllowed, request(t, http.MethodPost, "/playground", nil).Code)
}

func TestExamplesAreBundledAndKeepToTheContract(t *testing.T) {
	contract, err := os.ReadFile("../../../testing/testdata/contract.graphqls")
	require.NoError(t, err)
	schema := gqlparser.MustLoadSchema(&ast.Source{Input: string(contract)})
	bundle := request(t, http.MethodGet, "/playground/main.js", nil).Body.Bytes()
	paths, err := filepath.Glob("../../../../web/playground/examples/*.graphql")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		document, errs := gqlparser.LoadQueryWithRules(schema, string(text), nil)
		require.Empty(t, errs, path)
		require.Len(t, document.Operations, 1, path)
		operation := document.Operations[0]
		bundled := regexp.MustCompile(string(operation.Operation) + " " + operation.Name + ` \{`).Match(bundle)
		assert.True(t, bundled, "%s is not among the tabs", path)
	}
}
