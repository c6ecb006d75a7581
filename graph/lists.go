package graph

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
)

// marshalInTurn takes the place of graphql.MarshalSliceConcurrently where internal/api/generate says so.
// A panic fails the field that holds the list.
func marshalInTurn(ctx context.Context, length int, marshalItem func(context.Context, int) graphql.Marshaler) graphql.Array {
	items := make(graphql.Array, length)
	for i := range items {
		items[i] = marshalItem(graphql.WithFieldContext(ctx, &graphql.FieldContext{Index: &i}), i)
	}
	return items
}
