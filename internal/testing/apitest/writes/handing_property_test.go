package writes

import (
	"maps"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/naive"
	"github.com/mayi-authz/mayi/model"
)

// bystander is never named, and so has just what everyone has.
const bystander = "user:z"

var (
	none      = []string{""}
	users     = []string{"user:a", "user:b", "user:c"}
	groups    = []string{"group:g", "group:h"}
	subjects  = slices.Concat(users, groups, []string{naive.Everyone})
	templates = []string{"template:t"}
	folders   = []string{"folder:d", "folder:e"}
	files     = []string{"file:x", "file:y"}
	declared  = []string{"project:p", "project:q", "invoice:i"}
	// Each of nested may lie in those before it, as far as the types allow.
	nested    = slices.Concat(folders, files, declared)
	resources = slices.Concat(templates, nested)
	actions   = slices.Concat(naive.Actions, naive.Added)
	roles     = []string{"manager", "manager", "editor", "approver", "r", "r"}
	realmOnly = []string{"USER_MANAGEMENT", "REPORTS"}
	allCodes  = slices.Concat(actions, realmOnly)
	everybody = append(slices.Clone(users), bystander)

	everyCheck = slices.Concat(checksOf(everybody, actions, resources), checksOf(everybody, allCodes, none))
)

const attemptsPerRealm = 40

func TestRandomWritesByUsersMakeNoRightGrow(t *testing.T) {
	accepted, ordinary, refused := map[string]int{}, map[string]int{}, map[string]int{}
	eachSeed(t, func(t *testing.T, admin mayitest.Client, d dice) {
		s := sharing{trial: newTrial(admin, d)}
		s.setUp()
		clients := map[string]mayitest.Client{}
		for _, user := range users {
			clients[user] = login(admin, user)
		}
		for i := range attemptsPerRealm {
			if i == attemptsPerRealm/2 {
				s.widen()
			}
			s.future = futureOf(s.realm)
			a := s.attempt()
			got := a.send(clients[a.writer])
			require.Contains(t, []model.Code{"", model.Forbidden, model.NotFound, model.Conflict, model.BadUserInput}, got.code, "%s gave %s", a.request, got.answer.Raw)
			after := s.realm.Clone()
			a.apply(after)
			plain := a.ordinary && s.future.meets(a.writer, a.enough...)
			if got.code != "" {
				if plain && a.violation(s.realm, after) == "" {
					t.Fatalf("an ordinary write is refused: %s: %s gave %s", a.writer, a.request, got.answer.Raw)
				}
				refused[a.kind]++
				continue
			}
			before := s.realm
			s.realm, s.steps = after, append(s.steps, a.writer+": "+a.request)
			s.requireEveryAnswer()
			if violation := a.violation(before, after); violation != "" {
				t.Fatalf("%s, by %s: %s", violation, a.writer, a.request)
			}
			if accepted[a.kind]++; plain {
				ordinary[a.kind]++
			}
		}
		s.requireListings(subjects)
	})

	for _, kind := range slices.Sorted(maps.Keys(attempts)) {
		t.Logf("%-12s %6d accepted, %6d of them ordinary, %6d refused", kind, accepted[kind], ordinary[kind], refused[kind])
		assert.GreaterOrEqual(t, refused[kind], *realmCount/10, "too few refused: %s", kind)
		if kind != "administer" {
			assert.GreaterOrEqual(t, ordinary[kind], *realmCount/10, "too few accepted: %s", kind)
		}
	}
}

// sharing makes a random realm, and its users' attempts.
type sharing struct {
	*trial
	future future
}

func (s sharing) until() naive.Expiry {
	return pick(s.dice, []naive.Expiry{naive.Lasting, naive.Lasting, naive.Lasting, naive.Lasting, 1, 1, 2, 2, naive.Expiry(lastDay), naive.Expired})
}

func lastDayOf(until naive.Expiry) naive.Day {
	if until == naive.Lasting {
		return lastDay
	}
	return max(0, naive.Day(until)-1)
}

func (s sharing) requireEveryAnswer() {
	checks := keep(everyCheck, func(check naive.Slot) bool { return s.realm.Exists(check.Name, check.Place) })
	s.requireAnswers(checks, allowedBy(s.realm, checks), nil)
}

