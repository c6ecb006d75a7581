package policy

import (
	"reflect"
	"time"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// valueType is the type of a parameter.
type valueType struct {
	celType *cel.Type
	// description completes "must be".
	description string
	convert     converter
}

// converter turns a value from JSON, YAML or GraphQL into CEL's form, and reports whether it fits.
type converter func(value any) (ref.Val, bool)

var valueTypes = map[string]valueType{
	"any":       {cel.DynType, "a JSON value, with finite numbers and moderate nesting", func(value any) (ref.Val, bool) { return toAny(value, 0) }},
	"bool":      {cel.BoolType, "a bool", toBool},
	"string":    {cel.StringType, "a string", toString},
	"bytes":     {cel.BytesType, "bytes, written as a string", toBytes},
	"int":       {cel.IntType, "an int: an exact whole number of 64 bits", toInt},
	"uint":      {cel.UintType, "a uint: an exact whole number of 64 bits, not negative", toUint},
	"double":    {cel.DoubleType, "a double: a finite number", toDouble},
	"duration":  {cel.DurationType, `a duration, such as "1h30m"`, toDuration},
	"timestamp": {cel.TimestampType, `a timestamp, such as "2030-01-31T12:00:00Z"`, toTimestamp},
	"ipaddress": {ipAddressType, `an ipaddress, such as "192.0.2.1"`, toIPAddress},
}

func listOf(element valueType) valueType {
	return valueType{cel.ListType(element.celType), "a list in which each item is " + element.description,
		func(value any) (ref.Val, bool) { return toList(value, element.convert) }}
}

func mapOf(element valueType) valueType {
	return valueType{cel.MapType(cel.StringType, element.celType), "a map in which each value is " + element.description,
		func(value any) (ref.Val, bool) { return toMap(value, element.convert) }}
}

func toBool(value any) (ref.Val, bool) {
	switch value {
	case true, "true":
		return types.True, true
	case false, "false":
		return types.False, true
	}
	return nil, false
}

func toString(value any) (ref.Val, bool) {
	text, ok := value.(string)
	return types.String(text), ok
}

func toBytes(value any) (ref.Val, bool) {
	text, ok := value.(string)
	return types.Bytes(text), ok
}

func toDuration(value any) (ref.Val, bool) {
	text, _ := value.(string)
	duration, err := time.ParseDuration(text)
	return types.Duration{Duration: duration}, err == nil
}

func toTimestamp(value any) (ref.Val, bool) {
	moment, ok := value.(time.Time)
	if text, isText := value.(string); isText {
		var err error
		moment, err = time.Parse(time.RFC3339, text)
		ok = err == nil
	}
	moment = moment.UTC()
	return types.Timestamp{Time: moment}, ok && moment.Year() >= 1 && moment.Year() <= 9999
}

func toList(value any, convert converter) (ref.Val, bool) {
	list := reflect.ValueOf(value)
	// JSON would store a []byte as one string.
	if list.Kind() != reflect.Slice || list.Type().Elem().Kind() == reflect.Uint8 {
		return nil, false
	}
	items := make([]ref.Val, list.Len())
	for i := range items {
		var ok bool
		if items[i], ok = convert(list.Index(i).Interface()); !ok {
			return nil, false
		}
	}
	return types.NewRefValList(types.DefaultTypeAdapter, items), true
}

func toMap(value any, convert converter) (ref.Val, bool) {
	object := reflect.ValueOf(value)
	if object.Kind() != reflect.Map {
		return nil, false
	}
	fields := make(map[ref.Val]ref.Val, object.Len())
	for field := object.MapRange(); field.Next(); {
		key, ok := toString(field.Key().Interface())
		if !ok {
			return nil, false
		}
		if fields[key], ok = convert(field.Value().Interface()); !ok {
			return nil, false
		}
	}
	return types.NewRefValMap(types.DefaultTypeAdapter, fields), true
}

// toAny gives a value the same meaning before and after it is stored as JSON.
func toAny(value any, depth int) (ref.Val, bool) {
	switch value := value.(type) {
	case nil:
		return types.NullValue, true
	case bool:
		return types.Bool(value), true
	case string:
		return types.String(value), true
	case time.Time:
		text, err := value.MarshalText()
		return types.String(text), err == nil
	}
	deeper := func(inner any) (ref.Val, bool) { return toAny(inner, depth+1) }
	switch kind := reflect.ValueOf(value).Kind(); {
	case kind != reflect.Slice && kind != reflect.Map:
		return toAnyNumber(value)
	case depth == MaxNesting:
		return nil, false
	case kind == reflect.Slice:
		return toList(value, deeper)
	}
	return toMap(value, deeper)
}
