package history

import (
	"slices"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// topic is what a line is about, as people see it.
type topic struct {
	sort sort
	noun string
	// relation is that of a link.
	relation string
}

type sort int

const (
	// unsaid only ties other things together, or repeats what an entity says.
	unsaid sort = iota
	entity
	entry
	holding
	membership
	rolePermission
	routeRule
	// link is a resource's parent, owner, template, organization or department.
	link
	// own is a relationship of the realm's own model.
	own
)

// bookkeeping is never read. It has the realm's secrets.
var bookkeeping = []model.Kind{
	model.KindSigningKey, model.KindEndedLogin, model.KindHandOff, model.KindGrantRow, model.KindCounter, model.KindRouteBranch,
	model.KindClaimedGroups, model.KindModelVersion,
}

// unspoken entities get no sentence of their own.
var unspoken = append([]model.Kind{model.KindRoleAssignment, model.KindRoute}, bookkeeping...)

var links = []string{standard.Parent, standard.Owner, standard.Template, standard.Organization, standard.Department}

func (s scene) topicOf(line store.Line) topic {
	kind, types := standard.KindOf(line.Resource), s.types
	if line.Action == model.ChangeActionDelete {
		types = s.formerTypes
	}
	switch {
	case line.IsEntity() && slices.Contains(unspoken, kind):
		return topic{}
	case line.IsEntity():
		return topic{sort: entity, noun: nounOf(line.Resource)}
	case types == nil || !types.IsBuiltIn(string(kind), line.Relation):
		return topic{sort: own, noun: "relationship"}
	}
	switch _, isEntry := types.EntryOf(line.Relationship); {
	case isEntry:
		return topic{sort: entry, noun: "entry"}
	case standard.IsHolding(line.Relationship):
		return topic{sort: holding, noun: "role assignment"}
	case line.Relation == standard.Member:
		return topic{sort: membership, noun: "membership"}
	case kind == model.KindRole:
		return topic{sort: rolePermission, noun: "role"}
	case kind == model.KindRoute:
		return topic{sort: routeRule, noun: "route rule"}
	case types.IsResource(kind) && slices.Contains(links, line.Relation):
		return topic{link, nounOf(line.Resource), line.Relation}
	}
	return topic{}
}

// tally counts lines by topic and action, in the order in which they come.
type tally struct {
	keys   []tallyKey
	counts map[tallyKey]int
}

type tallyKey struct {
	topic
	action model.ChangeAction
}

func (t *tally) add(about topic, line store.Line) {
	if t.counts == nil {
		t.counts = map[tallyKey]int{}
	}
	key := tallyKey{about, line.Action}
	if t.counts[key] == 0 {
		t.keys = append(t.keys, key)
	}
	t.counts[key] += line.Count
}

var (
	entityVerbs       = map[model.ChangeAction]string{model.ChangeActionCreate: "Created", model.ChangeActionUpdate: "Changed", model.ChangeActionDelete: "Deleted"}
	relationshipVerbs = map[model.ChangeAction]string{model.ChangeActionWrite: "Added", model.ChangeActionDelete: "Removed"}
)

func (t *tally) facts() (facts []fact) {
	for _, key := range t.keys {
		count, verb := t.counts[key], plain(relationshipVerbs[key.action])
		f := fact{say("{} {}", verb, amount(count, key.noun)), key.noun, ofRelationship}
		switch {
		case key.sort == entity:
			f.Sentence, f.rank = say("{} {}", plain(entityVerbs[key.action]), amount(count, key.noun)), ofEntity
			if key.noun == string(model.KindPermission) {
				f.rank = inPassing
			}
		case key.sort == rolePermission && key.action == model.ChangeActionWrite:
			f.Sentence = say("Gave roles {}", amount(count, "permission"))
		case key.sort == rolePermission:
			f.Sentence = say("Took {} from roles", amount(count, "permission"))
		case key.sort != link:
		case key.relation == standard.Parent && key.action == model.ChangeActionWrite:
			f.Sentence = say("Placed {}", amount(count, key.noun))
		case key.relation == standard.Parent:
			// Each has a parent, so it was placed anew or deleted.
			continue
		case key.action == model.ChangeActionWrite:
			f.Sentence = say("Set the {} of {}", plain(key.relation), amount(count, key.noun))
		default:
			f.Sentence = say("Removed the {} of {}", plain(key.relation), amount(count, key.noun))
		}
		facts = append(facts, f)
	}
	return facts
}