// widen redefines a type, so that assigned roles begin to give more.
func (s sharing) widen() {
	s.administer(define(s.realm.Widened(s.Rand)))
	ref := pick(s.dice, declared)
	parents := keep(s.live(s.parentsFor(ref, nested)), func(parent string) bool { return !s.realm.Within(parent, ref) })
	s.administer(put(ref, placed{parent: pick(s.dice, parents), owner: pick(s.dice, none, users)}))
	s.requireEveryAnswer()
}

func (s sharing) codesAt(place string) []string {
	if place == naive.RealmWide {
		return allCodes
	}
	return s.realm.ExistingAt(place, actions)
}

func (s sharing) setUp() {
	s.declareTypes()
	var writes []write
	add := func(w write) { writes = append(writes, w) }
	for _, ref := range slices.Concat(everybody, groups, templates, []string{"permission:REPORTS", "permission:" + naive.Late}) {
		add(create(ref))
	}
	add(setCodes("r", slices.Concat(s.some(naive.Actions), s.some(naive.Added), []string{"REPORTS"})...))
	add(setOrganization(templates[0], pick(s.dice, none, none, groups[:1])))
	for i, folder := range folders {
		add(createIn(folder, placed{pick(s.dice, none, folders[:i]), pick(s.dice, none, users), ""}))
	}
	for _, file := range files {
		add(createIn(file, placed{pick(s.dice, none, folders), pick(s.dice, none, users), pick(s.dice, none, templates, templates)}))
	}
	for _, ref := range declared {
		add(createIn(ref, placed{pick(s.dice, s.parentsFor(ref, nested[:slices.Index(nested, ref)])), pick(s.dice, none, users), ""}))
	}
	add(join(groups[0], groups[1], s.until()))
	for range 3 {
		add(join(pick(s.dice, users), pick(s.dice, groups), s.until()))
	}
	for range 9 {
		add(assign(at(pick(s.dice, roles), pick(s.dice, users, subjects), pick(s.dice, none, templates, resources)), naive.Assignment{Until: s.until()}))
	}
	for range 11 {
		place := pick(s.dice, none, templates, resources)
		add(grant(at(pick(s.dice, s.codesAt(place)), pick(s.dice, subjects), place), naive.Entry{Deny: !s.oneIn(3), Until: s.until()}))
	}
	for _, code := range naive.Added {
		places := keep(resources, func(place string) bool { return s.realm.Exists(code, place) })
		add(grant(at(code, pick(s.dice, subjects), pick(s.dice, none, places)), naive.Entry{Until: s.until()}))
	}
	for _, code := range []string{"SHARE", "SHARE", "SHARE", "CREATE"} {
		add(grant(at(code, pick(s.dice, subjects), pick(s.dice, none, resources)), naive.Entry{Until: s.until()}))
	}
	for _, code := range slices.Concat(realmOnly, realmOnly, []string{"CREATE"}) {
		add(grant(at(code, pick(s.dice, users, subjects), naive.RealmWide), naive.Entry{Until: s.until()}))
	}
	s.administer(importOf(writes...))
}

var attempts = map[string]struct {
	weight int
	make   func(sharing) attempt
}{
	"allow":       {3, func(s sharing) attempt { return s.grant(s.resource(resources), false) }},
	"deny":        {3, func(s sharing) attempt { return s.grant(s.resource(resources), true) }},
	"revoke":      {3, func(s sharing) attempt { return s.revoke(s.resource(resources)) }},
	"realm-wide":  {4, sharing.realmWide},
	"row":         {3, sharing.row},
	"assign":      {2, func(s sharing) attempt { return s.assign(false) }},
	"assign part": {2, func(s sharing) attempt { return s.assign(true) }},
	"unassign":    {2, sharing.unassign},
	"move":        {5, sharing.move},
	"owner":       {2, sharing.owner},
	"create":      {3, sharing.create},
	"delete":      {2, sharing.delete},
	"administer":  {1, sharing.administration},
}

func (s sharing) attempt() attempt {
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(attempts)) {
		kinds = append(kinds, slices.Repeat([]string{kind}, attempts[kind].weight)...)
	}
	kind := pick(s.dice, kinds)
	a := attempts[kind].make(s)
	a.kind = kind
	return a
}

func (s sharing) resource(among []string) string {
	return prefer(s.dice, among, func(ref string) bool { return s.realm.Live(ref) })
}

// writer is mostly one who has what is needed today, since the rest are refused for the dullest reason.
func (s sharing) writer(needs ...need) string {
	careless := s.oneIn(8)
	return prefer(s.dice, users, func(user string) bool { return careless || s.future.meets(user, needs...) })
}

