package transfer

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/sharing"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// subject finds the one whom a row names. Whether a ref exists is checked where it is used.
func (p *rowPlan) subject(ctx context.Context, who Who) (model.Ref, error) {
	named := who.Ref
	if who.Group != "" {
		id, err := p.groupNamed(ctx, who.Group)
		group := standard.Ref(model.KindGroup, cmp.Or(id, who.Group))
		if err != nil || named != "" && named != group {
			return "", cmp.Or(err, conflict("the line names both %s and %s", named, group))
		}
		named = group
	}
	for _, way := range []struct {
		value, called string
		keys          []model.LookupKey
	}{
		{who.User, "id, username, personnel number or e-mail address", []model.LookupKey{model.ByID, model.ByUniqueName, model.ByUniqueNumber}},
		{who.Username, "username", []model.LookupKey{model.ByUniqueName}},
		{who.PersonnelNo, "personnel number", []model.LookupKey{model.ByUniqueNumber}},
		{who.Email, "e-mail address", []model.LookupKey{model.ByUniqueName}},
	} {
		if way.value == "" {
			continue
		}
		users, err := p.usersBy(ctx, way.value, way.keys, way.value == who.Email)
		switch {
		case err != nil:
			return "", err
		case len(users) == 0:
			return "", model.Errorf(model.NotFound, "no user has the %s %q", way.called, way.value)
		case len(users) > 1:
			return "", model.Errorf(model.Conflict, "%q could be %s or %s: write one of these, or head the column userId, username or personnelNo", way.value, users[0], users[1])
		case named != "" && named != users[0]:
			return "", model.Errorf(model.Conflict, "the line names both %s and %s", named, users[0])
		}
		named = users[0]
	}
	if named == "" {
		return "", model.Errorf(model.BadUserInput, "the line names no user and no group")
	}
	return named, nil
}

// usersBy tries e-mail addresses where the keys find nobody, or always if the value is given as one.
func (p *rowPlan) usersBy(ctx context.Context, value string, keys []model.LookupKey, isEmail bool) (refs []model.Ref, err error) {
	lookups := make([]model.Lookup, len(keys))
	for i, key := range keys {
		lookups[i] = userLookup(key, value)
	}
	users, err := liveUsers(ctx, p.Reader, lookups...)
	users = slices.DeleteFunc(users, func(user *model.User) bool {
		return user.ID != value && model.Fold(user.Username) == standard.FoldKey(value) && isOtherAddress(user.Username, value)
	})
	if err == nil && isAddress(value) && (isEmail || len(users) == 0) {
		var holders []*model.User
		holders, err = p.pass.users.find(ctx, p.At(), userKey{byAddress, plainAddress(value)})
		users = append(users, holders...)
	}
	for _, user := range users {
		if !slices.Contains(refs, model.RefOf(user)) {
			refs = append(refs, model.RefOf(user))
		}
	}
	return refs, err
}

// claimSteps claims what the row leaves of each relationship that it touches.
func (p *rowPlan) claimSteps() {
	for i, step := range p.Changes.Steps {
		if slices.ContainsFunc(p.Changes.Steps[i+1:], func(later store.Step) bool { return later.Triple() == step.Triple() }) {
			continue
		}
		c := claim{about: "this access", key: string(step.Subject) + "\n" + step.Relation + "\n" + string(step.Resource)}
		if step.Action == store.Write {
			c.says = termsOf(step.Relationship)
		}
		p.claims = append(p.claims, c)
	}
}

func (p *rowPlan) member(ctx context.Context, item Item) error {
	given := item.Membership
	member, err := p.subject(ctx, given.Member)
	if err != nil {
		return err
	}
	group, err := p.groupNamed(ctx, given.Group)
	if err != nil {
		return err
	}
	membership, err := people.Membership(ctx, p.Writer, standard.MustExist, cmp.Or(group, given.Group), member)
	if err != nil {
		return err
	}
	membership.ExpiresAt = given.ExpiresAt
	p.Changes.Write(membership)
	p.claimSteps()
	return nil
}

