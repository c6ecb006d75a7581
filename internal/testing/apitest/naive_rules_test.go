package apitest_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// The place "" is the realm.
var (
	worldUsers   = []string{"user:a", "user:b", "user:c"}
	worldGroups  = []string{"group:g", "group:h", "group:i"}
	worldFolders = []string{"folder:d", "folder:e", "folder:f"}
	worldFiles   = []string{"file:x", "file:y"}
	worldPlaces  = slices.Concat([]string{"", "template:t"}, worldFolders, worldFiles)
	worldActions = []string{"APPROVE", "DELETE", "VIEW"}
)

type (
	slot       struct{ name, subject, place string }
	membership struct{ member, group string }
)

// world is a direct reading of the standard realm's rules, which shares nothing with the server.
type world struct {
	members                 map[membership]bool
	entries                 map[slot]string
	assignments             map[slot][]string
	roles                   map[string][]string
	parent, owner, template map[string]string
	disabled                map[string]bool
	gates                   [2]string
}

func idOf(ref string) string {
	_, id, _ := strings.Cut(ref, ":")
	return id
}

func literal(text string) string {
	if text == "" {
		return "null"
	}
	return `"` + text + `"`
}

func listLiteral(texts []string) string {
	if texts == nil {
		return "null"
	}
	return fmt.Sprintf("%q", texts)
}

func creation(ref string) string {
	kind, id, _ := strings.Cut(ref, ":")
	return fmt.Sprintf(map[string]string{
		"user": `createUser(input: {id: %q, username: %[1]q})`, "group": `createGroup(input: {id: %q, name: %[1]q})`,
		"folder": `createFolder(input: {id: %q, name: %[1]q})`, "file": `createFile(input: {id: %q, name: %[1]q})`,
		"template": `createTemplate(input: {code: %q, name: %[1]q})`,
	}[kind], id)
}

func newWorld() (*world, []string) {
	setup := []string{
		`createRole(input: {id: "r", name: "r", permissions: ["VIEW", "DELETE"]})`,
		`createGroup(input: {id: "g", name: "g", kind: ORGANIZATION})`, `createGroup(input: {id: "h", name: "h", kind: DEPARTMENT})`,
	}
	for _, ref := range slices.Concat(worldUsers, worldGroups[2:], worldPlaces[1:]) {
		setup = append(setup, creation(ref))
	}
	return &world{
		members: map[membership]bool{}, entries: map[slot]string{}, assignments: map[slot][]string{}, disabled: map[string]bool{},
		roles:  map[string][]string{"r": {"VIEW", "DELETE"}, "approver": {"VIEW", "APPROVE"}},
		parent: map[string]string{}, owner: map[string]string{}, template: map[string]string{},
	}, setup
}

func (w *world) groupsOf(user string) []string {
	found := []string{user}
	for i := 0; i < len(found); i++ {
		for _, group := range worldGroups {
			if w.members[membership{found[i], group}] && !slices.Contains(found, group) {
				found = append(found, group)
			}
		}
	}
	return found[1:]
}

// verdict is what one place says: ALLOW, DENY or nothing.
func (w *world) verdict(user, action, place string, allowsCount bool) string {
	for _, level := range [][]string{{user}, w.groupsOf(user), {"user:*"}} {
		allow := false
		for _, subject := range level {
			effect := w.entries[slot{action, subject, place}]
			if effect == "DENY" {
				return effect
			}
			allow = allow || effect == "ALLOW" || w.owner[place] == subject
			for role, codes := range w.roles {
				only, assigned := w.assignments[slot{role, subject, place}]
				allow = allow || assigned && slices.Contains(codes, action) && (only == nil || slices.Contains(only, action))
			}
		}
		if allow && allowsCount {
			return "ALLOW"
		}
	}
	return ""
}

func (w *world) allowed(user, action, place string) bool {
	inside := !slices.ContainsFunc(w.gates[:], func(gate string) bool { return gate != "" && !slices.Contains(w.groupsOf(user), gate) })
	if w.disabled[user] || place == "template:t" && !inside {
		return false
	}
	for ; ; place = w.parent[place] {
		verdict := w.verdict(user, action, place, true)
		if verdict == "" && w.template[place] != "" && action != "VIEW" {
			verdict = w.verdict(user, action, w.template[place], inside)
		}
		if verdict != "" || place == "" {
			return verdict == "ALLOW"
		}
	}
}

func (w *world) forget(ref string) {
	maps.DeleteFunc(w.members, func(m membership, _ bool) bool { return m.member == ref || m.group == ref })
	maps.DeleteFunc(w.entries, func(s slot, _ string) bool { return s.subject == ref || s.place == ref })
	maps.DeleteFunc(w.assignments, func(s slot, _ []string) bool { return s.subject == ref || s.place == ref })
	for _, links := range []map[string]string{w.parent, w.owner, w.template} {
		maps.DeleteFunc(links, func(from, to string) bool { return from == ref || to == ref })
	}
	delete(w.disabled, ref)
}

