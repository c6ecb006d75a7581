package directory

import (
	"context"
	"math"
	"strings"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// minMemoBytes holds a list of a million refs even on a node without a cache, so that paging does not evaluate it anew.
const minMemoBytes = 32 << 20

// listMemo remembers evaluated lists. Its key holds the revision, so none can be stale.
type listMemo struct {
	lists *otter.Cache[memoKey, *evaluatedList]
	// pagingOnly keeps a list only for its own later pages.
	pagingOnly bool
}

type memoKey struct {
	question [16]byte
	version  store.Version
}

// evaluatedList holds from one moment until the next expiry that bears on it.
type evaluatedList struct {
	refs, except packedRefs
	from, until  time.Time
}

func newListMemo(bytes uint64) *listMemo {
	return &listMemo{pagingOnly: bytes == 0, lists: otter.Must(&otter.Options[memoKey, *evaluatedList]{
		MaximumWeight: max(bytes, minMemoBytes),
		Weigher: func(_ memoKey, list *evaluatedList) uint32 {
			return uint32(min(320+list.refs.bytes()+list.except.bytes(), math.MaxUint32)) //nolint:gosec // bounded just here
		},
	})}
}

// listing is an answer to a list question. until is zero if no expiry bears on it.
type listing struct {
	refs, except []model.Ref
	until        time.Time
}

// remembered returns a pager's whole list, and evaluates it only if it must.
func remembered(ctx context.Context, p *pager[int], evaluate func() (listing, error)) (*evaluatedList, error) {
	memo, now := p.listed.directory.lists, p.listed.Now()
	key := memoKey{p.question, p.listed.at.Version()}
	if p.resumed || !memo.pagingOnly {
		if list, ok := memo.lists.GetIfPresent(key); ok && !now.Before(list.from) && (list.until.IsZero() || now.Before(list.until)) {
			return list, nil
		}
	}
	leave, err := p.listed.startListing(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	answer, err := evaluate()
	if err != nil {
		return nil, err
	}
	list := &evaluatedList{refs: packRefs(answer.refs), except: packRefs(answer.except), from: now.Truncate(time.Microsecond), until: answer.until}
	if !memo.pagingOnly || len(answer.refs) > p.first {
		memo.lists.Set(key, list)
	}
	return list, nil
}

func (v *View) startListing(ctx context.Context) (leave func(), err error) {
	return v.directory.listing.Enter(ctx, v.Realm().ID, 1)
}

// packedRefs is a list that costs the garbage collector nothing, and keeps nothing else alive.
type packedRefs struct {
	text string
	ends []int32
}

func packRefs(refs []model.Ref) packedRefs {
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
	return packedRefs{text.String(), ends}
}

func (p packedRefs) len() int   { return len(p.ends) }
func (p packedRefs) bytes() int { return len(p.text) + 4*len(p.ends) }

func (p packedRefs) slice(from, to int) []model.Ref {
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
