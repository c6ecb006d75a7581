package directory

import (
	"context"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/engine"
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

	// The rest is for templates, folders and files.

	// VisibleTo is the id of a user whose access narrows the list too.
	VisibleTo *string
	// Permission is an action that this user, or else the caller, must hold.
	Permission *string
	// FolderID keeps what lies directly in that folder, and TopLevel what lies in none.
	FolderID *string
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
func List[E model.Entity](ctx context.Context, v *View, filter Filter, page model.PageRequest) (*model.Page[E], error) {
	var none E
	wanted, demands, err := v.planList(ctx, none.Kind(), filter)
	if err != nil {
		return nil, err
	}
	var refs *model.RefPage
	var listed *View
	if demands == nil {
		refs, listed, err = v.listStored(ctx, wanted, page)
	} else {
		refs, listed, err = v.listAccessible(ctx, wanted, demands, page)
	}
	if err != nil {
		return nil, err
	}
	entities, err := standard.Entities(ctx, listed.at, refs.Nodes...)
	if err != nil {
		return nil, err
	}
	// A later page shows nothing that has been hidden from the caller since the first.
	visible := slices.Repeat([]bool{true}, len(entities))
	if listed != v {
		visible, err = v.visible(ctx, refs.Nodes)
	}
	nodes := make([]E, 0, len(entities))
	for i := 0; i < len(entities) && err == nil; i++ {
		if entity, ok := entities[i].(E); ok && visible[i] {
			entity, err = redact(ctx, v, entity)
			nodes = append(nodes, entity)
		}
	}
	return withNodes(refs, nodes), err
}

// planList applies the caller rules to a filter.
func (v *View) planList(ctx context.Context, kind model.Kind, filter Filter) (wanted store.EntityQuery, demands []demand, err error) {
	needs := query
	if filter.Deleted || !standard.IsEntity(kind) || isOfRoutes(kind) {
		needs = seeAll
	} else if filter.GroupKind != "" {
		needs = seePeople
	}
	if err := v.require(ctx, needs); err != nil {
		return wanted, nil, err
	}
	var f form
	wanted = store.EntityQuery{Kind: kind, Search: f.text("search", filter.Search, maxSearchBytes), Deleted: filter.Deleted, Newest: filter.Newest, GroupKind: filter.GroupKind}
	switch {
	case f.err != nil:
		err = f.err
	case kind == model.KindUser:
		wanted.SearchPrivate, err = v.has(ctx, seePeople)
	case kind == model.KindRole:
		wanted.Only, err = v.visibleRoleIDs(ctx)
	case standard.IsResource(kind) && v.isStandard():
		if demands, err = v.demandsOf(ctx, kind, filter); err == nil {
			err = v.narrowToFolder(ctx, filter, &wanted)
		}
	}
	return wanted, demands, err
}

func (v *View) demandsOf(ctx context.Context, kind model.Kind, filter Filter) (demands []demand, err error) {
	all, err := v.has(ctx, seeAll)
	if err != nil {
		return nil, err
	}
	if !all {
		demands = append(demands, demand{v.caller.user, revealing(kind)})
	}
	if filter.VisibleTo == nil && filter.Permission == nil {
		return demands, nil
	}
	var named *model.Ref
	if filter.VisibleTo != nil {
		ref, err := refFor(model.KindUser, "visibleTo", *filter.VisibleTo)
		if named = &ref; err != nil {
			return nil, err
		}
	}
	asked := demand{Actions: revealing(kind)}
	if asked.User, err = v.subjectOrCaller(ctx, named); err != nil {
		return nil, model.InField("visibleTo", err)
	}
	if filter.Permission != nil {
		action, err := actionNamed(*filter.Permission, string(kind))
		if asked.Actions = []string{action}; err != nil {
			return nil, err
		}
	}
	return slices.CompactFunc(append(demands, asked), func(a, b demand) bool { return a.User == b.User && slices.Equal(a.Actions, b.Actions) }), nil
}

func (v *View) narrowToFolder(ctx context.Context, filter Filter, wanted *store.EntityQuery) (err error) {
	if filter.TopLevel {
		wanted.Parent = v.RealmRef()
	}
	if filter.FolderID == nil {
		return nil
	}
	if filter.TopLevel {
		return model.Invalid("topLevel", "give a folder or topLevel, not both")
	}
	if wanted.Parent, err = refFor(model.KindFolder, "folderId", *filter.FolderID); err != nil {
		return err
	}
	visible, err := v.visible(ctx, []model.Ref{wanted.Parent})
	if err == nil && !visible[0] {
		wanted.Only = []string{} // A hidden folder holds what a missing one does.
	}
	return err
}

// listStored lets the database page a list that no access narrows.
func (v *View) listStored(ctx context.Context, wanted store.EntityQuery, page model.PageRequest) (*model.RefPage, *View, error) {
	question := wanted
	question.Only = nil // It follows from the caller's rights, which may change between pages.
	p, err := newPager[string](ctx, v, v, page, MaxPage, "stored", question)
	if err != nil {
		return nil, nil, err
	}
	database, version := v.directory.config.Database, p.listed.at.Version()
	wanted.After, wanted.Limit = p.position, p.first+1
	ids, err := database.EntityIDs(ctx, version, wanted)
	if err != nil {
		return nil, nil, err
	}
	refs, err := trim(p, refsOf(wanted.Kind, ids), func(ref *model.Ref) string { return ref.ID() })
	refs.Count = func(ctx context.Context) (int, error) { return database.CountEntities(ctx, version, wanted) }
	return refs, p.listed, err
}

// listAccessible starts from what the users reach, so its cost does not follow the size of the realm.
func (v *View) listAccessible(ctx context.Context, wanted store.EntityQuery, demands []demand, page model.PageRequest) (*model.RefPage, *View, error) {
	p, err := newPager[int](ctx, v, v, page, MaxPage, "accessible", wanted, demands)
	if err != nil {
		return nil, nil, err
	}
	list, err := remembered(ctx, p, func() (answer listing, err error) {
		if wanted.Only == nil {
			wanted.Only, answer.until, err = p.listed.idsMeeting(ctx, wanted.Kind, demands)
		}
		if err != nil || len(wanted.Only) == 0 {
			return answer, err
		}
		ids, err := v.directory.config.Database.EntityIDs(ctx, p.listed.at.Version(), wanted)
		answer.refs = refsOf(wanted.Kind, ids)
		return answer, err
	})
	if err != nil {
		return nil, nil, err
	}
	refs, err := cut(p, list.refs.len(), list.refs.slice)
	return refs, p.listed, err
}

func (v *View) idsMeeting(ctx context.Context, kind model.Kind, demands []demand) (ids []string, until time.Time, err error) {
	evaluation, err := v.evaluate(ctx)
	if err != nil {
		return nil, until, err
	}
	met := map[model.Ref]int{}
	for i, d := range demands {
		for _, action := range d.Actions {
			reached, err := evaluation.Resources(ctx, engine.ResourceQuestion{Subject: d.User, Permission: action, Type: string(kind)})
			if err != nil {
				return nil, until, err
			}
			for _, ref := range reached {
				if met[ref] != i {
					continue
				}
				if met[ref]++; i == len(demands)-1 {
					ids = append(ids, ref.ID())
				}
			}
		}
	}
	return ids, evaluation.NextExpiry(), nil
}

func refsOf(kind model.Kind, ids []string) []model.Ref {
	refs := make([]model.Ref, len(ids))
	for i, id := range ids {
		refs[i] = standard.Ref(kind, id)
	}
	return refs
}

func actionNamed(permission, typeName string) (string, error) {
	action, ok := standard.Action(permission)
	if !ok {
		return "", model.Invalid("permission", "%q is not an action on a %s, and other codes exist only realm-wide%s", permission, typeName, model.Suggest(permission, model.Actions()))
	}
	return action, nil
}
