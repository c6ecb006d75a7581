package server

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

func valuesIn(decoded any) (count int) {
	switch decoded := decoded.(type) {
	case []any:
		for _, item := range decoded {
			count += 1 + valuesIn(item)
		}
	case map[string]any:
		for _, item := range decoded {
			count += 1 + valuesIn(item)
		}
	}
	return count
}

// FuzzBody holds that a body reads the same however it arrives, that only JSON passes, and that no value goes uncounted.
func FuzzBody(f *testing.F) {
	for _, seed := range []string{
		`{"query": "{ a }", "variables": {"n": 12345678901234567890, "l": [[], {"a": "\",[{"}, "\\", 1]}}`,
		`{"query": "\ud83d\ude00"}`, `{"query": "\ud83d"}`, "{\"query\": \"\xff\"}", `{} {}`, `null`, `[]`, ``, "{}\v",
	} {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, body string, large bool) {
		if large {
			body = strings.Repeat(" ", smallBody-3) + body
		}
		want, wantErr := decodeParams(new(http.Request), []byte(body))
		for _, length := range []int{len(body), -1} {
			r := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/graphql", io.NopCloser(iotest.HalfReader(strings.NewReader(body))))
			r.ContentLength, r.Header = int64(length), http.Header{"Content-Type": {"application/json"}}
			size, err := readSmallBody(r)
			require.NoError(t, err)
			require.Equal(t, len(body) > smallBody, size > smallBody)
			got, _, err := new(gates).readParams(r)
			require.Equal(t, wantErr, err)
			require.Equal(t, want, got)
		}
		if wantErr != nil {
			require.Equal(t, model.BadUserInput, model.CodeOf(wantErr))
			return
		}
		require.True(t, json.Valid([]byte(body)))
		require.GreaterOrEqual(t, countValues([]byte(body)), valuesIn(want.Variables))
	})
}
