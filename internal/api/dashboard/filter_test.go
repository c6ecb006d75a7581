package dashboard

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

func FuzzFilter(f *testing.F) {
	for _, seed := range []string{"", "name eq a and role ne 'b c'", `(email contains "@" or contains(permission, x))`, "name eq ''''", "((", "name eq '"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := parseFilter(text)
		if err != nil {
			require.Contains(t, []model.Code{model.BadUserInput, model.LimitExceeded}, model.CodeOf(err))
			return
		}
		if parsed.matches == nil || len(text) > MaxFilterBytes-2 {
			return
		}
		bracketed, err := parseFilter("(" + text + ")")
		require.NoError(t, err)
		who := &person{User: &model.User{Username: "a"}, roles: []string{"b c"}}
		require.Equal(t, parsed.matches(who), bracketed.matches(who))
	})
}

// FuzzFilterValues holds that a quoted value stays a value, whatever it says.
func FuzzFilterValues(f *testing.F) {
	f.Add("o'neil", "O'Neil")
	f.Add(`x' or username ne 'x`, `a" or (`)
	f.Fuzz(func(t *testing.T, given, own string) {
		for _, quote := range []string{`'`, `"`} {
			text := "username eq " + quote + strings.ReplaceAll(given, quote, quote+quote) + quote
			if len(text) > MaxFilterBytes {
				return
			}
			parsed, err := parseFilter(text)
			require.NoError(t, err)
			require.True(t, parsed.matches(&person{User: &model.User{Username: given}}))
			require.Equal(t, model.Fold(given) == model.Fold(own), parsed.matches(&person{User: &model.User{Username: own}}))
		}
	})
}
