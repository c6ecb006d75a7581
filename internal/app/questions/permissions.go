package questions

import (
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// NamedDecision is the decision about one permission.
type NamedDecision struct {
	Permission string
	Decision
}

// CheckEveryPermission decides, and logs, each permission that can be asked about on a resource. They are sorted.
func CheckEveryPermission(ctx context.Context, c *access.Caller, subject, resource model.Ref, options *model.AccessOptions) ([]NamedDecision, error) {
	r, err := c.Read(ctx, access.Query)
	if err != nil {
		return nil, err
	}
	if _, err := r.SubjectOrCaller(ctx, &subject); err != nil {
		return nil, model.InField("subject", err)
	}
	w, err := worldOf(ctx, r, options)
	if err != nil {
		return nil, err
	}
	permissions, err := w.permissionsBetween(ctx, subject, resource)
	if err != nil {
		return nil, err
	}
	var all []NamedDecision
	for part := range slices.Chunk(permissions, validate.MaxBatch) {
		checks := make([]model.Check, len(part))
		for i, permission := range part {
			checks[i] = model.Check{Subject: &subject, Permission: permission, Resource: resource}
		}
		decisions, err := Check(ctx, c, checks, options)
		if err != nil {
			return nil, err
		}
		for i, decision := range decisions {
			all = append(all, NamedDecision{part[i], decision})
		}
	}
	return all, nil
}

// permissionsBetween leaves out the standard model's inner relations. On the realm, the permissions are its codes.
func (w *world) permissionsBetween(ctx context.Context, subject, resource model.Ref) (permissions []string, err error) {
	e, err := w.Engine(ctx)
	if err != nil {
		return nil, err
	}
	if err := e.Policy().ValidateSubject(subject); err != nil {
		return nil, model.InField("subject", err)
	}
	if err := resource.ValidateObject(); err != nil {
		return nil, model.InField("resource", err)
	}
	owner, err := e.Policy().Type(resource.Type())
	if err != nil {
		return nil, model.InField("resource", err)
	}
	if w.IsStandard() && owner.Name == standard.RealmType {
		codes, err := standard.FindEvery[*model.Permission](ctx, w.At())
		for _, permission := range codes {
			permissions = append(permissions, permission.Code)
		}
		return slices.Sorted(slices.Values(permissions)), err
	}
	resourceType := w.Types().Get(standard.KindOf(resource))
	for _, relation := range owner.Relations {
		// A check would take an own relation that is spelled like an action for that action.
		_, isAction := resourceType.Action(relation.Name)
		isInner := w.IsStandard() && (isAction || w.Types().IsBuiltIn(owner.Name, relation.Name) && relation.Name != standard.Member)
		if relation.Name != "" && !isInner {
			permissions = append(permissions, relation.Name)
		}
	}
	if w.IsStandard() && resourceType != nil {
		permissions = append(permissions, resourceType.Actions...)
	}
	return slices.Sorted(slices.Values(permissions)), nil
}

// KnowsTypes reports whether the model that the options pick has all of these types.
func KnowsTypes(ctx context.Context, c *access.Caller, options *model.AccessOptions, names ...string) (bool, error) {
	r, err := c.Read(ctx, access.Query)
	if err != nil {
		return false, err
	}
	w, err := worldOf(ctx, r, options)
	if err != nil {
		return false, err
	}
	e, err := w.Engine(ctx)
	return err == nil && !slices.ContainsFunc(names, func(name string) bool { return e.Policy().Types[name] == nil }), err
}
