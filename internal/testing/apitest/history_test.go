package apitest_test

import (
	"fmt"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const (
	annViewsDoc = `query($o: AccessOptions) { checkAccess(subject: "user:ann", permission: "VIEW", resource: "file:doc", options: $o) { allowed } }`
	revokeAnn   = `revokePermission(permission: "VIEW", subject: "user:ann", resource: "file:doc")`
)

// lastChangeAt is the database's time of the newest revision.
func lastChangeAt(c mayitest.Client) time.Time {
	c.T.Helper()
	return c.Must(`{ changes(first: 1) { nodes { at } } }`).Get("changes.nodes.0.at").Time()
}

// waitUntil asks on the test's own goroutine, so that a failed request ends the test.
func waitUntil(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "waiting until %s", what)
	}
}

// allPages follows the cursors of a query whose connection is called "a", and whose variable $after takes them.
func allPages(c mayitest.Client, query string, given vars) (nodes []gjson.Result) {
	c.T.Helper()
	for delete(given, "after"); ; {
		page := c.Must(query, given).Get("a")
		nodes = append(nodes, page.Get("nodes").Array()...)
		if !page.Get("pageInfo.hasNextPage").Bool() {
			return nodes
		}
		given["after"] = page.Get("pageInfo.endCursor").String()
	}
}

func TestAPastMomentHasItsOwnModelAndExpiry(t *testing.T) {
	c := office(t, mayitest.Start(t))
	writeModel(c, "user", false)
	modelled := lastChangeAt(c)
	mutate(c, `writeRelationships(writes: [{subject: "user:ann", relation: "reader", resource: "document:1"}])`)
	written := lastChangeAt(c)
	// An expiry that is over when it is written cannot show a moment before it, so try until one is not.
	var expiry, expiring time.Time
	var expiringRevision string
	for span := 200 * time.Millisecond; !expiring.Before(expiry); span *= 2 {
		expiry = lastChangeAt(c).Add(span)
		expiringRevision = mutate(c, fmt.Sprintf(
			`writeRelationships(writes: [{subject: "user:bob", relation: "reader", resource: "document:1", expiresAt: %q}])`, expiry.Format(time.RFC3339Nano)))
		expiring = lastChangeAt(c)
	}
	waitUntil(t, "bob's access expires", func() bool { return !c.Allowed("user:bob", "reader", "document:1") })
	writeModel(c, "group#member", false)

	const question = `query($o: AccessOptions) {
		check: checkAccess(subject: "user:bob", permission: "reader", resource: "document:1", options: $o) { allowed }
		reach: accessibleResources(subject: "user:bob", permission: "reader", type: "document", options: $o) { totalCount }
		who: authorizedSubjects(resource: "document:1", permission: "reader", options: $o) { nodes } }`
	ann, both := []string{"user:ann"}, []string{"user:ann", "user:bob"}
	for _, test := range []struct {
		options vars
		want    []string
	}{
		{vars{"atTime": written.Add(-time.Microsecond)}, []string{}},
		{vars{"atTime": written}, ann},
		{vars{"atTime": expiring.In(time.FixedZone("", 7*3600))}, both},
		{vars{"atRevision": expiringRevision}, both},
		{vars{"atTime": expiry.Add(-time.Microsecond)}, both},
		{vars{"atTime": expiry}, ann},
		{vars{"atTime": expiring}, both}, // not what was remembered of the same revision just now
		{vars{"atTime": lastChangeAt(c)}, []string{}},
		{nil, []string{}},
	} {
		got := c.Must(question, vars{"o": test.options})
		assert.Equal(t, test.want, mayitest.Strings(got.Get("who.nodes")), test.options)
		assert.Equal(t, len(test.want) == 2, got.Get("check.allowed").Bool(), test.options)
		assert.Equal(t, len(test.want) == 2, got.Get("reach.totalCount").Int() == 1, test.options)
	}
	assert.Contains(t, c.Fails(model.BadUserInput, question, vars{"o": vars{"atTime": modelled.Add(-time.Microsecond)}}).Raw, "unknown type")
	assert.Contains(t, c.Fails(model.BadUserInput, question, vars{"o": vars{"atTime": "2999-01-01T00:00:00Z"}}).Raw, "future")
	assert.Contains(t, c.Fails(model.BadUserInput, question, vars{"o": vars{"atTime": written, "atRevision": "1"}}).Raw, "not both")
	assert.JSONEq(t, `[{"subject":"user:ann"}]`, c.Must(`query($t: Time) { relationships(filter: {resource: "document:1"}, atTime: $t) { nodes { subject } } }`,
		vars{"t": written}).Get("relationships.nodes").Raw)
}

