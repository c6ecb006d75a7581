package route

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
)

// one is exactly one segment at the end of a pattern, where Any would be all below. No literal segment has a * in it.
const one = "{*}"

var (
	// placeholder is :id, {id}, {id:int}, <id>, <int:id> or [id].
	placeholder = regexp.MustCompile(`^(:[\pL_][\pL\pN_-]*|\{[\pL\pN_-]*(:\w+)?\}|<(\w+:)?[\pL\pN_-]+>|\[[\pL_][\pL\pN_-]*\])$`)
	// manySegments has the type path, which frameworks let span slashes.
	manySegments = regexp.MustCompile(`^<path:|:path\}$`)
	// placeholderLike takes in the forms that are optional, span segments, hold a regular expression or fill part of a segment.
	placeholderLike = regexp.MustCompile(`^:[\pL_]|[-.]:\pL|[{<]|^\[`)
)

func isPlaceholder(segment string) bool {
	return placeholder.MatchString(segment) && !manySegments.MatchString(segment)
}

// markPlaceholders runs before escapes are decoded, so that %3Aid is the text :id.
func markPlaceholders(path string) string {
	if len(path) > MaxPathBytes {
		path, _, _ = strings.Cut(path, "?")
	}
	if len(path) > MaxPathBytes {
		return path
	}
	raw, query, hasQuery := strings.Cut(path, "?")
	endsOptional := hasQuery && (query == "" || query[0] == '/') // as in /books/:id?
	segments := strings.Split(raw, "/")
	for i, segment := range segments {
		if isPlaceholder(segment) && (!endsOptional || i < len(segments)-1) {
			segments[i] = one
		}
	}
	return strings.Join(segments, "/")
}

// Written spells a stored pattern so that Pattern reads it back: text that would be taken for a placeholder is escaped.
func Written(pattern string) string {
	segments := strings.Split(pattern, "/")
	for i, segment := range segments {
		if isPlaceholder(segment) {
			segments[i] = fmt.Sprintf("%%%02X%s", segment[0], segment[1:])
		}
	}
	return strings.Join(segments, "/")
}

// Warning is "" unless a pattern, stored or written, has text that looks like a placeholder.
func Warning(pattern string) string {
	for segment := range strings.SplitSeq(pattern, "/") {
		if text, _ := url.PathUnescape(segment); text != one && placeholderLike.MatchString(text) { // A pattern's escapes are whole.
			return fmt.Sprintf("%q matches only that very text. For any one segment, set the rule with a placeholder such as :id; for all below, with a final *", text)
		}
	}
	return ""
}
