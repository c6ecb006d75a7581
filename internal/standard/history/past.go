package history

import (
	"maps"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

var modelRef = standard.Ref(model.KindModel, model.CurrentModelID)

// Past holds the entities that some acts mention, as they were then.
type Past struct {
	Standard bool
	entities map[store.EntityAt]model.Entity
	// types holds those of each model by its digest.
	types map[string]*standard.Types
}

// Load reads, in two rounds, what the lines of the acts mention.
func (p *Past) Load(acts []store.Act, linesOf func(act int) []store.Line, read func([]store.EntityAt) (map[store.EntityAt]model.Entity, error)) (err error) {
	wanted := map[store.EntityAt]bool{}
	want := func(revision model.Revision, refs ...model.Ref) {
		for _, ref := range refs {
			if ref != "" && !slices.Contains(bookkeeping, standard.KindOf(ref)) {
				wanted[store.EntityAt{Ref: ref.Object(), Revision: revision}] = true
			}
		}
	}
	for i, act := range acts {
		want(act.Last, modelRef, actorOf(act))
		want(act.First-1, modelRef)
		for _, line := range linesOf(i) {
			if want(act.Last, line.Subject, line.Resource); line.IsEntity() {
				want(act.First-1, line.Resource)
			}
		}
	}
	if p.entities, err = read(slices.Collect(maps.Keys(wanted))); err != nil {
		return err
	}
	clear(wanted)
	for at, entity := range p.entities {
		switch e := entity.(type) {
		case *model.RoleAssignment:
			want(at.Revision, e.Role, e.Place, e.Only)
		case *model.KeyOfAPI:
			want(at.Revision, standard.Ref(model.KindAPI, e.APIID))
		}
	}
	more, err := read(slices.Collect(maps.Keys(wanted)))
	maps.Copy(p.entities, more)
	return err
}

func actorOf(act store.Act) model.Ref {
	if id, isKey := strings.CutPrefix(act.Actor, "key:"); isKey {
		return standard.Ref(model.KindAPIKey, id)
	} else if id, isUser := strings.CutPrefix(act.Actor, "user:"); isUser {
		return standard.Ref(model.KindUser, id)
	}
	return ""
}

// Actor is the user or the key that acted, or nil.
func (p *Past) Actor(act store.Act) model.Entity {
	return p.entities[store.EntityAt{Ref: actorOf(act), Revision: act.Last}]
}

// scene is one act, with the names and the types that it left.
type scene struct {
	store.Act
	past *Past
	// types and formerTypes are nil outside a standard realm.
	types, formerTypes *standard.Types
}

func (p *Past) sceneOf(act store.Act) scene {
	s := scene{Act: act, past: p}
	if p.Standard {
		s.types, s.formerTypes = p.typesOf(s.after(modelRef)), p.typesOf(s.before(modelRef))
	}
	return s
}

func (p *Past) typesOf(version model.Entity) *standard.Types {
	if p.types == nil {
		p.types = map[string]*standard.Types{"": standard.BuiltInTypes()}
	}
	written := orEmpty[model.Model](version)
	if p.types[written.TypesDigest] == nil {
		p.types[written.TypesDigest] = standard.NewTypes(written.Types)
	}
	return p.types[written.TypesDigest]
}

// entryOf also knows the actions that the act took from a type.
func (s scene) entryOf(relationship model.Relationship) model.Entry {
	found, ok := s.types.EntryOf(relationship)
	if !ok {
		found, _ = s.formerTypes.EntryOf(relationship)
	}
	return found
}

func orEmpty[E any](entity any) *E {
	if found, ok := entity.(*E); ok {
		return found
	}
	return new(E)
}

func (s scene) before(ref model.Ref) model.Entity {
	return s.past.entities[store.EntityAt{Ref: ref, Revision: s.First - 1}]
}

func (s scene) after(ref model.Ref) model.Entity {
	return s.past.entities[store.EntityAt{Ref: ref.Object(), Revision: s.Last}]
}

// name calls an entity, or a group's members, by its name, and anything else by its ref.
func (s scene) name(ref model.Ref) Sentence {
	switch entity := s.after(ref); {
	case ref == standard.Everyone && s.types != nil:
		return plain("everyone")
	case entity == nil || standard.NameOf(entity) == "" || ref.IsSet() && ref != standard.AsSubject(ref):
		return plain(string(ref))
	default:
		return named(ref.Object(), standard.NameOf(entity))
	}
}

// the is "the folder Reports".
func (s scene) the(ref model.Ref) Sentence {
	if s.after(ref) == nil {
		return s.name(ref)
	}
	return say("the {} {}", plain(nounOf(ref)), s.name(ref))
}

func (s scene) at(place *model.Ref) Sentence {
	if place == nil || place.Type() == standard.RealmType {
		return plain("realm-wide")
	}
	return say("on {}", s.the(*place))
}

var nouns = map[model.Kind]string{
	model.KindAPI: "API", model.KindTenant: "tenant", model.KindAPIKey: "key", model.KindKeyOfAPI: "API key",
	model.KindModel: "type", model.KindModelAssertions: "assertion", model.KindSettings: "setting", model.KindSignInSettings: "setting",
}

func nounOf(ref model.Ref) string {
	if noun, ok := nouns[standard.KindOf(ref)]; ok {
		return noun
	}
	return strings.ReplaceAll(ref.Type(), "_", " ")
}