func TestPruningRefusesThePastAndKeepsThePresent(t *testing.T) {
	node := mayitest.Start(t)
	c := office(t, node)
	granted := mutate(c, entry("ALLOW", "VIEW", "user:ann", "file:doc"), entry("ALLOW", "EDIT", "user:bob", "folder:outer"))
	grantedAt := lastChangeAt(c)
	const folders = `query($after: String) { folders(first: 1, after: $after) { pageInfo { endCursor } } }`
	cursor := c.Must(folders).Get("folders.pageInfo.endCursor").String()
	// This node next looks after the revocation has been pruned away.
	behind := mayitest.StartOn(t, node.DatabaseURL).Admin.In(c.Realm)
	require.True(t, behind.Allowed("user:ann", "VIEW", "file:doc"))
	mutate(c, revokeAnn, `deleteUser(id: "bob")`)
	newest := mutate(c, `updateFile(id: "doc", input: {name: "renamed"})`)
	newestAt := lastChangeAt(c)
	const present = `{ relationships(first: 10000) { nodes { subject relation resource } } files { nodes { name } } users(deleted: true) { nodes { id } } }`
	before := c.Must(present).Raw

	require.NoError(t, node.Access.Prune(t.Context(), access.Retention{History: time.Hour}))
	assert.True(t, c.Must(annViewsDoc, vars{"o": vars{"atRevision": granted}}).Get("checkAccess.allowed").Bool())

	require.NoError(t, node.Access.Prune(t.Context(), access.Retention{History: time.Microsecond}))
	assert.False(t, behind.Allowed("user:ann", "VIEW", "file:doc"))
	assert.JSONEq(t, before, mayitest.StartOn(t, node.DatabaseURL, mayitest.NoCache).Admin.In(c.Realm).Must(present).Raw)
	const changes = `query($f: LogFilter) { changes(filter: $f) { nodes { action entity } } }`
	for field, question := range map[string]struct {
		query string
		given vars
	}{
		"options.atRevision": {annViewsDoc, vars{"o": vars{"atRevision": granted}}},
		"options.atTime":     {annViewsDoc, vars{"o": vars{"atTime": grantedAt}}},
		"after":              {folders, vars{"after": cursor}},
		"filter.since":       {changes, vars{"f": vars{"since": grantedAt}}},
		"filter.until":       {changes, vars{"f": vars{"until": grantedAt}}},
	} {
		refusal := c.Fails(model.BadUserInput, question.query, question.given)
		assert.Equal(t, field, refusal.Get("extensions.field").String())
		assert.Contains(t, refusal.Get("message").String(), "history that is kept, which starts with revision "+newest)
	}
	assert.False(t, c.Must(annViewsDoc, vars{"o": vars{"atTime": newestAt}}).Get("checkAccess.allowed").Bool())
	for _, filter := range []vars{nil, {"since": newestAt}} {
		assert.JSONEq(t, `[{"action": "UPDATE", "entity": "file:doc"}]`, c.Must(changes, vars{"f": filter}).Get("changes.nodes").Raw)
	}
	mutate(c, `restoreUser(id: "bob")`)
	assert.True(t, c.Allowed("user:bob", "EDIT", "file:doc"))
}

func TestAFeedThatPruningOvertakesEndsWithAnError(t *testing.T) {
	node := mayitest.Start(t)
	c := office(t, node)
	writeModel(c, "user", false)
	writes := make([]vars, 1500) // more than a feed reads at once
	for i := range writes {
		writes[i] = vars{"subject": "user:ann", "relation": "reader", "resource": fmt.Sprint("document:", i)}
	}
	c.Must(`mutation($w: [RelationshipInput!]) { writeRelationships(writes: $w) { revision } }`, vars{"w": writes})
	mutate(c, creation("user:last"))
	view, err := node.Access.OpenAsSystem(t.Context(), c.Realm)
	require.NoError(t, err)
	feed, err := realms.WatchChanges(t.Context(), view, new(model.Revision(1)), model.LogFilter{})
	require.NoError(t, err)

	prune := sync.OnceValue(func() error { return node.Access.Prune(t.Context(), access.Retention{History: time.Microsecond}) })
	err = feed(t.Context(), func(event *model.ChangeEvent) bool {
		require.NoError(t, prune())
		return event.Revision < view.Revision()
	})
	require.ErrorContains(t, err, "history that is kept")
	_, err = realms.WatchChanges(t.Context(), view, new(model.Revision(1)), model.LogFilter{})
	require.ErrorContains(t, err, "afterRevision: that lies before the history")
}

