package fgafile

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/mayi-authz/mayi/model"
)

// A fault of a file has its line as the detail "line".

var (
	errFence        = invalid("this line is a Markdown code fence: remove it, and the one at the other end")
	errSpecialSpace = invalid("this line has a no-break space or another special one, as a web page leaves them: put plain spaces in their place")
)

func isSpecialSpace(r rune) bool { return r != ' ' && unicode.Is(unicode.Zs, r) }

// spaceInSyntax finds one in the indentation, after a dash or after a key. There YAML would take it for text.
var spaceInSyntax = regexp.MustCompile(`^ *(?:-|(?:- +)?[a-z_]+:)?[^\PZ ]`)

// pasted finds what a line of YAML has brought along from a web page or a chat.
func pasted(line string) *model.Error {
	switch {
	case strings.HasPrefix(line, "```"):
		return errFence
	case strings.ContainsFunc(line, isSpecialSpace) && spaceInSyntax.MatchString(line):
		return errSpecialSpace
	}
	return nil
}

func fenceIn(start []byte) error {
	if before, _, found := bytes.Cut(append([]byte("\n"), start...), []byte("\n```")); found {
		return errFence.With("line", bytes.Count(before, []byte("\n"))+1)
	}
	return nil
}

var (
	lineOfYAMLError = regexp.MustCompile(`(?s)^line (\d+): (.*)`)
	unknownAnchor   = regexp.MustCompile(`^unknown anchor '(.*)' referenced`)
	unknownField    = regexp.MustCompile(`field (\S+) not found in type .*`)
)

// yamlFault finds the line where the library names none, which it does for the first line too.
func yamlFault(text []byte, err error) *model.Error {
	message := strings.TrimPrefix(strings.TrimPrefix(err.Error(), "yaml: "), "unmarshal errors:\n  ")
	message = unknownField.ReplaceAllString(message, "the key $1 is unknown here")
	if parts := lineOfYAMLError.FindStringSubmatch(message); parts != nil {
		line, _ := strconv.Atoi(parts[1]) // They are digits.
		if lines := bytes.SplitN(text, []byte("\n"), line+1); line > 0 && line <= len(lines) && bytes.HasPrefix(bytes.TrimLeft(lines[line-1], " "), []byte("\t")) {
			parts[2] = "this line is indented with a tab, and YAML takes only spaces"
		}
		return invalid("%s", parts[2]).With("line", line)
	}
	at := bytes.IndexFunc(text, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) })
	if parts := unknownAnchor.FindStringSubmatch(message); parts != nil {
		at = bytes.Index(text, []byte("*"+parts[1]))
	}
	return invalid("%s", message).With("line", bytes.Count(text[:max(at, 0)], []byte("\n"))+1)
}

func lineOf(err error) (int, bool) {
	line, known := model.Public(err).Details["line"].(int)
	return line, known
}

// atLine moves a fault from its line in a piece of a file to that in the file.
func atLine(err error, inFile func(line int) int) error {
	if line, known := lineOf(err); known {
		return model.Public(err).With("line", inFile(line))
	}
	return err
}

// located puts the name and the line before a fault's text.
func located(name string, err error) error {
	if line, known := lineOf(err); known {
		return fmt.Errorf("%s: line %d: %w", name, line, err)
	}
	return fmt.Errorf("%s: %w", name, err)
}
