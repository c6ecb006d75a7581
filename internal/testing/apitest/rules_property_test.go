package apitest_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/naive"
)

var randomRealms = flag.Int("realms", 4, "how many random realms to hold against the naive rules")

func TestRandomRealmsFollowTheRules(t *testing.T) {
	cached := mayitest.Start(t)
	uncached := mayitest.StartOn(t, cached.DatabaseURL, mayitest.NoCache)
	for seed := range *randomRealms {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			c := newRealm(t, cached, "STANDARD")
			w, setup := newWorld(rand.New(rand.NewPCG(uint64(seed), 1)))
			t.Log(strings.Join(setup, "\n"))
			mutate(c, setup...)
			past := map[string]*world{}
			for round := range 5 {
				var steps []string
				for range 20 {
					steps = append(steps, w.step()...)
				}
				if round == 2 {
					steps = append(steps, w.define(w.Widened(w.random)))
				}
				t.Log(strings.Join(steps, "\n"))
				revision := mutate(c, steps...)
				past[revision] = &world{Realm: w.Clone()}
				w.compare(t, c)
			}
			other := uncached.Admin.For(t).In(c.Realm)
			w.compare(t, other)
			for revision, then := range past {
				checks, want := then.checks(c.Realm)
				requireBatch(t, c, checks, want, vars{"atRevision": revision})
				requireBatch(t, other, checks, want, vars{"atRevision": revision})
			}
		})
	}
}

func requireBatch(t *testing.T, c mayitest.Client, checks []vars, want []bool, options vars) {
	t.Helper()
	got := c.Must(`query($c: [CheckInput!]!, $o: AccessOptions) { a: checkAccessBatch(checks: $c, options: $o) { allowed error { code } } }`,
		vars{"c": checks, "o": options}).Get("a").Array()
	require.Len(t, got, len(want))
	for i := range want {
		require.JSONEq(t, fmt.Sprintf(`{"allowed":%t,"error":null}`, want[i]), got[i].Raw, "%v %v", checks[i], options)
	}
}

func (w *world) checks(realm string) (checks []vars, want []bool) {
	for _, user := range worldUsers {
		for _, place := range worldPlaces {
			for _, action := range w.ExistingAt(place, worldActions) {
				resource := place
				if place == "" {
					resource = "realm:" + realm
				}
				checks = append(checks, vars{"subject": user, "permission": action, "resource": resource})
				want = append(want, w.allowed(user, action, place))
			}
		}
	}
	return checks, want
}

func keep(refs []string, wanted func(string) bool) []string {
	return slices.DeleteFunc(append([]string{}, refs...), func(ref string) bool { return !wanted(ref) })
}

func (w *world) compare(t *testing.T, c mayitest.Client) {
	t.Helper()
	checks, want := w.checks(c.Realm)
	requireBatch(t, c, checks, want, nil)
	// Lists cost more than checks, so each comparison takes one of the six actions and an added one.
	for _, action := range []string{w.pick(worldActions[:3]), w.pick(naive.Added)} {
		kinds := keep([]string{"file", "folder", "template", "invoice", "project"}, func(kind string) bool { return w.Exists(action, kind+":") })
		var lists string
		for _, kind := range kinds {
			lists += fmt.Sprintf(`%s: accessibleResources(subject: "USER", permission: $p, type: %[1]q) { nodes totalCount } `, kind)
		}
		for _, user := range worldUsers {
			got := c.Must(`query($id: ID, $p: String!) { hasPermission(userId: $id, permission: $p) `+strings.ReplaceAll(lists, "USER", user)+`
				seen: resources(type: "invoice", visibleTo: $id) { nodes { ref } } resources(type: "invoice") { nodes { ref permissions(userId: $id) } }
				visible: files(visibleTo: $id) { nodes { id } } files { nodes { id permissions(userId: $id) } } }`, vars{"id": idOf(user), "p": action})
			require.Equal(t, w.allowed(user, action, ""), got.Get("hasPermission").Bool(), "%s %s", user, action)
			for _, kind := range kinds {
				refs := keep(worldPlaces, func(p string) bool { return strings.HasPrefix(p, kind) && w.allowed(user, action, p) })
				require.Equal(t, refs, mayitest.Strings(got.Get(kind+".nodes")), "%s %s", user, action)
				require.EqualValues(t, len(refs), got.Get(kind+".totalCount").Int())
			}
			for _, file := range got.Get("files.nodes").Array() {
				id := file.Get("id").String()
				require.Equal(t, slices.Contains(naive.Actions, action) && w.allowed(user, action, "file:"+id), slices.Contains(mayitest.Strings(file.Get("permissions")), action), "%s %s %s", user, action, id)
				require.Equal(t, w.allowed(user, "VIEW", "file:"+id), slices.Contains(mayitest.Strings(got.Get("visible.nodes.#.id")), id), "%s %s", user, id)
			}
			for _, invoice := range got.Get("resources.nodes").Array() {
				ref, isOwn := invoice.Get("ref").String(), slices.Contains(slices.Concat(naive.Actions, w.Types["invoice"].Actions), action)
				require.Equal(t, isOwn && w.allowed(user, action, ref), slices.Contains(mayitest.Strings(invoice.Get("permissions")), action), "%s %s %s", user, action, ref)
				require.Equal(t, w.allowed(user, "VIEW", ref), slices.Contains(mayitest.Strings(got.Get("seen.nodes.#.ref")), ref), "%s %s", user, ref)
			}
		}
		for _, place := range keep(worldPlaces[1:], func(place string) bool { return w.Exists(action, place) }) {
			got := c.Must(`query($r: Ref!, $p: String!) { all: authorizedSubjects(resource: $r, permission: $p) { nodes except }
				some: authorizedSubjects(resource: $r, permission: $p, ids: ["a", "b", "c"]) { nodes } }`, vars{"r": place, "p": action})
			users := keep(worldUsers, func(u string) bool { return w.allowed(u, action, place) })
			require.Equal(t, users, mayitest.Strings(got.Get("some.nodes")), "%s %s", action, place)
			nodes, except := mayitest.Strings(got.Get("all.nodes")), mayitest.Strings(got.Get("all.except"))
			require.Equal(t, users, keep(worldUsers, func(u string) bool {
				return slices.Contains(nodes, u) || slices.Contains(nodes, "user:*") && !slices.Contains(except, u)
			}), "%s %s: %s", action, place, got.Raw)
		}
	}
}
