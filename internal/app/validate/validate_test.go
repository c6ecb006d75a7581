package validate_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/model"
)

func TestEachKindOfTextHasItsBounds(t *testing.T) {
	long := func(bytes int) string { return strings.Repeat("a", bytes) }
	for kind, row := range map[string]struct {
		check     func(f *validate.Form, given *string)
		good, bad []string
	}{
		"name": {
			func(f *validate.Form, given *string) { f.Name(new(""), "input.text", given) },
			[]string{"Zoë <b>", long(1024)}, []string{"", " \u00a0", "a\nb", "a\u0085b", "\xff", long(1023) + "é"},
		},
		"key": {
			func(f *validate.Form, given *string) { f.Key(new(""), "input.text", given) },
			// U+FDFA takes 3 bytes, and 33 once it is folded.
			[]string{" " + long(256) + "\n", strings.Repeat("\ufdfa", 31)}, []string{" ", "a\tb", long(257), strings.Repeat("\ufdfa", 32)},
		},
		"description": {
			func(f *validate.Form, given *string) { f.Description(new(*string), given) },
			[]string{"", "two\nlines", long(4096)}, []string{"a\x00b", "\xff", long(4097)},
		},
		"link": {
			func(f *validate.Form, given *string) { f.Link(new(*string), "input.text", given) },
			[]string{"", "HTTPS://example.com/a?b", "http://example.com", "mailto:help@example.com"},
			[]string{"javascript:alert(1)", " javascript:alert(1)", "java\tscript:alert(1)", "data:text/html,a", "//example.com", "/reset"},
		},
	} {
		for want, texts := range map[model.Code][]string{"": row.good, model.BadUserInput: row.bad} {
			for _, text := range texts {
				var f validate.Form
				row.check(&f, &text)
				assert.Equal(t, want, model.CodeOf(f.Err), "%s %.40q", kind, text)
			}
		}
	}
}

func TestNilKeepsAnOptionalTextAndABlankClearsIt(t *testing.T) {
	var f validate.Form
	stored := new("old")
	for _, row := range []struct{ given, want *string }{{nil, stored}, {new(" new "), new("new")}, {new(" "), nil}} {
		target := stored
		f.OptionalKey(&target, "key", row.given)
		assert.Equal(t, row.want, target)
	}
	require.NoError(t, f.Err)
	assert.Equal(t, "old", *stored, "a cached entity shares this text")
}

func TestAFormKeepsItsFirstRefusal(t *testing.T) {
	var f validate.Form
	f.Line("first", "a\nb", 10)
	f.Line("second", "too long", 1)
	f.Line("third", "good", 10)
	assert.Equal(t, "first", model.Public(f.Err).Field)
}

func TestAMomentIsJudgedInUTC(t *testing.T) {
	at := func(year, offsetHours int) *time.Time {
		return new(time.Date(year, 1, 1, 0, 0, 0, 0, time.FixedZone("", offsetHours*3600)))
	}
	for moment, good := range map[*time.Time]bool{
		nil: true, at(1, 0): true, at(1, 1): false, at(10000, 1): true, at(10000, 0): false, at(2030, -23): true, at(2030, 24): false, at(2030, -24): false,
	} {
		assert.Equal(t, good, validate.Moment("at", moment) == nil, moment)
	}
}
