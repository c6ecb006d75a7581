package resolvers

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/graph-gophers/dataloader/v7"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/model"
)

// loaders batch the fields of one response. They never guess by a timer whether more keys will come:
// root fields are counted in the query, and nested ones are loaded for all siblings at once.
type loaders struct {
	mu       sync.Mutex
	byField  map[string]any
	siblings map[model.Ref]*siblings
	// rootFields counts the operation's root fields by name.
	rootFields map[string]int
	names      map[askedField]string
}

// loaderFor makes a field's loader on first use.
func loaderFor[L any](l *loaders, field string, create func() *L) *L {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.byField == nil {
		l.byField = map[string]any{}
	}
	if l.byField[field] == nil {
		l.byField[field] = create()
	}
	return l.byField[field].(*L)
}

// strayWait ends a batch of root fields of which one never comes, because its arguments were refused.
const strayWait = 250 * time.Millisecond

// atRoot answers all aliases of a root field with one call.
func atRoot[K, V any](ctx context.Context, key K, call func(*access.Caller, []K) ([]model.Result[V], error)) (none V, err error) {
	o := operationOf(ctx)
	c, err := o.caller(ctx)
	if err != nil {
		return none, err
	}
	field := graphql.GetFieldContext(ctx).Field.Name
	aliases := o.loaders.countRootFields(ctx, field)
	if aliases == 1 {
		results, err := call(c, []K{key})
		if err != nil {
			return none, err
		}
		return results[0].Value, results[0].Err
	}
	return loaderFor(&o.loaders, field, func() *dataloader.Loader[*K, V] {
		return dataloader.NewBatchedLoader(func(_ context.Context, keys []*K) []*dataloader.Result[V] {
			results, err := call(c, values(keys))
			answers := make([]*dataloader.Result[V], len(keys))
			for i := range answers {
				if answers[i] = (&dataloader.Result[V]{Error: err}); err == nil {
					answers[i].Data, answers[i].Error = results[i].Value, results[i].Err
				}
			}
			return answers
		}, dataloader.WithBatchCapacity[*K, V](aliases), dataloader.WithWait[*K, V](strayWait))
	}).Load(ctx, &key)()
}

