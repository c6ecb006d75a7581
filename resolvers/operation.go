package resolvers

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/directory"
	"github.com/mayi-authz/mayi/model"
)

// operation is the state of one GraphQL operation.
type operation struct {
	directory *directory.Directory
	origin    directory.Origin

	openOnce sync.Once
	opened   *directory.View
	openErr  error

	// loggedIn, if set, is the view under which the result of the current mutation is read.
	loggedIn *directory.View
	loaders  loaders
	objects  atomic.Int64
}

type operationKey struct{}

// Scope prepares the context of one operation. The caller is authenticated by the first field that needs it.
func Scope(ctx context.Context, d *directory.Directory, origin directory.Origin) context.Context {
	return context.WithValue(ctx, operationKey{}, &operation{directory: d, origin: origin})
}

func operationOf(ctx context.Context) *operation { return ctx.Value(operationKey{}).(*operation) }

func (o *operation) view(ctx context.Context) (*directory.View, error) {
	if o.loggedIn != nil {
		return o.loggedIn, nil
	}
	o.openOnce.Do(func() { o.opened, o.openErr = o.directory.Open(ctx, o.origin) })
	return o.opened, o.openErr
}

// startMutation forgets what was loaded at the revision before. Mutations run one after the other, each with its whole result.
func startMutation(ctx context.Context) *operation {
	o := operationOf(ctx)
	o.loggedIn, o.loaders = nil, loaders{}
	return o
}

// read makes one call on the caller's view.
func read[T any](ctx context.Context, call func(*directory.View) (T, error)) (none T, err error) {
	v, err := operationOf(ctx).view(ctx)
	if err != nil {
		return none, err
	}
	return call(v)
}

// write is read for a mutation.
func write[T any](ctx context.Context, call func(*directory.View) (T, error)) (T, error) {
	startMutation(ctx)
	return read(ctx, call)
}

// change is write for a mutation whose result is its revision.
func change(ctx context.Context, call func(*directory.View) error) (*graph.Change, error) {
	return write(ctx, func(v *directory.View) (*graph.Change, error) {
		if err := call(v); err != nil {
			return nil, err
		}
		return &graph.Change{Revision: v.Revision()}, nil
	})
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
