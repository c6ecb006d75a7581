package paging

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/storage/listcache"
	"github.com/mayi-authz/mayi/model"
)

// Listing is an answer to a list question. Until is zero if no expiry bears on it.
type Listing struct {
	Refs, Except []model.Ref
	Until        time.Time
}

// Evaluated returns a pager's whole list, and evaluates it only if it is not cached.
func Evaluated(ctx context.Context, p *Pager[int], evaluate func() (Listing, error)) (*listcache.List, error) {
	cache, now := p.Listed.Lists(), p.Listed.Now()
	key := listcache.Key{Question: p.question, Version: p.Listed.Version()}
	if p.Resumed || !cache.PagingOnly {
		if list := cache.Get(key, now); list != nil {
			return list, nil
		}
	}
	leave, err := p.Listed.Admit(ctx, access.Listing)
	if err != nil {
		return nil, err
	}
	defer leave()
	answer, err := evaluate()
	if err != nil {
		return nil, err
	}
	list := &listcache.List{Refs: listcache.Pack(answer.Refs), Except: listcache.Pack(answer.Except), From: now.Truncate(time.Microsecond), Until: answer.Until}
	if !cache.PagingOnly || len(answer.Refs) > p.First {
		cache.Set(key, list)
	}
	return list, nil
}
