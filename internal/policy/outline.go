package policy

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mayi-authz/mayi/model"
)

// outline is a file without its comments, spare white space and CEL expressions.
// The grammar expects comments to be gone, and its lexer needs more than linear time for a run of blank lines.
type outline struct {
	file *File
	text []byte
	// offsets maps each byte of text, and its end, to the file.
	offsets []int
	// expressions holds what stood between each pair of braces, by the index of the first brace in text.
	expressions map[int]name
}

func newOutline(file *File) (*outline, error) {
	if err := checkText(file); err != nil {
		return nil, err
	}
	o := &outline{file: file, expressions: map[int]name{}}
	source := file.Source
	var open []int
	for i := 0; i < len(source); i++ {
		here := position{file, i}
		switch c := source[i]; {
		case c == ' ' || c == '\t' || c == '\f':
			o.separate(' ', i)
		case c == '\n' || c == '\r':
			if len(open) > 0 {
				o.separate(' ', i)
			} else {
				o.separate('\n', i)
			}
		case c == '#' && (len(o.text) == 0 || o.endsInSpace()):
			i = lineEnd(source, i) - 1
		case strings.HasPrefix(source[i:], byteOrderMark):
			i += len(byteOrderMark) - 1
		case strings.HasPrefix(source[i:], "//"):
			return nil, here.invalid("syntax error: outside a condition, a comment starts with #")
		case c < ' ' || c > '~' || c == '"' || c == '\'' || c == '`':
			return nil, here.strayCharacter()
		case c == '{':
			expression, err := scanExpression(here)
			if err != nil {
				return nil, err
			}
			o.expressions[len(o.text)] = expression
			o.add('{', i)
			i += len(expression.text) + 1
			o.add('}', i)
		case c == '(' || c == '[':
			if open = append(open, i); len(open) > MaxNesting {
				return nil, here.exceeded("brackets nest more than %d deep", MaxNesting)
			}
			o.add(c, i)
		case c == ')' || c == ']':
			if len(open) == 0 || (c == ')') != (source[open[len(open)-1]] == '(') {
				return nil, here.invalid("syntax error: unexpected %q", string(c))
			}
			open = open[:len(open)-1]
			o.add(c, i)
		default:
			o.add(c, i)
		}
	}
	if len(open) > 0 {
		last := open[len(open)-1]
		return nil, position{file, last}.invalid("syntax error: this %q is never closed", source[last:last+1])
	}
	// The end of the text lies just behind its last word.
	if o.endsInSpace() {
		o.text = o.text[:len(o.text)-1]
	} else {
		o.offsets = append(o.offsets, len(source))
	}
	return o, nil
}

// strayCharacter also says what a character is that comes along with a paste, and that may not show.
func (p position) strayCharacter() *model.Error {
	character, _ := utf8.DecodeRuneInString(p.file.Source[p.offset:])
	cause := ""
	switch {
	case character == '`':
		cause = ": it is part of a Markdown code fence, so remove that line"
	case character == '\u00a0':
		cause = ": it is a no-break space, so put a plain space in its place"
	case unicode.Is(unicode.Zs, character):
		cause = ": it is a special space, so put a plain one in its place"
	case unicode.Is(unicode.Cf, character):
		cause = ": it is invisible, so remove it"
	}
	return p.invalid("syntax error: unexpected character %q%s", character, cause)
}

func checkText(file *File) error {
	if model.Storable(file.Source) {
		return nil
	}
	for i := 0; ; {
		character, size := utf8.DecodeRuneInString(file.Source[i:])
		if character == 0 || character == utf8.RuneError && size == 1 {
			return position{file, i}.invalid("a model must be UTF-8 text without NUL")
		}
		i += size
	}
}

func (o *outline) at(index int) position { return position{o.file, o.offsets[index]} }

func (o *outline) add(c byte, offset int) {
	o.text = append(o.text, c)
	o.offsets = append(o.offsets, offset)
}

// separate keeps one character for a run of white space: a line break if the run has one.
func (o *outline) separate(c byte, offset int) {
	switch {
	case len(o.text) == 0:
	case !o.endsInSpace():
		o.add(c, offset)
	case c == '\n':
		o.text[len(o.text)-1] = c
	}
}

func (o *outline) endsInSpace() bool {
	return len(o.text) > 0 && o.text[len(o.text)-1] <= ' '
}

func lineEnd(source string, from int) int {
	if length := strings.IndexAny(source[from:], "\r\n"); length >= 0 {
		return from + length
	}
	return len(source)
}

// scanExpression reads the CEL that follows a brace. Comments turn into spaces, so that every byte keeps its offset.
func scanExpression(brace position) (name, error) {
	source := brace.file.Source
	var text strings.Builder
	depth := 0
	for i := brace.offset + 1; i < len(source); {
		here, end := position{brace.file, i}, i+1
		switch c := source[i]; {
		case c == '}':
			return name{text.String(), position{brace.file, brace.offset + 1}}, nil
		case c == '{':
			return name{}, here.invalid(`syntax error: unexpected "{": an earlier condition is not closed, or this is a map literal, which conditions cannot have`)
		case c == '#' || strings.HasPrefix(source[i:], "//"):
			end = lineEnd(source, i)
			text.WriteString(strings.Repeat(" ", end-i))
			i = end
			continue
		case c == '"' || c == '\'':
			if end = stringEnd(source, i); end < 0 {
				return name{}, here.invalid("syntax error: this string is never closed")
			}
		case c == '(' || c == '[':
			if depth++; depth > MaxNesting {
				return name{}, here.exceeded("brackets nest more than %d deep", MaxNesting)
			}
		case c == ')' || c == ']':
			depth = max(depth-1, 0)
		case c >= utf8.RuneSelf:
			return name{}, here.strayCharacter()
		}
		text.WriteString(source[i:end])
		i = end
	}
	return name{}, brace.invalid(`syntax error: this "{" is never closed`)
}

// stringEnd finds the end of the CEL string whose first quote is at start, or returns -1.
func stringEnd(source string, start int) int {
	quote := source[start : start+1]
	if triple := strings.Repeat(quote, 3); strings.HasPrefix(source[start:], triple) {
		quote = triple
	}
	raw := source[start-1] == 'r' || source[start-1] == 'R'
	for i := start + len(quote); i < len(source); i++ {
		switch {
		case strings.HasPrefix(source[i:], quote):
			return i + len(quote)
		case source[i] == '\\' && !raw:
			i++
		case len(quote) == 1 && (source[i] == '\n' || source[i] == '\r'):
			return -1
		}
	}
	return -1
}
