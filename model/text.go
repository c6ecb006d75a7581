package model

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// MaxInputTextBytes is more than any id, name, password, token or path may have. Every API refuses a longer text at once.
// Fold and SearchForm leave one as it is, since normalising can make a text 18 times as long.
const MaxInputTextBytes = 16 << 10

// ErrTextTooLong is the error for passing MaxInputTextBytes.
var ErrTextTooLong = Errorf(BadUserInput, "a text is too long: none may have more than %d bytes, and most far fewer", MaxInputTextBytes)

// Fold gives one spelling to texts that differ only in letter case or Unicode form.
// Its results are stored as unique keys, so they must never change.
func Fold(text string) string {
	if len(text) > MaxInputTextBytes {
		return text
	}
	if isASCII(text) {
		return strings.ToLower(text)
	}
	return norm.NFKC.String(cases.Fold().String(norm.NFKD.String(text)))
}

// Letters with a stroke or a ligature have no decomposition, but people type them plain.
var plainLetters = strings.NewReplacer("đ", "d", "ø", "o", "ł", "l", "ħ", "h", "ı", "i", "æ", "ae", "œ", "oe")

// SearchForm folds a text and drops its accents, for searching and sorting.
//
// Deprecated: it is exported for Mayi's own packages only.
func SearchForm(text string) string {
	if len(text) > MaxInputTextBytes {
		return text
	}
	return plainLetters.Replace(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(Fold(text))))
}

// Storable reports whether Postgres can hold the text as it is.
//
// Deprecated: it is exported for Mayi's own packages only.
func Storable(text string) bool {
	return utf8.ValidString(text) && strings.IndexByte(text, 0) < 0
}

// Suggest returns `; did you mean "x"?` for the known name nearest to name, or "" if there is none.
func Suggest(name string, known []string) string {
	if len(name) > MaxIDBytes {
		return ""
	}
	folded, nearest, least := Fold(name), "", 0
	for _, candidate := range known {
		distance := levenshtein.ComputeDistance(folded, Fold(candidate))
		if nearest == "" || distance < least || distance == least && candidate < nearest {
			nearest, least = candidate, distance
		}
	}
	if nearest == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", nearest)
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}
