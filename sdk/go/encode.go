package mayi

import (
	"encoding/json"
	"errors"
	"reflect"
	"unicode/utf8"
)

// encode refuses invalid UTF-8, which encoding/json would turn into U+FFFD, and so into another id.
func encode(value any) ([]byte, error) {
	encoded, err := json.Marshal(value) // First, since it finds cycles.
	if err == nil && !isUTF8(reflect.ValueOf(value)) {
		return nil, errors.New("an argument is not valid UTF-8")
	}
	return encoded, err
}

func isUTF8(v reflect.Value) bool {
	if v.IsValid() && v.Kind() != reflect.String && v.Type().Implements(reflect.TypeFor[json.Marshaler]()) {
		return true // It encodes itself.
	}
	switch v.Kind() {
	case reflect.String:
		return utf8.ValidString(v.String())
	case reflect.Pointer, reflect.Interface:
		return isUTF8(v.Elem())
	case reflect.Slice, reflect.Array, reflect.Map:
		for key, item := range v.Seq2() {
			if !isUTF8(key) || !isUTF8(item) {
				return false
			}
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.IsExported() && field.Tag.Get("json") != "-" && !isUTF8(v.Field(i)) {
				return false
			}
		}
	default:
	}
	return true
}
