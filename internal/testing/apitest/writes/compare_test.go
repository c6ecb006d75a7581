package writes

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/naive"
)

// trial keeps a realm on the server and its naive model in step.
type trial struct {
	dice
	admin mayitest.Client
	realm *naive.Realm
	steps []string
}

// newTrial logs its steps if the test fails.
func newTrial(admin mayitest.Client, d dice) *trial {
	t := &trial{dice: d, admin: admin, realm: naive.New()}
	admin.T.Cleanup(func() {
		if admin.T.Failed() {
			admin.T.Logf("steps, with day 0 at %s:\n%s", start.Format(time.RFC3339), strings.Join(t.steps, "\n"))
		}
	})
	return t
}

func (t *trial) administer(w write) {
	t.admin.T.Helper()
	t.steps = append(t.steps, "admin: "+w.request)
	must(t.admin, w)
	w.apply(t.realm)
}

func (t *trial) live(refs []string) []string {
	return keep(refs, func(ref string) bool { return t.realm.Live(ref) })
}

// declareTypes declares random ones.
func (t *trial) declareTypes() {
	for _, each := range naive.RandomTypes(t.Rand) {
		t.administer(define(each))
	}
}

// parentsFor lists the top, and those of the resources that the type of ref may lie in.
func (t *trial) parentsFor(ref string, among []string) []string {
	return keep(slices.Concat(none, among), func(parent string) bool { return parent != ref && t.realm.MayLieIn(ref, parent) })
}

func (t *trial) isEmpty(parent string) bool {
	return !slices.ContainsFunc(t.live(resources), func(ref string) bool { return t.realm.Parent[ref] == parent })
}

func sortedSlots[V any](slots map[naive.Slot]V) []naive.Slot {
	return slices.SortedFunc(maps.Keys(slots), func(a, b naive.Slot) int { return cmp.Compare(cells(a), cells(b)) })
}

// checksOf pairs each user with each code at each place.
func checksOf(users, codes, places []string) (checks []naive.Slot) {
	for _, user := range users {
		for _, place := range places {
			for _, code := range codes {
				checks = append(checks, at(code, user, place))
			}
		}
	}
	return checks
}

// allowedBy lists the checks that the model allows today.
func allowedBy(realm *naive.Realm, checks []naive.Slot) []naive.Slot {
	today := realm.On(0)
	return keep(checks, func(s naive.Slot) bool { return today.Allowed(s.Subject, s.Name, s.Place) })
}

// unknownName is the error for a code, an action or a type that is gone, or not there yet.
var unknownName = regexp.MustCompile(`there is no permission|is not an action on|unknown type`)

// ask lists the checks that the server allows, or gives its error.
func ask(c mayitest.Client, checks []naive.Slot, options vars) (allowed []naive.Slot, refusal gjson.Result) {
	c.T.Helper()
	inputs := make([]vars, len(checks))
	for i, s := range checks {
		inputs[i] = vars{"subject": s.Subject, "permission": s.Name, "resource": cmp.Or(s.Place, "realm:"+c.Realm)}
	}
	answer := c.Do(`query($c: [CheckInput!]!, $o: AccessOptions) { a: checkAccessBatch(checks: $c, options: $o) { allowed error { message } } }`,
		vars{"c": inputs, "o": options})
	if refusal = answer.Get("errors.0"); refusal.Exists() {
		return nil, refusal
	}
	decisions := answer.Get("data.a").Array()
	require.Len(c.T, decisions, len(checks))
	for i, decision := range decisions {
		if cause := decision.Get("error.message"); cause.Exists() && !unknownName.MatchString(cause.String()) {
			c.T.Fatalf("%v has no answer: %s", checks[i], decision.Raw)
		}
		if decision.Get("allowed").Bool() {
			allowed = append(allowed, checks[i])
		}
	}
	return allowed, refusal
}

func (t *trial) requireAnswers(checks, want []naive.Slot, options vars) {
	t.admin.T.Helper()
	got, refusal := ask(t.admin, checks, options)
	require.Empty(t.admin.T, refusal.Raw, "options: %v", options)
	requireSame(t.admin, fmt.Sprint("allowed ", options), want, got)
}

func requireSame[T comparable](c mayitest.Client, what string, want, got []T) {
	c.T.Helper()
	if extra, missing := without(got, want), without(want, got); len(extra)+len(missing) > 0 {
		c.T.Fatalf("%s: only on the server %v; only in the model %v", what, extra, missing)
	}
}

func without[T comparable](all, unwanted []T) []T {
	return keep(all, func(item T) bool { return !slices.Contains(unwanted, item) })
}

