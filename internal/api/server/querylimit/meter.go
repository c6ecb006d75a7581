package querylimit

import (
	"context"
	"reflect"
	"sync"
	"sync/atomic"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/model"
)

// Amount is how much an answer holds.
type Amount struct{ Values, Bytes int64 }

func (a Amount) exceeds(most Amount) bool { return a.Values > most.Values || a.Bytes > most.Bytes }

// Tiers are the amounts past which an answer must be admitted anew, as one of fewer. Past the last it is refused.
var Tiers = [...]Amount{{20_000, 1 << 20}, {100_000, 8 << 20}, {MaxCost, 32 << 20}}

const (
	// An error takes about as much memory as this many values.
	valuesPerError = 4
	// The node's memory is looked at each time that an answer has grown by this much.
	valuesPerLook, bytesPerLook = 1024, 256 << 10
	// An answer's text is copied this often before it is sent, when it can no longer be given up.
	copiesOfAnswer = 3
)

// Meter measures an answer while it is made, since no estimate knows the length of a text or of a list without pages.
type Meter struct {
	ctx    context.Context //nolint:containedctx // Of the answer, which is all that a meter lives for.
	memory *admission.Memory
	admit  func(tier int) error

	values, bytes atomic.Int64
	// promised counts the fields that are asked of the list items found so far, so that too large an answer is
	// refused before it is made.
	promised atomic.Int64
	// tier is the first that the answer has not passed.
	tier    atomic.Int32
	refusal atomic.Pointer[error]
	rising  sync.Mutex
}

type meterKey struct{}

// NewMeter measures the answer that is made under the returned context. admit is asked as each tier but the last is passed.
func NewMeter(ctx context.Context, estimate Estimate, memory *admission.Memory, admit func(tier int) error) (context.Context, *Meter) {
	m := &Meter{ctx: ctx, memory: memory, admit: admit}
	m.reach(Amount{Values: int64(estimate.Upfront)})
	return context.WithValue(ctx, meterKey{}, m), m
}

// Err is why the answer was given up. What was made of it by then has holes, and must not be sent.
func (m *Meter) Err() error {
	if refusal := m.refusal.Load(); refusal != nil {
		return *refusal
	}
	return nil
}

// Add counts a part of the answer, and returns Err.
func (m *Meter) Add(values, bytes int) error {
	amount := Amount{m.values.Add(int64(values)), m.bytes.Add(int64(bytes))}
	if passesStep(amount.Values, values, valuesPerLook) || passesStep(amount.Bytes, bytes, bytesPerLook) {
		if err := m.memory.Check(copiesOfAnswer * amount.Bytes); err != nil {
			m.refusal.CompareAndSwap(nil, &err)
		}
	}
	m.reach(Amount{max(amount.Values, m.promised.Load()), amount.Bytes})
	return m.Err()
}

func passesStep(total int64, added int, step int64) bool {
	return total/step != (total-int64(added))/step
}

func (m *Meter) reach(amount Amount) {
	isPast := func() bool {
		return amount.exceeds(Tiers[m.tier.Load()]) && m.Err() == nil
	}
	if err := m.ctx.Err(); err != nil {
		m.refusal.CompareAndSwap(nil, new(err))
	}
	if !isPast() {
		return
	}
	m.rising.Lock()
	defer m.rising.Unlock()
	for isPast() {
		tier := int(m.tier.Load())
		// An answer that will be refused waits for no slot first.
		if most := Tiers[len(Tiers)-1]; amount.exceeds(most) {
			m.refusal.Store(new(exceeded("an answer has at most %d values and %d bytes: ask for less", most.Values, most.Bytes)))
		} else if err := m.admit(tier); err != nil {
			m.refusal.Store(&err)
		} else {
			m.tier.Add(1)
		}
	}
}

// MeterField is the middleware that counts each field's result, before the items of a list are visited.
func MeterField(ctx context.Context, next graphql.Resolver) (any, error) {
	m, metered := ctx.Value(meterKey{}).(*Meter)
	if !metered {
		return next(ctx)
	}
	if err := m.Err(); err != nil {
		return nil, err
	}
	result, err := next(ctx)
	if err != nil {
		return nil, err
	}
	field := graphql.GetFieldContext(ctx).Field
	values, bytes := measure(result)
	if items := reflect.ValueOf(result); len(field.Selections) > 0 && items.Kind() == reflect.Slice {
		asked := graphql.CollectFields(graphql.GetOperationContext(ctx), field.Selections, nil)
		m.promised.Add(int64(items.Len() * len(asked)))
	}
	return result, m.Add(values, bytes+len(field.Alias))
}

// MeterErrors counts errors too, and drops those of an answer that was given up.
func MeterErrors(present graphql.ErrorPresenterFunc) graphql.ErrorPresenterFunc {
	return func(ctx context.Context, err error) *gqlerror.Error {
		m, metered := ctx.Value(meterKey{}).(*Meter)
		if !metered {
			return present(ctx, err)
		}
		if m.refusal.Load() != nil {
			return nil
		}
		presented := present(ctx, err)
		values, bytes := measure(presented.Extensions)
		_ = m.Add(valuesPerError+values, bytes+len(presented.Message)+len(presented.Path.String())) // Err keeps it.
		return presented
	}
}

// measure counts the values in a result or in decoded JSON, and the bytes of its texts. An object counts as one,
// since its fields are measured if they are asked for.
func measure(result any) (values, bytes int) {
	refs, areRefs := result.([]model.Ref)
	if !areRefs {
		return measureValue(reflect.ValueOf(result))
	}
	for _, ref := range refs {
		bytes += escapedLength(string(ref))
	}
	return len(refs) + 1, bytes
}

func measureValue(value reflect.Value) (values, bytes int) {
	add := func(moreValues, moreBytes int) { values, bytes = values+moreValues, bytes+moreBytes }
	switch value.Kind() {
	case reflect.Pointer, reflect.Interface:
		return measureValue(value.Elem())
	case reflect.String:
		bytes = escapedLength(value.String())
	case reflect.Slice:
		for i := range value.Len() {
			add(measureValue(value.Index(i)))
		}
	case reflect.Map:
		for key, item := range value.Seq2() {
			add(measureValue(item))
			add(0, escapedLength(key.String()))
		}
	default:
	}
	return values + 1, bytes
}

// escapedLength allows for JSON's longest spelling of the characters that it escapes.
func escapedLength(text string) int {
	length := len(text)
	for i := range len(text) {
		switch c := text[i]; {
		case c == '\n' || c == '"' || c == '\\':
			length++
		case c < ' ':
			length += len(`u0000`)
		}
	}
	return length
}
