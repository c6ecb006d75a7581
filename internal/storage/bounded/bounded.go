// Package bounded hides a cache's implementation from the packages that only import its owner.
package bounded

import (
	"context"

	"github.com/maypok86/otter/v2"
)

// Cache is what Mayi uses of an otter.Cache. A field of that type would have its methods compiled again in every package
// that imports the field's struct, which takes seconds for each.
type Cache[K comparable, V any] interface {
	GetIfPresent(key K) (V, bool)
	GetEntryQuietly(key K) (otter.Entry[K, V], bool)
	Get(ctx context.Context, key K, loader otter.Loader[K, V]) (V, error)
	ComputeIfAbsent(key K, compute func() (value V, cancel bool)) (V, bool)
	Set(key K, value V) (V, bool)
	Invalidate(key K) (V, bool)
	WeightedSize() uint64
}
