package dashboard

import (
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
