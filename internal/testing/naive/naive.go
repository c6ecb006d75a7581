// Package naive is a direct reading of the standard realm's rules, for tests. It shares no code with the server.
//
// Deleting only sets a mark, and whatever names a deleted entity is passed over. So a restore is the removal of that
// mark, and cannot bring back what was revoked meanwhile.
package naive

import (
	"maps"
	"slices"
	"strings"
)

// Refs with a meaning of their own.
const (
	// RealmWide is the realm as a place.
	RealmWide = ""
	Everyone  = "user:*"
	// Gone stands for a parent, an organization or a department whose id was created anew. It is never live.
	Gone = "gone"
)

// Actions are the six that every resource has, and all that an owner has.
var Actions = []string{"APPROVE", "CREATE", "DELETE", "EDIT", "SHARE", "VIEW"}

// Day counts from the start of a test, which is day 0.
type Day int

// Expiry is the day on whose start something ends.
type Expiry Day

// The expiries that do not lie ahead.
const (
	Lasting Expiry = 0
	Expired Expiry = -1
)

// Covers reports whether the day lies before the expiry.
func (e Expiry) Covers(day Day) bool { return e == Lasting || day < Day(e) }

// Slot holds at most one entry or assignment. Name is the code, or the role's id.
type Slot struct{ Name, Subject, Place string }

// Membership puts a user or a group in a group.
type Membership struct{ Member, Group string }

// Entry allows or denies.
type Entry struct {
	Deny  bool
	Until Expiry
}

// Assignment gives a role, or with Only a part of it.
type Assignment struct {
	Only  []string
	Until Expiry
}

// Realm is the state of a standard realm. Roles go by their id, codes by themselves, and all else by its ref.
// Its slices are replaced and never changed, so that clones can share them.
type Realm struct {
	Members                 map[Membership]Expiry
	Entries                 map[Slot]Entry
	Assignments             map[Slot]Assignment
	Roles                   map[string][]string
	Types                   map[string]Type
	Parent, Owner, Template map[string]string
	// ClosedTo holds a template's organization and department.
	ClosedTo          map[string][2]string
	Disabled, Deleted map[string]bool
}

// New is a realm with the built-in roles and types.
func New() *Realm {
	return &Realm{
		Members: map[Membership]Expiry{}, Entries: map[Slot]Entry{}, Assignments: map[Slot]Assignment{},
		Roles: map[string][]string{
			"viewer": {"VIEW"}, "editor": {"CREATE", "EDIT", "VIEW"}, "approver": {"APPROVE", "VIEW"}, "manager": Actions, "super_admin": {"ADMIN_ACCESS"},
		},
		Types:  map[string]Type{"template": {}, "folder": {Parents: []string{"folder"}}, "file": {Parents: []string{"folder"}}},
		Parent: map[string]string{}, Owner: map[string]string{}, Template: map[string]string{}, ClosedTo: map[string][2]string{},
		Disabled: map[string]bool{}, Deleted: map[string]bool{Gone: true},
	}
}

// Clone is a copy that can be changed by itself.
func (r *Realm) Clone() *Realm {
	return &Realm{
		Members: maps.Clone(r.Members), Entries: maps.Clone(r.Entries), Assignments: maps.Clone(r.Assignments), Roles: maps.Clone(r.Roles),
		Parent: maps.Clone(r.Parent), Owner: maps.Clone(r.Owner), Template: maps.Clone(r.Template), ClosedTo: maps.Clone(r.ClosedTo),
		Disabled: maps.Clone(r.Disabled), Deleted: maps.Clone(r.Deleted), Types: maps.Clone(r.Types),
	}
}

// Live reports whether none of the refs is deleted.
func (r *Realm) Live(refs ...string) bool {
	return !slices.ContainsFunc(refs, func(ref string) bool { return r.Deleted[ref] })
}

// Gives lists the codes that the assignment in a slot gives until it expires.
func (r *Realm) Gives(slot Slot) (codes []string) {
	assignment, assigned := r.Assignments[slot]
	if !assigned || !r.Live("role:"+slot.Name, slot.Subject, slot.Place) {
		return nil
	}
	for _, code := range r.Roles[slot.Name] {
		if r.Exists(code, slot.Place) && r.Live("permission:"+code) && (assignment.Only == nil || slices.Contains(assignment.Only, code)) {
			codes = append(codes, code)
		}
	}
	return codes
}

// Statement allows or denies a code to a subject. Source is "entry", "owner" or a role's ref.
type Statement struct {
	Source, Subject, Code string
	Deny                  bool
}

// Moment is a realm on one day, with no further write.
type Moment struct {
	realm *Realm
	// Statements holds what is in force at each place.
	Statements map[string][]Statement
	groups     map[string][]string
}

