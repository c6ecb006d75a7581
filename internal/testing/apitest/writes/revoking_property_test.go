package writes

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/naive"
	"github.com/mayi-authz/mayi/model"
)

// The naive model holds a reader of a doc, and a rule for one exact route, as an entry: they are decided alike.
const (
	docModel = "model\n  schema 1.1\ntype doc\n  relations\n    define reader: [user, group#member]\n"
	doc      = "doc:1"
	route    = "/reports"
)

func isDoc(s naive.Slot) bool   { return s.Place == doc }
func isRoute(s naive.Slot) bool { return s.Name == route }

func writeDocModel(admin mayitest.Client) int64 {
	return admin.Must(`mutation($s: String!) { writeModel(source: $s) { revision } }`, vars{"s": docModel}).Get("writeModel.revision").Int()
}

func setRoute(subject string, deny bool) write {
	return write{
		request: fmt.Sprintf(`setRouteRule(subject: %q, verb: "GET", path: %q, effect: %s)`, subject, route, effectOf(deny)),
		apply:   grant(at(route, subject, naive.RealmWide), naive.Entry{Deny: deny}).apply,
	}
}

func removeRoute(subject string) write {
	return write{request: fmt.Sprintf(`removeRouteRule(subject: %q, verb: "GET", path: %q)`, subject, route), apply: revoke(at(route, subject, naive.RealmWide)).apply}
}

func letRead(subject string, until naive.Expiry) write {
	return relation{subject, "reader", doc}.write(until, grant(at("reader", subject, doc), naive.Entry{Until: until}).apply)
}

// rawOf is the relationship that stores an entry.
func rawOf(s naive.Slot, deny bool) relation {
	if isDoc(s) {
		return relation{s.Subject, s.Name, s.Place}
	}
	level := kindOf(s.Subject)
	if s.Subject == naive.Everyone {
		level = "everyone"
	}
	name := strings.ToLower(effectOf(deny)) + "_" + level
	if s.Place == naive.RealmWide {
		return relation{s.Subject, name, "permission:" + s.Name}
	}
	return relation{s.Subject, strings.ToLower(s.Name) + "_" + name, s.Place}
}

// This realm is smaller than that of sharing, so that its writes meet more often.
var (
	fewUsers    = users[:2]
	fewSubjects = slices.Concat(fewUsers, groups, []string{naive.Everyone})
	fewPlaces   = []string{"folder:d", "file:x", "project:p", "invoice:i", "template:t"}
	fewNested   = fewPlaces[:4]
	fewActions  = []string{"APPROVE", "VIEW", naive.Shared, naive.Lower}
	ownCodes    = []string{"P", naive.Late}
	ownRoles    = []string{"r", "s"}
	deletable   = slices.Concat(fewUsers, groups, []string{"permission:P", "permission:" + naive.Late, "role:r", "role:s"}, fewPlaces)

	fewChecks = slices.Concat(checksOf(fewUsers, slices.Concat(fewActions, ownCodes[1:]), fewPlaces), checksOf(fewUsers, ownCodes, none), checksOf(fewUsers, []string{"reader"}, []string{doc}))
)

const stepsPerRealm = 20

func TestRandomRevocationsHoldAndThePastNeverChanges(t *testing.T) {
	made := map[string]int{}
	eachSeed(t, func(_ *testing.T, admin mayitest.Client, d dice) {
		h := &history{trial: newTrial(admin, d), writtenWhileDeleted: map[string]bool{}}
		h.declareTypes()
		h.states = []state{{writeDocModel(admin), time.Now(), nil}}
		h.step(h.setUp())
		h.step(setRoute(pick(d, fewSubjects), false))
		for i := range stepsPerRealm {
			if w, possible := h.widen(); possible && i == stepsPerRealm/3 {
				h.step(w)
			}
			kind, w := h.next()
			h.step(w)
			made[kind]++
		}
		if d.oneIn(4) {
			h.removeTypeAWhile()
		}
		for _, ref := range deletable {
			if !h.realm.Live(ref) && h.realm.Live(h.realm.Parent[ref]) {
				h.step(restore(ref))
			}
		}
		h.requireListings(fewSubjects)
		h.requirePast()
	})
	for _, kind := range slices.Sorted(maps.Keys(changes)) {
		t.Logf("%-14s %6d", kind, made[kind])
		assert.GreaterOrEqual(t, made[kind], *realmCount/10, "too few: %s", kind)
	}
}

