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
	worldUsers    = []string{"user:a", "user:b", "user:c"}
	worldGroups   = []string{"group:g", "group:h", "group:i"}
	worldFolders  = []string{"folder:d", "folder:e"}
	worldFiles    = []string{"file:x", "file:y"}
	worldDeclared = []string{"invoice:i", "invoice:j", "project:p", "project:q"}
	worldItems    = slices.Concat(worldFolders, worldFiles, worldDeclared)
	worldPlaces   = slices.Concat([]string{"", "template:t"}, worldItems)
	worldActions  = append([]string{"APPROVE", "DELETE", "VIEW"}, naive.Added...)
)

// world is what a random realm should be.
type world struct {
	*naive.Realm
	random *rand.Rand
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
	if slices.Contains(worldDeclared, ref) {
		return fmt.Sprintf(`createResource(input: {ref: %q})`, ref)
	}
	kind, id, _ := strings.Cut(ref, ":")
	return fmt.Sprintf(map[string]string{
		"user": `createUser(input: {id: %q, username: %[1]q})`, "group": `createGroup(input: {id: %q, name: %[1]q})`,
		"folder": `createFolder(input: {id: %q, name: %[1]q})`, "file": `createFile(input: {id: %q, name: %[1]q})`,
		"template": `createTemplate(input: {code: %q, name: %[1]q})`,
	}[kind], id)
}

func newWorld(random *rand.Rand) (*world, []string) {
	w := &world{naive.New(), random}
	w.Roles["r"] = append([]string{"VIEW", "DELETE"}, naive.Added...)
	setup := []string{
		fmt.Sprintf(`createRole(input: {id: "r", name: "r", permissions: %q})`, w.Roles["r"]),
		`createGroup(input: {id: "g", name: "g", kind: ORGANIZATION})`, `createGroup(input: {id: "h", name: "h", kind: DEPARTMENT})`,
	}
	for _, declared := range naive.RandomTypes(random) {
		setup = append(setup, w.define(declared))
	}
	for _, ref := range slices.Concat(worldUsers, worldGroups[2:], worldPlaces[1:2]) {
		setup = append(setup, creation(ref))
	}
	return w, append(setup, w.put(worldItems...))
}

func (w *world) define(declared naive.Type) string {
	w.Define(declared)
	return declared.Mutation()
}

func (w *world) pick(lists ...[]string) string {
	all := slices.Concat(lists...)
	return all[w.random.IntN(len(all))]
}

func (w *world) parentFor(item string) string {
	return w.pick([]string{""}, keep(worldItems, func(parent string) bool { return w.MayLieIn(item, parent) && !w.Within(parent, item) }))
}

// put gives each item a random parent and owner.
func (w *world) put(items ...string) string {
	var inputs []string
	for _, item := range slices.Compact(items) {
		w.Parent[item], w.Owner[item] = w.parentFor(item), w.pick(worldUsers, []string{"", "", "", ""})
		inputs = append(inputs, fmt.Sprintf("{ref: %q, parent: %s, ownerId: %s}", item, literal(w.Parent[item]), literal(idOf(w.Owner[item]))))
	}
	return fmt.Sprintf("putResources(inputs: %s)", inputs)
}

func (w *world) emptyItems() []string {
	return keep(worldItems, func(item string) bool {
		return !slices.ContainsFunc(worldItems, func(child string) bool { return w.Parent[child] == item })
	})
}

func (w *world) allowed(user, action, place string) bool { return w.On(0).Allowed(user, action, place) }

// step makes one random change, and returns the mutations that make it on a server.
func (w *world) step() []string {
	random, pick := w.random, w.pick
	one := func(format string, args ...any) []string { return []string{fmt.Sprintf(format, args...)} }
	title := func(ref string) string { return strings.ToUpper(ref[:1]) + ref[1:strings.Index(ref, ":")] }
	none := []string{""}
	// on starts a mutation. Those for any resource serve folders and files too.
	generic := random.IntN(2) == 0
	byRef := func(ref string) bool {
		return slices.Contains(worldDeclared, ref) || generic && slices.Contains(worldItems, ref)
	}
	on := func(verb, ref string) string {
		if byRef(ref) {
			return fmt.Sprintf("%sResource(ref: %q", verb, ref)
		}
		return fmt.Sprintf("%s%s(id: %q", verb, title(ref), idOf(ref))
	}
	subject, place := pick(worldUsers, worldGroups, []string{"user:*"}), pick(worldPlaces, worldPlaces[:2])
	action := pick(w.ExistingAt(place, worldActions))
	where := fmt.Sprintf("subject: %q, resource: %s", subject, literal(place))
	slot := func(name string) naive.Slot { return naive.Slot{Name: name, Subject: subject, Place: place} }
	role, item := pick([]string{"r", "r", "approver"}), pick(worldItems)
	switch random.IntN(22) {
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
	case 9, 10, 20:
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
		w.Roles["r"] = slices.Compact(slices.Sorted(slices.Values([]string{action, pick(worldActions), pick(naive.Added)})))
		return one(`updateRole(id: "r", input: {permissions: %s})`, listLiteral(w.Roles["r"]))
	case 13:
		w.Owner[item] = pick(worldUsers, none)
		return one(`%s, input: {ownerId: %s})`, on("update", item), literal(idOf(w.Owner[item])))
	case 14, 15:
		target := w.parentFor(item)
		if w.Parent[item] = target; byRef(item) {
			return one(`%s, parent: %s)`, on("move", item), literal(target))
		}
		return one(`%s, %s: %s)`, on("move", item), map[string]string{"File": "folderId", "Folder": "parentId"}[title(item)], literal(idOf(target)))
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
		first, second := pick(worldUsers, []string{"role:r"}), pick(w.emptyItems(), worldGroups[2:])
		call := func(verb, ref string) string { return on(verb, ref) + ")" }
		if random.IntN(2) == 0 {
			return []string{call("delete", first), call("delete", second), call("restore", first), call("restore", second)}
		}
		return []string{call("delete", first), call("delete", second), call("restore", second), call("restore", first)}
	case 19:
		return []string{w.put(item, pick(worldItems))}
	default:
		ref := pick(worldUsers, w.emptyItems(), worldGroups[2:])
		w.Create(ref)
		return []string{on("delete", ref) + ")", creation(ref)}
	}
}
