package bulk_test

import (
	"bytes"
	"io"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func send(c mayitest.Client, method, path, contentType string, body io.Reader) (int, string) {
	c.T.Helper()
	request, err := http.NewRequestWithContext(c.T.Context(), method, c.URL+path, body)
	require.NoError(c.T, err)
	request.Header.Set("Authorization", c.Credential)
	request.Header.Set(httpapi.RealmHeader, c.Realm)
	request.Header.Set("Content-Type", contentType)
	response, err := http.DefaultClient.Do(request)
	require.NoError(c.T, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	require.NoError(c.T, err)
	return response.StatusCode, string(answer)
}

// upload takes names and contents in turn.
func upload(c mayitest.Client, query string, files ...string) (int, gjson.Result) {
	c.T.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for i := 0; i < len(files); i += 2 {
		part, err := form.CreateFormFile("file", files[i])
		require.NoError(c.T, err)
		_, _ = io.WriteString(part, files[i+1])
	}
	require.NoError(c.T, form.Close())
	status, answer := send(c, http.MethodPost, "/import?"+query, form.FormDataContentType(), &body)
	return status, gjson.Parse(answer)
}

func revision(c mayitest.Client) string { return c.Must(`{ revision }`).Get("revision").String() }

// mustImport also holds that a repeat changes nothing.
func mustImport(c mayitest.Client, query string, files ...string) gjson.Result {
	c.T.Helper()
	status, report := upload(c, query, files...)
	require.Equal(c.T, http.StatusOK, status, report.Raw)
	status, again := upload(c, query, files...)
	require.Equal(c.T, http.StatusOK, status, again.Raw)
	require.Empty(c.T, again.Get("counts.#(changed>0)").Raw, "the repeat changed something")
	require.Equal(c.T, report.Get("revision").String(), revision(c))
	return report
}

// problems returns them as "file:line: message", and holds that nothing was stored.
func problems(c mayitest.Client, files ...string) (lines []string) {
	c.T.Helper()
	before := revision(c)
	status, report := upload(c, "", files...)
	require.Equal(c.T, http.StatusUnprocessableEntity, status, report.Raw)
	require.Equal(c.T, before, revision(c))
	for _, p := range report.Get("problems").Array() {
		lines = append(lines, p.Get("file").String()+":"+p.Get("line").String()+": "+p.Get("message").String())
	}
	return lines
}

func export(c mayitest.Client, query string) string {
	c.T.Helper()
	status, body := send(c, http.MethodGet, "/export?"+query, "", nil)
	require.Equal(c.T, http.StatusOK, status, body)
	return body
}

func filesAt(t *testing.T, pattern string) (files []string) {
	paths, err := filepath.Glob(pattern)
	require.NoError(t, err)
	for _, path := range paths {
		content, err := os.ReadFile(path)
		require.NoError(t, err)
		files = append(files, filepath.Base(path), string(content))
	}
	return files
}

func withExamples(t *testing.T) mayitest.Client {
	admin := mayitest.Start(t).Admin
	mustImport(admin, "", filesAt(t, "../../../examples/import/*.csv")...)
	return admin
}
