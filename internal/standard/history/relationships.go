package history

import (
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/standard/route"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// slot is where one relationship replaces another, such as a file's owner, or a user's entry for an action on a folder.
type slot struct {
	topic
	subject, resource model.Ref
	// what is a permission, a role or a relation.
	what string
}

// change is what an act did in one slot.
type change struct {
	slot
	ended, written []model.Relationship
}

type changes struct {
	list   []*change
	bySlot map[slot]*change
}

func (c *changes) add(at slot, line store.Line) {
	if c.bySlot == nil {
		c.bySlot = map[slot]*change{}
	}
	found := c.bySlot[at]
	if found == nil {
		found = &change{slot: at}
		c.bySlot[at], c.list = found, append(c.list, found)
	}
	if line.Action == model.ChangeActionWrite {
		found.written = append(found.written, line.Relationship)
	} else {
		found.ended = append(found.ended, line.Relationship)
	}
}

// takeParent leaves a resource's place to the sentence about the resource itself. It is empty if the act wrote none.
func (c *changes) takeParent(resource model.Ref) (parent model.Ref) {
	found := c.bySlot[slot{topic: topic{link, nounOf(resource), standard.Parent}, resource: resource}]
	if found != nil && len(found.written) > 0 {
		parent = found.written[0].Subject
	}
	c.list = slices.DeleteFunc(c.list, func(other *change) bool { return other == found })
	return parent
}

func (s scene) slotOf(about topic, line store.Line) slot {
	at := slot{topic: about, subject: line.Subject, resource: line.Resource}
	switch about.sort {
	case entry:
		at.what = s.entryOf(line.Relationship).Permission
	case holding:
		assignment := orEmpty[model.RoleAssignment](s.after(line.Resource))
		at.what, at.resource = string(assignment.Role), assignment.Place
	case rolePermission, link:
		at.subject = ""
	case own:
		at.what = line.Relation
	case unsaid, entity, membership, routeRule:
	}
	return at
}

func (s scene) wordChange(c *change) Sentence {
	who, latest := s.name(c.subject), slices.Concat(c.written, c.ended)[0]
	var given, taken Sentence
	switch c.sort {
	case entry:
		found := s.entryOf(latest)
		code, where := s.name(standard.Ref(model.KindPermission, found.Permission)), s.at(found.Resource)
		if found.Resource != nil {
			code = plain(found.Permission)
		}
		given, taken = say("Allowed {} {} {}", who, code, where), say("Revoked {} from {} {}", code, who, where)
		if denies(latest) {
			given, taken = say("Denied {} {} {}", who, code, where), say("Lifted the denial of {} for {} {}", code, who, where)
		}
	case holding:
		role, where := s.the(model.Ref(c.what)), s.at(&c.resource)
		given, taken = say("Gave {} {}{} {}", who, s.partsOf(c.written), role, where), say("Took {}{} {} from {}", s.partsOf(c.ended), role, where, who)
	case membership:
		given, taken = say("Added {} to {}", who, s.the(c.resource)), say("Removed {} from {}", who, s.the(c.resource))
	case routeRule:
		stored := orEmpty[model.Route](s.after(c.resource))
		request, verb := plain(stored.Verb+" "+route.Written(stored.Path)), "Allowed"
		if denies(latest) {
			verb = "Denied"
		}
		given, taken = say("{} {} {}", plain(verb), who, request), say("Removed the rule that {} {} {}", plain(strings.ToLower(verb)), who, request)
	case own:
		given, taken = say("Made {} {} of {}", who, plain(c.what), s.the(c.resource)), say("Removed {} as {} of {}", who, plain(c.what), s.the(c.resource))
	case rolePermission:
		return s.wordPermissions(c)
	case link:
		return s.wordLink(c)
	case unsaid, entity:
	}
	if len(c.written) == 0 {
		return taken
	}
	return given.plus(terms(latest)).plus(s.formerly(c))
}

// denies is for an entry or a route rule.
func denies(r model.Relationship) bool {
	words := strings.Split(r.Relation, "_")
	return words[len(words)-2] == strings.ToLower(string(model.EffectDeny))
}

func terms(r model.Relationship) (s Sentence) {
	if r.Condition != nil {
		s = say(" while {} holds", plain(r.Condition.Name))
	}
	if r.ExpiresAt != nil {
		s = say("{} until {}", s, moment(*r.ExpiresAt))
	}
	return s
}

// partsOf is "VIEW and EDIT of ", or empty for a whole role.
func (s scene) partsOf(holdings []model.Relationship) Sentence {
	var codes []Sentence
	for _, held := range holdings {
		only := orEmpty[model.RoleAssignment](s.after(held.Resource)).Only
		if only == "" {
			return Sentence{}
		}
		codes = append(codes, plain(only.ID()))
	}
	return say("{} of ", listOf(codes))
}

// formerly says in what the relationships that were replaced differed.
func (s scene) formerly(c *change) Sentence {
	if len(c.ended) == 0 {
		return Sentence{}
	}
	was, is := c.ended[0], c.written[0]
	var former Sentence
	switch {
	case c.sort == holding && s.partsOf(c.ended).Text() != s.partsOf(c.written).Text():
		former = say(" {}it", s.partsOf(c.ended))
		if s.partsOf(c.ended).isEmpty() {
			former = plain(" all of it")
		}
	case (c.sort == entry || c.sort == routeRule) && denies(was) != denies(is):
		former = plain(map[bool]string{true: " denied", false: " allowed"}[denies(was)])
	}
	switch {
	case former.isEmpty() && is.Condition != nil && terms(was).Text() == terms(is).Text():
		former = plain(" with other values")
	case former.isEmpty() && terms(was).isEmpty():
		former = plain(" always")
	default:
		former = former.plus(terms(was))
	}
	return say(" (before:{})", former)
}

func (s scene) wordPermissions(c *change) Sentence {
	codes := func(relationships []model.Relationship) Sentence {
		var names []Sentence
		for _, r := range relationships {
			names = append(names, s.name(r.Subject))
		}
		return listOf(names)
	}
	switch role := s.the(c.resource); {
	case len(c.ended) == 0:
		return say("Added {} to {}", codes(c.written), role)
	case len(c.written) == 0:
		return say("Removed {} from {}", codes(c.ended), role)
	default:
		return say("Added {} to {}, and removed {}", codes(c.written), role, codes(c.ended))
	}
}

func (s scene) wordLink(c *change) Sentence {
	resource, relation := s.the(c.resource), plain(c.relation)
	place := func(parent []model.Relationship) Sentence {
		if parent[0].Subject.Type() == standard.RealmType {
			return plain("the top")
		}
		return s.the(parent[0].Subject)
	}
	switch isParent := c.relation == standard.Parent; {
	case isParent && len(c.ended) == 0:
		return say("Put {} in {}", resource, place(c.written))
	case isParent && len(c.written) == 0:
		return say("Took {} out of {}", resource, place(c.ended))
	case isParent:
		return say("Moved {} from {} to {}", resource, place(c.ended), place(c.written))
	case len(c.ended) == 0:
		return say("Made {} the {} of {}", s.name(c.written[0].Subject), relation, resource)
	case len(c.written) == 0:
		return say("Removed {} as the {} of {}", s.name(c.ended[0].Subject), relation, resource)
	}
	return say("Changed the {} of {} from {} to {}", relation, resource, s.name(c.ended[0].Subject), s.name(c.written[0].Subject))
}