func (l *loaders) countRootFields(ctx context.Context, name string) int {
	op := graphql.GetOperationContext(ctx)
	selections := op.Operation.SelectionSet
	if _, isField := selections[0].(*ast.Field); isField && len(selections) == 1 {
		return 1
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.rootFields == nil {
		l.rootFields = map[string]int{}
		for _, field := range graphql.CollectFields(op, selections, []string{"Query"}) {
			l.rootFields[field.Name]++
		}
	}
	return l.rootFields[name]
}

// siblings are the objects of one type that one field has put in the response. What is asked of one will be asked of all.
type siblings struct{ refs []model.Ref }

// registerSiblings notes refs that are about to be returned together.
func registerSiblings(ctx context.Context, refs []model.Ref) {
	l := &operationOf(ctx).loaders
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.siblings == nil {
		l.siblings = map[model.Ref]*siblings{}
	}
	byType := map[string]*siblings{}
	for _, ref := range refs {
		c := byType[ref.Type()]
		if c == nil {
			c = &siblings{}
			byType[ref.Type()] = c
		}
		if l.siblings[ref] != c && !ref.IsWildcard() {
			l.siblings[ref], c.refs = c, append(c.refs, ref)
		}
	}
}

func (l *loaders) siblingsOf(ref model.Ref) *siblings {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c := l.siblings[ref]; c != nil {
		return c
	}
	return &siblings{[]model.Ref{ref}}
}

// askedField is one place in a query, where it is asked about objects of one type.
type askedField struct {
	field            *ast.Field
	object, typeName string
}

// nameFor names a nested field's loader, which all places that ask the same share.
func (l *loaders) nameFor(field *graphql.FieldContext, typeName string) (string, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	asked := askedField{field.Field.Field, field.Object, typeName}
	if name, ok := l.names[asked]; ok {
		return name, nil
	}
	arguments, err := json.Marshal(field.Args)
	if err != nil {
		return "", err
	}
	if l.names == nil {
		l.names = map[askedField]string{}
	}
	l.names[asked] = fmt.Sprint(field.Object, ".", field.Field.Name, " ", typeName, " ", string(arguments))
	return l.names[asked], nil
}

// MaxNestedObjects bounds what a query's cost can only guess at: lists without a page size, such as a user's groups.
//
// Deprecated: it is exported for Mayi's own packages only.
const MaxNestedObjects = 200_000

// nestedLoader answers one field, and loads it once for each object.
type nestedLoader[V any] struct {
	groups *dataloader.Loader[*siblings, struct{}]
	// A query that leads back to a list's items gives them new siblings. Without these, each item would load all of them again.
	mu      sync.Mutex
	answers map[model.Ref]model.Result[V]
}

func newNestedLoader[V any](call func([]model.Ref) ([]model.Result[V], error), leadsTo func(V) []model.Ref) *nestedLoader[V] {
	l := &nestedLoader[V]{answers: map[model.Ref]model.Result[V]{}}
	l.groups = dataloader.NewBatchedLoader(func(ctx context.Context, groups []*siblings) []*dataloader.Result[struct{}] {
		refs := l.unanswered(groups)
		var err error
		if len(refs) > 0 {
			var results []model.Result[V]
			if results, err = call(refs); err == nil {
				l.keep(ctx, refs, results, leadsTo)
			}
		}
		return slices.Repeat([]*dataloader.Result[struct{}]{{Error: err}}, len(groups))
	}, dataloader.WithWait[*siblings, struct{}](0), dataloader.WithInputCapacity[*siblings, struct{}](8))
	return l
}

func (l *nestedLoader[V]) answer(ref model.Ref) (model.Result[V], bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	result, ok := l.answers[ref]
	return result, ok
}

func (l *nestedLoader[V]) unanswered(groups []*siblings) (refs []model.Ref) {
	for _, group := range groups {
		for _, ref := range group.refs {
			if _, ok := l.answer(ref); !ok {
				refs = append(refs, ref)
			}
		}
	}
	return refs
}

func (l *nestedLoader[V]) keep(ctx context.Context, refs []model.Ref, results []model.Result[V], leadsTo func(V) []model.Ref) {
	l.mu.Lock()
	defer l.mu.Unlock()
	var next []model.Ref
	for i, result := range results {
		if l.answers[refs[i]] = result; leadsTo != nil && result.Err == nil {
			next = append(next, leadsTo(result.Value)...)
		}
	}
	// An entry leads back to its own resource, which stays with the siblings that it has.
	registerSiblings(ctx, slices.DeleteFunc(next, func(ref model.Ref) bool {
		_, loaded := l.answers[ref]
		return loaded
	}))
}

// nested answers a field for one object, by one call for all its siblings. leadsTo lists the objects in a value.
func nested[V any](ctx context.Context, ref model.Ref, call func(*access.Caller, []model.Ref) ([]model.Result[V], error), leadsTo func(V) []model.Ref) (none V, err error) {
	o := operationOf(ctx)
	c, err := o.caller(ctx)
	if err != nil {
		return none, err
	}
	name, err := o.loaders.nameFor(graphql.GetFieldContext(ctx), ref.Type())
	if err != nil {
		return none, err
	}
	loader := loaderFor(&o.loaders, name, func() *nestedLoader[V] {
		return newNestedLoader(func(refs []model.Ref) ([]model.Result[V], error) { return call(c, refs) }, leadsTo)
	})
	result, ok := loader.answer(ref)
	if !ok {
		if _, err := loader.groups.Load(ctx, o.loaders.siblingsOf(ref))(); err != nil {
			return none, err
		}
		result, _ = loader.answer(ref)
	}
	if leadsTo != nil && result.Err == nil && o.objects.Add(int64(len(leadsTo(result.Value)))) > MaxNestedObjects {
		return none, model.Errorf(model.LimitExceeded, "the nested fields of one response hold at most %d objects", MaxNestedObjects)
	}
	return result.Value, result.Err
}

// unrefused wraps the values of a call that has no rule for single items.
func unrefused[V any](items []V, err error) ([]model.Result[V], error) {
	results := make([]model.Result[V], len(items))
	for i, item := range items {
		results[i].Value = item
	}
	return results, err
}

// neverNull is for a list whose null says that it was refused, and so must not also stand for an empty one.
func neverNull[T any](items []T, err error) ([]T, error) {
	if items == nil && err == nil {
		return []T{}, nil
	}
	return items, err
}
