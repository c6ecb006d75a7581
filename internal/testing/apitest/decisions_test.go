package apitest_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/storage/decisionlog"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// loggedDecisions reads the log in small pages, and words each line. It returns the oldest first.
func loggedDecisions(c mayitest.Client, given vars) (lines []string) {
	c.T.Helper()
	for _, d := range allPages(c, `query($filter: LogFilter, $allowed: Boolean, $after: String) { a: decisions(filter: $filter, allowed: $allowed, first: 2, after: $after) {
		nodes { subject permission resource allowed errorCode hypothetical } pageInfo { hasNextPage endCursor } } }`, given) {
		line := fmt.Sprintf("%s %s %s %s %s", d.Get("subject"), d.Get("permission"), d.Get("resource"), d.Get("allowed"), d.Get("errorCode"))
		if line = strings.TrimSpace(line); d.Get("hypothetical").Bool() {
			line += " hypothetical"
		}
		lines = append(lines, line)
	}
	slices.Reverse(lines)
	return lines
}

func TestShutdownStoresTheDecisionsOfEachMode(t *testing.T) {
	const yes, no, failed = "user:ann VIEW file:doc true", "user:bob VIEW file:doc false", "user:ann VEIW file:doc false BAD_USER_INPUT"
	reader := mayitest.Start(t)
	for mode, want := range map[decisionlog.Mode][]string{decisionlog.All: {yes, no, failed}, decisionlog.Denied: {no, failed}, decisionlog.Off: nil} {
		c := office(t, reader)
		mutate(c, entry("ALLOW", "VIEW", "user:ann", "file:doc"))
		node := mayitest.StartOn(t, reader.DatabaseURL, func(config *server.Config) { config.DecisionLog = mode })
		node.Admin.In(c.Realm).Must(`{ checkAccessBatch(checks: [
			{subject: "user:ann", permission: "VIEW", resource: "file:doc"}, {subject: "user:bob", permission: "VIEW", resource: "file:doc"},
			{subject: "user:ann", permission: "VEIW", resource: "file:doc"}]) { allowed } }`)
		node.Stop()
		assert.Equal(t, want, loggedDecisions(c, vars{}), mode)
		assert.JSONEq(t, `{"droppedDecisions": 0}`, c.Must(`{ droppedDecisions }`).Raw)
	}
	assert.Empty(t, loggedDecisions(reader.Admin, vars{}), "another realm's log")
}

func TestEveryQuestionIsLoggedOnce(t *testing.T) {
	c := office(t, mayitest.Start(t))
	mutate(c, entry("ALLOW", "VIEW", "user:ann", ""))
	realm := "realm:" + c.Realm
	var want []string
	for _, question := range [][2]string{
		{`checkAccess(subject: "user:ann", permission: "VIEW", resource: "file:doc") { explanation { summary } }`, "user:ann VIEW file:doc true"},
		{`checkAccess(subject: "user:ann", permission: "VIEW", resource: "file:doc", options: {atRevision: "1"}) { allowed }`, "user:ann VIEW file:doc false hypothetical"},
		{`hasPermission(userId: "bob", permission: "VIEW")`, "user:bob VIEW " + realm + " false"},
		{`checkRoute(userId: "ann", verb: "get", path: "/a?token=secret") { allowed }`, "user:ann GET http_route:/a false"},
		{`authorizedSubjects(resource: "file:doc", permission: "EDIT") { nodes }`, "user:* EDIT file:doc false"},
		{`permissionHolders(permission: "VIEW") { nodes }`, "user:* VIEW " + realm + " true"},
	} {
		c.Must("{" + question[0] + "}")
		want = append(want, question[1])
	}
	require.Len(t, allPages(c, `query($after: String) { a: accessibleResources(subject: "user:ann", permission: "VIEW", type: "folder", first: 1, after: $after) {
		nodes pageInfo { hasNextPage endCursor } } }`, vars{}), 2)
	assert.Equal(t, append(want, "user:ann VIEW folder:* true"), loggedDecisions(c, vars{}))
}

func TestTheDecisionLogFiltersAcrossNodes(t *testing.T) {
	node := mayitest.Start(t)
	c := office(t, node)
	mutate(c, entry("ALLOW", "VIEW", "user:ann", "folder:outer"))
	key := c.Key(model.KeyScopeCheck)
	key.URL = mayitest.StartOn(t, node.DatabaseURL).URL
	var lines []string
	for i, check := range [][2]string{{"user:ann", "file:doc"}, {"user:bob", "file:doc"}, {"user:ann", "template:form"}, {"user:ann", "folder:inner"}, {"user:bob", "folder:inner"}} {
		lines = append(lines, fmt.Sprintf("%s VIEW %s %t", check[0], check[1], []mayitest.Client{c, key}[i%2].Allowed(check[0], "VIEW", check[1])))
	}
	waitUntil(t, "the other node's decisions arrive", func() bool { return len(loggedDecisions(c, vars{})) == len(lines) })
	newestFirst := c.Must(`{ decisions { nodes { at actor } } }`).Get("decisions.nodes")
	middle := newestFirst.Get("2.at").Time()
	for _, test := range []struct {
		given vars
		want  []int
	}{
		{vars{}, []int{0, 1, 2, 3, 4}},
		{vars{"allowed": true}, []int{0, 3}},
		{vars{"allowed": false}, []int{1, 2, 4}},
		{vars{"allowed": false, "filter": vars{"subject": "user:ann"}}, []int{2}},
		{vars{"filter": vars{"resource": "folder:inner"}}, []int{3, 4}},
		{vars{"filter": vars{"actor": newestFirst.Get("1.actor").String()}}, []int{1, 3}},
		{vars{"filter": vars{"since": middle}}, []int{2, 3, 4}},
		{vars{"filter": vars{"until": middle}}, []int{0, 1}},
	} {
		var want []string
		for _, i := range test.want {
			want = append(want, lines[i])
		}
		assert.Equal(t, want, loggedDecisions(c, test.given), test.given)
	}

	require.NoError(t, node.Access.Prune(t.Context(), access.Retention{Decisions: time.Hour}))
	assert.Equal(t, lines, loggedDecisions(c, vars{}))
	require.NoError(t, node.Access.Prune(t.Context(), access.Retention{Decisions: time.Microsecond}))
	assert.Empty(t, loggedDecisions(c, vars{}))
	assert.True(t, c.Must(`{ changes(filter: {subject: "user:bob"}) { nodes { at } } }`).Get("changes.nodes.0").Exists(), "history has its own retention")
}