// history makes an administrator's random writes, and remembers what was allowed after each.
type history struct {
	*trial
	states []state
	// asked holds the answers that were given about moments during imports.
	asked []state
	// writtenWhileDeleted holds ids that are not created anew, since no rule says whether the new entity gets what was written.
	writtenWhileDeleted map[string]bool
}

type state struct {
	revision int64
	time     time.Time
	allowed  []naive.Slot
}

func (h *history) step(w write) {
	t := h.admin.T
	t.Helper()
	if strings.HasPrefix(w.request, "POST /import") {
		h.askDuring(func() { h.administer(w) })
	} else {
		h.administer(w)
	}
	allowed := allowedBy(h.realm, fewChecks)
	h.requireAnswers(fewChecks, allowed, nil)
	now := h.admin.Must(`query($p: String!) { revision
		a: checkRoute(userId: "a", verb: "GET", path: $p) { allowed } b: checkRoute(userId: "b", verb: "GET", path: $p) { allowed } }`, vars{"p": route})
	for _, user := range fewUsers {
		if want := h.realm.On(0).Allowed(user, route, naive.RealmWide); want != now.Get(idOf(user)+".allowed").Bool() {
			t.Fatalf("route: for %s the model says %t", user, want)
		}
	}
	h.states = append(h.states, state{now.Get("revision").Int(), time.Now(), allowed})
}

// askDuring asks about the present moment, by atTime, a few times while work runs.
func (h *history) askDuring(work func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	defer func() {
		if <-done; h.admin.T.Failed() {
			h.admin.T.FailNow()
		}
	}()
	for range 2 {
		moment := time.Now()
		allowed, refusal := ask(h.admin, fewChecks, vars{"atTime": moment})
		require.Empty(h.admin.T, refusal.Raw)
		h.asked = append(h.asked, state{time: moment, allowed: allowed})
	}
}

// requirePast asks about every revision number since the first state, and about some moments.
func (h *history) requirePast() {
	h.admin.T.Helper()
	for i, after := range h.states[1:] {
		before := h.states[i]
		for revision := before.revision + 1; revision < after.revision; revision++ {
			h.requireWhole(before, after, vars{"atRevision": fmt.Sprint(revision)})
		}
		h.requireAnswers(fewChecks, after.allowed, vars{"atRevision": fmt.Sprint(after.revision)})
		if h.oneIn(8) {
			h.requireAnswers(fewChecks, after.allowed, vars{"atTime": after.time})
		}
		if after.revision > before.revision+1 {
			for _, moment := range h.timesBetween(before, after) {
				h.requireWhole(before, after, vars{"atTime": moment})
			}
		}
	}
	for _, asked := range h.asked {
		h.requireAnswers(fewChecks, asked.allowed, vars{"atTime": asked.time})
	}
}

// timesBetween lists the times that the change log gives for the revisions of an import.
func (h *history) timesBetween(before, after state) []string {
	log := h.admin.Must(`query($f: LogFilter) { changes(filter: $f, first: 1000) { nodes { at } } }`, vars{"f": vars{"since": before.time, "until": after.time}})
	times := slices.Compact(mayitest.Strings(log.Get("changes.nodes.#.at")))
	require.NotEmpty(h.admin.T, times, "the change log lacks revision %d", after.revision)
	return times
}

// requireWhole takes the state before an import, the one after it, or a refusal to read inside it.
func (h *history) requireWhole(before, after state, options vars) {
	h.admin.T.Helper()
	got, refusal := ask(h.admin, fewChecks, options)
	if refusal.Exists() {
		require.EqualValues(h.admin.T, model.BadUserInput, refusal.Get("extensions.code").String(), refusal.Raw)
	} else if !slices.Equal(got, before.allowed) && !slices.Equal(got, after.allowed) {
		h.admin.T.Fatalf("half of an import: %v allows %v, between %v and %v", options, got, before.allowed, after.allowed)
	}
}

