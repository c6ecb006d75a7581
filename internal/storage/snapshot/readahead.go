package snapshot

import (
	"context"
	"time"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// maxReadAhead bounds the relationships that a commit reads ahead. A plan whose own do not fit reads them as usual.
const maxReadAhead = 10_000

// readAhead holds what is stored for some triples, and follows the writes of its commit.
// So plans can look at them with no statement, and without sending the writes before them.
type readAhead map[model.Triple]model.Selection

// readAheadFor reads, with one statement, what the writes have announced.
func (c *commit) readAheadFor(ctx context.Context, writes []*write) error {
	var selectors []model.Selector
	for _, w := range writes {
		if len(selectors)+len(w.reads) > maxReadAhead {
			continue
		}
		for _, triple := range w.reads {
			// The plan has not yet validated them.
			if model.Storable(string(triple.Subject)) && model.Storable(triple.Relation) && model.Storable(string(triple.Resource)) {
				selectors = append(selectors, model.SelectExact(triple))
			}
		}
	}
	if selectors == nil {
		return nil
	}
	reader, version, err := c.current.readerFor(ctx, c.current.wroteSelected(selectors...))
	if err != nil {
		return err
	}
	found, err := reader.Select(ctx, version, selectors)
	c.ahead = make(readAhead, len(found))
	for i, selection := range found {
		c.ahead[tripleOf(selectors[i])] = selection
	}
	return err
}

func tripleOf(exact model.Selector) model.Triple {
	return exact.Join(exact.Relation, model.Ref(exact.Other))
}

func (a readAhead) find(selector model.Selector) (selection model.Selection, ok bool) {
	if selector.Kind == model.Exact {
		selection, ok = a[tripleOf(selector)]
	}
	return selection, ok
}

func (a readAhead) follow(steps []store.Step) {
	for i := 0; i < len(steps) && a != nil; i++ {
		left := steps[i].Relationship
		if _, wasRead := a[left.Triple()]; !wasRead {
			continue
		}
		if steps[i].Action != store.Write {
			a[left.Triple()] = model.Selection{}
			continue
		}
		if left.ExpiresAt != nil {
			left.ExpiresAt = new(left.ExpiresAt.UTC().Truncate(time.Microsecond)) // As Postgres keeps it.
		}
		a[left.Triple()] = model.Selection{Relationships: []model.Relationship{left}}
	}
}