// requireListings compares what is listed for the subjects. No check can ask about a later day, so this is what
// holds the model's expiries against the server's. It also finds an entry that a nearer one hides from checks.
func (t *trial) requireListings(subjects []string) {
	t.admin.T.Helper()
	query := `files { nodes { id owner { id } folder { id } template { code } } } folders { nodes { id owner { id } parent { id } } }
		roles { nodes { id permissions { code } } } groups { nodes { id members { nodes { subject expiresAt } } } }`
	for _, kind := range []string{"project", "invoice"} {
		query += fmt.Sprintf(` %s: resources(type: %[1]q) { nodes { ref owner { id } parent { ref } } }`, kind)
	}
	subjects = t.live(subjects)
	for i, subject := range subjects {
		query += fmt.Sprintf(` e%d: entries(subject: %q) { nodes { permission resource effect expiresAt } }
			a%[1]d: roleAssignments(subject: %[2]q) { nodes { role { id permissions { code } } resource only expiresAt } }`, i, asSet(subject))
	}
	data := t.admin.Must("{" + query + "}")

	var got, want []string
	add := func(to *[]string, parts ...any) { *to = append(*to, fmt.Sprintf("%q", parts)) }
	text := func(node gjson.Result, path string) string { return node.Get(path).String() }
	expiry := func(node gjson.Result) string {
		if node.Get("expiresAt").Type == gjson.Null {
			return ""
		}
		return node.Get("expiresAt").Time().UTC().Format(time.RFC3339)
	}
	link := func(to *[]string, resource, name, id string) {
		if id != "" {
			add(to, resource, name, id)
		}
	}
	for _, kind := range []string{"file", "folder"} {
		for _, node := range data.Get(kind + "s.nodes").Array() {
			ref := kind + ":" + text(node, "id")
			link(&got, ref, "owner", text(node, "owner.id"))
			link(&got, ref, "template", text(node, "template.code"))
			link(&got, ref, "parent", text(node, "folder.id")+text(node, "parent.id"))
		}
	}
	for _, node := range append(data.Get("project.nodes").Array(), data.Get("invoice.nodes").Array()...) {
		link(&got, text(node, "ref"), "owner", text(node, "owner.id"))
		link(&got, text(node, "ref"), "parent", idOf(text(node, "parent.ref")))
	}
	for _, role := range data.Get("roles.nodes").Array() {
		for _, code := range mayitest.Strings(role.Get("permissions.#.code")) {
			add(&got, text(role, "id"), code)
		}
	}
	for _, group := range data.Get("groups.nodes").Array() {
		for _, node := range group.Get("members.nodes").Array() {
			add(&got, text(node, "subject"), "group:"+text(group, "id"), expiry(node))
		}
	}
	for i, subject := range subjects {
		for _, node := range data.Get(fmt.Sprintf("e%d.nodes", i)).Array() {
			add(&got, subject, text(node, "permission"), text(node, "resource"), text(node, "effect"), expiry(node))
		}
		for _, node := range data.Get(fmt.Sprintf("a%d.nodes", i)).Array() {
			for _, code := range mayitest.Strings(node.Get("role.permissions.#.code")) {
				given := !node.Get("only").IsArray() || slices.Contains(mayitest.Strings(node.Get("only")), code)
				if given && t.realm.Exists(code, text(node, "resource")) {
					add(&got, subject, text(node, "role.id"), text(node, "resource"), code, expiry(node))
				}
			}
		}
	}

	r := t.realm
	for name, links := range map[string]map[string]string{"owner": r.Owner, "template": r.Template, "parent": r.Parent} {
		for from, to := range links {
			if r.Live(from, to) {
				link(&want, from, name, idOf(to))
			}
		}
	}
	for role, codes := range r.Roles {
		for _, code := range codes {
			if r.Live("role:"+role, "permission:"+code) {
				add(&want, role, code)
			}
		}
	}
	for m, until := range r.Members {
		if until.Covers(0) && r.Live(m.Member, m.Group) {
			add(&want, asSet(m.Member), m.Group, timeOf(until))
		}
	}
	for s, entry := range r.Entries {
		if entry.Until.Covers(0) && r.Live("permission:"+s.Name, s.Subject, s.Place) && r.Exists(s.Name, s.Place) && !isDoc(s) && !isRoute(s) {
			add(&want, s.Subject, s.Name, s.Place, effectOf(entry.Deny), timeOf(entry.Until))
		}
	}
	for s, assignment := range r.Assignments {
		for _, code := range r.Gives(s) {
			if assignment.Until.Covers(0) {
				add(&want, s.Subject, s.Name, s.Place, code, timeOf(assignment.Until))
			}
		}
	}
	requireSame(t.admin, "listed", want, got)
}
