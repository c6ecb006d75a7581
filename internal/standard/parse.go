package standard

import (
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
func ParseResource(realm model.Realm, resource *model.Ref) (*model.Ref, error) {
	if resource == nil || *resource == RealmRef(realm) {
		return nil, nil
	}
	if err := resource.ValidateObject(); err != nil {
		return nil, model.InField("resource", err)
	}
	if !IsResource(KindOf(*resource)) {
		return nil, model.Invalid("resource", "%q is not a template, a folder or a file", *resource)
	}
	return resource, nil
}

// ParseAction reads the code of an action on a type.
func ParseAction(permission, typeName string) (string, error) {
	action, ok := Action(permission)
	if !ok {
		return "", model.Invalid("permission", "%q is not an action on a %s, and other codes exist only realm-wide%s", permission, typeName, model.Suggest(permission, actions))
	}
	return action, nil
}
