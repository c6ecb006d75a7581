package proof

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// Random models are trees of the test's own, which reach the engine only as text or as JSON.

var (
	objectTypes = []string{"a", "b"}
	relations   = []string{"r0", "r1", "r2", "r3"}
	objectIDs   = []string{"1", "2", "3"}
	namedUsers  = []model.Ref{"user:1", "user:2", "user:3"}
	// parameterOf gives each condition its one parameter, which must be above zero.
	parameterOf = map[string]string{"cx": "x", "cy": "y"}
)

const tupleset = "p"

type rule struct {
	// op is one of: direct, computed, from, or, and, but not.
	op       string
	relation string
	operands []*rule
}

// admission is an item between brackets: a type, a set such as a#r0 or user:*, with a condition or "".
type admission struct{ subject, condition string }

type definition struct {
	rule   *rule
	admits []admission
}

// schema maps "type#relation" to its definition.
type schema map[string]*definition

func oneOf[T any](random *rand.Rand, items ...T) T { return items[random.IntN(len(items))] }

func randomSchema(random *rand.Rand) (schema, *policy.Policy) {
	for {
		s := schema{}
		conditions := oneOf(random, []string{""}, []string{"", "", "", "cx", "cy"})
		// Where no rule leads on from a b, its lists take another way.
		containers := oneOf(random, objectTypes, objectTypes, objectTypes[:1])
		scatters := random.IntN(3) == 0
		admit := func(d *definition, subject string) {
			if a := (admission{subject, oneOf(random, conditions...)}); !slices.Contains(d.admits, a) {
				d.admits = append(d.admits, a)
			}
		}
		for _, typeName := range objectTypes {
			parents := &definition{rule: &rule{op: "direct"}}
			for range 1 + random.IntN(2) {
				admit(parents, oneOf(random, containers...))
			}
			s[typeName+"#"+tupleset] = parents
			for _, relation := range relations {
				d, isDirect := &definition{}, random.IntN(4) > 0
				for i := 0; isDirect && i < 1+random.IntN(6); i++ {
					set := oneOf(random, containers...) + "#" + oneOf(random, relations...)
					admit(d, oneOf(random, "user", "user", "user", "user:*", set, set, set, "a", "a:*"))
				}
				if d.rule = randomRule(random, 2, isDirect); scatters && isDirect {
					d.rule.scatter(random)
				}
				s[typeName+"#"+relation] = d
			}
		}
		// Only relations that could never hold are refused.
		compiled, err := policy.Compile(s.String())
		if err == nil {
			return s, compiled
		}
		if !strings.Contains(err.Error(), "never") {
			panic(fmt.Sprint(err, "\n", s))
		}
	}
}

// randomRule puts a direct rule first, as the grammar wants.
func randomRule(random *rand.Rand, depth int, startsDirect bool) *rule {
	if depth == 0 || random.IntN(5) < 2 {
		if startsDirect {
			return &rule{op: "direct"}
		}
		return &rule{op: oneOf(random, "computed", "from"), relation: oneOf(random, relations...)}
	}
	r := &rule{op: oneOf(random, "or", "or", "or", "and", "but not", "but not")}
	r.operands = []*rule{randomRule(random, depth-1, startsDirect), randomRule(random, depth-1, false)}
	if r.op != "but not" && random.IntN(4) == 0 {
		r.operands = append(r.operands, randomRule(random, depth-1, false))
	}
	return r
}

// scatter moves the direct rule, and repeats it, as only JSON can.
func (r *rule) scatter(random *rand.Rand) {
	random.Shuffle(len(r.operands), func(i, j int) { r.operands[i], r.operands[j] = r.operands[j], r.operands[i] })
	for _, operand := range r.operands {
		operand.scatter(random)
	}
	if r.operands == nil && random.IntN(5) == 0 {
		r.op = "direct"
	}
}

func (r *rule) needsJSON(isFirst bool) bool {
	for i, operand := range r.operands {
		if operand.needsJSON(isFirst && i == 0) {
			return true
		}
	}
	return r.op == "direct" && !isFirst
}

func (s schema) json() string {
	definitions, conditions := []string{`{"type": "user"}`}, []string{}
	for _, typeName := range objectTypes {
		var rules, admitted []string
		for _, relation := range append([]string{tupleset}, relations...) {
			d := s[typeName+"#"+relation]
			var items []string
			for _, a := range d.admits {
				item := strings.NewReplacer(`:*"`, `", "wildcard": {}`, "#", `", "relation": "`).Replace(`"type": "` + a.subject + `"`)
				items = append(items, fmt.Sprintf(`{%s, "condition": %q}`, item, a.condition))
			}
			rules = append(rules, fmt.Sprintf(`%q: %s`, relation, d.rule.json()))
			admitted = append(admitted, fmt.Sprintf(`%q: {"directly_related_user_types": [%s]}`, relation, strings.Join(items, ", ")))
		}
		definitions = append(definitions, fmt.Sprintf(`{"type": %q, "relations": {%s}, "metadata": {"relations": {%s}}}`,
			typeName, strings.Join(rules, ",\n"), strings.Join(admitted, ",\n")))
	}
	for _, name := range []string{"cx", "cy"} {
		conditions = append(conditions, fmt.Sprintf(`%[1]q: {"name": %[1]q, "expression": "%[2]s > 0", "parameters": {%[2]q: {"type_name": "TYPE_NAME_INT"}}}`,
			name, parameterOf[name]))
	}
	return fmt.Sprintf(`{"type_definitions": [%s], "conditions": {%s}}`, strings.Join(definitions, ",\n"), strings.Join(conditions, ", "))
}