func (h *history) setUp() write {
	var writes []write
	add := func(w write) {
		writes = append(writes, w)
		w.apply(h.realm)
	}
	for _, ref := range without(deletable, fewNested) {
		add(create(ref))
	}
	for _, role := range ownRoles {
		add(setCodes(role, slices.Concat(h.some(fewActions), h.some(ownCodes))...))
	}
	add(setOrganization("template:t", pick(h.dice, none, groups)))
	add(createIn("folder:d", placed{owner: pick(h.dice, none, fewUsers)}))
	add(createIn("file:x", placed{"folder:d", pick(h.dice, none, fewUsers), "template:t"}))
	for i, ref := range fewNested[2:] {
		add(createIn(ref, placed{pick(h.dice, h.parentsFor(ref, fewNested[:2+i])), pick(h.dice, none, fewUsers), ""}))
	}
	for range 5 {
		for _, give := range []func(*history) (write, bool){(*history).join, (*history).assign, (*history).grant, (*history).letRead} {
			if w, possible := give(h); possible {
				add(w)
			}
		}
	}
	return importOf(writes...)
}

// changes holds the kinds of write. Each reports whether it found a valid one.
var changes = map[string]struct {
	weight int
	make   func(*history) (write, bool)
}{
	"delete": {7, (*history).delete}, "restore": {4, (*history).restore}, "create anew": {1, (*history).createAnew},
	"grant": {1, (*history).grant}, "assign": {1, (*history).assign}, "join": {1, (*history).join}, "route": {1, (*history).route},
	"revoke": {4, (*history).revoke}, "unassign": {2, (*history).unassign}, "leave": {2, (*history).leave}, "wipe": {1, (*history).wipe},
	"shorten": {2, (*history).shorten}, "link": {2, (*history).link}, "codes": {1, (*history).codes}, "put roles": {1, (*history).putRoles},
	"import": {2, (*history).load}, "put": {1, (*history).put}, "widen": {1, (*history).widen}, "narrow": {2, (*history).narrow},
}

func (h *history) next() (string, write) {
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(changes)) {
		kinds = append(kinds, slices.Repeat([]string{kind}, changes[kind].weight)...)
	}
	for {
		kind := pick(h.dice, kinds)
		if w, possible := changes[kind].make(h); possible {
			return kind, w
		}
	}
}

func (h *history) until() naive.Expiry {
	return pick(h.dice, []naive.Expiry{naive.Lasting, naive.Lasting, 2})
}

func (h *history) liveCodes(codes []string) []string {
	return keep(codes, func(code string) bool { return h.realm.Live("permission:" + code) })
}

// strandedIn lists the entries whose actions do not exist at their places.
func strandedIn(realm *naive.Realm) []naive.Slot {
	return keep(sortedSlots(realm.Entries), func(s naive.Slot) bool { return !realm.Exists(s.Name, s.Place) })
}

// hasSleepers reports whether an entry is stored for an action that does not exist. Only a restore brings that about.
func hasSleepers(realm *naive.Realm) bool {
	return slices.ContainsFunc(strandedIn(realm), func(s naive.Slot) bool { return realm.Live(s.Subject, s.Place) })
}

func (h *history) widen() (write, bool) {
	return define(h.realm.Widened(h.Rand)), !hasSleepers(h.realm)
}

// narrow takes the late action from a type, if only what is deleted uses it.
func (h *history) narrow() (write, bool) {
	t := h.realm.Types[kindOf(pick(h.dice, fewNested[2:]))]
	had := slices.Contains(t.Actions, naive.Late)
	t.Actions = without(t.Actions, []string{naive.Late})
	return define(t), had && h.canSpare(t)
}

// canSpare reports whether a type can be narrowed to t: no live entry or assignment gives what it would lose.
func (h *history) canSpare(t naive.Type) bool {
	after := h.realm.Clone()
	after.Define(t)
	return !hasSleepers(after) && !slices.ContainsFunc(sortedSlots(after.Assignments), func(s naive.Slot) bool {
		return len(after.Gives(s)) < len(h.realm.Gives(s))
	})
}

