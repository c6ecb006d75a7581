package paging

import (
	"context"
	"sync"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/model"
)

// Key is a position in an evaluated list: the key, as package runs has it, of the page's last item.
// It is encrypted, since it spells that item's name and id, and the item may have been hidden from the caller since the first page.
type Key []byte

const keyPurpose = "position"

// Walk visits the keys of a list behind one, in order. Expected is about how many will be taken, or 0 for all.
// It returns the evaluation's NextExpiry.
type Walk func(ctx context.Context, after string, expected int, visit engine.Visitor) (until time.Time, err error)

// A client who asks for a large page, or for a second one, is likely to go on. Where it is cheap, several are evaluated at once.
const largePage, pagesAtOnce = 500, 8

// Evaluated evaluates as much of a list as its page needs. The rest is evaluated only if it is counted.
func Evaluated(ctx context.Context, p *Pager[Key], walk Walk) (*model.RefPage, error) {
	admitted := func(ctx context.Context, after string, expected int, visit engine.Visitor) (until time.Time, err error) {
		leave, err := p.Listed.Admit(ctx, access.Listing)
		if err != nil {
			return until, err
		}
		defer leave()
		return walk(ctx, after, expected, visit)
	}
	after, ok := auth.Decrypt(p.keys, keyPurpose, p.Position)
	if p.Resumed && !ok {
		return nil, errForeignCursor()
	}
	stretch, err := stretchFor(ctx, p, string(after), admitted)
	if err != nil {
		return nil, err
	}
	from, length := stretch.Keys.After(string(after)), stretch.Keys.Len()
	page, last := &model.RefPage{Nodes: make([]model.Ref, min(length-from, p.First))}, ""
	for i := range page.Nodes {
		last = stretch.Keys.Key(from + i)
		page.Nodes[i] = runs.RefOf(last)
	}
	left := length - from - len(page.Nodes)
	if left > max(p.First, 1) || left > 0 && stretch.EndsList {
		p.Listed.KeepStretch(p.question, stretch)
	}
	page.Count = func(ctx context.Context) (int, error) {
		if stretch.After == "" && stretch.EndsList {
			return length, nil
		}
		return p.Listed.CountOnce(p.question, func() (count int, until time.Time, err error) {
			until, err = admitted(ctx, "", 0, func(string, bool) bool { count++; return true })
			return count, until, err
		})
	}
	page.PageInfo, err = p.Info(len(page.Nodes), auth.Encrypt(p.keys[0], keyPurpose, []byte(last)), left > 0)
	return page, err
}

var itemBuffers = sync.Pool{New: func() any { return new([]runs.Item) }}

// stretchFor holds the page, and the key behind it if there is one.
func stretchFor(ctx context.Context, p *Pager[Key], after string, walk Walk) (access.Stretch, error) {
	needed := p.First + 1
	if p.Resumed {
		kept, ok := p.Listed.TakeStretch(p.question)
		if ok && kept.After <= after && (kept.EndsList || kept.Keys.Len()-kept.Keys.After(after) >= needed) {
			return kept, nil
		}
	}
	most := needed
	switch {
	case !p.Listed.HasCache():
		// Each page would read all of the list's relationships again.
		most = pagesAtOnce*MaxRefPage + 1
	case p.Resumed || p.First >= p.Listed.Shrink().Threshold(largePage):
		most = pagesAtOnce*p.First + 1
	}
	buffer := itemBuffers.Get().(*[]runs.Item)
	items, stopped := (*buffer)[:0], false
	defer func() {
		if clear(items); len(items) <= MaxRefPage {
			*buffer = items
			itemBuffers.Put(buffer)
		}
	}()
	_, err := walk(ctx, after, needed, func(key string, restIsCheap bool) bool {
		items = append(items, runs.Item{Key: key})
		stopped = len(items) == most || len(items) >= needed && !restIsCheap
		return !stopped
	})
	stretch := access.Stretch{After: after, Keys: runs.Of(items), EndsList: !stopped && err == nil}
	if len(items) >= needed && !stopped {
		return stretch, nil // An error that came of reading ahead belongs to a later page.
	}
	return stretch, err
}
