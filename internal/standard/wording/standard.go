package wording

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// inPeoplesTerms words a decision of the standard realm with no inner relation in it. It declines for types of the realm's own.
func inPeoplesTerms(c Case, names Names) (sentence string, ok bool) {
	_, isAction := standard.Action(c.Permission)
	kind := standard.KindOf(c.Resource)
	isCode := kind == model.KindPermission && c.Permission == standard.Holder
	isMembership := kind == model.KindGroup && c.Permission == standard.Member
	switch {
	case c.Reason == engine.Inactive:
		return shutOut(c, names), true
	case !isCode && !isMembership && (!isAction || !standard.IsResource(kind)):
		return "", false
	case c.Closure != nil && c.Closure.Group == "":
		return fmt.Sprintf("Nobody may use %s, because its %s is deleted.", names.place(c.Resource, c), c.Closure.Relation), true
	case c.Closure != nil:
		return fmt.Sprintf("%s is not in %s, and %s is closed to all outside that %s.",
			names.who(c.Subject), names.of(c.Closure.Group), names.place(c.Resource, c), c.Closure.Relation), true
	case c.Reason != engine.NothingApplies:
		return decidingEntry(c, names)
	case isMembership:
		return fmt.Sprintf("%s is not in %s.", names.who(c.Subject), names.of(c.Resource)), true
	case isCode:
		return fmt.Sprintf("No entry or role gives %s %s.", names.whom(c.Subject), names.of(c.Resource)), true
	}
	return fmt.Sprintf("No entry or role gives %s %s on %s.", names.whom(c.Subject), c.Permission, names.place(c.Resource, c)), true
}

func shutOut(c Case, names Names) string {
	if names.Entities[c.Subject] == nil {
		return fmt.Sprintf("There is no user %q, and an unknown or deleted user has no access.", c.Subject.ID())
	}
	return names.who(c.Subject) + " is disabled, and so has no access."
}

// decidingEntry reads the start of the chain: the memberships, and then the entry, role or ownership that decides.
func decidingEntry(c Case, names Names) (string, bool) {
	end := slices.IndexFunc(c.Relationships, func(r model.Relationship) bool { return r.Relation != standard.Member })
	if end < 0 {
		end = len(c.Relationships)
	}
	lead := names.who(c.Subject) + memberships(c.Relationships[:end], names)
	if standard.KindOf(c.Resource) == model.KindGroup {
		return lead + ".", end > 0
	}
	if end == len(c.Relationships) {
		return "", false
	}
	deciding := c.Relationships[end]
	if deciding.Subject == standard.Everyone {
		lead = "Everyone"
	} else if end > 0 {
		lead += ", which"
	}
	var what string
	assignment, _ := names.Entities[deciding.Resource].(*model.RoleAssignment)
	switch entry, isEntry := standard.EntryOf(deciding); {
	case isEntry && entry.Effect == model.EffectDeny:
		what = "is denied " + names.of(standard.Ref(model.KindPermission, entry.Permission)) + " " + names.at(deciding.Resource, c)
	case isEntry:
		what = "is allowed " + names.of(standard.Ref(model.KindPermission, entry.Permission)) + " " + names.at(deciding.Resource, c)
	case deciding.Relation == standard.Owner:
		what = "owns " + names.place(deciding.Resource, c)
	case assignment != nil && assignment.Only != "":
		what = "has " + names.of(assignment.Only) + " of the role " + names.of(assignment.Role) + " " + names.at(assignment.Place, c)
	case assignment != nil:
		what = "has the role " + names.of(assignment.Role) + " " + names.at(assignment.Place, c)
	default:
		return "", false
	}
	return lead + " " + what + terms(deciding) + ".", true
}

// mostGroups is the most groups that a sentence names.
const mostGroups = 4

func memberships(links []model.Relationship, names Names) string {
	var groups []string
	for _, link := range links {
		groups = append(groups, names.of(link.Resource)+terms(link))
	}
	switch last := len(groups) - 1; {
	case last < 0:
		return ""
	case len(groups) > mostGroups:
		return fmt.Sprintf(" is in %s, and through %d more groups in %s", groups[0], last-1, groups[last])
	}
	return " is in " + strings.Join(groups, ", which is in ")
}

func (n Names) of(ref model.Ref) string {
	if entity := n.Entities[ref.Object()]; entity != nil && !n.Hidden[ref.Object()] {
		return standard.NameOf(entity)
	}
	return ref.ID()
}

// who starts a sentence, and whom stands inside one.
func (n Names) who(subject model.Ref) string {
	if subject == standard.Everyone {
		return "Everyone"
	}
	return n.of(subject)
}

func (n Names) whom(subject model.Ref) string {
	if subject == standard.Everyone {
		return "everyone"
	}
	return n.of(subject)
}

func (n Names) at(place model.Ref, c Case) string {
	if !standard.IsResource(standard.KindOf(place)) {
		return "realm-wide"
	}
	return "on " + n.place(place, c)
}

// place calls a hidden resource by its id only if the caller gave that id.
func (n Names) place(resource model.Ref, c Case) string {
	switch {
	case !n.Hidden[resource] || resource == c.Resource:
		return "the " + resource.Type() + " " + n.of(resource)
	case standard.KindOf(resource) == model.KindTemplate:
		return "the template that it was made from"
	}
	return "a folder above it"
}

// RouteSummary words a route check about a subject. rule is the one that decided, or nil.
func RouteSummary(c Case, rule *model.RouteRule, request string, names Names) string {
	who := names.who(c.Subject)
	if kind := standard.KindOf(c.Subject); kind != model.KindUser {
		who = map[model.Kind]string{model.KindAPI: "The API ", model.KindTenant: "The tenant "}[kind] + who
	}
	switch {
	case c.Reason == engine.Inactive:
		return shutOut(c, names)
	case rule == nil:
		return fmt.Sprintf("%s has no rule that covers %s.", who, request)
	case rule.Subject == standard.Everyone:
		who = "Everyone"
	case rule.Subject.IsSet():
		who += memberships(slices.DeleteFunc(slices.Clone(c.Relationships), func(r model.Relationship) bool { return r.Relation != standard.Member }), names) + ", which"
	}
	verdict := map[model.Effect]string{model.EffectAllow: "allowed", model.EffectDeny: "denied"}[rule.Effect]
	return fmt.Sprintf("%s is %s %s %s, the rule that decides %s.", who, verdict, rule.Verb, rule.Path, request)
}
