package directory

import (
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// revealing lists the actions of which any one makes a resource of the kind visible.
func revealing(kind model.Kind) []string {
	if kind == model.KindTemplate {
		return model.Actions()
	}
	return []string{model.ActionView}
}

func reveals(kind model.Kind, held []string) bool {
	return slices.ContainsFunc(revealing(kind), func(action string) bool { return slices.Contains(held, action) })
}

func isOfRoutes(kind model.Kind) bool {
	return kind == model.KindAPI || kind == model.KindTenant || kind == model.KindRoute
}

// visible says for each ref whether the caller may learn that it exists, and its name.
func (v *View) visible(ctx context.Context, refs []model.Ref) ([]bool, error) {
	if err := v.require(ctx, query); err != nil {
		return nil, err
	}
	all, err := v.has(ctx, seeAll)
	if err != nil {
		return nil, err
	}
	visible := slices.Repeat([]bool{true}, len(refs))
	if all || !v.isStandard() {
		return visible, nil
	}
	var checks []engine.Check
	var checked, roles []int
	for i, ref := range refs {
		switch kind := standard.KindOf(ref); {
		case standard.IsResource(kind) && !ref.IsWildcard():
			visible[i] = false
			for _, action := range revealing(kind) {
				checks, checked = append(checks, engine.Check{Subject: v.caller.user, Permission: action, Resource: ref.Object()}), append(checked, i)
			}
		case kind == model.KindRole:
			roles = append(roles, i)
		case kind == model.KindRoleAssignment || isOfRoutes(kind):
			visible[i] = false // An assignment's id names its place.
		}
	}
	allowed, err := v.decide(ctx, checks...)
	for i := range allowed {
		visible[checked[i]] = visible[checked[i]] || allowed[i]
	}
	if err != nil || len(roles) == 0 {
		return visible, err
	}
	known, err := v.visibleRoleIDs(ctx)
	for _, i := range roles {
		visible[i] = known == nil || slices.Contains(known, refs[i].ID())
	}
	return visible, err
}

// visibleRoleIDs is nil for all. Others see the built-in roles, and those that they hold anywhere.
func (v *View) visibleRoleIDs(ctx context.Context) ([]string, error) {
	if all, err := v.has(ctx, seePeople); all || err != nil {
		return nil, err
	}
	held, err := v.heldAssignments(ctx, []model.Ref{v.caller.user})
	if err != nil {
		return nil, err
	}
	ids := standard.BuiltInRoles()
	for _, assignment := range held[0] {
		ids = append(ids, assignment.RoleID)
	}
	return ids, nil
}

// redact leaves of another user only the names, unless the caller may see people.
func redact[E model.Entity](ctx context.Context, v *View, entity E) (E, error) {
	user, isUser := model.Entity(entity).(*model.User)
	if !isUser || user == nil || user.ID == v.UserID() {
		return entity, nil
	}
	if all, err := v.has(ctx, seePeople); all || err != nil {
		return entity, err
	}
	named := &model.User{Record: model.Record{ID: user.ID}, Username: user.Username, FirstName: user.FirstName, LastName: user.LastName}
	return model.Entity(named).(E), nil
}

// SeesAllOf reports whether the caller may see more of a user or group than its names.
func (v *View) SeesAllOf(ctx context.Context, ref model.Ref) (bool, error) {
	if ref == v.caller.user {
		return true, nil
	}
	return v.has(ctx, seePeople)
}

// Get returns the live entity that each ref names, or nil where there is none or it is hidden.
func (v *View) Get(ctx context.Context, refs []model.Ref) ([]model.Entity, error) {
	if err := v.require(ctx, query); err != nil {
		return nil, err
	}
	objects := make([]model.Ref, len(refs))
	for i, ref := range refs {
		if ref.Validate() == nil && standard.IsEntity(standard.KindOf(ref)) {
			objects[i] = ref.Object()
		}
	}
	visible, err := v.visible(ctx, objects)
	if err != nil {
		return nil, err
	}
	entities, err := standard.Entities(ctx, v.at, objects...)
	for i := 0; i < len(entities) && err == nil; i++ {
		if !visible[i] || !standard.IsLive(entities[i]) {
			entities[i] = nil
		} else {
			entities[i], err = redact(ctx, v, entities[i])
		}
	}
	return entities, err
}

// NamesAsked is Names for refs that a client gave.
func (v *View) NamesAsked(ctx context.Context, refs []model.Ref) ([]*string, error) {
	if len(refs) > MaxBatch {
		return nil, errTooMany("refs", len(refs))
	}
	return v.Names(ctx, refs)
}

// Names gives what people call each entity, or nil as Get does.
func (v *View) Names(ctx context.Context, refs []model.Ref) ([]*string, error) {
	entities, err := v.Get(ctx, refs)
	names := make([]*string, len(entities))
	for i, entity := range entities {
		if entity != nil {
			names[i] = new(standard.NameOf(entity))
		}
	}
	return names, err
}
