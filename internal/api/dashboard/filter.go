package dashboard

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mayi-authz/mayi/model"
)

// A filter is: term {(and | or) term}, where "and" binds tighter, and a term is a filter in brackets,
// or: field (eq | ne | contains) value, or: contains(field, value).

// MaxFilterBytes bounds a filter, and so its depth.
const MaxFilterBytes = 2048

type predicate func(*person) bool

type filter struct {
	// matches is nil for an empty filter.
	matches       predicate
	looksAtAccess bool
}

var valuesOf = map[string]func(*person) []string{
	"name":       func(p *person) []string { return []string{p.Name()} },
	"username":   func(p *person) []string { return []string{p.Username} },
	"email":      func(p *person) []string { return []string{model.Text(p.Email)} },
	"role":       func(p *person) []string { return p.roles },
	"permission": func(p *person) []string { return p.permissions },
}

// tokenForm takes a lone quote too, so that nothing but spaces is skipped. A doubled quote stands for itself.
var tokenForm = regexp.MustCompile(`'(?:[^']|'')*'|"(?:[^"]|"")*"|[(),'"]|[^\s(),]+`)

type filterParser struct {
	text   string
	tokens [][]int
	filter
	err error
}

func parseFilter(text string) (filter, error) {
	if len(text) > MaxFilterBytes {
		return filter{}, model.Errorf(model.LimitExceeded, "it has at most %d bytes", MaxFilterBytes).At("filter")
	}
	p := &filterParser{text: text, tokens: tokenForm.FindAllStringIndex(text, -1)}
	if len(p.tokens) == 0 {
		return filter{}, nil
	}
	if p.matches = p.anyOf(); len(p.tokens) > 0 {
		p.expected("and, or, or the end")
	}
	return p.filter, p.err
}

func (p *filterParser) peek() string {
	if len(p.tokens) == 0 || p.err != nil {
		return ""
	}
	return p.text[p.tokens[0][0]:p.tokens[0][1]]
}

func (p *filterParser) accept(word string) bool {
	found := strings.EqualFold(p.peek(), word)
	if found {
		p.tokens = p.tokens[1:]
	}
	return found
}

func (p *filterParser) require(word string) {
	if !p.accept(word) {
		p.expected(word)
	}
}

func (p *filterParser) expected(what string) {
	if p.err != nil {
		return
	}
	offset, found := len(p.text), "the end"
	if len(p.tokens) > 0 {
		offset, found = p.tokens[0][0], fmt.Sprintf("%q", p.peek())
	}
	p.err = model.Invalid("filter", "at position %d: expected %s, but found %s", utf8.RuneCountInString(p.text[:offset])+1, what, found)
}

func (p *filterParser) anyOf() predicate {
	parts := []predicate{p.allOf()}
	for p.accept("or") {
		parts = append(parts, p.allOf())
	}
	return func(who *person) bool {
		return slices.ContainsFunc(parts, func(part predicate) bool { return part(who) })
	}
}

func (p *filterParser) allOf() predicate {
	parts := []predicate{p.term()}
	for p.accept("and") {
		parts = append(parts, p.term())
	}
	return func(who *person) bool {
		return !slices.ContainsFunc(parts, func(part predicate) bool { return !part(who) })
	}
}

func (p *filterParser) term() predicate {
	if p.accept("(") {
		defer p.require(")")
		return p.anyOf()
	}
	if p.accept("contains") {
		defer p.require(")")
		p.require("(")
		values := p.field()
		p.require(",")
		return p.comparison(values, strings.Contains, true)
	}
	values, equal := p.field(), func(a, b string) bool { return a == b }
	switch {
	case p.accept("eq"):
		return p.comparison(values, equal, true)
	case p.accept("ne"):
		return p.comparison(values, equal, false)
	case !p.accept("contains"):
		p.expected("eq, ne or contains")
	}
	return p.comparison(values, strings.Contains, true)
}

func (p *filterParser) field() func(*person) []string {
	name := strings.ToLower(p.peek())
	if valuesOf[name] == nil || !p.accept(name) {
		p.expected("name, username, email, role or permission")
	}
	p.looksAtAccess = p.looksAtAccess || name == "role" || name == "permission"
	return valuesOf[name]
}

// comparison reads a value. It holds if whether any of the field's values fits is as wanted.
func (p *filterParser) comparison(values func(*person) []string, fits func(own, given string) bool, wanted bool) predicate {
	given := p.peek()
	if given == "" || len(given) == 1 && strings.ContainsAny(given, `(),'"`) {
		p.expected("a value, with its quotes closed")
		return nil
	}
	p.tokens = p.tokens[1:]
	if quote := given[:1]; quote == "'" || quote == `"` {
		given = strings.ReplaceAll(given[1:len(given)-1], quote+quote, quote)
	}
	given = model.Fold(given)
	return func(who *person) bool {
		return slices.ContainsFunc(values(who), func(own string) bool { return fits(model.Fold(own), given) }) == wanted
	}
}
