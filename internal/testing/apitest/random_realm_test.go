package apitest_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/testing/naive"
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

// world is what a random realm should be.
type world struct{ *naive.Realm }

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
	w := &world{naive.New()}
	w.Roles["r"] = []string{"VIEW", "DELETE"}
	return w, setup
}

func (w *world) allowed(user, action, place string) bool { return w.On(0).Allowed(user, action, place) }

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
	slot := func(name string) naive.Slot { return naive.Slot{Name: name, Subject: subject, Place: place} }
	role, item := pick([]string{"r", "approver"}), pick(worldFolders, worldFiles)
	switch random.IntN(20) {
	case 0, 1, 2:
		m := naive.Membership{Member: pick(worldUsers, worldGroups), Group: pick(worldGroups)}
		if m.Member == m.Group {
			return nil
		}
		if _, member := w.Members[m]; member {
			delete(w.Members, m)
			return one(`removeGroupMember(groupId: %q, member: %q)`, idOf(m.Group), m.Member)
		}
		w.Members[m] = naive.Lasting
		return one(`addGroupMember(groupId: %q, member: %q)`, idOf(m.Group), m.Member)
	case 3, 4, 5, 6, 7:
		effect := pick([]string{"ALLOW", "DENY"})
		w.Entries[slot(action)] = naive.Entry{Deny: effect == "DENY"}
		return one(`grantPermission(permission: %q, %s, effect: %s, expiresAt: %s)`, action, where, effect, literal(pick(none, []string{"2999-01-01T00:00:00Z"})))
	case 8:
		delete(w.Entries, slot(action))
		return one(`revokePermission(permission: %q, %s)`, action, where)
	case 9, 10:
		var only []string
		if random.IntN(2) == 0 {
			only = []string{pick(w.Roles[role])}
		}
		w.Assignments[slot(role)] = naive.Assignment{Only: only}
		return one(`assignRole(roleId: %q, %s, only: %s)`, role, where, listLiteral(only))
	case 11:
		delete(w.Assignments, slot(role))
		return one(`unassignRole(roleId: %q, %s)`, role, where)
	case 12:
		w.Roles["r"] = slices.Compact([]string{action, pick(worldActions)})
		return one(`updateRole(id: "r", input: {permissions: %s})`, listLiteral(w.Roles["r"]))
	case 13:
		w.Owner[item] = pick(worldUsers, none)
		return one(`update%s(id: %q, input: {ownerId: %s})`, title(item), idOf(item), literal(idOf(w.Owner[item])))
	case 14, 15:
		target := pick(worldFolders, none)
		if w.Within(target, item) {
			return nil
		}
		w.Parent[item] = target
		return one(`move%s(id: %q, %s: %s)`, title(item), idOf(item), map[string]string{"File": "folderId", "Folder": "parentId"}[title(item)], literal(idOf(target)))
	case 16:
		file := pick(worldFiles)
		w.Template[file] = pick([]string{"template:t", "template:t", ""})
		gates := [2]string{pick(none, worldGroups[:1]), pick(none, worldGroups[1:2])}
		w.ClosedTo["template:t"] = gates
		return append(one(`updateFile(id: %q, input: {templateCode: %s})`, idOf(file), literal(idOf(w.Template[file]))),
			fmt.Sprintf(`updateTemplate(code: "t", input: {organizationId: %s, departmentId: %s})`, literal(idOf(gates[0])), literal(idOf(gates[1]))))
	case 17:
		user := pick(worldUsers)
		w.Disabled[user] = random.IntN(3) == 0
		return one(`updateUser(id: %q, input: {disabled: %t})`, idOf(user), w.Disabled[user])
	case 18:
		first, second := pick(worldUsers, []string{"role:r"}), pick(worldFiles, worldGroups[2:])
		call := func(verb, ref string) string { return fmt.Sprintf(`%s%s(id: %q)`, verb, title(ref), idOf(ref)) }
		if random.IntN(2) == 0 {
			return []string{call("delete", first), call("delete", second), call("restore", first), call("restore", second)}
		}
		return []string{call("delete", first), call("delete", second), call("restore", second), call("restore", first)}
	default:
		ref := pick(worldUsers, worldFiles, worldGroups[2:])
		w.Create(ref)
		return append(one(`delete%s(id: %q)`, title(ref), idOf(ref)), creation(ref))
	}
}
