// Package catalog does what is the same for every kind of entity: get, list, delete and restore.
package catalog

import (
	"cmp"
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Filter narrows a list of entities. Its zero value lists all that the caller may see, by name.
type Filter struct {
	Search string
	// Deleted lists the deleted ones in place of the live ones.
	Deleted   bool
	Newest    bool
	GroupKind model.GroupKind

	// The rest is for resources.

	// VisibleTo is the id of a user whose access narrows the list too.
	VisibleTo *string
	// Permission is an action that this user, or else the caller, must hold.
	Permission *string
	// FolderID keeps what lies directly in that folder, Parent likewise for any resource, and TopLevel what lies in none.
	FolderID *string
	Parent   *model.Ref
	TopLevel bool
}

// maxSearchBytes bounds the words of a search.
const maxSearchBytes = 256

// demand is a user who must hold at least one of some actions on each item.
type demand struct {
	User    model.Ref
	Actions []string
}

// List returns one page of the entities of a kind.
func List[E model.Entity](ctx context.Context, c *access.Caller, filter Filter, page model.PageRequest) (*model.Page[E], error) {
	var none E
	return list[E](ctx, c, none.Kind(), filter, page)
}

// ListResources is List for a type of resource that a client names.
func ListResources(ctx context.Context, c *access.Caller, typeName string, filter Filter, page model.PageRequest) (*model.ResourcePage, error) {
	_, unknown := c.Types().ParseType("type", typeName)
	if err := cmp.Or(c.Require(ctx, access.Query), c.RequireStandard(), unknown); err != nil {
		return nil, err
	}
	found, err := list[model.Entity](ctx, c, model.Kind(typeName), filter, page)
	if err != nil {
		return nil, err
	}
	return paging.WithNodes(found, standard.AsResources(found.Nodes)), nil
}

func list[E model.Entity](ctx context.Context, c *access.Caller, kind model.Kind, filter Filter, page model.PageRequest) (*model.Page[E], error) {
	r, err := c.Read(ctx, filter.rule(c, kind))
	if err != nil {
		return nil, err
	}
	wanted, demands, err := planList(ctx, r, kind, filter)
	if err != nil {
		return nil, err
	}
	var refs *model.RefPage
	var listed access.Reader
	if demands == nil {
		refs, listed, err = listStored(ctx, r, wanted, page)
	} else {
		refs, listed, err = listAccessible(ctx, r, wanted, demands, page)
	}
	if err != nil {
		return nil, err
	}
	entities, err := standard.Entities(ctx, listed.At(), refs.Nodes...)
	if err != nil {
		return nil, err
	}
	// A later page shows nothing that has been hidden from the caller since the first.
	visible := slices.Repeat([]bool{true}, len(entities))
	if listed != r {
		visible, err = r.Visible(ctx, refs.Nodes)
	}
	nodes := make([]E, 0, len(entities))
	for i := 0; i < len(entities) && err == nil; i++ {
		if entity, ok := entities[i].(E); ok && visible[i] {
			entity, err = access.Redact(ctx, r, entity)
			nodes = append(nodes, entity)
		}
	}
	return paging.WithNodes(refs, nodes), err
}

func (f Filter) rule(c *access.Caller, kind model.Kind) access.Rule {
	switch {
	case f.Deleted:
		return access.SeeEverything
	case f.GroupKind != "":
		return access.SeePeople
	}
	return c.ToList(kind)
}

// planList narrows a filter to what the caller may see.
func planList(ctx context.Context, r access.Reader, kind model.Kind, filter Filter) (wanted store.EntityQuery, demands []demand, err error) {
	var f validate.Form
	wanted = store.EntityQuery{Kind: kind, Search: f.Text("search", filter.Search, maxSearchBytes), Deleted: filter.Deleted, Newest: filter.Newest, GroupKind: filter.GroupKind}
	switch {
	case f.Err != nil:
		err = f.Err
	case kind == model.KindUser:
		wanted.SearchPrivate, err = r.May(ctx, access.SeePeople)
	case kind == model.KindRole:
		wanted.Only, err = r.VisibleRoleIDs(ctx)
	case r.Types().IsResource(kind) && r.IsStandard():
		if demands, err = demandsOf(ctx, r, kind, filter); err == nil {
			err = narrowToParent(ctx, r, filter, &wanted)
		}
	}
	return wanted, demands, err
}

func demandsOf(ctx context.Context, r access.Reader, kind model.Kind, filter Filter) (demands []demand, err error) {
	all, err := r.May(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	if !all {
		demands = append(demands, demand{r.User(), access.Revealing(kind)})
	}
	if filter.VisibleTo == nil && filter.Permission == nil {
		return demands, nil
	}
	var named *model.Ref
	if filter.VisibleTo != nil {
		ref, err := standard.RefFor(model.KindUser, "visibleTo", *filter.VisibleTo)
		if named = &ref; err != nil {
			return nil, err
		}
	}
	asked := demand{Actions: access.Revealing(kind)}
	if asked.User, err = r.SubjectOrCaller(ctx, named); err != nil {
		return nil, model.InField("visibleTo", err)
	}
	if filter.Permission != nil {
		action, err := r.Types().Get(kind).ParseAction(*filter.Permission)
		if asked.Actions = []string{action}; err != nil {
			return nil, err
		}
	}
	return slices.CompactFunc(append(demands, asked), func(a, b demand) bool { return a.User == b.User && slices.Equal(a.Actions, b.Actions) }), nil
}

func narrowToParent(ctx context.Context, r access.Reader, filter Filter, wanted *store.EntityQuery) (err error) {
	if filter.TopLevel {
		wanted.Parent = r.RealmRef()
	}
	if filter.FolderID == nil && filter.Parent == nil {
		return nil
	}
	if filter.TopLevel {
		return model.Invalid("topLevel", "give a parent or topLevel, not both")
	}
	if filter.Parent != nil {
		wanted.Parent = *filter.Parent
		_, err = r.Types().TypeOf("parent", wanted.Parent)
	} else {
		wanted.Parent, err = standard.RefFor(model.KindFolder, "folderId", *filter.FolderID)
	}
	if err != nil {
		return err
	}
	visible, err := r.Visible(ctx, []model.Ref{wanted.Parent})
	if err == nil && !visible[0] {
		wanted.Only = []string{} // A hidden parent holds what a missing one does.
	}
	return err
}

// listStored lets the database page a list that no access narrows.
func listStored(ctx context.Context, r access.Reader, wanted store.EntityQuery, page model.PageRequest) (*model.RefPage, access.Reader, error) {
	question := wanted
	question.Only = nil // It follows from the caller's rights, which may change between pages.
	p, err := paging.New[string](ctx, r, page, paging.MaxPage, "stored", question)
	if err != nil {
		return nil, r, err
	}
	database, version := r.Stored(), p.Listed.Version()
	wanted.After, wanted.Limit = p.Position, p.First+1
	ids, err := database.EntityIDs(ctx, version, wanted)
	if err != nil {
		return nil, r, err
	}
	refs, err := paging.Trim(p, standard.Refs(wanted.Kind, ids), func(ref *model.Ref) string { return ref.ID() })
	refs.Count = func(ctx context.Context) (int, error) { return database.CountEntities(ctx, version, wanted) }
	return refs, p.Listed, err
}

// ListAll is List through every page.
func ListAll[E model.Entity](ctx context.Context, c *access.Caller, filter Filter) (all []E, err error) {
	for request := (model.PageRequest{First: paging.MaxPage}); ; {
		page, err := List[E](ctx, c, filter, request)
		if err != nil {
			return nil, err
		}
		if all, request.After = append(all, page.Nodes...), model.Text(page.PageInfo.EndCursor); !page.PageInfo.HasNextPage {
			return all, nil
		}
	}
}
