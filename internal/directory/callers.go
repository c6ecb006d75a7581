package directory

import (
	"context"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// This file decides what a caller may do, and visibility.go what a caller may see.

// right is a set of things that a caller may do anywhere in the realm. Every caller may ask for decisions.
type right uint8

const (
	// query goes beyond bare decisions: explanations, lists and entities, as far as they are visible.
	query right = 1 << iota
	// askOthers asks about any subject, the past and what-ifs.
	askOthers
	// seePeople sees all of users, groups and roles.
	seePeople
	// seeAll hides nothing.
	seeAll
	// grantHeld grants and revokes, to users and realm-wide, the codes that the caller holds.
	grantHeld
	// administer changes anything in the realm.
	administer
	// operate reaches across realms.
	operate

	everything  right = 1<<iota - 1
	realmAdmin        = everything &^ operate
	anyUser           = query
	peopleAware       = query | askOthers | seePeople
)

var rightsOfScope = map[model.KeyScope]right{
	model.KeyScopeCheck: askOthers,
	model.KeyScopeRead:  peopleAware | seeAll,
	model.KeyScopeAdmin: realmAdmin,
}

var rightsOfCode = []struct {
	code   string
	rights right
}{
	{model.AdminAccess, realmAdmin},
	{model.ViewUserPermissions, peopleAware},
	{model.UserManagement, peopleAware | grantHeld},
}

var whoHas = map[right]string{
	query:      "a user, or a key with the scope READ or ADMIN",
	askOthers:  "a key, or a user who holds VIEW_USER_PERMISSIONS",
	seePeople:  "a key with the scope READ or ADMIN, or a user who holds VIEW_USER_PERMISSIONS",
	seeAll:     "a key with the scope READ or ADMIN, or a user who holds ADMIN_ACCESS",
	grantHeld:  "a key with the scope ADMIN, or a user who holds USER_MANAGEMENT",
	administer: "a key with the scope ADMIN, or a user who holds ADMIN_ACCESS",
	operate:    "the server's admin key",
}

func (v *View) has(ctx context.Context, wanted right) (bool, error) {
	switch {
	case v.caller.user == "":
		return v.caller.fixed&wanted == wanted, nil
	case wanted == anyUser || !v.isStandard():
		return wanted == anyUser, nil
	}
	rights, err := v.rights.get(func() (right, error) {
		checks := make([]engine.Check, len(rightsOfCode))
		for i, row := range rightsOfCode {
			checks[i] = holdsCode(v.caller.user, row.code)
		}
		held, err := v.decide(ctx, checks...)
		rights := anyUser
		for i := range held {
			if held[i] {
				rights |= rightsOfCode[i].rights
			}
		}
		return rights, err
	})
	return rights&wanted == wanted, err
}

func holdsCode(subject model.Ref, permissionID string) engine.Check {
	return engine.Check{Subject: subject, Permission: standard.Holder, Resource: standard.Ref(model.KindPermission, permissionID)}
}

// require takes a single right.
func (v *View) require(ctx context.Context, wanted right) error {
	held, err := v.has(ctx, wanted)
	if err == nil && !held {
		return model.Errorf(model.Forbidden, "only %s may do this", whoHas[wanted])
	}
	return err
}

// subjectOrCaller finds whom a question is about. Users may always ask about themselves.
func (v *View) subjectOrCaller(ctx context.Context, subject *model.Ref) (model.Ref, error) {
	switch {
	case subject == nil && v.caller.user == "":
		return "", model.Errorf(model.BadUserInput, "a key is not a user: say whom the question is about")
	case subject == nil || *subject == v.caller.user:
		return v.caller.user, nil
	}
	return *subject, v.require(ctx, askOthers)
}

// requireSelfOr lets users read about themselves what others need a right for.
func (v *View) requireSelfOr(ctx context.Context, about model.Ref, wanted right) error {
	if about != "" && about == v.caller.user {
		return nil
	}
	return v.require(ctx, wanted)
}

// mayAskAs refuses users the standard model's inner relations, which would tell them of hidden resources.
func (v *View) mayAskAs(ctx context.Context, typeName, relation string) (bool, error) {
	if v.caller.user == "" || !standard.IsBuiltIn(typeName, relation) || relation == standard.Member {
		return true, nil
	}
	return v.has(ctx, seeAll)
}

// requireActions refuses a user who lacks one of the actions at a place. If they may not see it either, it does not exist.
func (v *View) requireActions(ctx context.Context, place model.Ref, actions ...string) error {
	if admin, err := v.has(ctx, administer); admin || err != nil {
		return err
	}
	if v.caller.user == "" {
		return v.require(ctx, administer)
	}
	held, err := v.actionsOn(ctx, v.caller.user, []model.Ref{place})
	if err != nil {
		return err
	}
	for _, action := range actions {
		switch {
		case slices.Contains(held[0], action):
		case place.Type() == standard.RealmType:
			return model.Errorf(model.Forbidden, "this needs %s realm-wide", action)
		case reveals(standard.KindOf(place), held[0]):
			return model.Errorf(model.Forbidden, "this needs %s on %s", action, place)
		default:
			return errNoSuch(place)
		}
	}
	return nil
}

// mayHandOn covers granting, denying and revoking the permissions, whose ids are given, at a resource or realm-wide.
func (v *View) mayHandOn(ctx context.Context, subject model.Ref, resource *model.Ref, permissionIDs ...string) error {
	if resource != nil {
		return model.InField("resource", v.requireActions(ctx, *resource, append([]string{model.ActionShare}, permissionIDs...)...))
	}
	if admin, err := v.has(ctx, administer); admin || err != nil {
		return err
	}
	if err := v.require(ctx, grantHeld); err != nil {
		return err
	}
	if standard.KindOf(subject) != model.KindUser || subject.IsWildcard() {
		return model.Errorf(model.Forbidden, "USER_MANAGEMENT grants to single users only")
	}
	for _, id := range permissionIDs {
		held, err := v.decide(ctx, holdsCode(v.caller.user, id))
		if err != nil {
			return err
		}
		if !held[0] {
			return model.Errorf(model.Forbidden, "USER_MANAGEMENT grants only the codes that the caller holds")
		}
	}
	return nil
}

// maySeeAccess says for each resource whether the caller may see who has access there. Those with the right may anywhere.
func (v *View) maySeeAccess(ctx context.Context, resources []model.Ref, anywhere right) ([]error, error) {
	refusals := make([]error, len(resources))
	if err := v.require(ctx, query); err != nil {
		return nil, err
	}
	if held, err := v.has(ctx, anywhere); held || err != nil {
		return refusals, err
	}
	var checks []engine.Check
	var positions []int
	for i, resource := range resources {
		refusals[i] = model.Errorf(model.Forbidden, "seeing who has access needs SHARE there, or %s", whoHas[anywhere])
		if v.isStandard() && standard.IsResource(standard.KindOf(resource)) {
			checks, positions = append(checks, engine.Check{Subject: v.caller.user, Permission: model.ActionShare, Resource: resource}), append(positions, i)
		}
	}
	shares, err := v.decide(ctx, checks...)
	for i, share := range shares {
		if share {
			refusals[positions[i]] = nil
		}
	}
	return refusals, err
}

func (v *View) requireSeeAccess(ctx context.Context, resource model.Ref, anywhere right) error {
	if err := resource.ValidateObject(); err != nil {
		return model.InField("resource", err)
	}
	refusals, err := v.maySeeAccess(ctx, []model.Ref{resource}, anywhere)
	if err != nil {
		return err
	}
	return refusals[0]
}

// mayMove needs EDIT and SHARE on what moves, since a move changes who has access, and CREATE where it goes.
// And a user must not gain an action by it, as they would by moving a file into a folder of their own.
func (v *View) mayMove(ctx context.Context, resource, from, to model.Ref) error {
	if admin, err := v.has(ctx, administer); admin || err != nil {
		return err
	}
	evaluation, err := v.evaluateWith(ctx,
		[]model.Relationship{standard.Link(to, standard.Parent, resource)}, []model.Relationship{standard.Link(from, standard.Parent, resource)})
	if err != nil {
		return err
	}
	after, err := actionsIn(ctx, evaluation, v.caller.user, []model.Ref{resource})
	if err != nil {
		return err
	}
	return v.requireActions(ctx, resource, after[0]...)
}

// mayGiveOwnership of a new resource: a user's own creations are their own.
func (v *View) mayGiveOwnership(ctx context.Context, owner model.Ref) error {
	return v.requireSelfOr(ctx, owner, administer)
}

// mayListSubjectsOf refuses users the sets of inner relations, which would name hidden resources.
func (v *View) mayListSubjectsOf(ctx context.Context, subjectType string) error {
	typeName, relation, isSet := strings.Cut(subjectType, "#")
	if !isSet || !v.isStandard() {
		return nil
	}
	if allowed, err := v.mayAskAs(ctx, typeName, relation); allowed || err != nil {
		return err
	}
	return v.require(ctx, seeAll)
}

// mayAssign is mayHandOn for a role's actions. Only an administrator assigns realm-wide, where a role carries any code.
func (v *View) mayAssign(ctx context.Context, subject model.Ref, resource *model.Ref, actions ...string) error {
	if resource == nil {
		return v.require(ctx, administer)
	}
	return v.mayHandOn(ctx, subject, resource, actions...)
}
