package history

import (
	"slices"
	"strings"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/mayi-authz/mayi/model"
)

// Sentence is a text in which a client can link the names and show the moments in its own zone.
type Sentence struct{ Parts []Part }

// Part is plain text, the name of a ref, or a moment.
type Part struct {
	Text string
	Ref  *model.Ref
	Time *time.Time
}

// Text joins the parts.
func (s Sentence) Text() string {
	var text strings.Builder
	for _, part := range s.Parts {
		text.WriteString(part.Text)
	}
	return text.String()
}

func (s Sentence) isEmpty() bool { return len(s.Parts) == 0 }

// plus joins plain parts that meet.
func (s Sentence) plus(more Sentence) Sentence {
	parts := slices.Clone(s.Parts)
	for _, part := range more.Parts {
		if last := len(parts) - 1; last >= 0 && parts[last].isPlain() && part.isPlain() {
			parts[last].Text += part.Text
		} else {
			parts = append(parts, part)
		}
	}
	return Sentence{parts}
}

func (p Part) isPlain() bool { return p.Ref == nil && p.Time == nil }

// say puts the values in place of each {}. Users' text only ever comes as a value.
func say(pattern string, values ...Sentence) (s Sentence) {
	for i, piece := range strings.Split(pattern, "{}") {
		if i > 0 {
			s = s.plus(values[i-1]) //nolint:gosec // Each pattern is a constant with as many values.
		}
		s = s.plus(plain(piece))
	}
	return s
}

func plain(text string) Sentence {
	if text == "" {
		return Sentence{}
	}
	return Sentence{[]Part{{Text: text}}}
}

func quoted(text string) Sentence { return plain("“" + text + "”") }

func named(ref model.Ref, name string) Sentence { return Sentence{[]Part{{Text: name, Ref: &ref}}} }

func moment(at time.Time) Sentence {
	return Sentence{[]Part{{Text: at.UTC().Format("2006-01-02 15:04 UTC"), Time: &at}}}
}

// listOf is "a, b and c".
func listOf(items []Sentence) (s Sentence) {
	for i, item := range items {
		switch i {
		case 0:
			s = item
		case len(items) - 1:
			s = say("{} and {}", s, item)
		default:
			s = say("{}, {}", s, item)
		}
	}
	return s
}

func plural(noun string) string {
	switch stem, endsInY := strings.CutSuffix(noun, "y"); {
	case endsInY && stem != "" && !strings.ContainsAny(stem[len(stem)-1:], "aeiou"):
		return stem + "ies"
	case slices.ContainsFunc([]string{"s", "x", "z", "ch", "sh"}, func(end string) bool { return strings.HasSuffix(noun, end) }):
		return noun + "es"
	}
	return noun + "s"
}

func amount(count int, noun string) Sentence {
	if count != 1 {
		noun = plural(noun)
	}
	return plain(message.NewPrinter(language.English).Sprintf("%d %s", count, noun))
}
