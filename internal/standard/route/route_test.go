package route

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCandidatesComeMostSpecificFirst(t *testing.T) {
	patterns, err := Candidates([]string{"a", "b", "c"}, func(prefixes []string) (exist []bool, _ error) {
		for _, prefix := range prefixes {
			exist = append(exist, slices.Contains(Branches("/a/*/c"), prefix))
		}
		return exist, nil
	})
	require.NoError(t, err)
	require.Equal(t, []string{"/a/b/c", "/a/b/c/*", "/a/b/*", "/a/*/c", "/a/*/c/*", "/a/*/*", "/a/*", "/*"}, patterns)
}

func TestPlaceholders(t *testing.T) {
	for _, segment := range []string{":id", ":book_id", "{id}", "{}", "{*}", "{id:int}", "<id>", "<int:id>", "[id]", ":id/", ":id?page=1"} {
		pattern, err := Pattern("/a/" + segment)
		require.NoError(t, err)
		require.Equal(t, "/a/{*}", pattern, segment)
		require.Empty(t, Warning(pattern))
	}
	for segment, warned := range map[string]bool{
		"%3Aid": true, "%7Bid%7D": true, ":id?": true, "{id?}": true, "{id}.json": true, ":from-:to": true, "{id:[0-9]+}": true, `:id(\d+)`: true,
		"<path:rest>": true, "{rest:path}": true, "{rest...}": true, "[...rest]": true,
		"books:batchGet": false, "$metadata": false, "12:30": false, "100%25": false,
	} {
		pattern, err := Pattern("/a/" + segment)
		require.NoError(t, err)
		require.NotContains(t, pattern, Any, segment)
		require.Equal(t, warned, Warning(pattern) != "", segment)
		require.Equal(t, Warning(pattern), Warning(Written(pattern)))
	}
}

func FuzzPath(f *testing.F) {
	for _, seed := range []string{"/", "/a/../b//c/.", "/a%2F..%2fb", "/%252e%252e;x\\y#z?q", "/a/*/c/*", "/%3F%25", "*", "/%", "/:a/{b}", "/%3Aa/%5Bb]", "/:a?"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, path string) {
		readings, err := Readings(path)
		for _, segment := range slices.Concat(readings...) {
			require.NotContains(t, []string{"", ".", ".."}, segment)
			require.NotContains(t, segment, "/")
		}
		pattern, patternErr := Pattern(path)
		if patternErr != nil {
			return
		}
		again, againErr := Pattern(Written(pattern))
		require.NoError(t, againErr)
		require.Equal(t, pattern, again)
		// A rule for a path covers that path.
		if err == nil && !strings.Contains(pattern, Any) {
			candidates, err := Candidates(readings[0], func(prefixes []string) ([]bool, error) { return make([]bool, len(prefixes)), nil })
			require.NoError(t, err)
			require.Equal(t, pattern, candidates[0])
		}
	})
}