func (r *rule) json() string {
	var parts []string
	for _, operand := range r.operands {
		parts = append(parts, operand.json())
	}
	switch r.op {
	case "computed":
		return fmt.Sprintf(`{"computedUserset": {"relation": %q}}`, r.relation)
	case "from":
		return fmt.Sprintf(`{"tupleToUserset": {"tupleset": {"relation": %q}, "computedUserset": {"relation": %q}}}`, tupleset, r.relation)
	case "or":
		return `{"union": {"child": [` + strings.Join(parts, ", ") + `]}}`
	case "and":
		return `{"intersection": {"child": [` + strings.Join(parts, ", ") + `]}}`
	case "but not":
		return `{"difference": {"base": ` + parts[0] + `, "subtract": ` + parts[1] + `}}`
	}
	return `{"this": {}}`
}

func (s schema) String() string {
	for _, d := range s {
		if d.rule.needsJSON(true) {
			return s.json()
		}
	}
	text := "model\n  schema 1.1\ntype user\n"
	for _, typeName := range objectTypes {
		text += "type " + typeName + "\n  relations\n"
		for _, relation := range append([]string{tupleset}, relations...) {
			d := s[typeName+"#"+relation]
			text += "    define " + relation + ": " + d.text(d.rule) + "\n"
		}
	}
	return text + "condition cx(x: int) {\n  x > 0\n}\ncondition cy(y: int) {\n  y > 0\n}\n"
}

func (d *definition) text(r *rule) string {
	var parts []string
	switch r.op {
	case "computed":
		return r.relation
	case "from":
		return r.relation + " from " + tupleset
	case "direct":
		for _, a := range d.admits {
			parts = append(parts, strings.TrimSuffix(a.subject+" with "+a.condition, " with "))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	for _, operand := range r.operands {
		if text := d.text(operand); operand.operands != nil {
			parts = append(parts, "("+text+")")
		} else {
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, " "+r.op+" ")
}

func objects(typeName string) (refs []model.Ref) {
	for _, id := range objectIDs {
		refs = append(refs, model.NewRef(typeName, id))
	}
	return refs
}

// randomRelationships are all admitted by the schema. Of two with one triple, the later is meant to hold.
func (s schema) randomRelationships(random *rand.Rand, count int, now time.Time) (made []model.Relationship) {
	for len(made) < count {
		typeName, relation := oneOf(random, objectTypes...), oneOf(random, append([]string{tupleset}, relations...)...)
		admits := s[typeName+"#"+relation].admits
		if len(admits) == 0 {
			continue
		}
		a := oneOf(random, admits...)
		r := model.Relationship{Subject: model.Ref(a.subject), Relation: relation, Resource: oneOf(random, objects(typeName)...)}
		if subjectType, set, isSet := strings.Cut(a.subject, "#"); isSet {
			r.Subject = oneOf(random, objects(subjectType)...).Set(set)
		} else if !strings.HasSuffix(a.subject, ":*") {
			r.Subject = oneOf(random, objects(subjectType)...)
		}
		if a.condition != "" {
			r.Condition = &model.Condition{Name: a.condition}
			if random.IntN(3) == 0 {
				r.Condition.Context = model.Context{parameterOf[a.condition]: random.IntN(2)}
			}
		}
		if random.IntN(8) == 0 {
			r.ExpiresAt = new(now.Add(oneOf(random, -time.Hour, time.Hour)).Truncate(time.Second))
		}
		made = append(made, r)
	}
	return made
}

func randomContext(random *rand.Rand) model.Context {
	values := model.Context{}
	for _, name := range []string{"x", "y"} {
		if random.IntN(4) > 0 {
			values[name] = random.IntN(2)
		}
	}
	return values
}

// overlay applies deletes and then writes.
func overlay(stored, writes, deletes []model.Relationship) (result []model.Relationship) {
	result = slices.Clone(stored)
	for i, step := range slices.Concat(deletes, writes) {
		result = slices.DeleteFunc(result, func(r model.Relationship) bool { return r.Triple() == step.Triple() })
		if i >= len(deletes) {
			result = append(result, step)
		}
	}
	return result
}

func someOf(random *rand.Rand, all []model.Relationship, count int) (some []model.Relationship) {
	for i := 0; i < count && len(all) > 0; i++ {
		some = append(some, oneOf(random, all...))
	}
	return some
}
