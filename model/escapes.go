package model

import (
	"bytes"
	"strconv"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// DecodesExactly reports whether JSON or GraphQL is UTF-8 and has no \u escape for half a character.
// Decoders turn both faults into U+FFFD without a word, and so would make one id of many.
//
// Deprecated: it is exported for Mayi's own packages only.
func DecodesExactly(encoded []byte) bool {
	for rest := encoded; ; {
		at := bytes.IndexByte(rest, '\\')
		if at < 0 {
			return utf8.Valid(encoded)
		}
		rest = rest[at:]
		if first := escapedUnit(rest); utf16.IsSurrogate(first) {
			if rest = rest[escapeBytes:]; utf16.DecodeRune(first, escapedUnit(rest)) == unicode.ReplacementChar {
				return false
			}
		}
		rest = rest[min(2, len(rest)):]
	}
}

const escapeBytes = len(`\u0000`)

// escapedUnit is 0 unless the text starts with a \u escape.
func escapedUnit(text []byte) rune {
	if len(text) < escapeBytes || text[0] != '\\' || text[1] != 'u' {
		return 0
	}
	unit, _ := strconv.ParseUint(string(text[2:escapeBytes]), 16, 16)
	return rune(unit)
}

// ErrNotUnicode is the error for what does not decode exactly.
var ErrNotUnicode = Errorf(BadUserInput, `the text is not UTF-8, or has a \u escape for half a character`)
