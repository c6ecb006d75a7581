// Package model holds the nouns of Mayi and its typed errors.
package model

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// MaxIDBytes bounds an id, and also the name of a type or relation.
const MaxIDBytes = 256

// Ref names an object (file:plan), a set (group:legal#member) or everyone of a type (user:*).
// Its methods assume that it passed Validate.
type Ref string

// NewRef joins a type and an id.
func NewRef(typeName, id string) Ref { return Ref(typeName + ":" + id) }

// Wildcard is everyone of a type.
func Wildcard(typeName string) Ref { return Ref(typeName + ":*") }

// Type is the part before the first colon.
func (r Ref) Type() string {
	typeName, _, _ := strings.Cut(string(r), ":")
	return typeName
}

// ID is the part between the type and the relation.
func (r Ref) ID() string {
	_, id, _ := strings.Cut(string(r.Object()), ":")
	return id
}

// Relation is the relation of a set, or "".
func (r Ref) Relation() string {
	_, relation, _ := strings.Cut(string(r), "#")
	return relation
}

// Object drops the relation of a set.
func (r Ref) Object() Ref {
	object, _, _ := strings.Cut(string(r), "#")
	return Ref(object)
}

// Set names those who have the relation to the object r.
func (r Ref) Set(relation string) Ref { return r + "#" + Ref(relation) }

// IsSet reports whether r has a relation.
func (r Ref) IsSet() bool { return strings.IndexByte(string(r), '#') >= 0 }

// IsWildcard reports whether r is everyone of a type.
func (r Ref) IsWildcard() bool { return strings.HasSuffix(string(r), ":*") && r.ID() == "*" }

// Validate checks the form of r. Whether its type exists is the policy's business.
func (r Ref) Validate() error {
	if len(r) > 3*MaxIDBytes+2 {
		return Errorf(BadUserInput, "a ref of %d bytes is too long: an id has at most %d", len(r), MaxIDBytes)
	}
	typeName, id, hasColon := strings.Cut(string(r.Object()), ":")
	switch {
	case !hasColon || !isName(typeName):
		return Errorf(BadUserInput, "%q is not a ref: write type:id, type:id#relation or type:*", r)
	case r.IsSet() && !isName(r.Relation()):
		return Errorf(BadUserInput, "%q is not a ref: a relation's name must follow the #", r)
	case r.IsSet() && id == "*":
		return Errorf(BadUserInput, "%q is not a ref: a wildcard has no relation", r)
	case id == "*":
		return nil
	}
	if err := ValidateID(id); err != nil {
		return Errorf(BadUserInput, "%q is not a ref: %v", r, err)
	}
	return nil
}

// ValidateObject checks that r names exactly one object.
func (r Ref) ValidateObject() error {
	if err := r.Validate(); err != nil {
		return err
	}
	if r.IsSet() || r.IsWildcard() {
		return Errorf(BadUserInput, "%q must name one object, as type:id", r)
	}
	return nil
}

// ValidateID checks the rule that every id follows.
func ValidateID(id string) error {
	switch {
	case id == "" || len(id) > MaxIDBytes:
		return Errorf(BadUserInput, "an id has 1 to %d bytes, not %d", MaxIDBytes, len(id))
	case id == "*":
		return Errorf(BadUserInput, "an id cannot be *")
	case !utf8.ValidString(id):
		return Errorf(BadUserInput, "an id must be UTF-8")
	case strings.IndexByte(id, '#') >= 0:
		return Errorf(BadUserInput, "an id cannot contain #")
	case strings.ContainsFunc(id, unicode.IsControl):
		return Errorf(BadUserInput, "an id cannot contain control characters")
	}
	return nil
}

func isName(name string) bool {
	return name != "" && len(name) <= MaxIDBytes && !strings.ContainsFunc(name, func(r rune) bool {
		return r <= ' ' || r > '~' || r == ':' || r == '#' || r == '*' || r == '@'
	})
}