// On reads the realm on a day. It holds until the realm is changed.
func (r *Realm) On(day Day) Moment {
	m := Moment{r, map[string][]Statement{}, map[string][]string{}}
	say := func(place string, s Statement) { m.Statements[place] = append(m.Statements[place], s) }
	for slot, entry := range r.Entries {
		if entry.Until.Covers(day) && r.Live("permission:"+slot.Name, slot.Subject, slot.Place) {
			say(slot.Place, Statement{"entry", slot.Subject, slot.Name, entry.Deny})
		}
	}
	for slot, assignment := range r.Assignments {
		for _, code := range r.Gives(slot) {
			if assignment.Until.Covers(day) {
				say(slot.Place, Statement{"role:" + slot.Name, slot.Subject, code, false})
			}
		}
	}
	for place, owner := range r.Owner {
		for _, action := range Actions {
			if owner != "" && r.Live(owner, place) {
				say(place, Statement{"owner", owner, action, false})
			}
		}
	}
	for membership, until := range r.Members {
		if until.Covers(day) && r.Live(membership.Member, membership.Group) {
			m.groups[membership.Member] = append(m.groups[membership.Member], membership.Group)
		}
	}
	return m
}

// GroupsOf lists the groups that a user is in, also through other groups.
func (m Moment) GroupsOf(user string) []string {
	found := []string{user}
	for i := 0; i < len(found); i++ {
		for _, group := range m.groups[found[i]] {
			if !slices.Contains(found, group) {
				found = append(found, group)
			}
		}
	}
	return found[1:]
}

// verdict is what one place says, if anything.
func (m Moment) verdict(levels [][]string, code, place string, allowsCount bool) (allowed, decided bool) {
	for _, level := range levels {
		for _, s := range m.Statements[place] {
			if s.Code == code && slices.Contains(level, s.Subject) {
				if s.Deny {
					return false, true
				}
				allowed = allowsCount
			}
		}
		if allowed {
			return true, true
		}
	}
	return false, false
}

// Allowed decides a check.
func (m Moment) Allowed(user, code, place string) bool {
	r, groups := m.realm, m.GroupsOf(user)
	inside := func(template string) bool {
		gates := r.ClosedTo[template]
		return !slices.ContainsFunc(gates[:], func(gate string) bool { return gate != "" && !slices.Contains(groups, gate) })
	}
	if r.Disabled[user] || !r.Live(user, place) || !inside(place) || !r.Exists(code, place) {
		return false
	}
	levels := [][]string{{user}, groups, {Everyone}}
	for ; ; place = r.Parent[place] {
		allowed, decided := m.verdict(levels, code, place, true)
		if template := r.Template[place]; !decided && template != "" && ComesFromTemplate(code) {
			allowed, decided = m.verdict(levels, code, template, inside(template))
		}
		if decided || place == RealmWide {
			return allowed
		}
	}
}

// ComesFromTemplate reports whether a file's template has a say in the action.
func ComesFromTemplate(action string) bool { return action == "DELETE" || action == "APPROVE" }

// Within reports whether a place is the other one, or lies below it.
func (r *Realm) Within(place, other string) bool {
	for place != other && place != RealmWide {
		place = r.Parent[place]
	}
	return place == other
}

// Strip ends all that gives or denies access through a ref, as deleteRelationships does.
func (r *Realm) Strip(ref string) {
	maps.DeleteFunc(r.Members, func(m Membership, _ Expiry) bool { return m.Member == ref || m.Group == ref })
	maps.DeleteFunc(r.Entries, func(s Slot, _ Entry) bool {
		return s.Subject == ref || s.Place == ref || s.Place == RealmWide && "permission:"+s.Name == ref
	})
	maps.DeleteFunc(r.Assignments, func(s Slot, _ Assignment) bool { return s.Subject == ref || s.Place == ref || "role:"+s.Name == ref })
	maps.DeleteFunc(r.Owner, func(place, owner string) bool { return place == ref || owner == ref })
}

// Create makes an id anew, with nothing of what had it before.
func (r *Realm) Create(ref string) {
	r.Strip(ref)
	delete(r.Deleted, ref)
	delete(r.Disabled, ref)
	delete(r.Parent, ref)
	delete(r.ClosedTo, ref)
	maps.DeleteFunc(r.Template, func(file, template string) bool { return file == ref || template == ref })
	for child, parent := range r.Parent {
		if parent == ref {
			r.Parent[child] = Gone
		}
	}
	for template, gates := range r.ClosedTo {
		if i := slices.Index(gates[:], ref); i >= 0 {
			gates[i] = Gone
			r.ClosedTo[template] = gates
		}
	}
	if id, isRole := strings.CutPrefix(ref, "role:"); isRole {
		delete(r.Roles, id)
	}
	if code, isCode := strings.CutPrefix(ref, "permission:"); isCode {
		maps.DeleteFunc(r.Entries, func(s Slot, _ Entry) bool { return s.Name == code })
		without := func(codes []string) []string {
			return slices.DeleteFunc(slices.Clone(codes), func(other string) bool { return other == code })
		}
		for id, codes := range r.Roles {
			r.Roles[id] = without(codes)
		}
		for slot, assignment := range r.Assignments {
			r.Assignments[slot] = Assignment{without(assignment.Only), assignment.Until}
		}
	}
}
