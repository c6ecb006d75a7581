package naive

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// Type is a type of resource, with the actions that it adds to the six. Define replaces it whole.
type Type struct {
	Name             string
	Actions, Parents []string
}

// Mutation declares the type on a server.
func (t Type) Mutation() string {
	return fmt.Sprintf("defineResourceType(input: {name: %q, actions: %q, parents: %q})", t.Name, t.Actions, t.Parents)
}

func typeOf(ref string) string {
	name, _, _ := strings.Cut(ref, ":")
	return name
}

// Define makes a type as given. An action whose code was deleted is a new code.
func (r *Realm) Define(t Type) {
	r.Types[t.Name] = t
	for _, action := range t.Actions {
		if !r.Live("permission:" + action) {
			r.Create("permission:" + action)
		}
	}
}

// MayLieIn reports whether a resource can have that parent.
func (r *Realm) MayLieIn(ref, parent string) bool {
	return parent == RealmWide || slices.Contains(r.Types[typeOf(ref)].Parents, typeOf(parent))
}

func (r *Realm) mayLieBelow(name, other string) bool {
	return name == other || slices.ContainsFunc(r.Types[name].Parents, func(parent string) bool { return parent != name && r.mayLieBelow(parent, other) })
}

// Exists reports whether a code means anything at a place. At a resource it must be an action of its type, or of one below.
func (r *Realm) Exists(code, place string) bool {
	if _, isResource := r.Types[typeOf(place)]; !isResource || slices.Contains(Actions, code) {
		return true
	}
	for name, t := range r.Types {
		if slices.Contains(t.Actions, code) && r.mayLieBelow(name, typeOf(place)) {
			return true
		}
	}
	return false
}

// ExistingAt keeps the codes that mean anything at a place.
func (r *Realm) ExistingAt(place string, codes []string) []string {
	return slices.DeleteFunc(slices.Clone(codes), func(code string) bool { return !r.Exists(code, place) })
}

// The actions that random types add.
const (
	// Shared is an action of both types, and Lower of one.
	Shared = "PAY"
	Lower  = "void"
	// Late is only a code, until a type is widened.
	Late = "SIGN"
)

// Added lists them.
var Added = []string{Shared, Late, Lower}

var possibleParents = map[string][]string{"project": {"file", "folder", "project"}, "invoice": {"file", "folder", "invoice", "project"}}

// RandomTypes makes the types project and invoice, in an order in which they can be declared.
func RandomTypes(random *rand.Rand) []Type {
	types := []Type{{Name: "project", Actions: []string{Shared}}, {Name: "invoice", Actions: []string{Shared}}}
	for i, t := range types {
		types[i].Parents = slices.DeleteFunc(slices.Clone(possibleParents[t.Name]), func(string) bool { return random.IntN(3) == 0 })
	}
	one := &types[random.IntN(len(types))]
	one.Actions = append(one.Actions, Lower)
	return types
}

// Widened is one of the random types with the action Late, and perhaps with another action and another parent.
func (r *Realm) Widened(random *rand.Rand) Type {
	t := r.Types[[]string{"project", "invoice"}[random.IntN(2)]]
	with := func(have, possible []string) []string {
		return slices.Compact(slices.Sorted(slices.Values(append(slices.Clone(have), possible[random.IntN(len(possible))]))))
	}
	return Type{t.Name, with(with(t.Actions, []string{Late}), Added), with(t.Parents, possibleParents[t.Name])}
}
