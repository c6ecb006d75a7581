package standard

import (
	"strings"

	"github.com/mayi-authz/mayi/model"
)

// These read the subjects, places and actions that clients name.

// ParseSubject reads a user, a group (as its members) or everyone.
func ParseSubject(field string, ref model.Ref) (model.Ref, error) {
	if err := ref.Validate(); err != nil {
		return "", model.InField(field, err)
	}
	switch kind := KindOf(ref); {
	case kind == model.KindUser && !ref.IsSet():
		return ref, nil
	case kind == model.KindGroup && !ref.IsWildcard() && (!ref.IsSet() || ref.Relation() == Member):
		return AsSubject(ref), nil
	}
	return "", model.Invalid(field, "%q is not a user (user:ID), a group (group:ID) or everyone (user:*)", ref)
}

// ParseResource reads an optional resource. The realm itself is none.
func (t *Types) ParseResource(realm model.Realm, resource *model.Ref) (*model.Ref, error) {
	if resource == nil || *resource == RealmRef(realm) {
		return nil, nil
	}
	if _, err := t.TypeOf("resource", *resource); err != nil {
		return nil, err
	}
	return resource, nil
}

// TypeOf reads the ref of a resource that a client gave in a field.
func (t *Types) TypeOf(field string, resource model.Ref) (*Type, error) {
	if err := resource.ValidateObject(); err != nil {
		return nil, model.InField(field, err)
	}
	if found := t.Get(KindOf(resource)); found != nil {
		return found, nil
	}
	return nil, model.Invalid(field, "%q is not a template, a folder or a file, nor of a declared type%s", resource, model.Suggest(resource.Type(), t.names()))
}

// ParseType reads the name of a type.
func (t *Types) ParseType(field, name string) (*Type, error) {
	if found := t.Get(model.Kind(name)); found != nil {
		return found, nil
	}
	return nil, model.Invalid(field, "there is no resource type %.64q%s", name, model.Suggest(name, t.names()))
}

// ParseAction reads the code of an action that can be granted on the type.
func (t *Type) ParseAction(permission string) (string, error) {
	action, ok := t.Action(permission)
	if !ok {
		return "", model.Invalid("permission", "%q is not an action on %s, and other codes exist only realm-wide%s", permission, WithArticle(t.Name), model.Suggest(permission, t.Grantable))
	}
	return action, nil
}

// WithArticle is "a file" or "an invoice".
func WithArticle(typeName string) string {
	noun := strings.ReplaceAll(typeName, "_", " ")
	if strings.IndexAny(noun, "aeio") == 0 {
		return "an " + noun
	}
	return "a " + noun
}
