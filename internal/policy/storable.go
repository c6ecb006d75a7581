package policy

import (
	"encoding/json"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/mayi-authz/mayi/model"
)

// ValidateStorable checks that a condition's stored context can be written to Postgres and read back.
// It needs no model, so it serves for a relationship that no model admits too.
func ValidateStorable(condition string, stored model.Context) error {
	total := 0
	for _, name := range slices.Sorted(maps.Keys(stored)) {
		bytes, ok := storedBytes(stored[name])
		if !ok || !model.Storable(name) {
			return model.Errorf(model.BadUserInput, "parameter %.256q of condition %q must hold only UTF-8 text without NUL, and numbers of moderate length", name, condition)
		}
		total += len(name) + bytes
	}
	if total > MaxStoredContextBytes {
		return model.Errorf(model.LimitExceeded, "with its numbers written out, a stored context has at most %d bytes", MaxStoredContextBytes)
	}
	return nil
}

// storedBytes estimates the length of a value as Postgres gives it back, and reports whether Postgres can hold it.
func storedBytes(value any) (bytes int, ok bool) {
	if number, isNumber := value.(json.Number); isNumber {
		return measureDecimal(string(number))
	}
	ok = true
	add := func(inner reflect.Value) {
		innerBytes, innerOK := storedBytes(inner.Interface())
		bytes, ok = bytes+innerBytes+1, ok && innerOK
	}
	switch v := reflect.ValueOf(value); {
	case v.Kind() == reflect.String:
		return v.Len(), model.Storable(v.String())
	case v.CanFloat() && v.Float() != 0:
		return 1 + int(math.Abs(math.Log10(math.Abs(v.Float())))), true
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			add(v.Index(i))
		}
	case v.Kind() == reflect.Map:
		for field := v.MapRange(); field.Next(); {
			add(field.Key())
			add(field.Value())
		}
	}
	return bytes, ok
}
