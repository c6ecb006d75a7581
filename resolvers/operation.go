package resolvers

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/model"
)

// operation is the state of one GraphQL operation.
type operation struct {
	node   *access.Node
	origin access.Origin

	openOnce sync.Once
	opened   *access.Caller
	openErr  error

	// loggedIn, if set, is who reads the result of the current mutation.
	loggedIn *access.Caller
	loaders  loaders
	objects  atomic.Int64
}

type operationKey struct{}

// Scope prepares the context of one operation. The caller is authenticated by the first field that needs it.
//
// Deprecated: it is exported for Mayi's own packages only.
func Scope(ctx context.Context, node *access.Node, origin access.Origin) context.Context {
	return context.WithValue(ctx, operationKey{}, &operation{node: node, origin: origin})
}

func operationOf(ctx context.Context) *operation { return ctx.Value(operationKey{}).(*operation) }

func (o *operation) caller(ctx context.Context) (*access.Caller, error) {
	if o.loggedIn != nil {
		return o.loggedIn, nil
	}
	o.openOnce.Do(func() { o.opened, o.openErr = o.node.Open(ctx, o.origin) })
	return o.opened, o.openErr
}

// startMutation forgets what was loaded at the revision before. Mutations run one after the other, each with its whole result.
func startMutation(ctx context.Context) *operation {
	o := operationOf(ctx)
	o.loggedIn, o.loaders = nil, loaders{}
	return o
}

// read makes one call as the caller.
func read[T any](ctx context.Context, call func(*access.Caller) (T, error)) (none T, err error) {
	c, err := operationOf(ctx).caller(ctx)
	if err != nil {
		return none, err
	}
	return call(c)
}

// write is read for a mutation.
func write[T any](ctx context.Context, call func(*access.Caller) (T, error)) (T, error) {
	startMutation(ctx)
	return read(ctx, call)
}

// change is write for a mutation whose result is its revision.
func change(ctx context.Context, call func(*access.Caller) error) (*graph.Change, error) {
	return write(ctx, func(c *access.Caller) (*graph.Change, error) {
		if err := call(c); err != nil {
			return nil, err
		}
		return changeOf(c), nil
	})
}

func changeOf(c *access.Caller) *graph.Change {
	return &graph.Change{Revision: c.Revision(), Warnings: c.Warnings()}
}

const defaultPage = 100

func pageOf(first *int, after *string) model.PageRequest {
	if first == nil {
		first = new(defaultPage)
	}
	return model.PageRequest{First: *first, After: model.Text(after)}
}

func values[T any](pointers []*T) []T {
	items := make([]T, len(pointers))
	for i, pointer := range pointers {
		items[i] = *pointer
	}
	return items
}

func pointers[T any](items []T, err error) ([]*T, error) {
	if err != nil {
		return nil, err
	}
	each := make([]*T, len(items))
	for i := range items {
		each[i] = &items[i]
	}
	return each, nil
}

func orZero[T any](optional *T) (value T) {
	if optional != nil {
		value = *optional
	}
	return value
}
