package model

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// FuzzDecodesExactly holds that it refuses just the strings in which the JSON decoder makes up a character.
func FuzzDecodesExactly(f *testing.F) {
	for _, seed := range []string{
		`a`, `é\u00e9`, `\ud83d\ude00`, `\uD83D\uDE00\ude00`, `\ud83d`, `\ude00\ud83d`, `\ud83d\ud83d\ude00`, `\ud83d\u0041`, `\ud83d\\ude00`,
		`\\ud83d`, `\\\ud83d`, `\`, `\u12`, "\xff", "\xed\xa0\x80", `\ufffd`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, inner string) {
		exact := DecodesExactly([]byte(inner))
		var decoded string
		if json.Unmarshal([]byte(`"`+inner+`"`), &decoded) != nil || strings.Contains(inner, "\ufffd") || strings.Contains(strings.ToLower(inner), "ufffd") {
			return
		}
		require.Equal(t, !strings.Contains(decoded, "\ufffd"), exact)
	})
}