// slot is often one that is taken, since replacing is where much can go wrong.
func (s sharing) slot(taken []naive.Slot, names []string, place string, oftenTaken bool) naive.Slot {
	taken = keep(taken, func(slot naive.Slot) bool { return slot.Place == place })
	if len(taken) > 0 && s.oneIn(3) != oftenTaken {
		return pick(s.dice, taken)
	}
	return at(pick(s.dice, names), pick(s.dice, users, subjects), place)
}

// toSingleUser reports whether the slot is one that a user can write at all: realm-wide, only those of single users.
func toSingleUser(slot naive.Slot) bool {
	return slot.Place != naive.RealmWide || slices.Contains(users, slot.Subject)
}

func (s sharing) grant(place string, deny bool) attempt {
	slot, until := s.slot(sortedSlots(s.realm.Entries), s.codesAt(place), place, false), s.until()
	a := attempt{
		write: grant(slot, naive.Entry{Deny: deny, Until: until}), writer: s.writer(toHandOn(place, 0)...), place: place,
		ordinary: toSingleUser(slot), allows: slot.Subject, enough: toHandOn(place, lastDayOf(until), slot.Name),
	}
	if deny {
		a.allows, a.denies, a.enough = "", slot.Subject, toHandOn(place, 0, slot.Name)
	}
	return a
}

func (s sharing) revoke(place string) attempt {
	slot := s.slot(sortedSlots(s.realm.Entries), s.codesAt(place), place, true)
	return attempt{write: revoke(slot), writer: s.writer(toHandOn(place, 0)...), place: place, ordinary: toSingleUser(slot), enough: toHandOn(place, 0, slot.Name)}
}

func (s sharing) realmWide() attempt {
	if s.oneIn(3) {
		return s.revoke(naive.RealmWide)
	}
	return s.grant(naive.RealmWide, s.oneIn(3))
}

// row writes through the UserPermission API, whose grants last.
func (s sharing) row() attempt {
	wanted := at(pick(s.dice, allCodes, realmOnly, realmOnly), pick(s.dice, users), naive.RealmWide)
	entry, exists := s.realm.Entries[wanted]
	a := attempt{
		write: putRow("", wanted, wanted), writer: s.writer(toHandOn(naive.RealmWide, 0)...), allows: wanted.Subject,
		ordinary: !exists || entry.Deny || !entry.Until.Covers(0), enough: toHandOn(naive.RealmWide, lastDay, wanted.Name),
	}
	if s.oneIn(3) {
		return a
	}
	ids, slots := rowsOf(s.admin)
	if len(ids) == 0 {
		return a
	}
	id := pick(s.dice, ids)
	if s.oneIn(3) {
		a.write, a.allows, a.ordinary, a.enough = deleteRow(id, slots[id]), "", true, toHandOn(naive.RealmWide, 0, slots[id].Name)
		return a
	}
	if s.oneIn(3) {
		wanted = slots[id]
		a.allows, a.ordinary, a.enough = wanted.Subject, true, toHandOn(naive.RealmWide, lastDay, wanted.Name)
	}
	a.write, a.enough = putRow(id, slots[id], wanted), append(a.enough, need{slots[id].Name, naive.RealmWide, 0})
	return a
}

func (s sharing) assign(part bool) attempt {
	place := s.resource(resources)
	if s.oneIn(12) {
		place = naive.RealmWide
	}
	slot, assignment := s.slot(sortedSlots(s.realm.Assignments), roles, place, part), naive.Assignment{Until: s.until()}
	given := s.realm.Roles[slot.Name]
	if part {
		assignment.Only = s.some(s.realm.ExistingAt(place, given))
		given = assignment.Only
	}
	return attempt{
		write: assign(slot, assignment), writer: s.writer(toHandOn(place, 0)...), place: place, allows: slot.Subject,
		ordinary: place != naive.RealmWide, enough: toHandOn(place, lastDayOf(assignment.Until), s.realm.ExistingAt(place, given)...),
	}
}

func (s sharing) unassign() attempt {
	place := s.resource(resources)
	slot := s.slot(sortedSlots(s.realm.Assignments), roles, place, true)
	return attempt{
		write: unassign(slot), writer: s.writer(toHandOn(place, 0)...), place: place,
		ordinary: true, enough: toHandOn(place, 0, s.realm.ExistingAt(place, s.realm.Roles[slot.Name])...),
	}
}