func TestANodePrunesByItself(t *testing.T) {
	c := office(t, mayitest.Start(t, func(config *server.Config) {
		config.Keep = access.Retention{History: 2 * time.Second, Decisions: 2 * time.Second}
	}))
	granted := mutate(c, entry("ALLOW", "VIEW", "user:ann", "file:doc"))
	require.True(t, c.Allowed("user:ann", "VIEW", "file:doc"))
	mutate(c, revokeAnn)
	waitUntil(t, "the decision is pruned", func() bool { return len(loggedDecisions(c, vars{})) == 0 })
	waitUntil(t, "the revision is pruned", func() bool {
		return c.Do(annViewsDoc, vars{"o": vars{"atRevision": granted}}).Get("errors.0.extensions.field").String() == "options.atRevision"
	})
}

func TestTheChangeLogFiltersAndPages(t *testing.T) {
	c := office(t, mayitest.Start(t))
	key := c.Key(model.KeyScopeAdmin)
	actor := key.Must(`{ caller { actor } }`).Get("caller.actor").String()
	mutate(c, entry("ALLOW", "VIEW", "user:ann", "file:doc"))
	start := lastChangeAt(c)
	mutate(key, entry("DENY", "VIEW", "user:ann", "file:doc"))
	mutate(c, `assignRole(roleId: "viewer", subject: "group:team", resource: "folder:inner")`)
	assigned := lastChangeAt(c)
	mutate(key, `deleteUser(id: "ann")`)
	mutate(c, `restoreUser(id: "ann")`)

	const log = `query($f: LogFilter, $first: Int!, $after: String) { a: changes(filter: $f, first: $first, after: $after) {
		nodes { revision operation action entity relationship { subject relation resource } } pageInfo { hasNextPage endCursor } } }`
	lines := func(filter vars) (lines []string) {
		whole := allPages(c, log, vars{"f": filter, "first": 1000})
		for i, event := range whole {
			require.True(t, i == 0 || event.Get("revision").Int() <= whole[i-1].Get("revision").Int(), "newest first")
			lines = append(lines, event.Get("operation").String()+" "+event.Get("action").String()+" "+event.Get("entity").String()+event.Get("relationship.subject").String())
		}
		for _, first := range []int{1, 3} {
			require.Equal(t, fmt.Sprint(whole), fmt.Sprint(allPages(c, log, vars{"f": filter, "first": first})), "pages of %d", first)
		}
		return lines
	}
	assert.Greater(t, len(lines(nil)), 50)
	assert.Equal(t, []string{
		"restoreUser WRITE user:ann", "deleteUser DELETE user:ann", "grantPermission DELETE user:ann", "grantPermission WRITE user:ann", "grantPermission WRITE user:ann",
	}, lines(vars{"subject": "user:ann", "resource": "file:doc"}))
	assert.Equal(t, []string{"grantPermission DELETE user:ann", "grantPermission WRITE user:ann"}, lines(vars{"actor": actor, "until": assigned}))
	assert.Equal(t, []string{"restoreUser RESTORE user:ann", "deleteUser DELETE user:ann", "createUser CREATE user:ann"}, lines(vars{"subject": "user:ann", "resource": "user:ann"}))
	assert.Equal(t, []string{"assignRole WRITE group:team#member"}, lines(vars{"subject": "group:team", "resource": "folder:inner"}))
	assert.Equal(t, []string{"grantPermission WRITE user:ann"}, lines(vars{"since": start, "until": start.Add(time.Microsecond)}))
	assert.Empty(t, lines(vars{"since": start, "until": start}))
	assert.Empty(t, lines(vars{"subject": "user:an"}))

	first := c.Must(log, vars{"first": 1})
	newest, _ := strconv.Atoi(mutate(c, creation("user:late")))
	after := first.Get("a.pageInfo.endCursor").String()
	assert.EqualValues(t, newest-1, c.Must(log, vars{"first": 1, "after": after}).Get("a.nodes.0.revision").Int())
	c.Fails(model.BadUserInput, log, vars{"first": 1, "after": after, "f": vars{"actor": actor}})
}
