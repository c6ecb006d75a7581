package policy

// Limits of a model. Passing one is a LIMIT_EXCEEDED error.
const (
	// MaxSourceBytes bounds the text of a model, all its modules together.
	MaxSourceBytes = 1 << 20
	// MaxJSONBytes bounds a model in JSON. It has room for the 256 KiB of protobuf that OpenFGA takes.
	MaxJSONBytes = 2 << 20
	// MaxJSONNesting bounds rules within rules there.
	MaxJSONNesting = 100
	// MaxNesting bounds brackets within brackets, in rules and in conditions, and the depth of a context value.
	MaxNesting = 32
	// MaxArrowTypes bounds the sum, over every "from", of the types that its right side admits.
	MaxArrowTypes = 250_000
	// MaxConditions bounds the count of conditions.
	MaxConditions = 1000
	// MaxExpressionBytes bounds the expression of one condition.
	MaxExpressionBytes = 16 << 10
	// MaxTotalExpressionBytes bounds the expressions of all conditions together.
	MaxTotalExpressionBytes = 128 << 10
	// MaxConditionCost bounds one evaluation of a condition, in CEL's cost units: about one per operation.
	// It also bounds the items in any one value that the condition touches.
	MaxConditionCost = 100_000
	// MaxStoredContextBytes bounds the context of a relationship as it is read back, with its numbers written out.
	MaxStoredContextBytes = 16 << 20
	// MaxPatternSize bounds a regular expression, in compiled instructions.
	MaxPatternSize = 2000
)

// BytesToCompile is about how much memory reading a model takes. One that is too long is refused before it is parsed.
func BytesToCompile(source string) int64 {
	const perTextByte, perJSONByte = 128, 64
	if IsJSON(source) {
		return perJSONByte * int64(min(len(source), MaxJSONBytes))
	}
	return perTextByte * int64(min(len(source), MaxSourceBytes))
}
