package policy

import (
	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
)

// valueSizes counts the items of a value at every depth, and a hundred bytes of text as one.
var valueSizes = types.NewSizeCalculator(
	types.SizeCalculatorMaxDepth(4*MaxNesting),
	types.SizeCalculatorMaxTraversal(MaxConditionCost),
	types.SizeCalculatorStringUnitLength(100),
)

// costOptions bounds an evaluation. CEL charges for an operation only after it ran, and doubling a list is nearly free,
// so the size of values needs a bound too. Every value is measured: one that a sample missed could be of any size.
func costOptions() []cel.ProgramOption {
	return []cel.ProgramOption{
		cel.CostTracking(deepCosts{}),
		cel.CostLimit(MaxConditionCost),
		cel.MemoryTracking(types.MemoryTrackerSizeCalculator(valueSizes)),
		cel.MemoryLimit(MaxConditionCost),
	}
}

// deepCosts charges for the work that CEL overlooks: within nested values, and on values of type any.
type deepCosts struct{}

// CallCost returns nil to accept CEL's own figure.
func (deepCosts) CallCost(function, overload string, args []ref.Val, _ ref.Val) *uint64 {
	size := func(value ref.Val) uint64 { return uint64(valueSizes.ApproximateAggregateSize(value).Size) }
	switch function {
	case operators.Equals, operators.NotEquals:
		if _, nests := args[0].(traits.Iterable); nests {
			return new(min(size(args[0]), size(args[1])))
		}
	case operators.In:
		if _, isList := args[1].(traits.Lister); isList {
			return new(size(args[1]))
		}
	case operators.Add:
		if _, isList := args[0].(traits.Lister); !isList && overload == "" {
			return new(size(args[0]) + size(args[1]))
		}
	}
	return nil
}
