package policy

import (
	"cmp"
	"strings"

	"github.com/mayi-authz/mayi/model"
)

// This file reads a model in OpenFGA's JSON, which can say more than the modeling language: a relation's own
// relationships may count anywhere in its rule, and more than once.

// IsJSON tells a model in JSON from one in the modeling language.
func IsJSON(source string) bool {
	return strings.HasPrefix(strings.TrimLeft(source, byteOrderMark+" \t\r\n"), "{")
}

const typeNamePrefix = "TYPE_NAME_"

func readJSONModel(file *File) *document {
	root := readJSON(file)
	fields := root.fields("id", "schema_version", "type_definitions", "conditions")
	fields["id"].string()
	parsed := &document{modelHeader: &root.position, schema: cmp.Or(fields["schema_version"].string(), "1.1")}
	if parsed.schema != "1.1" && parsed.schema != "1.2" {
		panic(fields["schema_version"].invalid("schema %.20s is not supported: write 1.1 or 1.2", parsed.schema))
	}
	if fields["type_definitions"] == nil {
		panic(root.invalid(`a model in JSON needs the field "type_definitions"`))
	}
	for _, definition := range fields["type_definitions"].list() {
		parsed.types = append(parsed.types, readJSONType(definition))
	}
	for _, condition := range fields["conditions"].members() {
		parsed.conditions = append(parsed.conditions, readJSONCondition(condition))
	}
	return parsed
}

// checkedName refuses what no ref could spell, and the dollar sign that marks Mayi's own kinds.
func checkedName(n name) name {
	if model.NewRef(n.text, "id").Validate() != nil || strings.ContainsAny(n.text, ":#") || n.text[0] == '$' {
		panic(n.invalid("%.40q cannot be a name: a name has 1 to %d visible ASCII characters, none of : # @ *, and no $ at its start",
			n.text, model.MaxIDBytes))
	}
	return n
}

// nameIn reads a field that an object must have.
func nameIn(object *jsonValue, fields map[string]*jsonValue, field string) name {
	if fields[field].string() == "" {
		panic(object.invalid("the field %q is missing or empty", field))
	}
	return checkedName(fields[field].name)
}

// metadata checks the fields that name a module, which mean nothing here, and returns the one other.
func metadata(v *jsonValue, other ...string) *jsonValue {
	fields := v.fields(append(other, "module", "source_info")...)
	fields["module"].string()
	fields["source_info"].fields("file")["file"].string()
	if other == nil {
		return nil
	}
	return fields[other[0]]
}

func readJSONType(definition *jsonValue) typeSyntax {
	fields := definition.fields("type", "relations", "metadata")
	declared := typeSyntax{name: nameIn(definition, fields, "type")}
	// As in OpenFGA, what is listed for a relation that the type lacks is never looked at.
	admitted := map[string][]*jsonValue{}
	for _, described := range metadata(fields["metadata"], "relations").members() {
		admitted[described.key.text] = metadata(described, "directly_related_user_types").list()
	}
	for _, rule := range fields["relations"].members() {
		relation := relationSyntax{name: checkedName(rule.key), rule: readJSONRule(rule, 0, true)}
		for _, item := range admitted[rule.key.text] {
			relation.restrictions = append(relation.restrictions, readJSONRestriction(item))
		}
		switch isDirect := relation.rule.hasDirect(); {
		case isDirect && relation.restrictions == nil:
			panic(rule.key.invalid(`relation %q of type %q has "this", so it needs directly_related_user_types`, rule.key.text, declared.name.text))
		case !isDirect && relation.restrictions != nil:
			panic(rule.key.invalid(`relation %q of type %q has no "this", so it can have no directly_related_user_types`, rule.key.text, declared.name.text))
		}
		declared.relations = append(declared.relations, relation)
	}
	return declared
}

func (r *ruleSyntax) hasDirect() bool {
	for _, operand := range r.operands {
		if operand.hasDirect() {
			return true
		}
	}
	return r.operator == Direct
}

func readJSONRestriction(item *jsonValue) restrictionSyntax {
	fields := item.fields("type", "relation", "wildcard", "condition")
	restriction := restrictionSyntax{typeName: nameIn(item, fields, "type"), wildcard: fields["wildcard"] != nil}
	fields["wildcard"].fields()
	if fields["relation"] != nil {
		if restriction.set = nameIn(item, fields, "relation"); restriction.wildcard {
			panic(item.invalid("a wildcard has no relation"))
		}
	}
	switch fields["condition"].string() {
	case "":
	case "$expression":
		panic(fields["condition"].invalid(noInlineExpressions))
	default:
		restriction.condition = nameIn(item, fields, "condition")
	}
	return restriction
}

