package policy

import (
	"encoding/json"
	"math"
	"math/big"
	"reflect"
	"regexp"
	"strconv"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// exactFloats is where a float64 starts to represent more than one integer.
const exactFloats = 1 << 53

// The bounds on a number keep exact arithmetic cheap, and within what Postgres can store.
const (
	maxDigits   = 400
	maxExponent = 999
)

var decimal = regexp.MustCompile(`^[+-]?(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d{1,3}))?$`)

// measureDecimal bounds the length of a number without its exponent, which is how Postgres gives it back.
// If it accepts a number, it accepts that form too.
func measureDecimal(text string) (length int, ok bool) {
	parts := decimal.FindStringSubmatch(text)
	if parts == nil {
		return 0, false
	}
	allowedDigits := maxDigits
	exponent, err := strconv.Atoi(parts[3])
	if err != nil { // There is no exponent.
		allowedDigits += maxExponent
	}
	return len(text) + max(exponent, -exponent), len(parts[1]) <= allowedDigits && len(parts[2]) <= allowedDigits
}

func isDecimal(text string) bool {
	_, ok := measureDecimal(text)
	return ok
}

// integerText writes a value in plain digits, if it is exactly a whole number. Callers check the range.
func integerText(value any) (string, bool) {
	switch number := reflect.ValueOf(value); {
	case number.CanInt():
		return strconv.FormatInt(number.Int(), 10), true
	case number.CanUint():
		return strconv.FormatUint(number.Uint(), 10), true
	case number.CanFloat():
		float := number.Float()
		return strconv.FormatInt(int64(float), 10), float == math.Trunc(float) && math.Abs(float) < exactFloats
	case number.Kind() != reflect.String:
		return "", false
	default:
		text := number.String()
		if whole, err := strconv.ParseInt(text, 10, 64); err == nil {
			return strconv.FormatInt(whole, 10), true
		}
		if !isDecimal(text) {
			return "", false
		}
		exact, ok := new(big.Rat).SetString(text)
		if !ok || !exact.IsInt() {
			return "", false
		}
		return exact.Num().String(), true
	}
}

func toInt(value any) (ref.Val, bool) {
	text, ok := integerText(value)
	number, err := strconv.ParseInt(text, 10, 64)
	return types.Int(number), ok && err == nil
}

func toUint(value any) (ref.Val, bool) {
	text, ok := integerText(value)
	number, err := strconv.ParseUint(text, 10, 64)
	return types.Uint(number), ok && err == nil
}

func toDouble(value any) (ref.Val, bool) {
	if text, ok := value.(json.Number); ok && !isDecimal(string(text)) {
		return nil, false
	}
	var float float64
	var err error
	switch number := reflect.ValueOf(value); {
	case number.CanInt():
		float = float64(number.Int())
	case number.CanUint():
		float = float64(number.Uint())
	case number.CanFloat():
		float = number.Float()
	case number.Kind() == reflect.String:
		float, err = strconv.ParseFloat(number.String(), 64)
	default:
		return nil, false
	}
	return types.Double(float), err == nil && !math.IsNaN(float) && !math.IsInf(float, 0)
}

// toAnyNumber makes a double, as CEL does of every JSON number, unless that could change a 64-bit integer.
func toAnyNumber(value any) (ref.Val, bool) {
	if _, isNumber := value.(json.Number); !isNumber && reflect.ValueOf(value).Kind() == reflect.String {
		return nil, false
	}
	double, ok := toDouble(value)
	if !ok || math.Abs(float64(double.(types.Double))) < exactFloats {
		return double, ok
	}
	if whole, ok := toInt(value); ok {
		return whole, true
	}
	if whole, ok := toUint(value); ok {
		return whole, true
	}
	return double, true
}
