package policy_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/policy"
)

// sevenLines ends inside the relations of doc.
const sevenLines = "model\n  schema 1.1\ntype user\ntype doc\n  relations\n    define parent: [doc]\n    define see: [user]\n"

func warningsOf(t *testing.T, lines ...string) []string {
	source := sevenLines + strings.Join(lines, "\n")
	_, err := policy.Compile(source)
	require.NoError(t, err, "a warning is no error")
	return policy.Warnings(policy.File{Source: source})
}

func TestWhatIsProbablyNotMeantDrawsAWarning(t *testing.T) {
	for lines, want := range map[string][]string{
		"define edit: see but not see":                                 {`line 8, column 26: in relation "edit" of type "doc", "but not see" takes away all that stands before it`},
		"define edit: see from parent but not see from parent":         {`line 8, column 38: in relation "edit" of type "doc", "but not see from parent" takes away all that stands before it`},
		"define all: [user] or see\ndefine edit: see but not all":      {`line 9, column 26: in relation "edit" of type "doc", "but not all" takes away all that stands before it`},
		"define edit: ([user] and see) but not (parent or see)":        {`line 8, column 40: in relation "edit" of type "doc", "but not (parent or see)" takes away all that stands before it`},
		"define other: [user] but not see\ndefine edit: see and other": {`line 9, column 22: in relation "edit" of type "doc", "see" and "other" never hold together`},
		"define edit: see or see":                                      {`line 8, column 21: relation "edit" of type "doc" lists "see" twice`},
		"define edit: see and (parent and see)":                        {`line 8, column 34: relation "edit" of type "doc" lists "see" twice`},
		"define edit: [user, user:*, doc#see, user]":                   {`line 8, column 38: relation "edit" of type "doc" lists "user" twice`},
		"condition late(hour: int) { hour > 18 }":                      {`line 8, column 11: condition "late" limits nothing: no relation names it, as in [user with late]`},
		"define a: [user] but not a":                                   {`line 8, column 26: relation "a" of type "doc" excludes "a", which depends on "a": access that depends on its own denial is denied`},
		"define a: [user] but not b\ndefine b: [user] but not a": {
			`line 8, column 26: relation "a" of type "doc" excludes "b", which depends on "a": access that depends on its own denial is denied`,
			`line 9, column 26: relation "b" of type "doc" excludes "a", which depends on "b": access that depends on its own denial is denied`,
		},
	} {
		assert.Equal(t, want, warningsOf(t, lines), lines)
	}
}

func TestSoundModelsDrawNoWarning(t *testing.T) {
	for _, lines := range []string{
		"define edit: [user] but not see",
		"define edit: see but not see from parent",
		"define edit: [user] but not edit from parent",
		"define all: [user] or see\ndefine edit: all but not see",
		"define both: [user] and see\ndefine edit: see but not both",
		"define edit: (see and parent) or (see and see from parent)",
		"define edit: [user, user with late, user:*]\ncondition late(hour: int) { hour > 18 }",
	} {
		assert.Empty(t, warningsOf(t, lines), lines)
	}
	assert.Empty(t, policy.Warnings(policy.File{Source: policy.StandardSource()}))
}

func TestAWarningNamesItsModule(t *testing.T) {
	assert.Equal(t, []string{`b.fga: line 4, column 38: relation "see" of type "user" lists "user with late" twice`}, policy.Warnings(
		policy.File{Name: "a.fga", Source: "module a\ntype user\ncondition late(hour: int) { hour > 18 }"},
		policy.File{Name: "b.fga", Source: "module b\nextend type user\nrelations\ndefine see: [user with late, user:*, user with late]"}))
}

func TestWarningsAreBounded(t *testing.T) {
	lines := []string{"define r0: [user] but not r999"}
	for i := 1; i < 1000; i++ {
		lines = append(lines, fmt.Sprintf("define r%d: (see or see) but not r%d", i, i-1))
	}
	assert.Len(t, warningsOf(t, lines...), 100)
}

func TestAPastedSpaceIsNamed(t *testing.T) {
	for source, want := range map[string]string{
		"model\n\u00a0\u00a0schema 1.1":                   "line 2, column 1: syntax error: unexpected character '\\u00a0': it is a no-break space",
		sevenLines + "define\u2003a: see":                 "line 8, column 7: syntax error: unexpected character '\\u2003': it is a special space",
		sevenLines + "condition c(n: int) { n\u00a0> 1 }": "line 8, column 24: syntax error: unexpected character '\\u00a0': it is a no-break space",
		"```fga\n" + sevenLines + "```":                   "line 1, column 1: syntax error: unexpected character '`': it is part of a Markdown code fence",
	} {
		_, err := policy.Compile(source)
		assert.ErrorContains(t, err, want)
	}
}
