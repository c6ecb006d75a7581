package mayi

import (
	"context"
	"reflect"
)

// Directive implements this for gqlgen:
//
//	directive @can(permission: String!, resource: String!) on FIELD_DEFINITION
//
// It is given gqlgen's types, so that this module need not depend on gqlgen:
//
//	config.Directives.Can = mayi.Directive[graphql.Resolver](guard, graphql.GetFieldContext)
//
// In resource, {args.id} is an argument of the field, and {obj.id} a field of the Go value that it belongs to.
// The checks of fields that run side by side go in one request. The resolver runs only after a "yes".
func Directive[Resolver ~func(context.Context) (any, error), FieldContext any](
	guard *Guard, getFieldContext func(context.Context) *FieldContext,
) func(ctx context.Context, obj any, next Resolver, permission, resource string) (any, error) {
	return func(ctx context.Context, obj any, next Resolver, permission, resource string) (any, error) {
		values := map[string]any{"obj": obj}
		if args := member(reflect.ValueOf(getFieldContext(ctx)), "Args"); args.IsValid() {
			values["args"] = args.Interface()
		}
		resource = expand(resource, func(path string) string { return idAt(reflect.ValueOf(values), path) })
		if err := guard.admit(ctx, permission, resource, guard.batched); err != nil {
			return nil, err
		}
		return next(ctx)
	}
}