// removeTypeAWhile deletes and restores what the invoice was related to, while there is no such type.
func (h *history) removeTypeAWhile() {
	const invoice = "invoice:i"
	if h.realm.Live(invoice) {
		h.step(remove(invoice))
	}
	if !h.canSpare(naive.Type{Name: "invoice"}) {
		return
	}
	former := h.realm.Types["invoice"]
	h.step(removeType("invoice"))
	for _, ref := range h.live(h.some(slices.Concat(fewUsers, groups, []string{"role:r", "project:p"}))) {
		h.step(remove(ref))
		h.step(restore(ref))
	}
	h.step(define(former))
}

func (h *history) put() (write, bool) {
	i := h.IntN(len(fewNested))
	ref, p := fewNested[i], placed{parent: pick(h.dice, h.parentsFor(fewNested[i], fewNested[:i])), owner: pick(h.dice, none, fewUsers)}
	return put(ref, p), h.realm.Live(p.parent, p.owner)
}

func (h *history) delete() (write, bool) {
	ref := pick(h.dice, deletable)
	isAction := kindOf(ref) == "permission" && (h.realm.Exists(idOf(ref), "project:") || h.realm.Exists(idOf(ref), "invoice:"))
	return remove(ref), h.realm.Live(ref) && h.isEmpty(ref) && !isAction
}

func (h *history) restore() (write, bool) {
	ref := prefer(h.dice, deletable, func(ref string) bool { return !h.realm.Live(ref) })
	return restore(ref), !h.realm.Live(ref) && h.realm.Live(h.realm.Parent[ref])
}

func (h *history) createAnew() (write, bool) {
	ref := prefer(h.dice, deletable, func(ref string) bool { return !h.realm.Live(ref) })
	if kindOf(ref) == "permission" && len(strandedIn(h.realm)) > 0 {
		return write{}, false
	}
	return create(ref), !h.realm.Live(ref) && !h.writtenWhileDeleted[ref]
}

func (h *history) grant() (write, bool) {
	place := pick(h.dice, none, none, fewPlaces)
	s := at(pick(h.dice, h.realm.ExistingAt(place, slices.Concat(fewActions, ownCodes, ownCodes))), pick(h.dice, fewSubjects), place)
	if s.Place == naive.RealmWide {
		s.Name = pick(h.dice, ownCodes, ownCodes, fewActions)
	}
	return grant(s, naive.Entry{Deny: h.oneIn(3), Until: h.until()}), h.realm.Live("permission:"+s.Name, s.Subject, s.Place)
}

func (h *history) assign() (write, bool) {
	s, a := at(pick(h.dice, ownRoles), pick(h.dice, fewUsers, fewSubjects), pick(h.dice, none, none, fewPlaces)), naive.Assignment{Until: h.until()}
	if codes := h.liveCodes(h.realm.Roles[s.Name]); len(codes) > 0 && h.oneIn(2) {
		a.Only = h.some(codes)
	}
	return assign(s, a), h.realm.Live("role:"+s.Name, s.Subject, s.Place)
}

func (h *history) join() (write, bool) {
	member, group := pick(h.dice, fewUsers, fewUsers, groups), pick(h.dice, groups)
	return join(member, group, h.until()), member != group && h.realm.Live(member, group)
}

func (h *history) route() (write, bool) {
	subject := pick(h.dice, fewSubjects)
	return setRoute(subject, h.oneIn(3)), h.realm.Live(subject)
}

func (h *history) letRead() (write, bool) {
	subject := pick(h.dice, fewUsers, groups)
	return letRead(subject, h.until()), h.realm.Live(subject)
}

// suspendedFirst picks what a deletion has suspended, if there is any.
func (h *history) suspendedFirst(slots []naive.Slot, kindOfName string) (naive.Slot, bool) {
	if len(slots) == 0 {
		return naive.Slot{}, false
	}
	return prefer(h.dice, slots, func(s naive.Slot) bool { return !h.realm.Live(kindOfName+":"+s.Name, s.Subject, s.Place) }), true
}

