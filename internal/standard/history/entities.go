package history

import (
	"reflect"
	"strings"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

func (s scene) entityFacts(line store.Line, links *changes) (facts []fact) {
	ref := line.Resource
	before, after := s.before(ref), s.after(ref)
	var sentences []Sentence
	switch is := after.(type) {
	case nil:
		// It was pruned while the act was read.
	case *model.Model:
		was := orEmpty[model.Model](before)
		sentences = append(typeChanges(was.Types, is.Types), sourceChanges(was.Source, is.Source)...)
	case *model.ModelAssertions:
		sentences = []Sentence{say("Set the assertions of the model {}", plain(is.ID))}
	case *model.SignInSettings:
		sentences = signInChanges(orEmpty[model.SignInSettings](before), is)
	case *model.Settings:
		was := orEmpty[model.Settings](before)
		if sentences = fieldChanges(was, is, plain("the login page")); !reflect.DeepEqual(was.Menus, is.Menus) {
			sentences = append(sentences, menuChanges(was.Menus, is.Menus)...)
		}
	default:
		if line.Action == model.ChangeActionUpdate && standard.IsLive(before) {
			sentences = s.updates(before, after)
		} else {
			sentences = []Sentence{s.lifeEvent(line, after, links.takeParent(ref))}
		}
	}
	for _, sentence := range sentences {
		f := fact{sentence, nounOf(ref), ofEntity}
		if standard.KindOf(ref) == model.KindPermission && line.Action == model.ChangeActionCreate {
			f.rank = inPassing
		}
		facts = append(facts, f)
	}
	return facts
}

// lifeEvent words a creation, a deletion or a restore.
func (s scene) lifeEvent(line store.Line, entity model.Entity, parent model.Ref) Sentence {
	what, ending := s.the(line.Resource), "Deleted {}"
	switch e := entity.(type) {
	case *model.APIKey:
		what, ending = say("the {} key {}", plain(string(e.Scope)), s.name(line.Resource)), "Revoked {}"
		if e.ExpiresAt != nil && line.Action == model.ChangeActionCreate {
			what = say("{}, which lasts until {}", what, moment(*e.ExpiresAt))
		}
	case *model.KeyOfAPI:
		what, ending = say("a key of {}", s.the(standard.Ref(model.KindAPI, e.APIID))), "Revoked {}"
	case *model.User:
		if e.Disabled {
			what = say("the disabled user {}", s.name(line.Resource))
		}
	}
	if parent != "" && parent.Type() != standard.RealmType {
		what = say("{} in {}", what, s.the(parent))
	}
	return say(map[model.ChangeAction]string{
		model.ChangeActionCreate: "Created {}", model.ChangeActionUpdate: "Restored {}", model.ChangeActionDelete: ending,
	}[line.Action], what)
}

func (s scene) updates(before, after model.Entity) []Sentence {
	what := s.the(model.RefOf(after))
	sentences := fieldChanges(before, after, what)
	was, is := orEmpty[model.User](before), orEmpty[model.User](after)
	if was.Disabled && !is.Disabled {
		sentences = append(sentences, say("Enabled {}", what))
	}
	switch {
	case is.Disabled && !was.Disabled:
		sentences = append(sentences, say("Disabled {}", what))
	case was.LoginStamp == is.LoginStamp || is.Disabled:
		// Passwords have no history. A new one shows by the stamp, but each write of a disabled user changes that too.
	case s.Operation == "logout" || s.Operation == "endAllLogins":
		sentences = append(sentences, say("Ended all logins of {}", what))
	default:
		sentences = append(sentences, say("Changed the password of {}", what))
	}
	if len(sentences) == 0 && was.Provisioned != is.Provisioned {
		sentences = append(sentences, say("Changed the directory's details of {}", what))
	}
	return sentences
}

type field struct{ label, value string }

// fieldsOf lists only what may be shown, so that a secret that is added later stays out.
func fieldsOf(entity model.Entity) []field {
	switch e := entity.(type) {
	case *model.User:
		return []field{
			{"username", e.Username}, {"first name", model.Text(e.FirstName)}, {"last name", model.Text(e.LastName)},
			{"e-mail address", model.Text(e.Email)}, {"personnel number", model.Text(e.PersonnelNo)}, {"picture", model.Text(e.ProfileImage)},
			{"external id", model.Text(e.ExternalID)},
		}
	case *model.Group:
		return []field{{"name", e.Name}, {"kind", strings.ToLower(string(e.GroupKind))}, {"external id", model.Text(e.ExternalID)}}
	case *model.Role:
		return []field{{"name", e.Name}, {"description", model.Text(e.Description)}}
	case *model.Template:
		return []field{{"name", e.Name}, {"description", model.Text(e.Description)}}
	case *model.Permission:
		return []field{{"description", model.Text(e.Description)}}
	case *model.SignInSettings:
		return issuerFields(e.Issuer)
	case *model.Settings:
		return []field{{"“Forgot password” link", model.Text(e.ForgotPasswordURL)}, {"“Forgot username” link", model.Text(e.ForgotUsernameURL)}}
	}
	return []field{{"name", standard.NameOf(entity)}}
}

func fieldChanges(before, after model.Entity, of Sentence) (sentences []Sentence) {
	former := fieldsOf(before)
	for i, is := range fieldsOf(after) {
		switch was, label := former[i].value, plain(is.label); {
		case was == is.value:
		case is.label == "name":
			sentences = append(sentences, say("Renamed {} (before: {})", of, quoted(was)))
		case was == "":
			sentences = append(sentences, say("Set the {} of {} to {}", label, of, quoted(is.value)))
		case is.value == "":
			sentences = append(sentences, say("Cleared the {} of {} (before: {})", label, of, quoted(was)))
		default:
			sentences = append(sentences, say("Changed the {} of {} from {} to {}", label, of, quoted(was), quoted(is.value)))
		}
	}
	return sentences
}

func menuChanges(before, after []model.Menu) []Sentence {
	sentences := []Sentence{plain("Changed the menus")}
	was, is := menuItems("", before), menuItems("", after)
	for _, item := range without(is, was) {
		sentences = append(sentences, say("Added the item {}", plain(item)))
	}
	for _, item := range without(was, is) {
		sentences = append(sentences, say("Removed the item {}", plain(item)))
	}
	return sentences
}

func menuItems(above string, menus []model.Menu) (items []string) {
	for _, menu := range menus {
		item := quoted(above + menu.Key).Text()
		if menu.Permission != nil {
			item += ", shown with " + *menu.Permission
		}
		items = append(append(items, item), menuItems(above+menu.Key+" / ", menu.SubMenu)...)
	}
	return items
}

// without keeps, in their order, the items that are not among the others.
func without[T comparable](items, others []T) (kept []T) {
	known := make(map[T]bool, len(others))
	for _, other := range others {
		known[other] = true
	}
	for _, item := range items {
		if !known[item] {
			kept = append(kept, item)
		}
	}
	return kept
}
