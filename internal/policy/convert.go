package policy

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// This file writes a model in the form that it was not given in. Neither form keeps comments or the names of modules.

// AsJSON gives a model in OpenFGA's JSON. One that is in JSON stays as it is.
func AsJSON(source string) (string, error) {
	if IsJSON(source) {
		return strings.TrimPrefix(source, byteOrderMark), nil
	}
	return canonical(source)
}

// Same reports whether two valid models differ in their spelling at most.
func Same(a, b string) bool {
	if a == b {
		return true
	}
	first, firstErr := canonical(a)
	second, secondErr := canonical(b)
	return firstErr == nil && secondErr == nil && first == second
}

func canonical(source string) (string, error) {
	parsed, err := parse(File{Source: source})
	if err != nil {
		return "", err
	}
	return parsed.json(), nil
}

// AsText gives a model in the modeling language. If that cannot say the same, the text is only for reading, and isExact is false.
func AsText(source string) (text string, isExact bool) {
	if !IsJSON(source) {
		return source, true
	}
	text = ReadableText(source)
	parsed, err := parse(File{Source: text})
	return text, err == nil && !IsJSON(text) && parsed.text() == text
}

// ReadableText is AsText without the costly test.
func ReadableText(source string) string {
	if IsJSON(source) {
		if parsed, err := parse(File{Source: source}); err == nil {
			return parsed.text()
		}
	}
	return source
}

// WholeJSON gives the standard model, the additions and a realm's own model as one.
func (a Additions) WholeJSON(source string) (string, error) {
	parsed, err := parse(File{Source: source})
	if err != nil {
		return "", err
	}
	parsed.types = slices.Concat(a.document().types, parsed.types)
	return parsed.json(), nil
}

// OwnPart undoes WholeJSON: it drops the relations that repeat built-in ones. A model that has none stays as it is.
func (a Additions) OwnPart(source string) (string, error) {
	parsed, err := parse(File{Source: source})
	if err != nil {
		return "", err
	}
	builtIn, builtInTypes := map[[2]string]string{}, map[string]bool{}
	for _, t := range a.document().types {
		builtInTypes[t.name.text] = true
		for _, relation := range t.relations {
			builtIn[[2]string{t.name.text, relation.name.text}] = relation.text()
		}
	}
	var own []typeSyntax
	repeats := false
	for _, t := range parsed.types {
		count := len(t.relations)
		t.relations = slices.DeleteFunc(t.relations, func(r relationSyntax) bool { return builtIn[[2]string{t.name.text, r.name.text}] == r.text() })
		if repeats = repeats || len(t.relations) < count; len(t.relations) > 0 || !builtInTypes[t.name.text] {
			own = append(own, t)
		}
	}
	if !repeats {
		return source, nil
	}
	parsed.types = own
	return parsed.json(), nil
}

// merged declares each type once, with all its relations.
func (d *document) merged() (types []typeSyntax) {
	places := map[string]int{}
	for _, t := range d.types {
		if place, known := places[t.name.text]; known {
			types[place].relations = slices.Concat(types[place].relations, t.relations)
		} else {
			places[t.name.text], types = len(types), append(types, t)
		}
	}
	return types
}

type jsonObject = map[string]any

func (d *document) json() string {
	types, conditions := []jsonObject{}, jsonObject{}
	for _, t := range d.merged() {
		rules, admitted := jsonObject{}, jsonObject{}
		for _, relation := range t.relations {
			items := []jsonObject{}
			for _, restriction := range relation.restrictions {
				items = append(items, restriction.json())
			}
			rules[relation.name.text], admitted[relation.name.text] = relation.rule.json(), jsonObject{"directly_related_user_types": items}
		}
		definition := jsonObject{"type": t.name.text}
		if len(rules) > 0 {
			definition["relations"], definition["metadata"] = rules, jsonObject{"relations": admitted}
		}
		types = append(types, definition)
	}
	for _, condition := range d.conditions {
		parameters := jsonObject{}
		for _, parameter := range condition.parameters {
			declared := jsonObject{"type_name": typeNamePrefix + strings.ToUpper(parameter.element.text)}
			for _, container := range slices.Backward(parameter.containers) {
				declared = jsonObject{"type_name": typeNamePrefix + strings.ToUpper(container), "generic_types": []jsonObject{declared}}
			}
			parameters[parameter.name.text] = declared
		}
		conditions[condition.name.text] = jsonObject{"name": condition.name.text, "expression": strings.TrimSpace(condition.expression.text), "parameters": parameters}
	}
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(struct { // It holds only strings.
		Schema     string       `json:"schema_version"`
		Types      []jsonObject `json:"type_definitions"`
		Conditions jsonObject   `json:"conditions,omitempty"`
	}{cmp.Or(d.schema, "1.1"), types, conditions})
	return strings.TrimSpace(encoded.String())
}

