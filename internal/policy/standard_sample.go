package policy

import (
	"slices"
	"strings"
	"sync"

	"github.com/mayi-authz/mayi/model"
)

// The sample has one type with one added action, whose relations are copied under other names. Parsing the text of
// fifty types would take seconds.
const (
	sampleType   = "sample"
	sampleAction = "SAMPLE"
)

var sample = sync.OnceValue(func() *document {
	added := []string{sampleAction}
	text := Additions{[]model.TypeDeclaration{{Name: sampleType, Actions: added}}, added, added, added}.Source()
	parsed, err := parse(File{Source: text})
	if err != nil {
		panic(err)
	}
	return parsed
})

// document is what parsing Source would give.
func (a Additions) document() *document {
	built := &document{}
	var names []string
	for _, declared := range a.Declared {
		names = append(names, declared.Name)
	}
	added := map[string][]string{"realm": a.Realm, "folder": a.Folder, "file": a.File}
	for _, t := range sample().types {
		switch t.name.text {
		case "role_assignment":
			built.types = append(built.types, admitting(t, "place", func(known []string) []string {
				return append(slices.DeleteFunc(known, func(name string) bool { return name == sampleType }), names...)
			}))
		case sampleType:
			for _, declared := range a.Declared {
				own := admitting(withActions(t, declared.Actions), "parent", func(realm []string) []string { return slices.Concat(declared.Parents, realm) })
				own.name.text = declared.Name
				built.types = append(built.types, own)
			}
		default:
			built.types = append(built.types, withActions(t, added[t.name.text]))
		}
	}
	return built
}

// admitting changes which types a relation lists.
func admitting(t typeSyntax, relation string, change func([]string) []string) typeSyntax {
	t.relations = slices.Clone(t.relations)
	r := &t.relations[slices.IndexFunc(t.relations, func(r relationSyntax) bool { return r.name.text == relation })]
	var names []string
	for _, restriction := range r.restrictions {
		names = append(names, restriction.typeName.text)
	}
	r.restrictions = nil
	for _, typeName := range change(names) {
		r.restrictions = append(r.restrictions, restrictionSyntax{typeName: name{typeName, r.name.position}})
	}
	return t
}

var samplePrefix = strings.ToLower(sampleAction) + "_"

// withActions puts the relations of each action in place of the sample's, which come last.
func withActions(t typeSyntax, actions []string) typeSyntax {
	first := slices.IndexFunc(t.relations, func(r relationSyntax) bool { return strings.HasPrefix(r.name.text, samplePrefix) })
	if first < 0 {
		return t
	}
	originals := t.relations[first:]
	t.relations = slices.Clone(t.relations[:first])
	for _, action := range actions {
		for _, r := range originals {
			t.relations = append(t.relations, relationSyntax{r.name.of(action), r.rule.of(action), r.restrictions})
		}
	}
	return t
}

func (n name) of(action string) name {
	if rest, isOwn := strings.CutPrefix(n.text, samplePrefix); isOwn {
		n.text = strings.ToLower(action) + "_" + rest
	} else if n.text == sampleAction {
		n.text = action
	}
	return n
}

func (r *ruleSyntax) of(action string) *ruleSyntax {
	renamed := &ruleSyntax{operator: r.operator, relation: r.relation.of(action), tupleset: r.tupleset.of(action)}
	for _, operand := range r.operands {
		renamed.operands = append(renamed.operands, operand.of(action))
	}
	return renamed
}
