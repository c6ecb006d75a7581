package apitest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// paged is a query for allPages. The field ends in its arguments, without the closing bracket.
func paged(field, selection string) string {
	return fmt.Sprintf(`query($after: String) { a: %s, first: 2, after: $after) { nodes %s totalCount pageInfo { hasNextPage endCursor } } }`, field, selection)
}

func cursorOf(c mayitest.Client, query string) vars {
	c.T.Helper()
	page := c.Must(query).Get("a.pageInfo")
	require.True(c.T, page.Get("hasNextPage").Bool(), query)
	return vars{"after": page.Get("endCursor").String()}
}

// crowd adds, for each id, a user in team and a file in inner that team may view.
func crowd(c mayitest.Client, ids ...string) {
	c.T.Helper()
	var steps []string
	for _, id := range ids {
		steps = append(steps, creation("user:"+id), fmt.Sprintf(`addGroupMember(groupId: "team", member: "user:%s")`, id),
			fmt.Sprintf(`createFile(input: {id: %q, name: %[1]q, folderId: "inner"})`, id), entry("ALLOW", "EDIT", "user:"+id, "file:doc"))
	}
	mutate(c, append(steps, entry("ALLOW", "VIEW", "group:team", ""))...)
}

func TestACursorKeepsItsQuestionAndRevision(t *testing.T) {
	node := mayitest.Start(t)
	c := office(t, node)
	crowd(c, "c", "e", "g", "i")
	lists := []string{
		paged(`accessibleResources(subject: "user:ann", permission: "VIEW", type: "file"`, ""),
		paged(`accessibleResources(subject: "user:c", permission: "VIEW", type: "file"`, ""),
		paged(`authorizedSubjects(resource: "file:doc", permission: "VIEW"`, ""),
		paged(`permissionHolders(permission: "VIEW"`, ""),
		paged(`files(visibleTo: "ann"`, "{ name }"),
		paged(`files(visibleTo: "ann", orderBy: NEWEST`, "{ name }"),
		paged(`files(folderId: "inner"`, "{ name }"),
		paged(`users(search: ""`, "{ username }"),
		paged(`relationships(filter: {resource: "group:team"}`, "{ subject }"),
		paged(`entries(resource: "file:doc"`, "{ subject }"),
	}
	wholes, cursors := make([]string, len(lists)), make([]vars, len(lists))
	for i, list := range lists {
		wholes[i], cursors[i] = fmt.Sprint(allPages(c, list, vars{})[2:]), cursorOf(c, list)
	}

	crowd(c, "a", "h")
	mutate(c, `deleteUser(id: "g")`, `updateFile(id: "i", input: {name: "0"})`, entry("DENY", "VIEW", "user:*", "file:g"))
	other := mayitest.StartOn(t, node.DatabaseURL).Admin.In(c.Realm)
	elsewhere := office(t, node)
	for i, list := range lists {
		assert.NotEqual(t, wholes[i], fmt.Sprint(allPages(c, list, vars{})[2:]), "the writes must bear on %s", list)
		rest := other.Must(list, cursors[i]).Get("a")
		nodes := rest.Get("nodes").Array()
		for rest.Get("pageInfo.hasNextPage").Bool() {
			rest = c.Must(list, vars{"after": rest.Get("pageInfo.endCursor").String()}).Get("a")
			nodes = append(nodes, rest.Get("nodes").Array()...)
		}
		assert.Equal(t, wholes[i], fmt.Sprint(nodes), list)
		assert.EqualValues(t, 2+len(nodes), rest.Get("totalCount").Int(), list)

		assert.Contains(t, c.Fails(model.BadUserInput, list, cursors[(i+1)%len(lists)]).Raw, "another question")
		assert.Contains(t, elsewhere.Fails(model.BadUserInput, list, cursors[i]).Raw, "not a cursor of this realm")
		c.Fails(model.BadUserInput, list, vars{"after": strings.ToLower(cursors[i]["after"].(string))})
	}
}

func TestACursorCarriesNoRight(t *testing.T) {
	c := office(t, mayitest.Start(t))
	crowd(c, "c", "e", "g", "i")
	mutate(c, entry("ALLOW", "VIEW_USER_PERMISSIONS", "user:bob", ""), entry("ALLOW", "SHARE", "user:ann", "file:doc"))
	ann, bob := c.Login("ann"), c.Login("bob")
	aboutAnn := paged(`accessibleResources(subject: "user:ann", permission: "VIEW", type: "file"`, "")
	viewers, files := paged(`authorizedSubjects(resource: "file:doc", permission: "VIEW"`, ""), paged(`files(search: ""`, "{ id }")
	bobs, anns, annsFiles := cursorOf(bob, aboutAnn), cursorOf(ann, viewers), cursorOf(ann, files)
	bob.Must(aboutAnn, bobs)
	ann.Must(viewers, anns)
	assert.Equal(t, `["e","g"]`, ann.Must(files, annsFiles).Get("a.nodes.#.id").Raw)
	bob.Fails(model.BadUserInput, files, annsFiles)
	ann.Fails(model.BadUserInput, files, cursorOf(c, files))

	mutate(c, entry("DENY", "VIEW_USER_PERMISSIONS", "user:bob", ""), entry("DENY", "SHARE", "user:ann", "file:doc"), entry("DENY", "VIEW", "user:ann", "file:e"))
	bob.Fails(model.Forbidden, aboutAnn, bobs)
	ann.Fails(model.Forbidden, viewers, anns)
	assert.Equal(t, `["g"]`, ann.Must(files, annsFiles).Get("a.nodes.#.id").Raw)
}

// Without a cache every evaluation reads the database, so statements show whether one took place.
func TestALaterPageIsNotEvaluatedAnew(t *testing.T) {
	node := mayitest.Start(t, mayitest.NoCache)
	c := office(t, node)
	crowd(c, "c", "e", "g", "i")
	unevaluated := node.Statements(func() {
		c.Must(paged(`accessibleResources(subject: "user:ann", permission: "VIEW", type: "file", ids: []`, ""))
	})
	for list, unevaluated := range map[string]int{
		paged(`accessibleResources(subject: "user:ann", permission: "VIEW", type: "file"`, ""): unevaluated,
		paged(`authorizedSubjects(resource: "file:doc", permission: "VIEW"`, ""):               unevaluated,
		// One more reads the page's own files.
		paged(`files(visibleTo: "ann"`, "{ id }"): unevaluated + 1,
	} {
		var cursor vars
		assert.Greater(t, node.Statements(func() { cursor = cursorOf(c, list) }), unevaluated, list)
		assert.LessOrEqual(t, node.Statements(func() { c.Must(list, cursor) }), unevaluated, list)
	}
}
