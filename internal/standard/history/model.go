package history

import (
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

func typeChanges(before, after []model.TypeDeclaration) (sentences []Sentence) {
	find := func(among []model.TypeDeclaration, name string) int {
		return slices.IndexFunc(among, func(d model.TypeDeclaration) bool { return d.Name == name })
	}
	for _, is := range after {
		name, i := plain(is.Name), find(before, is.Name)
		if i < 0 {
			declared := say("Declared the type {}", name)
			if with := slices.Concat(namesOf("the action", is.Actions), namesOf("the parent", is.Parents)); len(with) > 0 {
				declared = say("{}, with {}", declared, listOf(with))
			}
			sentences = append(sentences, declared)
			continue
		}
		var clauses []Sentence
		was := before[i]
		if added := slices.Concat(namesOf("the action", without(is.Actions, was.Actions)), namesOf("the parent", without(is.Parents, was.Parents))); len(added) > 0 {
			clauses = append(clauses, say("added {}", listOf(added)))
		}
		if gone := slices.Concat(namesOf("the action", without(was.Actions, is.Actions)), namesOf("the parent", without(was.Parents, is.Parents))); len(gone) > 0 {
			clauses = append(clauses, say("removed {}", listOf(gone)))
		}
		if len(clauses) > 0 {
			sentences = append(sentences, say("Changed the type {}: {}", name, listOf(clauses)))
		}
	}
	for _, was := range before {
		if find(after, was.Name) < 0 {
			sentences = append(sentences, say("Removed the type {}", plain(was.Name)))
		}
	}
	return sentences
}

// namesOf is "the action PAY" or "the actions PAY, VOID", and nothing for no names.
func namesOf(noun string, names []string) []Sentence {
	if len(names) == 0 {
		return nil
	} else if len(names) > 1 {
		noun = plural(noun)
	}
	return []Sentence{plain(noun + " " + strings.Join(names, ", "))}
}

// sourceLine is a line of a model, with the start of the type or condition that it lies in. Such a start has no text.
type sourceLine struct{ block, text string }

// sourceChanges compares the text alone, since an old model need not compile with today's types.
func sourceChanges(before, after string) (sentences []Sentence) {
	was, is := linesOf(policy.ReadableText(before)), linesOf(policy.ReadableText(after))
	word := func(lines []sourceLine, ofBlock, ofLine string) {
		for _, line := range lines {
			if line.text == "" {
				sentences = append(sentences, say(ofBlock, plain(line.block)))
			} else {
				sentences = append(sentences, say(ofLine, quoted(line.text), plain(line.block)))
			}
		}
	}
	word(without(is, was), "Added {}", "Added {} to {}")
	word(without(was, is), "Removed {}", "Removed {} from {}")
	return sentences
}

func linesOf(source string) (lines []sourceLine) {
	block := "the model"
	for line := range strings.Lines(source) {
		words := strings.Fields(line)
		if len(words) > 2 && words[0] == "extend" {
			words = words[1:]
		}
		switch {
		case len(words) == 0 || strings.HasPrefix(words[0], "#") || slices.Contains([]string{"model", "schema", "relations", "}"}, words[0]):
		case len(words) > 1 && words[0] == "type":
			block = "the type " + words[1]
			lines = append(lines, sourceLine{block: block})
		default:
			if len(words) > 1 && words[0] == "condition" {
				name, _, _ := strings.Cut(words[1], "(")
				block = "the condition " + name
			}
			lines = append(lines, sourceLine{block, strings.Join(words, " ")})
		}
	}
	return lines
}
