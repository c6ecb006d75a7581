package mayi

import (
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"
)

var placeholder = regexp.MustCompile(`\{[^{}]*\}`)

// expand fills in each {name}. If one has no value the result is empty, which is no ref, and so is never allowed.
func expand(pattern string, valueOf func(name string) string) string {
	whole := true
	expanded := placeholder.ReplaceAllStringFunc(pattern, func(braced string) string {
		value := valueOf(braced[1 : len(braced)-1])
		whole = whole && value != ""
		return value
	})
	if !whole {
		return ""
	}
	return expanded
}

// idAt follows a path such as "input.id" through maps and structs. It is empty if that leads to no id.
func idAt(v reflect.Value, path string) string {
	for name := range strings.SplitSeq(path, ".") {
		v = member(v, name)
	}
	if v = indirect(v); !v.IsValid() || !v.CanInterface() {
		return ""
	}
	// As fmt would print it. A copy has an address, and so the pointer's methods too.
	copied := reflect.New(v.Type())
	copied.Elem().Set(v)
	if id, ok := copied.Interface().(fmt.Stringer); ok {
		return id.String()
	}
	switch {
	case v.Kind() == reflect.String:
		return v.String()
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	}
	return ""
}

// member finds a map's key, or an exported field by its Go name or its JSON name.
func member(v reflect.Value, name string) reflect.Value {
	switch v = indirect(v); {
	case v.Kind() == reflect.Map && v.Type().Key() == reflect.TypeFor[string]():
		return v.MapIndex(reflect.ValueOf(name))
	case v.Kind() == reflect.Struct && name != "":
		var found reflect.StructField
		for _, field := range reflect.VisibleFields(v.Type()) {
			jsonName, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			// The outermost wins, as in Go: an embedded struct may have an id of its own.
			nearer := found.Index == nil || len(field.Index) < len(found.Index)
			if field.IsExported() && (field.Name == name || jsonName == name) && nearer {
				found = field
			}
		}
		if found.Index != nil {
			value, _ := v.FieldByIndexErr(found.Index) // Behind a nil pointer there is no value.
			return value
		}
	}
	return reflect.Value{}
}

func indirect(v reflect.Value) reflect.Value {
	for v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	return v
}
