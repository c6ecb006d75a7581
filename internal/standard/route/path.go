// Package route reads the paths of requests and the patterns of rules, and orders patterns by how specific they are.
package route

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mayi-authz/mayi/model"
)

// Any is every verb, one segment in mid-path, or at the end a path and all below it.
const Any = "*"

// Limits on a path.
const (
	MaxPathBytes = 8192
	MaxSegments  = 128
)

var verbForm = regexp.MustCompile(`^(\*|[A-Z][A-Z-]{0,31})$`)

// Verb gives a verb in capitals.
func Verb(verb string) (string, error) {
	if verb = strings.ToUpper(strings.TrimSpace(verb)); !verbForm.MatchString(verb) {
		return "", model.Invalid("verb", "it must be an HTTP method, such as GET")
	}
	return verb, nil
}

// resolve drops empty and "." segments, and lets ".." take back the one before it.
func resolve(segments []string) (resolved []string) {
	for _, segment := range segments {
		switch segment {
		case "", ".":
		case "..":
			resolved = resolved[:max(len(resolved)-1, 0)]
		default:
			resolved = append(resolved, segment)
		}
	}
	return resolved
}

func segmentsOf(path string) []string { return resolve(strings.Split(path, "/")) }

// decode drops the query, and returns the rest as it came and with its escapes resolved.
func decode(path string) (raw, decoded string, err error) {
	raw, _, _ = strings.Cut(path, "?")
	if len(raw) > MaxPathBytes {
		return "", "", model.Errorf(model.LimitExceeded, "a path has at most %d bytes", MaxPathBytes).At("path")
	}
	decoded, err = url.PathUnescape(raw)
	switch {
	case !strings.HasPrefix(raw, "/"):
		return "", "", model.Invalid("path", "it must start with a slash")
	case err != nil:
		return "", "", model.Invalid("path", "a percent sign must start an escape such as %%20")
	case !isPlainText(decoded):
		return "", "", model.Invalid("path", "it must be UTF-8 without control characters")
	case strings.Count(decoded, "/")+strings.Count(decoded, `\`) > MaxSegments:
		return "", "", model.Errorf(model.LimitExceeded, "a path has at most %d segments", MaxSegments).At("path")
	}
	return raw, decoded, nil
}

func isPlainText(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

var (
	parameters   = regexp.MustCompile(`;[^/]*`)
	encodedSlash = regexp.MustCompile(`%2[fF]`)
)

// Readings gives the segments of a request's path. Where the servers behind Mayi are known to read a path in
// different ways, it gives each way, the plain one first. All must be allowed.
func Readings(path string) ([][]string, error) {
	raw, decoded, err := decode(path)
	if err != nil {
		return nil, err
	}
	beforeFragment, _, _ := strings.Cut(raw, "#")
	withoutFragment, _ := url.PathUnescape(beforeFragment) // It is a part of what was just decoded.
	texts := []string{decoded, withoutFragment}
	if twice, err := url.PathUnescape(decoded); err == nil && isPlainText(twice) {
		texts = append(texts, twice)
	}
	// Where an escaped slash is not a slash, the dots beside it climb nowhere.
	if strings.Contains(decoded, "..") {
		kept, _ := url.PathUnescape(encodedSlash.ReplaceAllString(raw, "%252F")) // as above
		texts = append(texts, kept)
	}
	var readings [][]string
	for _, text := range texts {
		slashed := strings.ReplaceAll(text, `\`, "/")
		for _, variant := range []string{text, slashed, parameters.ReplaceAllString(text, ""), parameters.ReplaceAllString(slashed, "")} {
			segments := segmentsOf(variant)
			if len(segments) > MaxSegments {
				return nil, model.Errorf(model.LimitExceeded, "a path has at most %d segments", MaxSegments).At("path")
			}
			if !slices.ContainsFunc(readings, func(known []string) bool { return slices.Equal(known, segments) }) {
				readings = append(readings, segments)
			}
		}
	}
	return readings, nil
}

func join(segments []string) string { return "/" + strings.Join(segments, "/") }

// escape keeps what a pattern has decoded from being read anew.
var escape = strings.NewReplacer("%", "%25", "?", "%3F")

// Pattern gives the form in which a rule's path is stored. Written turns it back.
func Pattern(path string) (string, error) { return LiteralPattern(markPlaceholders(path)) }

// LiteralPattern is Pattern with placeholders taken as text, as the first release stored them.
func LiteralPattern(path string) (string, error) {
	if path == Any {
		path = "/*"
	}
	_, decoded, err := decode(path)
	segments := segmentsOf(decoded)
	for i, segment := range segments {
		switch {
		case segment == one && i < len(segments)-1:
			segments[i] = Any
		case segment != one && segment != Any && strings.Contains(segment, Any):
			return "", model.Invalid("path", "a * stands for a whole segment, as in /files/*")
		}
	}
	if pattern := escape.Replace(join(segments)); err == nil && len(pattern) <= MaxPathBytes {
		return pattern, nil
	}
	return "", cmp.Or(err, error(model.Errorf(model.LimitExceeded, "a path has at most %d bytes", MaxPathBytes).At("path")))
}
