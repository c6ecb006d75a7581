package conformance

import (
	"context"
	"math/rand/v2"
	"slices"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"github.com/openfga/openfga/pkg/tuple"
	"github.com/openfga/openfga/pkg/typesystem"
	"google.golang.org/protobuf/proto"
)

var (
	objectTypes = []string{"group", "doc"}
	relations   = []string{"member", "owner", "editor", "viewer"}
	objects     = []string{"group:1", "group:2", "group:3", "doc:1", "doc:2", "doc:3"}
	users       = []string{"user:ana", "user:auth0|ben", "user:cy@example.com"}

	// parameters has for each condition the name of its parameter, a value that fails it and one that meets it, and
	// the odd values that are not of its type.
	parameters = map[string]struct {
		name               string
		values, unreadable []any
	}{"cx": {"x", []any{0, 1}, []any{"one", 1.5}}, "cy": {"y", []any{"off", "on"}, []any{1.0}}}
)

// generator makes models and their tuples.
type generator struct {
	*rand.Rand
	// cyclic lets tuples form cycles, and keeps "but not" out of the models. For the two together, see the examples.
	cyclic bool
	// conditions is what an admitted type draws from.
	conditions []string
}

func newGenerator(seed uint64) generator {
	g := generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	g.cyclic, g.conditions = g.oneIn(3), oneOf(g, []string{""}, []string{"", "", "", "cx", "cy"})
	return g
}

