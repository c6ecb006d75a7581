package access

import (
	"cmp"
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// This file decides what a caller may see, always by the present.

// Revealing lists the actions of which any one makes a resource of the kind visible.
func Revealing(kind model.Kind) []string {
	if kind == model.KindTemplate {
		return model.Actions()
	}
	return []string{model.ActionView}
}

func reveals(kind model.Kind, held []string) bool {
	return slices.ContainsFunc(Revealing(kind), func(action string) bool { return slices.Contains(held, action) })
}

func isOfRoutes(kind model.Kind) bool {
	return kind == model.KindAPI || kind == model.KindTenant || kind == model.KindRoute
}

// ToList is the rule for listing entities of a kind.
func (v *view) ToList(kind model.Kind) Rule {
	if !v.Types().IsEntity(kind) || isOfRoutes(kind) {
		return SeeEverything
	}
	return Query
}

// Visible says for each ref whether the caller may learn that it exists, and its name.
func (r Reader) Visible(ctx context.Context, refs []model.Ref) ([]bool, error) {
	typesThen := r.Types()
	r = r.Present()
	all, err := r.has(ctx, seeAll)
	if err := cmp.Or(r.Require(ctx, Query), err); err != nil {
		return nil, err
	}
	visible := slices.Repeat([]bool{true}, len(refs))
	if all || !r.IsStandard() {
		return visible, nil
	}
	var checks []engine.Check
	var checked, roles []int
	for i, ref := range refs {
		switch kind := standard.KindOf(ref); {
		case r.Types().IsResource(kind) && !ref.IsWildcard():
			visible[i] = false
			for _, action := range Revealing(kind) {
				checks, checked = append(checks, standard.Holds(r.who.user, action, ref.Object())), append(checked, i)
			}
		case typesThen.IsResource(kind) && !ref.IsWildcard():
			visible[i] = false // Its type was removed, so it is deleted.
		case kind == model.KindRole:
			roles = append(roles, i)
		case kind == model.KindRoleAssignment || isOfRoutes(kind):
			visible[i] = false // An assignment's id names its place.
		}
	}
	allowed, err := r.Decide(ctx, checks...)
	for i := range allowed {
		visible[checked[i]] = visible[checked[i]] || allowed[i]
	}
	if err != nil || len(roles) == 0 {
		return visible, err
	}
	known, err := r.VisibleRoleIDs(ctx)
	for _, i := range roles {
		visible[i] = known == nil || slices.Contains(known, refs[i].ID())
	}
	return visible, err
}

// VisibleRoleIDs is nil for all. Those who may not see people see the built-in roles, and those that they hold anywhere.
func (r Reader) VisibleRoleIDs(ctx context.Context) ([]string, error) {
	if all, err := r.May(ctx, SeePeople); all || err != nil {
		return nil, err
	}
	held, err := r.ownAssignments(ctx)
	ids := standard.BuiltInRoles()
	for _, assignment := range held {
		ids = append(ids, assignment.RoleID)
	}
	return ids, err
}

// VisiblePermissionsOf lists the permissions of each role, sorted. Anyone can come to hold a role by assigning it on a
// resource of their own. So of a role that is not built in, those who may not see people see only what it can give them:
// its actions, and the codes that they hold by it realm-wide.
func (r Reader) VisiblePermissionsOf(ctx context.Context, roles ...model.Ref) ([][]model.Ref, error) {
	carried, err := standard.PermissionsOf(ctx, r.at, roles...)
	if err != nil {
		return nil, err
	}
	if all, err := r.May(ctx, SeePeople); all || err != nil {
		return carried, err
	}
	held, err := r.ownAssignments(ctx)
	for i, role := range roles {
		if slices.Contains(standard.BuiltInRoles(), role.ID()) {
			continue
		}
		carried[i] = slices.DeleteFunc(carried[i], func(permission model.Ref) bool {
			return !r.Types().IsAction(permission.ID()) && !slices.ContainsFunc(held, func(a model.Assignment) bool {
				return a.RoleID == role.ID() && a.Resource == nil && (a.Only == nil || slices.Contains(a.Only, permission.ID()))
			})
		})
	}
	return carried, err
}

func (r Reader) ownAssignments(ctx context.Context) ([]model.Assignment, error) {
	r = r.Present()
	evaluation, err := r.EvaluateAsIfEnabled(ctx)
	if err != nil {
		return nil, err
	}
	held, err := standard.HeldAssignments(ctx, r.at, evaluation, []model.Ref{r.who.user})
	return slices.Concat(held...), err
}

// Redact leaves of another user only the names, unless the caller may see people.
func Redact[E model.Entity](ctx context.Context, r Reader, entity E) (E, error) {
	user, isUser := model.Entity(entity).(*model.User)
	if !isUser || user == nil {
		return entity, nil
	}
	if all, err := r.May(ctx, SeePerson.Of(model.RefOf(user))); all || err != nil {
		return entity, err
	}
	named := &model.User{Record: model.Record{ID: user.ID}, Username: user.Username, FirstName: user.FirstName, LastName: user.LastName}
	return model.Entity(named).(E), nil
}