func (h *history) revoke() (write, bool) {
	s, found := h.suspendedFirst(sortedSlots(h.realm.Entries), "permission")
	switch {
	case !found:
		return write{}, false
	case isRoute(s):
		return removeRoute(s.Subject), true
	case isDoc(s) || !h.realm.Exists(s.Name, s.Place) || h.oneIn(3):
		return rawOf(s, h.realm.Entries[s].Deny).delete(revoke(s).apply), true
	}
	return revoke(s), true
}

func (h *history) unassign() (write, bool) {
	s, found := h.suspendedFirst(sortedSlots(h.realm.Assignments), "role")
	return unassign(s), found
}

func (h *history) leave() (write, bool) {
	memberships := slices.SortedFunc(maps.Keys(h.realm.Members), func(a, b naive.Membership) int { return cmp.Compare(a.Member+a.Group, b.Member+b.Group) })
	if len(memberships) == 0 {
		return write{}, false
	}
	m := prefer(h.dice, memberships, func(m naive.Membership) bool { return !h.realm.Live(m.Member, m.Group) })
	if h.oneIn(3) {
		return relation{m.Member, "member", m.Group}.delete(leave(m.Member, m.Group).apply), true
	}
	return leave(m.Member, m.Group), true
}

func (h *history) wipe() (write, bool) {
	return wipe(pick(h.dice, deletable, []string{doc}, without(deletable, h.live(deletable)))), true
}

// shorten rewrites with an earlier expiry. Only the realm's own relations can be written for a deleted subject.
func (h *history) shorten() (write, bool) {
	s, found := h.suspendedFirst(keep(sortedSlots(h.realm.Entries), func(s naive.Slot) bool {
		return isDoc(s) || !isRoute(s) && h.realm.Exists(s.Name, s.Place) && h.realm.Live("permission:"+s.Name, s.Subject, s.Place)
	}), "permission")
	if !found {
		return write{}, false
	}
	entry := naive.Entry{Deny: h.realm.Entries[s].Deny, Until: pick(h.dice, []naive.Expiry{naive.Expired, naive.Expired, 1})}
	if !h.realm.Live(s.Subject) {
		h.writtenWhileDeleted[s.Subject] = true
	}
	w := rawOf(s, entry.Deny).write(entry.Until, grant(s, entry).apply)
	if h.oneIn(4) {
		return importOf(w), true
	}
	return w, true
}

func (h *history) owner() (write, bool) {
	place, owner := pick(h.dice, fewNested), pick(h.dice, none, none, fewUsers)
	return setOwner(place, owner), h.realm.Live(place, owner)
}

func (h *history) link() (write, bool) {
	switch h.IntN(4) {
	case 0:
		template := pick(h.dice, none, templates)
		return setTemplate("file:x", template), h.realm.Live("file:x", template)
	case 1:
		group := pick(h.dice, none, groups)
		return setOrganization("template:t", group), h.realm.Live("template:t", group)
	}
	return h.owner()
}

func (h *history) codes() (write, bool) {
	role := pick(h.dice, ownRoles)
	return setCodes(role, h.some(h.liveCodes(slices.Concat(fewActions, ownCodes)))...), h.realm.Live("role:" + role)
}

func (h *history) putRoles() (write, bool) {
	user, wanted := pick(h.dice, fewUsers), map[string][]string{}
	for _, role := range ownRoles {
		if codes := h.liveCodes(h.realm.Roles[role]); len(codes) > 0 && h.realm.Live("role:"+role) && h.oneIn(2) {
			wanted[role] = h.some(codes)
		}
	}
	return putRoles(user, wanted), h.realm.Live(user)
}

// load imports a row of each kind, each valid after those before it.
func (h *history) load() (write, bool) {
	scratch := history{trial: &trial{dice: h.dice, realm: h.realm.Clone()}}
	var writes []write
	for _, give := range []func() (write, bool){scratch.codes, scratch.owner, scratch.join, scratch.assign, scratch.grant, scratch.letRead} {
		if w, possible := give(); possible && !h.oneIn(4) {
			writes = append(writes, w)
			w.apply(scratch.realm)
		}
	}
	return importOf(writes...), len(writes) > 1
}