func (r restrictionSyntax) json() jsonObject {
	item := jsonObject{"type": r.typeName.text}
	if r.wildcard {
		item["wildcard"] = jsonObject{}
	}
	if r.set.text != "" {
		item["relation"] = r.set.text
	}
	if r.condition.text != "" {
		item["condition"] = r.condition.text
	}
	return item
}

func (r *ruleSyntax) json() jsonObject {
	var operands []jsonObject
	for _, operand := range r.operands {
		operands = append(operands, operand.json())
	}
	asked := jsonObject{"relation": r.relation.text}
	switch r.operator {
	case Computed:
		return jsonObject{"computedUserset": asked}
	case Arrow:
		return jsonObject{"tupleToUserset": jsonObject{"tupleset": jsonObject{"relation": r.tupleset.text}, "computedUserset": asked}}
	case Union:
		return jsonObject{"union": jsonObject{"child": operands}}
	case Intersection:
		return jsonObject{"intersection": jsonObject{"child": operands}}
	case Exclusion:
		return jsonObject{"difference": jsonObject{"base": operands[0], "subtract": operands[1]}}
	case Direct:
	}
	return jsonObject{"this": jsonObject{}}
}

func (d *document) text() string {
	var text strings.Builder
	fmt.Fprintf(&text, "model\n  schema %s\n", d.schema)
	for _, t := range d.types {
		fmt.Fprintf(&text, "\ntype %s\n", t.name.text)
		if len(t.relations) > 0 {
			text.WriteString("  relations\n")
		}
		for _, relation := range t.relations {
			fmt.Fprintf(&text, "    define %s: %s\n", relation.name.text, relation.text())
		}
	}
	for _, condition := range d.conditions {
		var parameters []string
		for _, parameter := range condition.parameters {
			declared := parameter.element.text
			for _, container := range slices.Backward(parameter.containers) {
				declared = container + "<" + declared + ">"
			}
			parameters = append(parameters, parameter.name.text+": "+declared)
		}
		fmt.Fprintf(&text, "\ncondition %s(%s) {\n  %s\n}\n", condition.name.text, strings.Join(parameters, ", "), strings.TrimSpace(condition.expression.text))
	}
	return text.String()
}

func (r restrictionSyntax) text() string {
	return spellRestriction(r.typeName.text, r.wildcard, r.set.text, r.condition.text)
}

func (r relationSyntax) text() string {
	items := make([]string, len(r.restrictions))
	for i, restriction := range r.restrictions {
		items[i] = restriction.text()
	}
	var text strings.Builder
	admitted := "[" + strings.Join(items, ", ") + "]"
	r.rule.write(&text, &admitted)
	return text.String()
}

var operatorWords = map[Operator]string{Union: " or ", Intersection: " and ", Exclusion: " but not "}

// write moves the list of types to the front where the order is free, since the language has it there.
// It spells the list once, so that the text stays in proportion to the JSON.
func (r *ruleSyntax) write(text *strings.Builder, admitted *string) {
	switch r.operator {
	case Direct:
		text.WriteString(*admitted)
		*admitted = directAgain
	case Computed:
		text.WriteString(r.relation.text)
	case Arrow:
		text.WriteString(r.relation.text + " from " + r.tupleset.text)
	case Union, Intersection, Exclusion:
	}
	operands := r.operands
	if i := slices.IndexFunc(operands, (*ruleSyntax).hasDirect); i > 0 && r.operator != Exclusion {
		operands = slices.Concat(operands[i:i+1], operands[:i], operands[i+1:])
	}
	for i, operand := range operands {
		if i > 0 {
			text.WriteString(operatorWords[r.operator])
		}
		if operand.operands == nil {
			operand.write(text, admitted)
			continue
		}
		text.WriteByte('(')
		operand.write(text, admitted)
		text.WriteByte(')')
	}
}

// directAgain stands for a relation's list of types after its first use. The language refuses it.
const directAgain = "[…]"