// step makes one random change, and returns the mutations that make it on a server.
func (w *world) step(random *rand.Rand) []string {
	pick := func(lists ...[]string) string {
		all := slices.Concat(lists...)
		return all[random.IntN(len(all))]
	}
	one := func(format string, args ...any) []string { return []string{fmt.Sprintf(format, args...)} }
	title := func(ref string) string { return strings.ToUpper(ref[:1]) + ref[1:strings.Index(ref, ":")] }
	none := []string{""}
	subject, place, action := pick(worldUsers, worldGroups, []string{"user:*"}), pick(worldPlaces, worldPlaces[1:2]), pick(worldActions)
	where := fmt.Sprintf("subject: %q, resource: %s", subject, literal(place))
	role, item := pick([]string{"r", "approver"}), pick(worldFolders, worldFiles)
	switch random.IntN(20) {
	case 0, 1, 2:
		m := membership{pick(worldUsers, worldGroups), pick(worldGroups)}
		if m.member == m.group {
			return nil
		}
		if w.members[m] = !w.members[m]; !w.members[m] {
			return one(`removeGroupMember(groupId: %q, member: %q)`, idOf(m.group), m.member)
		}
		return one(`addGroupMember(groupId: %q, member: %q)`, idOf(m.group), m.member)
	case 3, 4, 5, 6, 7:
		effect := pick([]string{"ALLOW", "DENY"})
		w.entries[slot{action, subject, place}] = effect
		return one(`grantPermission(permission: %q, %s, effect: %s, expiresAt: %s)`, action, where, effect, literal(pick(none, []string{"2999-01-01T00:00:00Z"})))
	case 8:
		delete(w.entries, slot{action, subject, place})
		return one(`revokePermission(permission: %q, %s)`, action, where)
	case 9, 10:
		var only []string
		if random.IntN(2) == 0 {
			only = []string{pick(w.roles[role])}
		}
		w.assignments[slot{role, subject, place}] = only
		return one(`assignRole(roleId: %q, %s, only: %s)`, role, where, listLiteral(only))
	case 11:
		delete(w.assignments, slot{role, subject, place})
		return one(`unassignRole(roleId: %q, %s)`, role, where)
	case 12:
		w.roles["r"] = slices.Compact([]string{action, pick(worldActions)})
		return one(`updateRole(id: "r", input: {permissions: %s})`, listLiteral(w.roles["r"]))
	case 13:
		w.owner[item] = pick(worldUsers, none)
		return one(`update%s(id: %q, input: {ownerId: %s})`, title(item), idOf(item), literal(idOf(w.owner[item])))
	case 14, 15:
		target := pick(worldFolders, none)
		for above := target; above != ""; above = w.parent[above] {
			if above == item {
				return nil
			}
		}
		w.parent[item] = target
		return one(`move%s(id: %q, %s: %s)`, title(item), idOf(item), map[string]string{"File": "folderId", "Folder": "parentId"}[title(item)], literal(idOf(target)))
	case 16:
		file := pick(worldFiles)
		w.template[file], w.gates = pick([]string{"template:t", "template:t", ""}), [2]string{pick(none, worldGroups[:1]), pick(none, worldGroups[1:2])}
		return append(one(`updateFile(id: %q, input: {templateCode: %s})`, idOf(file), literal(idOf(w.template[file]))),
			fmt.Sprintf(`updateTemplate(code: "t", input: {organizationId: %s, departmentId: %s})`, literal(idOf(w.gates[0])), literal(idOf(w.gates[1]))))
	case 17:
		user := pick(worldUsers)
		w.disabled[user] = random.IntN(3) == 0
		return one(`updateUser(id: %q, input: {disabled: %t})`, idOf(user), w.disabled[user])
	case 18:
		first, second := pick(worldUsers, []string{"role:r"}), pick(worldFiles, worldGroups[2:])
		call := func(verb, ref string) string { return fmt.Sprintf(`%s%s(id: %q)`, verb, title(ref), idOf(ref)) }
		if random.IntN(2) == 0 {
			return []string{call("delete", first), call("delete", second), call("restore", first), call("restore", second)}
		}
		return []string{call("delete", first), call("delete", second), call("restore", second), call("restore", first)}
	default:
		ref := pick(worldUsers, worldFiles, worldGroups[2:])
		w.forget(ref)
		return append(one(`delete%s(id: %q)`, title(ref), idOf(ref)), creation(ref))
	}
}
