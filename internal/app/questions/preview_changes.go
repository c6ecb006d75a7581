package questions

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// comparison compares who has access before and after a previewed change, one resource after the other.
type comparison struct {
	*world
	preview Preview
	// evaluations are of the world before the change, and after it.
	evaluations [2]*engine.Evaluation
	// room is how many more subjects the page takes.
	room int
	// shown counts the subjects taken, and named each of their mentions.
	shown, named int
	end          previewPosition
	more         bool
}

const unlimited = math.MaxInt32

// previewPosition is the last subject of a page, and the resource on which their access changes.
type previewPosition struct {
	Resource model.Ref
	Subject  []byte
}

// side goes through those who have one permission, in one of the two worlds.
type side struct {
	list *engine.SubjectList
	next engine.Named
}

// covers says whether a subject, who is not behind next, has the permission. It then moves past them.
func (s *side) covers(ctx context.Context, key string) (covered bool, err error) {
	if s.next.Key != key {
		return s.list.Public, nil
	}
	covered = s.next.Allowed
	s.next, err = s.list.Next(ctx)
	return covered, err
}

// changesBehind lists those of the previewed resource, and then those below it that name someone.
func (c *comparison) changesBehind(ctx context.Context, start previewPosition) (changes []model.AccessChange, err error) {
	if c.evaluations[0], err = c.Evaluate(ctx); err != nil {
		return nil, err
	}
	if c.evaluations[1], err = c.evaluate(ctx); err != nil {
		return nil, err
	}
	top := c.preview.Resource
	if start.Resource != "" && start.Resource != top {
		for _, permission := range c.permissionsOn(top) {
			changes = append(changes, model.AccessChange{Resource: top, Permission: permission})
		}
	} else if changes, err = c.changesOn(ctx, top, string(start.Subject)); err != nil || c.more || !c.preview.Below {
		return changes, err
	} else {
		start = previewPosition{}
	}
	below, err := resourcesBelow(ctx, c.Reader, top)
	if err != nil {
		return nil, err
	}
	first, _ := slices.BinarySearch(below, start.Resource)
	for resources := range slices.Chunk(below[first:], paging.MaxPage) {
		refusals, err := c.Refusals(ctx, access.SeeWhoHasAccess, resources)
		for i := 0; i < len(resources) && err == nil && !c.more; i++ {
			var found []model.AccessChange
			if resources[i] != start.Resource {
				start.Subject = nil
			}
			if refusals[i] == nil {
				found, err = c.changesOn(ctx, resources[i], string(start.Subject))
			}
			changes = append(changes, slices.DeleteFunc(found, func(change model.AccessChange) bool { return len(change.Gains)+len(change.Loses) == 0 })...)
		}
		if err != nil || c.more {
			return changes, err
		}
	}
	return changes, nil
}

// changesOn has one item for each permission. It takes the subjects behind a key, for as long as the page has room.
func (c *comparison) changesOn(ctx context.Context, resource model.Ref, after string) ([]model.AccessChange, error) {
	permissions := c.permissionsOn(resource)
	changes, sides, err := c.openSides(ctx, resource, permissions, after)
	defer func() {
		for _, s := range sides {
			s.list.Close()
		}
	}()
	for err == nil {
		key := ""
		for i := range sides {
			if next := sides[i].next.Key; next != "" && (key == "" || next < key) {
				key = next
			}
		}
		if key == "" {
			return changes, nil
		}
		if err = c.compare(ctx, key, changes, sides); c.more || c.named > engine.MaxHeld {
			break
		}
	}
	if err == nil && !c.more {
		err = engine.ErrHoldsTooMuch
	}
	return changes, err
}

func (c *comparison) compare(ctx context.Context, key string, changes []model.AccessChange, sides []side) error {
	differs := false
	for i := range changes {
		if sides[2*i].next.Key != key && sides[2*i+1].next.Key != key {
			continue // Only another permission names them. Here the wildcard stands for them.
		}
		had, err := sides[2*i].covers(ctx, key)
		if err != nil {
			return err
		}
		has, err := sides[2*i+1].covers(ctx, key)
		switch {
		case err != nil:
			return err
		case had == has:
			continue
		case c.room == 0:
			c.more = true
			return nil
		case has:
			changes[i].Gains = append(changes[i].Gains, runs.RefOf(key))
		default:
			changes[i].Loses = append(changes[i].Loses, runs.RefOf(key))
		}
		differs, c.named, c.end.Resource = true, c.named+1, changes[i].Resource
	}
	if differs {
		c.room, c.shown, c.end.Subject = c.room-1, c.shown+1, append(c.end.Subject[:0], key...)
	}
	return nil
}

// openSides returns two sides for each permission: before the change, and after it.
func (c *comparison) openSides(ctx context.Context, resource model.Ref, permissions []string, after string) (changes []model.AccessChange, sides []side, err error) {
	for _, permission := range permissions {
		c.codes = nil
		question := engine.SubjectQuestion{Type: c.preview.SubjectType, Context: c.options.Context}
		if question.Permission, question.Resource, err = c.target(ctx, permission, resource); err != nil {
			return nil, nil, err
		}
		for _, evaluation := range c.evaluations {
			var s side
			if s.list, err = evaluation.ListSubjects(ctx, question); err != nil {
				return nil, nil, err
			}
			s.list.Seek(after, min(c.room+1, paging.MaxRefPage))
			if s.next, err = s.list.Next(ctx); err != nil {
				return nil, nil, err
			}
			sides = append(sides, s)
		}
		changes = append(changes, model.AccessChange{Resource: resource, Permission: permission})
	}
	return changes, sides, nil
}

// permissionsOn leaves out, below the previewed resource, the actions that a type lacks.
func (c *comparison) permissionsOn(resource model.Ref) []string {
	switch {
	case c.preview.Permissions == nil:
		return c.ActionsOn(resource)
	case resource == c.preview.Resource:
		return c.preview.Permissions
	}
	return slices.DeleteFunc(slices.Clone(c.preview.Permissions), func(permission string) bool {
		_, isAction := c.Types().Get(standard.KindOf(resource)).Action(permission)
		return !isAction
	})
}

// maxBelow bounds the resources that one preview covers.
const maxBelow = 100_000

// resourcesBelow lists, in order, all that lie in a place at any depth.
func resourcesBelow(ctx context.Context, r access.Reader, place model.Ref) ([]model.Ref, error) {
	found := map[model.Ref]bool{}
	for level := []model.Ref{place}; len(level) > 0; {
		var selectors []model.Selector
		for _, parent := range level {
			for _, kind := range r.Types().KindsIn(standard.KindOf(parent)) {
				selectors = append(selectors, model.SelectBySubject(parent, standard.Parent, kind))
			}
		}
		children, err := r.At().RunsUpTo(ctx, runs.ByID, selectors, maxBelow)
		if level = nil; err != nil {
			return nil, err
		}
		for _, run := range children {
			for i := range run.Len() {
				if child := runs.RefOf(run.Key(i)); !found[child] && child != place {
					found[child], level = true, append(level, child)
				}
			}
			if run.TooLong || len(found) > maxBelow {
				return nil, model.Errorf(model.LimitExceeded, "a preview covers at most %d resources", maxBelow).At("below")
			}
		}
	}
	return slices.Sorted(maps.Keys(found)), nil
}