// readJSONRule refuses a union or an intersection of one rule only where OpenFGA is sure to, which needsTwo says.
// It overlooks those behind the first operand of a union, and a model that it has stored must be readable.
func readJSONRule(v *jsonValue, depth int, needsTwo bool) *ruleSyntax {
	if depth > MaxJSONNesting {
		panic(v.exceeded("rules nest more than %d deep", MaxJSONNesting))
	}
	var operator string
	var body *jsonValue
	given := 0
	for key, value := range v.fields("this", "computedUserset", "tupleToUserset", "union", "intersection", "difference") {
		if value != nil {
			operator, body, given = key, value, given+1
		}
	}
	if given != 1 {
		panic(v.invalid("a rule has exactly one of this, computedUserset, tupleToUserset, union, intersection and difference"))
	}
	switch operator {
	case "this":
		body.fields()
		return &ruleSyntax{operator: Direct}
	case "computedUserset":
		return &ruleSyntax{operator: Computed, relation: relationIn(body)}
	case "tupleToUserset":
		tupleset, asked := both(body, "tupleset", "computedUserset")
		return &ruleSyntax{operator: Arrow, relation: relationIn(asked), tupleset: relationIn(tupleset)}
	case "difference":
		base, excluded := both(body, "base", "subtract")
		return &ruleSyntax{operator: Exclusion, operands: []*ruleSyntax{readJSONRule(base, depth+1, needsTwo), readJSONRule(excluded, depth+1, needsTwo)}}
	}
	rule := &ruleSyntax{operator: Intersection}
	if operator == "union" {
		rule.operator = Union
	}
	for i, child := range body.fields("child")["child"].list() {
		rule.operands = append(rule.operands, readJSONRule(child, depth+1, needsTwo && (i == 0 || rule.operator == Intersection)))
	}
	switch {
	case len(rule.operands) > 1:
		return rule
	case len(rule.operands) == 0 || needsTwo:
		panic(body.invalid("this %s needs at least two rules", operator))
	}
	return rule.operands[0]
}

func both(object *jsonValue, first, second string) (_, _ *jsonValue) {
	fields := object.fields(first, second)
	if fields[first] == nil || fields[second] == nil {
		panic(object.invalid("this needs the fields %q and %q", first, second))
	}
	return fields[first], fields[second]
}

// relationIn ignores the field "object", as OpenFGA does.
func relationIn(object *jsonValue) name {
	fields := object.fields("object", "relation")
	fields["object"].string()
	return nameIn(object, fields, "relation")
}

func readJSONCondition(v *jsonValue) conditionSyntax {
	fields := v.fields("name", "expression", "parameters", "metadata")
	metadata(fields["metadata"])
	condition := conditionSyntax{name: nameIn(v, fields, "name")}
	if condition.name.text != v.key.text {
		panic(condition.name.invalid("condition %q is listed under the name %.256q", condition.name.text, v.key.text))
	}
	if expression := fields["expression"]; expression.string() != "" {
		// Behind an escape, a fault's column is a little too small.
		condition.expression = name{expression.text, position{expression.file, expression.offset + 1}}
	}
	for _, declared := range fields["parameters"].members() {
		parameter := parameterSyntax{name: checkedName(declared.key), mayBeUnreadable: true}
		parameter.readJSONType(declared)
		condition.parameters = append(condition.parameters, parameter)
	}
	return condition
}

func (p *parameterSyntax) readJSONType(v *jsonValue) {
	fields := v.fields("type_name", "generic_types")
	spelled, inner := nameIn(v, fields, "type_name"), fields["generic_types"].list()
	typeName := strings.ToLower(strings.TrimPrefix(spelled.text, typeNamePrefix))
	switch isContainer := typeName == "list" || typeName == "map"; {
	case spelled.text != typeNamePrefix+strings.ToUpper(typeName):
		panic(spelled.invalid("unknown parameter type %q: write it like %sINT", spelled.text, typeNamePrefix))
	case isContainer && len(inner) != 1 || !isContainer && len(inner) != 0:
		panic(v.invalid("a list or a map has one item in generic_types, and other types have none"))
	case !isContainer:
		p.element = name{typeName, spelled.position}
	case len(p.containers) == MaxNesting:
		panic(v.exceeded("types nest more than %d deep", MaxNesting))
	default:
		p.containers = append(p.containers, typeName)
		p.readJSONType(inner[0])
	}
}
