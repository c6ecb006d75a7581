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
)

var randomRealms = flag.Int("realms", 4, "how many random realms to hold against the naive rules")

func TestRandomRealmsFollowTheRules(t *testing.T) {
	cached := mayitest.Start(t)
	uncached := mayitest.StartOn(t, cached.DatabaseURL, mayitest.NoCache)
	for seed := range *randomRealms {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			c := newRealm(t, cached, "STANDARD")
			w, setup := newWorld()
			mutate(c, setup...)
			random := rand.New(rand.NewPCG(uint64(seed), 1))
			past := map[string][]bool{}
			for range 5 {
				var steps []string
				for range 20 {
					steps = append(steps, w.step(random)...)
				}
				t.Log(strings.Join(steps, "\n"))
				revision := mutate(c, steps...)
				_, past[revision] = w.checks(c.Realm)
				w.compare(t, c)
			}
			other := uncached.Admin.For(t).In(c.Realm)
			w.compare(t, other)
			checks, _ := w.checks(c.Realm)
			for revision, want := range past {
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
		for _, action := range worldActions {
			for _, place := range worldPlaces {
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
	for _, action := range worldActions {
		for _, user := range worldUsers {
			got := c.Must(`query($u: Ref, $id: ID, $p: String!) { hasPermission(userId: $id, permission: $p)
				file: accessibleResources(subject: $u, permission: $p, type: "file") { nodes totalCount }
				folder: accessibleResources(subject: $u, permission: $p, type: "folder") { nodes totalCount }
				template: accessibleResources(subject: $u, permission: $p, type: "template") { nodes totalCount }
				visible: files(visibleTo: $id) { nodes { id } } files { nodes { id permissions(userId: $id) } } }`, vars{"u": user, "id": idOf(user), "p": action})
			require.Equal(t, w.allowed(user, action, ""), got.Get("hasPermission").Bool(), "%s %s", user, action)
			for _, kind := range []string{"file", "folder", "template"} {
				refs := keep(worldPlaces, func(p string) bool { return strings.HasPrefix(p, kind) && w.allowed(user, action, p) })
				require.Equal(t, refs, mayitest.Strings(got.Get(kind+".nodes")), "%s %s", user, action)
				require.EqualValues(t, len(refs), got.Get(kind+".totalCount").Int())
			}
			for _, file := range got.Get("files.nodes").Array() {
				id := file.Get("id").String()
				require.Equal(t, w.allowed(user, action, "file:"+id), slices.Contains(mayitest.Strings(file.Get("permissions")), action), "%s %s %s", user, action, id)
				require.Equal(t, w.allowed(user, "VIEW", "file:"+id), slices.Contains(mayitest.Strings(got.Get("visible.nodes.#.id")), id), "%s %s", user, id)
			}
		}
		for _, place := range worldPlaces[1:] {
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
