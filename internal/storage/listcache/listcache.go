// Package listcache keeps evaluated lists. A key holds the revision, so no list can be stale.
package listcache

import (
	"math"
	"strings"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/mayi-authz/mayi/internal/storage/bounded"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// minBytes holds a list of a million refs even on a node without a cache, so that paging does not evaluate it anew.
const minBytes = 32 << 20

// Cache is bounded in bytes.
type Cache struct {
	lists bounded.Cache[Key, *List]
	// PagingOnly says to keep a list only for its own later pages.
	PagingOnly bool
}

// Key is the digest of a question, and the state that it was asked about.
type Key struct {
	Question [16]byte
	Version  store.Version
}

// List holds from one moment until the next expiry that bears on it. Until is zero if none does.
type List struct {
	Refs, Except Refs
	From, Until  time.Time
}

// New makes a cache. With 0 bytes it is for paging only.
func New(bytes uint64) *Cache {
	return &Cache{PagingOnly: bytes == 0, lists: otter.Must(&otter.Options[Key, *List]{
		MaximumWeight: max(bytes, minBytes),
		Weigher: func(_ Key, list *List) uint32 {
			return uint32(min(320+list.Refs.bytes()+list.Except.bytes(), math.MaxUint32)) //nolint:gosec // bounded just here
		},
	})}
}

// Get is nil unless the list is kept and holds at the moment.
func (c *Cache) Get(key Key, now time.Time) *List {
	if list, ok := c.lists.GetIfPresent(key); ok && !now.Before(list.From) && (list.Until.IsZero() || now.Before(list.Until)) {
		return list
	}
	return nil
}

// Set keeps a list.
func (c *Cache) Set(key Key, list *List) { c.lists.Set(key, list) }

// Bytes estimates the size of the cache.
func (c *Cache) Bytes() uint64 { return c.lists.WeightedSize() }

// Refs is a list that costs the garbage collector nothing, and keeps nothing else alive.
type Refs struct {
	text string
	ends []int32
}

// Pack copies refs into one string.
func Pack(refs []model.Ref) Refs {
	size := 0
	for _, ref := range refs {
		size += len(ref)
	}
	var text strings.Builder
	text.Grow(size)
	ends := make([]int32, len(refs))
	for i, ref := range refs {
		text.WriteString(string(ref))
		ends[i] = int32(text.Len()) //nolint:gosec // The engine's limits keep a list below 2 GiB.
	}
	return Refs{text.String(), ends}
}

// Len counts them.
func (p Refs) Len() int { return len(p.ends) }

func (p Refs) bytes() int { return len(p.text) + 4*len(p.ends) }

// Slice unpacks a part.
func (p Refs) Slice(from, to int) []model.Ref {
	refs := make([]model.Ref, to-from)
	var start int32
	if from > 0 {
		start = p.ends[from-1]
	}
	for i, end := range p.ends[from:to] {
		refs[i], start = model.Ref(p.text[start:end]), end
	}
	return refs
}