func (g generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func oneOf[T any](g generator, items ...T) T { return items[g.IntN(len(items))] }

// validModel is one that OpenFGA takes. After an earlier one it changes only some relations, so that most tuples
// keep a meaning.
func (g generator) validModel(earlier *openfgav1.AuthorizationModel) *openfgav1.AuthorizationModel {
	for {
		model := g.model(earlier)
		if _, err := typesystem.NewAndValidate(context.Background(), model); err == nil {
			return model
		}
	}
}

func (g generator) model(earlier *openfgav1.AuthorizationModel) *openfgav1.AuthorizationModel {
	condition := func(name, expression string, of openfgav1.ConditionParamTypeRef_TypeName) *openfgav1.Condition {
		return &openfgav1.Condition{Name: name, Expression: expression, Parameters: map[string]*openfgav1.ConditionParamTypeRef{parameters[name].name: {TypeName: of}}}
	}
	model := &openfgav1.AuthorizationModel{
		SchemaVersion:   oneOf(g, "1.1", "1.1", "1.2"),
		TypeDefinitions: []*openfgav1.TypeDefinition{{Type: "user"}},
		Conditions: map[string]*openfgav1.Condition{
			"cx": condition("cx", "x > 0", openfgav1.ConditionParamTypeRef_TYPE_NAME_INT),
			"cy": condition("cy", `y == "on"`, openfgav1.ConditionParamTypeRef_TYPE_NAME_STRING),
		},
	}
	for i, name := range objectTypes {
		rules, metadata := map[string]*openfgav1.Userset{}, map[string]*openfgav1.RelationMetadata{}
		containers := objectTypes[:i+1]
		for _, relation := range append([]string{"parent"}, relations...) {
			if earlier != nil && !g.oneIn(4) {
				old := proto.CloneOf(earlier.GetTypeDefinitions()[i+1])
				rules[relation], metadata[relation] = old.GetRelations()[relation], old.GetMetadata().GetRelations()[relation]
				continue
			}
			direct := relation == "parent" || !g.oneIn(4)
			rules[relation], metadata[relation] = typesystem.This(), &openfgav1.RelationMetadata{}
			if relation != "parent" {
				rules[relation] = g.rule(relations[:slices.Index(relations, relation)], 2, direct)
			}
			if direct {
				metadata[relation].DirectlyRelatedUserTypes = g.admitted(relation, containers)
			}
		}
		model.TypeDefinitions = append(model.TypeDefinitions, &openfgav1.TypeDefinition{Type: name, Relations: rules, Metadata: &openfgav1.Metadata{Relations: metadata}})
	}
	return model
}

func (g generator) admitted(relation string, containers []string) (admitted []*openfgav1.RelationReference) {
	for range 1 + g.IntN(5) {
		user := typesystem.DirectRelationReference("user", "")
		set := typesystem.DirectRelationReference(oneOf(g, containers...), oneOf(g, relations...))
		one := oneOf(g, user, user, user, user, set, set, set, typesystem.WildcardRelationReference("user"), typesystem.DirectRelationReference("group", ""))
		if relation == "parent" {
			one = typesystem.DirectRelationReference(oneOf(g, containers...), "")
		}
		one.Condition = oneOf(g, g.conditions...)
		if !slices.ContainsFunc(admitted, func(other *openfgav1.RelationReference) bool { return proto.Equal(one, other) }) {
			admitted = append(admitted, one)
		}
	}
	return admitted
}

// rule may refer to the relations below on the same object. Its direct part may stand anywhere, which only JSON allows.
func (g generator) rule(below []string, depth int, direct bool) *openfgav1.Userset {
	if depth == 0 || g.IntN(5) < 2 {
		switch {
		case direct:
			return typesystem.This()
		case len(below) > 0 && g.oneIn(2):
			return typesystem.ComputedUserset(oneOf(g, below...))
		}
		return typesystem.TupleToUserset("parent", oneOf(g, relations...))
	}
	first, second := g.rule(below, depth-1, direct), g.rule(below, depth-1, false)
	if g.oneIn(8) {
		first, second = second, first
	}
	switch kind := g.IntN(6); {
	case kind == 0:
		return typesystem.Intersection(first, second)
	case kind == 1 && !g.cyclic:
		return typesystem.Difference(first, second)
	case kind == 2:
		return typesystem.Union(first, second, g.rule(below, depth-1, false))
	}
	return typesystem.Union(first, second)
}

// tuple is one that the model admits.
func (g generator) tuple(model *openfgav1.AuthorizationModel) object {
	for {
		position, relation := g.IntN(len(objects)), oneOf(g, append([]string{"parent"}, relations...)...)
		definition := model.GetTypeDefinitions()[1+slices.Index(objectTypes, tuple.GetType(objects[position]))]
		admitted := definition.GetMetadata().GetRelations()[relation].GetDirectlyRelatedUserTypes()
		if len(admitted) == 0 {
			continue
		}
		kind, user := oneOf(g, admitted...), oneOf(g, users...)
		if kind.GetWildcard() != nil {
			user = "user:*"
		} else if kind.GetType() != "user" {
			other := g.IntN(len(objects))
			// Cycles stay within two objects: OpenFGA's ListUsers follows every path, and more would fill its memory.
			mayLink := other < position || g.cyclic && other < 2
			if !mayLink || tuple.GetType(objects[other]) != kind.GetType() {
				continue
			}
			if user = objects[other]; kind.GetRelation() != "" {
				user += "#" + kind.GetRelation()
			}
		}
		key := object{"object": objects[position], "relation": relation, "user": user}
		if name := kind.GetCondition(); name != "" {
			key["condition"] = oneOf(g, object{"name": name}, object{"name": name}, object{"name": name, "context": object{parameters[name].name: parameters[name].values[g.IntN(2)]}})
		}
		return key
	}
}

// context mostly has all values.
func (g generator) context() object {
	values := object{}
	for _, condition := range []string{"cx", "cy"} {
		if !g.oneIn(8) {
			values[parameters[condition].name] = parameters[condition].values[g.IntN(2)]
		}
	}
	return values
}

func (g generator) subject() string {
	user := oneOf(g, users...)
	return oneOf(g, user, user, user, user, user, user, "user:nobody", "user:*", oneOf(g, objects[:3]...), oneOf(g, objects...)+"#"+oneOf(g, relations...))
}

func (g generator) relation() string {
	if g.oneIn(20) {
		return "parent"
	}
	return oneOf(g, relations...)
}

func (g generator) question() object {
	return object{"object": oneOf(g, objects...), "relation": g.relation(), "user": g.subject()}
}