func (s sharing) move() attempt {
	moved := s.resource(nested)
	target := prefer(s.dice, s.parentsFor(moved, nested), func(parent string) bool {
		return s.realm.Live(parent) && parent != s.realm.Parent[moved] && !s.realm.Within(parent, moved)
	})
	if goesByRef(moved) && s.oneIn(10) {
		target = pick(s.dice, resources)
	}
	a := attempt{write: move(moved, target), place: moved, ordinary: true}
	a.writer = s.writer(need{"EDIT", moved, 0}, need{"SHARE", moved, 0}, need{"CREATE", target, 0})
	if s.realm.Within(target, moved) || !s.realm.MayLieIn(moved, target) {
		a.apply, a.barred = func(*naive.Realm) {}, "a resource is moved under itself, or to where its type cannot lie"
	}
	a.enough = []need{{"EDIT", moved, 0}, {"SHARE", moved, lastDay}, {"CREATE", target, 0}}
	if target != s.realm.Parent[moved] {
		a.required = a.enough
	}
	return a
}

func (s sharing) owner() attempt {
	place := s.resource(nested)
	owner := pick(s.dice, without(slices.Concat(none, users), []string{s.realm.Owner[place]}))
	needs := toHandOn(place, lastDay, naive.Actions...)
	denied := slices.ContainsFunc(s.future[0].Statements[place], func(said naive.Statement) bool { return said.Deny && said.Subject == owner })
	return attempt{
		write: setOwner(place, owner), writer: s.writer(toHandOn(place, 0, naive.Actions...)...), place: place,
		required: needs, ordinary: !denied, enough: needs,
	}
}

// create mostly reuses the id of something that was deleted.
func (s sharing) create() attempt {
	ref := prefer(s.dice, resources, func(ref string) bool { return !s.realm.Live(ref) })
	if s.realm.Live(ref) && !s.oneIn(4) {
		return s.createUnseen()
	}
	var p placed
	if kindOf(ref) != "template" {
		p.parent = s.resource(s.parentsFor(ref, nested))
	}
	needs := []need{{"CREATE", p.parent, 0}}
	if kindOf(ref) == "file" && s.oneIn(3) {
		p.template = templates[0]
		needs = append(needs, need{"CREATE", p.template, 0})
	}
	a := attempt{write: create(ref), writer: s.writer(needs...), place: ref, required: needs, ordinary: true, enough: needs}
	if kindOf(ref) != "template" {
		if p.owner = a.writer; s.oneIn(8) {
			p.owner = pick(s.dice, users)
		}
		a.write = createIn(ref, p)
	}
	switch {
	case s.realm.Live(ref):
		a.apply, a.barred = func(*naive.Realm) {}, "an id that is in use is taken"
	case s.realm.Owner[ref] != a.writer:
		a.barred = "rule 5: the id of what was someone else's is reused"
	case p.owner != a.writer:
		a.barred = "rule 1: the creator is not the owner"
	}
	return a
}

// createUnseen makes a template whose id is new. Nothing is stated on it, so the model need not know of it.
func (s sharing) createUnseen() attempt {
	needs := []need{{"CREATE", naive.RealmWide, 0}}
	ref := "template:" + strconv.FormatUint(s.Uint64(), 36)
	return attempt{write: create(ref), writer: s.writer(needs...), place: ref, required: needs, ordinary: true, enough: needs}
}

func (s sharing) delete() attempt {
	ref := s.resource(resources)
	needs := []need{{"DELETE", ref, 0}}
	return attempt{write: remove(ref), writer: s.writer(needs...), place: ref, required: needs, ordinary: s.isEmpty(ref), enough: needs}
}

func (s sharing) administration() attempt {
	user, group, resource := pick(s.dice, users), pick(s.dice, groups), pick(s.dice, resources)
	w := pick(s.dice, []write{
		join(user, group, s.until()), leave(user, group), setCodes("r", naive.Actions...), remove(group), remove("role:r"), remove(user),
		restore(resource), wipe(resource), setTemplate(pick(s.dice, files), ""), setOrganization(templates[0], ""),
		define(s.realm.Widened(s.Rand)), removeType("invoice"), put(pick(s.dice, nested), placed{owner: user}),
		putRoles(user, map[string][]string{"viewer": {"VIEW"}}), importOf(join(user, group, naive.Lasting)),
		relation{user, "view_allow_user", resource}.write(naive.Lasting, grant(at("VIEW", user, resource), naive.Entry{}).apply),
	})
	return attempt{write: w, writer: pick(s.dice, users), place: resource, barred: "only an administrator may do this"}
}
