package writes

import (
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/testing/naive"
)

// This file judges a user's write by the five rules of handing on, from the realm before and after it:
//
//  1. No more than one has.
//  2. No longer than one has it.
//  3. Not to oneself.
//  4. The owner stays.
//  5. No side door.

// lastDay lies past every expiry, so a right that reaches it lasts.
const lastDay naive.Day = 3

// future is a realm on each day.
type future [lastDay + 1]naive.Moment

func futureOf(realm *naive.Realm) (f future) {
	for day := range f {
		f[day] = realm.On(naive.Day(day))
	}
	return f
}

// need is a code that the writer holds at a place, from today through a day without a break.
type need struct {
	code, place string
	through     naive.Day
}

func (f future) meets(user string, needs ...need) bool {
	for _, n := range needs {
		for day := range n.through + 1 {
			if !f[day].Allowed(user, n.code, n.place) {
				return false
			}
		}
	}
	return true
}

// toHandOn is what it takes to give or take codes at a place.
func toHandOn(place string, through naive.Day, codes ...string) []need {
	needs := []need{{"SHARE", place, through}}
	if place == naive.RealmWide {
		needs[0].code = "USER_MANAGEMENT"
	}
	for _, code := range codes {
		needs = append(needs, need{code, place, through})
	}
	return needs
}

// attempt is a user's write, with what it says of itself.
type attempt struct {
	write
	kind, writer, place string
	// allows and denies name the subject of a grant or an assignment, and of a denial.
	allows, denies string
	// required is what the write takes whatever its effect.
	required []need
	// barred says why no user may make this write.
	barred string
	// An ordinary write is valid, and plainly the writer's to make if they have enough and no rule is broken.
	ordinary bool
	enough   []need
}

// violation says which rule the write breaks, or is empty.
func (a attempt) violation(before, after *naive.Realm) string {
	j := judgement{a, before, after, futureOf(before), futureOf(after)}
	for _, judge := range []func() string{j.ofAccess, j.ofStatements, j.ofPlacesAbove, j.ofRequest} {
		if violation := judge(); violation != "" {
			return violation
		}
	}
	return ""
}

type judgement struct {
	attempt
	before, after *naive.Realm
	was, is       future
}

func (j judgement) createsOrDeletes() bool { return j.before.Live(j.place) != j.after.Live(j.place) }

func (j judgement) byOwner() bool { return j.before.Owner[j.place] == j.writer }

// lacks is rules 1 and 2. Taking away needs the right today, and giving needs it up to the day of the gain.
func (j judgement) lacks(code string, gives bool, day naive.Day) string {
	switch {
	case !j.was.meets(j.writer, toHandOn(j.place, 0, code)...):
		return "rule 1"
	case gives && !j.was.meets(j.writer, toHandOn(j.place, day, code)...):
		return "rule 2"
	}
	return ""
}

// hasSay reports whether what is stated of a code at a place bears on a resource: by lying above it, or as the template of a file that does.
func hasSay(realm *naive.Realm, place, code, resource string) bool {
	return realm.Within(resource, place) || naive.ComesFromTemplate(code) &&
		slices.ContainsFunc(files, func(file string) bool { return realm.Template[file] == place && realm.Within(resource, file) })
}

// ofAccess compares everyone's access everywhere, on each day.
func (j judgement) ofAccess() string {
	for day := range lastDay + 1 {
		for _, s := range everyCheck {
			user, code, place := s.Subject, s.Name, s.Place
			gains := j.is[day].Allowed(user, code, place)
			if gains == j.was[day].Allowed(user, code, place) {
				continue
			}
			inherits := hasSay(j.after, j.place, code, place)
			var rule string
			switch {
			case j.createsOrDeletes() && (place == j.place || !gains):
			case j.createsOrDeletes() || !inherits:
				rule = "rule 5"
			case !gains && slices.Contains(naive.Actions, code) && user == j.before.Owner[place] && user == j.after.Owner[place]:
				rule = "rule 4"
			default:
				rule = j.lacks(code, gains, day)
			}
			if rule != "" {
				return fmt.Sprintf("%s: on day %d, %s's %s on %q becomes %t", rule, day, user, code, place, gains)
			}
		}
	}
	return ""
}

// ofStatements compares what is stated at the written place. What changes nobody's access yet may do so after a later write.
func (j judgement) ofStatements() string {
	if j.createsOrDeletes() {
		return j.ofTemplateDenials()
	}
	for day := range lastDay + 1 {
		was, is := j.was[day].Statements[j.place], j.is[day].Statements[j.place]
		added := without(is, was)
		for _, s := range slices.Concat(added, without(was, is)) {
			gives := slices.Contains(added, s) != s.Deny
			appliesToWriter := s.Subject == j.writer || s.Deny && (s.Subject == naive.Everyone || slices.Contains(j.was[day].GroupsOf(j.writer), s.Subject))
			rule := j.lacks(s.Code, gives, day)
			if rule == "" && gives && appliesToWriter && !j.byOwner() {
				rule = "rule 3"
			}
			if rule != "" {
				return fmt.Sprintf("%s: on day %d, %+v is changed", rule, day, s)
			}
		}
	}
	return ""
}

// ofPlacesAbove is for a move. Who holds an action in a place above can hand it down, also past a denial of their own.
func (j judgement) ofPlacesAbove() string {
	if j.createsOrDeletes() || j.before.Parent[j.place] == j.after.Parent[j.place] {
		return ""
	}
	for _, s := range checksOf(everybody, j.before.ExistingAt(j.place, actions), slices.Concat(none, resources)) {
		isAbove := func(realm *naive.Realm, place string) bool {
			return hasSay(realm, place, s.Name, realm.Parent[j.place])
		}
		leavesDenial := slices.ContainsFunc(resources, func(left string) bool {
			return isAbove(j.before, left) && !isAbove(j.after, left) &&
				slices.ContainsFunc(j.was[0].Statements[left], func(stated naive.Statement) bool { return stated.Deny && stated.Code == s.Name })
		})
		if !isAbove(j.after, s.Place) || isAbove(j.before, s.Place) && !leavesDenial {
			continue
		}
		for day := range lastDay + 1 {
			if j.was[day].Allowed(s.Subject, s.Name, s.Place) && !j.was[day].Allowed(s.Subject, s.Name, j.place) {
				if rule := j.lacks(s.Name, true, day); rule != "" {
					return fmt.Sprintf("%s: on day %d, %s could hand down %s from %q", rule, day, s.Subject, s.Name, s.Place)
				}
			}
		}
	}
	return ""
}

func (j judgement) ofTemplateDenials() string {
	for file, template := range j.before.Template {
		for _, s := range j.was[0].Statements[j.place] {
			if template == j.place && s.Deny && naive.ComesFromTemplate(s.Code) {
				return fmt.Sprintf("rule 5: %+v no longer bears on %s", s, file)
			}
		}
	}
	return ""
}

func (j judgement) ofRequest() string {
	switch {
	case j.barred != "":
		return j.barred
	case j.allows == j.writer && !j.byOwner():
		return "rule 3: the writer names themselves"
	case j.denies != "" && j.denies == j.before.Owner[j.place]:
		return "rule 4: the denial names the owner"
	}
	for _, n := range j.required {
		if !j.was.meets(j.writer, need{n.code, n.place, 0}) {
			return fmt.Sprintf("rule 1: it takes %s on %q", n.code, n.place)
		}
		if !j.was.meets(j.writer, n) {
			return fmt.Sprintf("rule 2: it takes a lasting %s on %q", n.code, n.place)
		}
	}
	return ""
}