func (p *rowPlan) grant(ctx context.Context, item Item) error {
	given := item.Grant
	subject, err := p.subject(ctx, given.Subject)
	if err != nil {
		return err
	}
	entry := model.Entry{Permission: given.Permission, Subject: subject, Resource: given.Resource, Effect: model.EffectAllow, ExpiresAt: given.ExpiresAt}
	if given.Deny {
		entry.Effect = model.EffectDeny
	}
	err = sharing.PlanGrant(ctx, p.Writer, entry)
	p.claimSteps()
	return err
}

func (p *rowPlan) assignment(ctx context.Context, item Item) (err error) {
	given := item.Assignment
	a := model.Assignment{Resource: given.Resource, Only: given.Only, ExpiresAt: given.ExpiresAt}
	if a.Subject, err = p.subject(ctx, given.Subject); err != nil {
		return err
	}
	if a.RoleID, err = p.roleNamed(ctx, given.Role); err != nil {
		return err
	}
	if a.Resource, err = p.Types().ParseResource(p.Realm(), a.Resource); err != nil {
		return err
	}
	if a.Subject, err = sharing.FindSides(ctx, p.Writer, standard.MustExist, a.Subject, a.Resource); err != nil {
		return err
	}
	key := []string{a.RoleID, string(a.Subject), string(*cmp.Or(a.Resource, new(p.RealmRef())))}
	terms := termsOf(model.Relationship{ExpiresAt: a.ExpiresAt})
	if !given.AsStored {
		p.claim("this role assignment", strings.Join(key, "\n"), []any{slices.Sorted(slices.Values(a.Only)), terms})
		return sharing.PlanAssign(ctx, p.Writer, a)
	}
	p.claim("this role assignment", strings.Join(append(key, a.Only...), "\n"), []any{slices.Sorted(slices.Values(a.Only)), terms})
	for _, id := range a.Only {
		if _, err := standard.MustFind[*model.Permission](ctx, p.At(), "only", id); err != nil {
			return err
		}
	}
	return standard.Hold(ctx, p.At(), p.Changes, a)
}

// roleNamed takes a role's id, or else its name in any letter case.
func (p *rowPlan) roleNamed(ctx context.Context, name string) (string, error) {
	if role, err := standard.FindOne[*model.Role](ctx, p.At(), model.ByID, name); role != nil || err != nil {
		return name, err
	}
	roles, err := standard.FindEvery[*model.Role](ctx, p.At())
	folded := model.Fold(name)
	roles = slices.DeleteFunc(roles, func(role *model.Role) bool { return model.Fold(role.Name) != folded && model.Fold(role.ID) != folded })
	switch {
	case err != nil:
		return "", err
	case len(roles) == 0:
		return "", standard.NoSuch(standard.Ref(model.KindRole, name))
	case len(roles) > 1:
		return "", model.Errorf(model.Conflict, "%q could be the role %q or %q: write its id", name, roles[0].ID, roles[1].ID)
	}
	return roles[0].ID, nil
}

func (p *rowPlan) relationship(ctx context.Context, item Item) (err error) {
	relationship := item.Relationship.relationship()
	if item.Relationship.Sleeping {
		err = cmp.Or(realms.AdmitDelete(p.Writer, relationship), validateSleeping(relationship))
	} else {
		err = realms.AdmitWrite(p.Writer, p.policy, relationship)
	}
	if err != nil {
		return err
	}
	if err := realms.RequireEntities(ctx, p.Writer, []model.Relationship{relationship}); model.CodeOf(err) == model.NotFound {
		if !item.Relationship.Waiting || !isAppDenial(p.Reader, relationship) {
			return model.Errorf(model.NotFound, "%s", model.Public(err).Message)
		}
	} else if err != nil {
		return err
	}
	for _, warning := range validate.Lookalikes(relationship.Subject, relationship.Resource) {
		p.Warn("%s", warning)
	}
	p.Changes.Write(relationship)
	p.claimSteps()
	return nil
}

// validateSleeping stands in for the model, and refuses what Postgres cannot hold.
func validateSleeping(relationship model.Relationship) error {
	var f validate.Form
	f.Name(new(""), "relation", &relationship.Relation)
	if condition := relationship.Condition; condition != nil {
		f.Name(new(""), "condition", &condition.Name)
		return cmp.Or(f.Err, model.InField("context", policy.ValidateStorable(condition.Name, condition.Context)))
	}
	return f.Err
}
